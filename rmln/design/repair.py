"""From flows that the authority would like to flows that the carrier really chooses."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats
from rmln.design.authority import Authority, Choices, Plan, Subsidies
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
            + self.link @ authority.spare_link
        )


class Pricing:
    """Finds the subsidies and duals that come closest to supporting given flows."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.milp = Programme(problem.solver)
        self._upgraded = self.milp.variables("upgraded", int(problem.links.upgradable.sum()), 0, 0)
        self.subsidies = Subsidies(problem, self.milp, self._upgraded)
        duals = [Duals(problem, self.milp, s, v) for v, s in enumerate(self.subsidies.views)]
        self._reduced_cost, self._park, self._link = (
            sum((getattr(d, name) for d in duals[1:]), getattr(duals[0], name))
            for name in ("reduced_cost", "park", "link")
        )
        self._floor = self.milp.variables("floor", len(problem.routes.paths), 0, 0)
        paid = problem.routes.path_links @ self.subsidies.views[-1]
        self.milp.add("threshold_paid", paid >= self._floor)
        self._allowance = self.milp.variables("allowance", 1, 0, 0)
        self.milp.add("budget", self.subsidies.spend.sum() <= self._allowance)

    @cached_property
    def following(self) -> Following:
        return Following(self.problem)

    def prices(self, plan: Plan, weight: float, clock: Clock | None) -> Prices | None:
        """Trade the subsidies' cost against ``weight`` times the plan's regret."""
        problem = self.problem
        routes = self.problem.routes
        links = self.problem.links
        upgraded = plan.choices.upgraded
        link_capacity = problem.link_capacity + links.upgrade_capacity * upgraded
        regret = (
            plan.flow @ self._reduced_cost
            + np.maximum(plan.capacity - routes.park_use @ plan.flow, 0) @ self._park
            + np.maximum(link_capacity - routes.link_use @ plan.flow, 0) @ self._link
        )
        left = float(links.reserved(True) @ problem.top_subsidy)
        if problem.budgeted:
            building = problem.case.spend(park_sizes(problem, plan), 0 * plan.subsidy, upgraded)
            left = problem.budget - building / problem.money
        self.milp.fix(self._allowance, max(left, 0.0) + NOISE)
        self.milp.fix(self._upgraded, upgraded[links.upgradable])
        # Paying the thresholds of the routes in use keeps these flows open to the next round.
        floor = np.zeros(len(routes.paths))
        on_links = (plan.flow > 1e-6) & (routes.path >= 0)
        np.maximum.at(floor, routes.path[on_links], problem.handicap[on_links])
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


def park_sizes(problem: Problem, plan: Plan) -> Floats:
    """Capacities in t/year, with no rounding error that would bring a fixed cost."""
    case = problem.case
    terms = problem.case.park_terms
    choices = plan.choices
    capacity = np.clip(plan.capacity * problem.tonnes, terms.least, terms.most) * choices.is_open
    same = np.abs(capacity - terms.existing) <= 10 * NOISE * problem.tonnes
    return np.where(same | ((case.fixed_cost > 0) & ~choices.grows), terms.existing, capacity)


def without_idle(problem: Problem, plan: Plan) -> Plan:
    """The plan without the parks and upgrades that its flows can do without."""
    routes = problem.routes
    terms = problem.case.park_terms
    choices = plan.choices
    load = routes.park_use @ plan.flow
    existing = terms.existing / problem.tonnes
    is_open = terms.forced | (choices.is_open & (load > 0))
    needed = np.maximum(load, terms.least / problem.tonnes * is_open) > existing + 10 * NOISE
    used = routes.link_use @ plan.flow > problem.link_capacity + 10 * NOISE
    grows = choices.grows & needed
    capacity = np.where(choices.grows & ~grows, existing, plan.capacity) * is_open
    return plan._replace(
        capacity=capacity, choices=Choices(is_open, grows, choices.upgraded & used)
    )


class Following:
    """The authority's model over just those flows that are optimal at some prices."""

    def __init__(self, problem: Problem) -> None:
        parks, links = (np.zeros(n, bool) for n in (problem.routes.n_parks, problem.routes.n_links))
        self._authority = authority = Authority(problem, 0.0 * links, Choices(parks, parks, links))
        self._park = authority.milp.variables("spare_park", len(parks))
        self._link = authority.milp.variables("spare_link", len(links))
        authority.milp.add("priced_park_full", authority.spare_park <= self._park)
        authority.milp.add("priced_link_full", authority.spare_link <= self._link)

    def at(self, prices: Prices, choices: Choices) -> Authority:
        authority = self._authority
        milp = self._authority.milp
        authority.hold(prices.subsidy, choices)
        milp.limit(authority.flow, authority.problem.most_flow * (prices.reduced_cost <= 0))
        milp.limit(self._park, np.where(prices.park > 0, 0, np.inf))
        milp.limit(self._link, np.where(prices.link > 0, 0, np.inf))
        milp.forget()
        return authority


def alternate(
    pricing: Pricing, plan: Plan, weight: float, clock: Clock, reopen: bool = False
) -> Plan:
    """Reprice and reroute in turn, with a rising penalty on regret, until none is left.

    Open parks and upgrades stay, unless ``reopen`` lets the first round choose them anew.
    """
    problem = pricing.problem
    authority = Authority(problem, plan.subsidy, None if reopen else plan.choices)
    last = np.inf
    while weight < 1e4 and (prices := pricing.prices(plan, weight, clock)) is not None:
        regret = prices.regret(authority)
        authority.milp.fix(authority.subsidies.paid, prices.subsidy)
        authority.milp.limit(authority.flow, problem.most_flow_under(prices.subsidy))
        authority.milp.maximise(authority.value - weight * regret)
        if (x := authority.milp.solve(clock, gap=1e-5, nodes=20).x) is None:
            break
        plan = authority.plan(x)
        left = regret.at(x)[0]
        if reopen:
            authority = Authority(problem, plan.subsidy, plan.choices)
            reopen = False
        if left < 10 * NOISE:
            break
        weight = weight * (2.5 if np.isclose(left, last) else 1.6)
        last = left
    return plan


def settle(pricing: Pricing, plan: Plan, tidy: bool = False) -> Plan | None:
    """The best plan that the carrier follows exactly at the prices nearest to ``plan``.

    No big-M takes part, so a solver's integrality tolerance cannot leak into the result.
    ``tidy`` prefers less CO2, then less spending, among plans of the same value.
    """
    if (prices := pricing.prices(plan, 1e3, None)) is None:
        return None
    # Tidying adds rows, so it has a model of its own.
    authority = (Following(pricing.problem) if tidy else pricing.following).at(prices, plan.choices)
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
