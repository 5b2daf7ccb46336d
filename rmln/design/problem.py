"""A design problem's data, rescaled so that solvers see numbers near one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.case import Case
from rmln.case.terms import LinkTerms
from rmln.case.uncertainty import UncertaintySet
from rmln.network.routes import DIRECT, Routes, extreme

Goal = Literal["throughput", "spend", "co2", "cut", "rate"]

#: Scaled prices and tonnages below this are rounding noise.
NOISE = 1e-9
#: A year with no freight has no cut, so a plan is for at least this share of even demand.
LEAST_DEMAND = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """What to optimise, over which demands.

    Tonnages are in units of ``tonnes``, prices of ``price`` and emissions of ``carbon``. The goal
    is one of a case's three, or one that diagnoses it: the lowest top subsidy ``rate``, or the
    most CO2 saved beyond the target (``cut``). Whatever the goal, a value is maximised.
    """

    case: Case
    demands: UncertaintySet
    solver: str = "highs"
    goal: Goal = "throughput"
    prune: bool = True
    budgeted: bool = True
    only: Mask | None = None  # if given, all other pairs go direct

    @property
    def targeted(self) -> bool:
        """Whether the CO2 target is a constraint."""
        return self.goal not in ("co2", "cut")

    @cached_property
    def tonnes(self) -> float:
        return float(self.case.high.mean()) or 1.0

    @cached_property
    def price(self) -> float:
        return self.case.routes.price / 100

    @cached_property
    def carbon(self) -> float:
        routes = self.case.routes
        return float(routes.emission[routes.direct].mean() or routes.emission.mean()) or 1.0

    @property
    def money(self) -> float:
        return self.price * self.tonnes

    @property
    def unit(self) -> float:
        """What a value of one is in the goal's own unit. It is negative if that is minimised."""
        return {"spend": -self.money, "co2": -self.carbon * self.tonnes}.get(self.goal, self.tonnes)

    @property
    def budget(self) -> float:
        return self.case.settings.policy.budget / self.price / self.tonnes

    @cached_property
    def kept(self) -> Mask:
        """The case's routes, less (if pruning) those that no design could make the carrier use."""
        case = self.case
        routes = self.case.routes
        if not self.prune:
            return np.ones(len(routes), dtype=bool)
        handicap = routes.handicap(routes.cost) / self.price
        too_dear = handicap > self.top_subsidy @ routes.link_use + NOISE
        if self.only is not None:
            too_dear |= ~self.only[routes.pair] & (routes.mode != DIRECT)
        return ~too_dear & routes.is_open(case.limit(case.park_terms.most, self.links.upgradable))

    @cached_property
    def routes(self) -> Routes:
        """The kept routes, rescaled."""
        routes = self.case.routes.select(self.kept)
        fixed = routes.fixed_baseline
        return replace(
            routes,
            cost=routes.cost / self.price,
            emission=routes.emission / self.carbon,
            fixed_baseline=fixed and fixed / self.carbon / self.tonnes,
        )

    @cached_property
    def gain(self) -> Floats:
        """What a tonne on each route adds to the value."""
        routes = self.routes
        gains = {"throughput": throughput(routes), "co2": -routes.emission, "cut": self.headroom}
        return gains.get(self.goal, np.zeros(len(routes)))

    @cached_property
    def headroom(self) -> Floats:
        """The CO2 that a tonne on each route saves beyond what the target allows it."""
        routes = self.routes
        target = self.case.settings.policy.co2_target
        return (1 - target) * routes.baseline_per_tonne[routes.pair] - routes.emission

    @property
    def allowance(self) -> float:
        """The CO2 that the target allows at any demand: none, unless the baseline is fixed."""
        return (1 - self.case.settings.policy.co2_target) * (self.routes.fixed_baseline or 0.0)

    @cached_property
    def least_baseline(self) -> float:
        """No plan has a lower baseline than this."""
        rhos = self.demands.band[0], self.demands.gamma / self.demands.n
        least, even = (float(self.routes.baseline(self.case.demand(r) / self.tonnes)) for r in rhos)
        return max(least, LEAST_DEMAND * even)

    @cached_property
    def handicap(self) -> Floats:
        """How much dearer each route is than one that is free whenever it is."""
        return self.routes.handicap(self.routes.cost)

    @cached_property
    def top_subsidy(self) -> Floats:
        return self.case.top_subsidy / self.price

    @cached_property
    def margin(self) -> float:
        return self.case.settings.policy.subsidy_margin / self.price

    @cached_property
    def links(self) -> LinkTerms:
        """The links' terms, rescaled, without the upgrades that the budget rules out."""
        terms = self.case.link_terms
        budget = self.case.settings.policy.budget
        possible = (terms.upgrade_cost <= budget) | (not self.budgeted)
        return LinkTerms(
            terms.existing / self.tonnes,
            terms.upgrade_capacity * possible / self.tonnes,
            terms.upgrade_cost * possible / self.money,
            terms.haulage / self.price,
        )

    @cached_property
    def link_capacity(self) -> Floats:
        """Each link's before any upgrade. One with no limit has room for all demand twice over."""
        return np.where(self.links.limited, self.links.existing, 2 * self.most_demand.sum() + 1)

    @cached_property
    def most_link_capacity(self) -> Floats:
        return self.link_capacity + self.links.upgrade_capacity

    @cached_property
    def most_demand(self) -> Floats:
        return self.case.demand(self.demands.band[1]) / self.tonnes

    @cached_property
    def path_capacity(self) -> Floats:
        """The most that each path could carry."""
        return extreme(self.routes.path_links, self.most_link_capacity, np.minimum, np.inf)

    @cached_property
    def most_flow(self) -> Floats:
        """The most that each route could carry."""
        routes = self.routes
        return np.minimum(
            self.most_demand[routes.pair], np.r_[self.path_capacity, np.inf][routes.path]
        )

    def most_flow_under(self, subsidy: Floats) -> Floats:
        """As ``most_flow``, but nothing where ``subsidy`` does not make up a route's handicap."""
        return self.most_flow * (self.handicap <= subsidy @ self.routes.link_use + 100 * NOISE)

    @cached_property
    def most_capacity(self) -> Floats:
        """The largest that each park need be: all the demand that can reach it."""
        terms = self.case.park_terms
        routes = self.routes
        reach = ((routes.park_use @ routes.pair_use.T) > 0) @ self.most_demand
        return np.minimum(np.maximum(reach, terms.least / self.tonnes), terms.most / self.tonnes)

    @cached_property
    def pair_price_range(self) -> tuple[Floats, Floats]:
        """A pair's dual lies between its cheapest route at top subsidy and its direct cost."""
        routes = self.routes
        cheapest = np.minimum.reduceat(routes.net_cost(self.top_subsidy), routes.direct)
        return cheapest, routes.cost[routes.direct]

    @cached_property
    def most_facility_price(self) -> Floats:
        """A park's or link's dual need not exceed the largest saving of a route through it."""
        routes = self.routes
        saving = routes.if_direct(routes.cost) - routes.net_cost(self.top_subsidy)
        most = extreme(routes.facility_use, saving, np.maximum, 0)
        most[routes.facilities.links] *= self.links.limited
        return most


def throughput(routes: Routes) -> Floats:
    """The paper's credit for a tonne: one for passing any park, and one for going on links."""
    return (routes.parks >= 0).any(axis=1).astype(float) + (routes.path >= 0)
