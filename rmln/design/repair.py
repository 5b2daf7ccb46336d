"""From flows that the authority would like to flows that the carrier really chooses."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.design.authority import Authority, Plan, Subsidies
from rmln.design.kkt import Duals
from rmln.design.problem import NOISE, Problem
from rmln.solvers.clock import Clock
from rmln.solvers.linear import Linear
from rmln.solvers.milp import Programme


class Prices(NamedTuple):
    """Subsidies and feasible duals for them; the duals are summed over the subsidies' views."""

    subsidy: Floats
    reduced_cost: Floats
    park: Floats
    link: Floats

    def regret(self, authority: Authority) -> Linear:
        """The carrier's duality gap at these prices: what it would lose by following a plan."""
        return (
            self.reduced_cost @ authority.flow
            + self.park @ authority.spare_park
            + self.link @ authority.spare_rail
        )


class Pricing:
    """Finds the subsidies and duals that come closest to supporting given flows."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.milp = problem, Programme(problem.solver)
        self.subsidies = Subsidies(problem, self.milp)
        duals = [Duals(problem, self.milp, s, v) for v, s in enumerate(self.subsidies.views)]
        self._reduced_cost, self._park, self._link = (
            sum((getattr(d, name) for d in duals[1:]), getattr(duals[0], name))
            for name in ("reduced_cost", "park", "link")
        )
        self._floor = self.milp.variables("floor", problem.routes.n_links, 0, 0)
        self.milp.add("threshold_paid", self.subsidies.views[-1] >= self._floor)
        self._allowance = self.milp.variables("allowance", 1, 0, 0)
        self.milp.add("budget", self.subsidies.spend <= self._allowance)

    def prices(self, plan: Plan, weight: float, clock: Clock | None) -> Prices | None:
        """Trade the subsidies' cost against ``weight`` times the plan's regret."""
        problem, routes, terms = self.problem, self.problem.routes, self.problem.case.park_terms
        regret = (
            plan.flow @ self._reduced_cost
            + np.maximum(plan.capacity - routes.park_use @ plan.flow, 0) @ self._park
            + np.maximum(problem.rail_capacity - routes.link_use @ plan.flow, 0) @ self._link
        )
        building = terms.unit_cost @ (plan.capacity * problem.tonnes - terms.existing)
        left = (problem.case.settings.policy.budget - building) / problem.price / problem.tonnes
        if problem.goal == "spend":
            left = problem.rail_capacity @ problem.top_subsidy
        self.milp.fix(self._allowance, max(float(left), 0.0) + NOISE)
        # Paying the thresholds of the routes in use keeps these flows open to the next round.
        floor, on_rail = np.zeros(routes.n_links), (plan.flow > 1e-6) & (routes.link >= 0)
        np.maximum.at(floor, routes.link[on_rail], problem.handicap[on_rail])
        self.milp.fix(self._floor, floor)
        # Among equal prices the lowest leave the most routes open to the next flows.
        price_sum = 1e-6 * (self._park.sum() + self._link.sum() + self.subsidies.paid.sum())
        self.milp.maximise(self.subsidies.value - weight * regret - price_sum * min(weight, 1.0))
        x = self.milp.solve(clock, nodes=200).x
        if x is None:
            return None
        found = [
            part.at(x) for part in (self.subsidies.paid, self._reduced_cost, self._park, self._link)
        ]
        return Prices(*(np.where(part > 10 * NOISE, part, 0.0) for part in found))


def followed(problem: Problem, prices: Prices, is_open: Mask) -> Authority:
    """The authority's model over just those flows that are optimal at ``prices``."""
    authority = Authority(problem, prices.subsidy, is_open)
    authority.milp.limit(authority.flow[prices.reduced_cost > 0], 0)
    authority.milp.add("priced_park_full", authority.spare_park[prices.park > 0] <= 0)
    authority.milp.add("priced_link_full", authority.spare_rail[prices.link > 0] <= 0)
    return authority


def alternate(
    pricing: Pricing, plan: Plan, weight: float, clock: Clock, reopen: bool = False
) -> Plan:
    """Reprice and reroute in turn, with a rising penalty on regret, until none is left.

    The open parks stay as they are, unless ``reopen`` lets the first round choose them anew.
    """
    problem = pricing.problem
    authority, last = Authority(problem, plan.subsidy, None if reopen else plan.is_open), np.inf
    while weight < 1e4 and (prices := pricing.prices(plan, weight, clock)) is not None:
        regret = prices.regret(authority)
        authority.milp.fix(authority.subsidies.paid, prices.subsidy)
        authority.milp.limit(authority.flow, problem.most_flow_under(prices.subsidy))
        authority.milp.maximise(authority.value - weight * regret)
        if (x := authority.milp.solve(clock, gap=1e-5, nodes=20).x) is None:
            break
        plan, left = authority.plan(x), regret.at(x)[0]
        if reopen:
            authority, reopen = Authority(problem, plan.subsidy, plan.is_open), False
        if left < 10 * NOISE:
            break
        weight, last = weight * (2.5 if np.isclose(left, last) else 1.6), left
    return plan


def settle(pricing: Pricing, plan: Plan, tidy: bool = False) -> Plan | None:
    """The best plan that the carrier follows exactly at the prices nearest to ``plan``.

    No big-M takes part, so a solver's integrality tolerance cannot leak into the result.
    ``tidy`` prefers less CO2, then less spending, among plans of the same value.
    """
    if (prices := pricing.prices(plan, 1e3, None)) is None:
        return None
    authority = followed(pricing.problem, prices, plan.is_open)
    if (x := authority.milp.solve().x) is None:
        return None
    if tidy:
        share = authority.emission.at(x)[0] / (authority.baseline.at(x)[0] or 1)
        aims = [authority.value, share * authority.baseline - authority.emission, -authority.spend]
        for kept, wanted in pairwise(aims):
            authority.milp.add(f"keep_{aims.index(kept)}", kept >= kept.at(x))
            authority.milp.maximise(wanted)
            if (better := authority.milp.solve().x) is None:
                break
            x = better
    return authority.plan(x)
