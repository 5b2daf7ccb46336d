"""A design problem at one demand, reduced to the pairs and facilities that have a choice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmln.arrays import Floats, Ints, Mask
from rmln.design.authority import Choices, Plan
from rmln.design.problem import NOISE, Problem
from rmln.network.reductions import Merged
from rmln.network.routes import DIRECT, extreme, incidence
from rmln.solvers.lp import WarmLP


class Routed(NamedTuple):
    """Capacity added and subsidy at each facility, the carrier's flows, and what they achieve.

    ``shortfall`` is the CO2 above what the target allows.
    """

    added: Floats
    subsidy: Floats
    flow: Floats
    load: Floats
    spend: float
    shortfall: float
    value: float


class Markets:
    """Pairs with the same choices form a market, and an option is one of those choices.

    Arrays over ``facilities`` cover the parks and links that can fill or be subsidised. Each has
    ``base`` capacity. To grow it costs ``fixed`` and ``unit`` a tonne, and adds from ``least`` to
    ``most``; one that is ``forced`` needs no decision to grow. Arrays over the options are measured
    from the direct route.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        case = problem.case
        parks = problem.case.park_terms
        links = problem.links
        nothing = np.zeros(len(links.existing))
        demand = problem.most_demand
        existing = parks.existing / problem.tonnes
        base = np.r_[existing, problem.link_capacity]
        top = np.r_[0 * existing, problem.top_subsidy]
        least = np.r_[parks.least / problem.tonnes - existing, links.upgrade_capacity]
        fixed = np.r_[case.fixed_cost / problem.money, links.upgrade_cost]
        forced = np.r_[parks.forced, nothing > 0] & (least > 0)

        self.kept, reach = _undominated(problem, base, top)
        most = np.r_[problem.most_capacity - existing, links.upgrade_capacity]
        matters = (reach > base) | ((top > 0) & (reach > 0)) | forced
        self.facilities = at = np.flatnonzero(matters)
        self.base = base[at]
        self.top = top[at]
        self.reach = reach[at]
        self.fixed = fixed[at]
        self.least = least[at]
        self.most = np.minimum(most, np.maximum(reach - base, least))[at]
        self.forced = (forced | ((fixed == 0) & (least == 0)))[at]
        self.unit = np.r_[parks.unit_cost / problem.price, nothing][at]

        routes = problem.routes.select(self.kept)
        saving = routes.if_direct(routes.cost) - routes.cost
        gain = problem.gain[self.kept]
        headroom = problem.headroom[self.kept]
        self._value = gain[routes.direct] @ demand + problem.allowance * (problem.goal == "cut")
        self.needed = -float(headroom[routes.direct] @ demand + problem.allowance)
        gain = gain - routes.if_direct(gain)
        headroom = headroom - routes.if_direct(headroom)
        self._merged = merged = Merged.of(routes, matters, saving, gain, headroom)
        self.market = merged.market
        self.demand = merged.demand(demand)
        leaders = merged.leaders
        self.saving = saving[leaders]
        self.gain = gain[leaders]
        self.headroom = headroom[leaders]
        self.use = routes.facility_use[at][:, leaders]
        self.most_price = extreme(self.use, self.saving + self.top @ self.use, np.maximum, 0)

        #: Each two options of one market, and the facilities that only the first or second uses.
        self.option, self.rival = _rivals(self.market)
        self.only_option, self.only_rival = _differences(self.use, self.option, self.rival)
        serves = incidence(self.market, len(self.demand))
        self._carrier = WarmLP(sparse.vstack([serves, self.use]).tocsc(), -self.saving)

    @property
    def weights(self) -> tuple[float, Floats, Floats, float]:
        """The value's constant, and what it loses to capacity, to subsidies and to spending."""
        problem = self.problem
        is_park = self.facilities < self.problem.routes.n_parks
        papers = problem.goal == "throughput"
        case = problem.case
        theta = case.settings.objective.capacity_penalty * papers
        varpi = case.subsidy_penalty * problem.price / problem.tonnes * papers
        return (
            float(self._value),
            np.where(is_park, theta, 0.0),
            np.where(is_park, 0.0, varpi),
            float(problem.goal == "spend"),
        )

    def respond(self, added: Floats, subsidy: Floats) -> Routed | None:
        """The carrier's answer on a kind tie, with the capacity that it leaves idle given up."""
        self._carrier.set_cost(
            -self.saving - subsidy @ self.use - 1e-6 * (self.headroom + self.gain)
        )
        lower = np.r_[self.demand, np.full(len(added), -np.inf)]
        found = self._carrier.solve(lower, np.r_[self.demand, self.base + added])
        if found is None:
            return None
        load = self.use @ found.x
        grows = (load > self.base + 10 * NOISE) | (self.forced & (self.least > 0))
        added = grows * np.maximum(load - self.base, self.least)
        spend = float(self.unit @ added + self.fixed @ grows + subsidy @ (self.base + added))
        constant, on_capacity, on_subsidy, on_spend = self.weights
        value = constant + self.gain @ found.x - on_capacity @ added - on_subsidy @ subsidy
        shortfall = max(self.needed - float(self.headroom @ found.x), 0) * self.problem.targeted
        return Routed(
            added, subsidy, found.x, load, spend, shortfall, float(value) - on_spend * spend
        )

    def allows(self, point: Routed) -> bool:
        """Whether a point keeps to the budget and the target."""
        affordable = not self.problem.budgeted or point.spend <= self.problem.budget * (1 + NOISE)
        return affordable and point.shortfall <= 100 * NOISE

    def plan(self, point: Routed) -> Plan:
        """The same in the whole problem, each market's flows shared among its pairs."""
        problem = self.problem
        facilities = self.problem.routes.facilities
        flow = np.zeros(len(self.kept))
        shares = point.flow / self.demand[self.market].clip(1e-300)
        flow[self.kept] = shares[self._merged.option]
        flow *= problem.most_demand[problem.routes.pair]
        added, subsidy = np.zeros((2, len(facilities)))
        added[self.facilities] = point.added
        subsidy[self.facilities] = point.subsidy
        terms = problem.case.park_terms
        grows = added[facilities.parks] > 0
        choices = Choices(terms.forced | grows, grows, added[facilities.links] > 0)
        capacity = terms.existing / problem.tonnes + added[facilities.parks]
        rho = np.full(problem.demands.n, problem.demands.band[1])
        return Plan(flow, capacity, subsidy[facilities.links], rho, choices, point.value)


