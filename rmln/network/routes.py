"""A case's routes as arrays and sparse incidence matrices, equations (2)-(9)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from rmln.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from rmln.case import Case

DIRECT, HGV, RAIL = 0, 1, 2
MODE_NAMES = ("direct", "hgv", "rail")


@dataclass(frozen=True, eq=False)
class Routes:
    """One entry a route, grouped by pair, each pair's direct route first.

    Attributes
    ----------
    pair
        Index into ``case.pairs``.
    mode
        ``DIRECT``, or the line-haul mode ``HGV`` or ``RAIL``.
    parks
        Two indices into ``case.parks`` a route, on the origin's and the destination's side;
        -1 where that end is a hub or the route is direct.
    link
        Index into ``case.rail``, or -1.
    km
        Three lengths a route: light truck to the line haul, the line haul, light truck from it.
        A direct route has its whole length in the first.
    cost, emission
        Currency and kg CO2 a tonne, before subsidy.
    """

    pair: Ints
    mode: Ints
    parks: Ints
    link: Ints
    km: Floats
    cost: Floats
    emission: Floats
    n_parks: int
    n_links: int

    def __len__(self) -> int:
        return len(self.pair)

    def select(self, keep: Mask) -> Routes:
        """The routes marked in ``keep``, which must include the direct ones."""
        arrays = {f.name: getattr(self, f.name)[keep] for f in fields(self)[:-2]}
        return Routes(**arrays, n_parks=self.n_parks, n_links=self.n_links)

    @cached_property
    def direct(self) -> Ints:
        """Each pair's direct route."""
        return np.flatnonzero(self.mode == DIRECT)

    @cached_property
    def twin(self) -> Ints:
        """For a rail route, the heavy-truck route through the same parks; otherwise -1."""
        keys = list(zip(self.pair.tolist(), *self.parks.T.tolist(), strict=True))
        by_truck = {keys[r]: r for r in np.flatnonzero(self.mode == HGV)}
        twin = np.full(len(self), -1)
        for r in np.flatnonzero(self.mode == RAIL):
            twin[r] = by_truck.get(keys[r], -1)
        return twin

    @cached_property
    def pair_use(self) -> sparse.csr_array:
        """Pairs by routes: 1 where the route serves the pair."""
        return _incidence(self.pair, len(self.direct))

    @cached_property
    def park_use(self) -> sparse.csr_array:
        """Parks by routes: 1 where the route passes the park."""
        first, second = (_incidence(side, self.n_parks) for side in self.parks.T)
        return first + second

    @cached_property
    def link_use(self) -> sparse.csr_array:
        """Rail links by routes: 1 where the route runs on the link."""
        return _incidence(self.link, self.n_links)

    @cached_property
    def facility_use(self) -> sparse.csr_array:
        """The rows of ``park_use``, then those of ``link_use``."""
        return sparse.vstack([self.park_use, self.link_use], format="csr")

    def net_cost(self, subsidy: Floats) -> Floats:
        """Cost a tonne to the carrier, given each rail link's subsidy a tonne."""
        return self.cost - self.link_use.T @ subsidy

    def if_direct(self, values: Floats) -> Floats:
        """For each route, the entry of ``values`` that belongs to its pair's direct route."""
        return values[self.direct][self.pair]

    def handicap(self, cost: Floats) -> Floats:
        """How much dearer each route is than one that is free whenever it is.

        The direct route has no limit, and a rail route's truck twin needs only the same parks.
        """
        rival = self.if_direct(cost)
        return cost - np.where(self.twin >= 0, np.minimum(rival, cost[self.twin]), rival)

    def is_open(self, limit: Floats) -> Mask:
        """Whether every park and link on each route has some capacity in ``limit``."""
        return (limit <= 0) @ self.facility_use == 0

    def baseline(self, demand: Floats) -> Floats:
        """E0: kg CO2 if ``demand``, or each of its rows, all went direct."""
        return demand @ self.emission[self.direct]


def _incidence(row_of: Ints, n_rows: int) -> sparse.csr_array:
    used = np.flatnonzero(row_of >= 0)
    return sparse.csr_array((np.ones(len(used)), (row_of[used], used)), shape=(n_rows, len(row_of)))


def enumerate_routes(case: Case) -> Routes:
    """List every route whose legs all have a link."""
    table = np.array(list(_paths(case)), dtype=float)
    pair, mode, link = (table[:, column].astype(np.intp) for column in (0, 1, 4))
    parks, km = table[:, 2:4].astype(np.intp), table[:, 5:]

    modes, value_of_time = case.settings.modes, case.settings.carrier.value_of_time
    light_km = km[:, 0] + km[:, 2]
    cost = light_km * (modes.lgv.cost + value_of_time / modes.lgv.speed)
    emission = light_km * modes.lgv.emission
    for code, haul in ((HGV, modes.hgv), (RAIL, modes.rail)):
        if haul is not None:
            on = mode == code
            transfer = haul.transfer_cost + value_of_time * haul.transfer_time
            cost[on] += km[on, 1] * (haul.cost + value_of_time / haul.speed)
            cost[on] += (parks[on] >= 0).sum(axis=1) * transfer
            emission[on] += km[on, 1] * haul.emission
    return Routes(pair, mode, parks, link, km, cost, emission, len(case.parks), len(case.rail))


def _paths(case: Case) -> Iterator[tuple[float, ...]]:
    """Yield (pair, mode, origin's park, destination's park, rail link, three lengths)."""
    road = {(link.end, link.start): link.km for link in case.road}
    road |= {(link.start, link.end): link.km for link in case.road}
    rail = {frozenset(link[:2]): index for index, link in enumerate(case.rail)}
    parks_of = defaultdict(list)
    for index, park in enumerate(case.parks):
        parks_of[park.city].append((index, park.id))
    # Where a node's freight can join a line haul: (park, place, km by light truck).
    gates = {
        node.id: [(-1, node.id, 0.0)]
        if node.kind == "hub"
        else [(p, at, road[node.id, at]) for p, at in parks_of[node.city] if (node.id, at) in road]
        for node in case.nodes
    }
    for w, pair in enumerate(case.pairs):
        yield w, DIRECT, -1, -1, -1, road[pair.origin, pair.destination], 0, 0
        for first, start, km_in in gates[pair.origin]:
            for second, end, km_out in gates[pair.destination]:
                if (start, end) in road:
                    yield w, HGV, first, second, -1, km_in, road[start, end], km_out
                if (link := rail.get(frozenset((start, end)))) is not None:
                    yield w, RAIL, first, second, link, km_in, case.rail[link].km, km_out
