"""A design problem's data, rescaled so that solvers see numbers near one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.case import Case
from rmln.case.uncertainty import UncertaintySet
from rmln.network.routes import DIRECT, RAIL, Routes

Goal = Literal["flow", "spend", "cut", "rate"]

#: Scaled prices and tonnages below this are rounding noise.
NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """What to optimise, over which demands.

    Tonnages are in units of ``tonnes`` and prices in units of ``price``. The goal is the
    paper's objective (``flow``), the least spending, the lowest top subsidy ``rate``, or the
    most CO2 saved beyond the target (``cut``, which drops the target as a constraint).
    """

    case: Case
    demands: UncertaintySet
    solver: str = "highs"
    goal: Goal = "flow"
    prune: bool = True
    only: Mask | None = None  # if given, all other pairs go direct

    @cached_property
    def tonnes(self) -> float:
        return float(self.case.high.mean()) or 1.0

    @cached_property
    def price(self) -> float:
        routes = self.case.routes
        return float(routes.cost[routes.direct].mean()) / 100 or 1.0

    @cached_property
    def kept(self) -> Mask:
        """The case's routes, less (if pruning) those that no design could make the carrier use."""
        routes = self.case.routes
        if not self.prune:
            return np.ones(len(routes), dtype=bool)
        handicap = routes.handicap(routes.cost) / self.price
        too_dear = handicap > self.top_subsidy @ routes.link_use + NOISE
        if self.only is not None:
            too_dear |= ~self.only[routes.pair] & (routes.mode != DIRECT)
        return ~too_dear & routes.is_open(self.case.limit(self.case.park_terms.most))

    @cached_property
    def routes(self) -> Routes:
        """The kept routes, rescaled."""
        routes = self.case.routes.select(self.kept)
        carbon = float(routes.emission[routes.direct].mean()) or 1.0
        return replace(routes, cost=routes.cost / self.price, emission=routes.emission / carbon)

    @cached_property
    def handicap(self) -> Floats:
        """How much dearer each route is than one that is free whenever it is."""
        return self.routes.handicap(self.routes.cost)

    @cached_property
    def top_subsidy(self) -> Floats:
        return self.case.settings.policy.max_subsidy_rate * self.case.rail_cost / self.price

    @cached_property
    def margin(self) -> float:
        return self.case.settings.policy.subsidy_margin / self.price

    @cached_property
    def rail_capacity(self) -> Floats:
        return self.case.rail_capacity / self.tonnes

    @cached_property
    def most_demand(self) -> Floats:
        return self.case.demand(self.demands.band[1]) / self.tonnes

    @cached_property
    def most_flow(self) -> Floats:
        """The most that each route could carry."""
        most, rail = self.most_demand[self.routes.pair], self.routes.mode == RAIL
        most[rail] = np.minimum(most[rail], self.rail_capacity[self.routes.link[rail]])
        return most

    def most_flow_under(self, subsidy: Floats) -> Floats:
        """As ``most_flow``, but nothing where ``subsidy`` does not make up a route's handicap."""
        return self.most_flow * (self.handicap <= subsidy @ self.routes.link_use + 100 * NOISE)

    @cached_property
    def most_capacity(self) -> Floats:
        """The largest that each park need be: all the demand that can reach it."""
        terms, routes = self.case.park_terms, self.routes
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
        most, use = np.zeros(routes.n_parks + routes.n_links), routes.facility_use.tocoo()
        np.maximum.at(most, use.row, saving[use.col])
        return most