def _undominated(problem: Problem, base: Floats, top: Floats) -> tuple[Mask, Floats]:
    """The routes that some plan could make the carrier take, and the most load on each facility.

    A route is out if a rival needs nothing more that can fill, and is cheaper at any subsidy.
    """
    routes = problem.routes
    kept = np.ones(len(problem.routes), dtype=bool)
    route, rival = _rivals(routes.pair)
    only_route, only_rival = _differences(routes.facility_use, route, rival)
    dearer = routes.cost[route] - only_route @ top > routes.cost[rival] + 2 * routes.tie
    dearer &= routes.mode[route] != DIRECT
    while True:
        reach = ((routes.facility_use * kept) @ routes.pair_use.T > 0) @ problem.most_demand
        beaten = route[dearer & kept[route] & kept[rival] & (only_rival @ (reach > base) == 0)]
        if not len(beaten):
            return kept, reach
        kept[beaten] = False


def _rivals(group: Ints) -> tuple[Ints, Ints]:
    """Every ordered two of the entries that share a group."""
    members = incidence(group, int(group.max()) + 1)
    both = sparse.coo_array(members.T @ members)
    return both.row[both.row != both.col], both.col[both.row != both.col]


def _differences(
    use: sparse.csr_array, first: Ints, second: Ints
) -> tuple[sparse.csr_array, sparse.csr_array]:
    columns = sparse.csr_array(use.T)
    difference = columns[first] - columns[second]
    return difference.maximum(0), (-difference).maximum(0)
