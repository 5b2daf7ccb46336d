"""The authority's variables, constraints and objective, equations (10)-(18) and (47)-(54)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.design.problem import NOISE, Problem
from rmln.network.routes import DIRECT, RAIL
from rmln.solvers.linear import Linear
from rmln.solvers.milp import Programme

#: The constraints that involve the whole network.
COUPLING = ("gamma", "budget", "co2_target")


class Plan(NamedTuple):
    """A point of the authority's model, in the problem's units. ``value`` is its objective."""

    flow: Floats
    capacity: Floats
    subsidy: Floats
    rho: Floats
    is_open: Mask
    value: float


class Part(NamedTuple):
    """Some of a network's pairs, parks and rail links."""

    pairs: Mask
    parks: Mask
    links: Mask


class Subsidies:
    """A subsidy a tonne for each rail link, free or ``fixed``, and what it costs the authority.

    ``views`` lists the subsidies under which planned flows must be optimal for the carrier:
    those paid and, if the policy sets a margin, those paid less the margin.
    """

    def __init__(self, problem: Problem, milp: Programme, fixed: Floats | None = None) -> None:
        case, top = problem.case, problem.top_subsidy
        bounds = (0, top) if fixed is None else (fixed, fixed)
        self.paid = milp.variables("subsidy", len(top), *bounds)
        self.views = [self.paid]
        if problem.margin and fixed is None:
            offered = milp.variables("subsidised", len(top), binary=True)
            milp.add("subsidy_if_offered", self.paid <= top * offered)
            milp.add("subsidy_covers_margin", self.paid >= problem.margin * offered)
            self.views.append(self.paid - problem.margin * offered)
        self.spend = problem.rail_capacity @ self.paid
        #: What a unit of subsidy on each link takes off the objective.
        self.penalty = {
            "flow": np.full(len(top), case.subsidy_penalty * problem.price / problem.tonnes),
            "spend": problem.rail_capacity,
        }.get(problem.goal, np.zeros(len(top)))
        self.top_percent = milp.variables("top_percent", 1, upper=100 * (problem.goal == "rate"))
        if problem.goal == "rate":
            one_percent = case.rail_cost / problem.price / 100
            milp.add("top_rate", self.paid <= one_percent * self.top_percent)
        self.value = -(self.penalty @ self.paid) - self.top_percent


class Authority:
    """Everything but the carrier's optimality.

    ``subsidy`` and ``is_open`` may be fixed. Unless ``coupled``, gamma, the budget and the CO2
    target are left out.
    """

    def __init__(
        self,
        problem: Problem,
        subsidy: Floats | None = None,
        is_open: Mask | None = None,
        coupled: bool = True,
    ) -> None:
        self.problem, self.milp, routes = problem, Programme(problem.solver), problem.routes
        self.flow = self.milp.variables("flow", len(routes), upper=problem.most_flow)
        self.subsidies = Subsidies(problem, self.milp, subsidy)
        self._add_demand()
        self._add_parks(is_open)
        self._add_limits()
        sizes = problem.demands.n, routes.n_parks, routes.n_links
        whole = Part(*(np.ones(size, dtype=bool) for size in sizes))
        self.value, self.spend, self.headroom = self._totals(whole)
        self.emission = routes.emission @ self.flow
        self.baseline = routes.emission[routes.direct] @ self.demand
        if coupled:
            self._add_policy()
        self.milp.maximise(self.value)

    def soften_target(self) -> Linear:
        """Let the CO2 target be missed, so that a search can start; returns the shortfall."""
        self.milp.limit(self._shortfall, np.inf)
        return self._shortfall

    def priced_value(self, part: Part, multipliers: Floats) -> Linear:
        """A part's objective, less what it uses of each of ``COUPLING`` at the given prices."""
        value, spend, headroom = self._totals(part)
        on_gamma, on_budget, on_target = multipliers.tolist()
        return value - on_gamma * (part.pairs @ self.rho) - on_budget * spend + on_target * headroom

    def plan(self, x: Floats) -> Plan:
        """Read a solution."""
        flow, is_open = self.flow.at(x), self.is_open.at(x) > 0.5
        return Plan(
            np.where(flow > NOISE, flow, 0.0),
            self.capacity.at(x) * is_open,
            np.clip(self.subsidies.paid.at(x), 0, self.problem.top_subsidy),
            np.clip(self.rho.at(x), *self.problem.demands.band),
            is_open,
            float(self.value.at(x)[0]),
        )

    def _add_demand(self) -> None:
        problem, case, demands = self.problem, self.problem.case, self.problem.demands
        self.rho = self.milp.variables("rho", demands.n, *demands.band)
        self.demand = (case.low + (case.high - case.low) * self.rho) * (1 / problem.tonnes)
        self.milp.add("demand", (problem.routes.pair_use @ self.flow).equals(self.demand))

    def _add_parks(self, fixed: Mask | None) -> None:
        problem, terms, milp = self.problem, self.problem.case.park_terms, self.milp
        n, most = len(terms.least), problem.most_capacity
        if fixed is None:
            self.is_open = milp.variables("open", n, terms.forced, binary=True)
        else:
            self.is_open = milp.variables("open", n, fixed, fixed)
        self.capacity = milp.variables("capacity", n, upper=most)
        milp.add("least_size", self.capacity >= terms.least / problem.tonnes * self.is_open)
        milp.add("most_size", self.capacity <= most * self.is_open)
        self._built = self.capacity - terms.existing / problem.tonnes

    def _add_limits(self) -> None:
        routes = self.problem.routes
        self.spare_park = self.capacity - routes.park_use @ self.flow
        self.spare_rail = self.problem.rail_capacity - routes.link_use @ self.flow
        self.milp.add("park_limit", self.spare_park >= 0)
        self.milp.add("rail_limit", self.spare_rail >= 0)

    def _add_policy(self) -> None:
        problem = self.problem
        self._shortfall = self.milp.variables("shortfall", 1, upper=0)
        self.milp.add("gamma", self.rho.sum() <= problem.demands.gamma)
        if problem.goal != "spend":
            budget = problem.case.settings.policy.budget / problem.price / problem.tonnes
            self.milp.add("budget", self.spend <= budget)
        if problem.goal != "cut":
            self.milp.add("co2_target", self.headroom + self._shortfall >= 0)

    def _totals(self, part: Part) -> tuple[Linear, Linear, Linear]:
        """A part's objective, its spending, and the CO2 that it saves beyond the target."""
        problem, routes, settings = self.problem, self.problem.routes, self.problem.case.settings
        flow, built = part.pairs[routes.pair] * self.flow, part.parks * self._built
        paid = part.links * self.subsidies.paid
        building = problem.case.park_terms.unit_cost / problem.price @ built
        allowed = (1 - settings.policy.co2_target) * routes.if_direct(routes.emission)
        headroom = (allowed - routes.emission) @ flow
        if problem.goal == "flow":
            credit = 1.0 * (routes.mode != DIRECT) + (routes.mode == RAIL)
            gain = credit @ flow - settings.objective.capacity_penalty * built.sum()
        else:
            gains = {"spend": -building, "cut": headroom, "rate": -self.subsidies.top_percent}
            gain = gains[problem.goal]
        spend = building + problem.rail_capacity @ paid
        return gain - self.subsidies.penalty @ paid, spend, headroom
