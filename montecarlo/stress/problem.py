"""The worst-case problem, reduced to the routes and capacities that can matter."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from rmln import Case, Design, Response, UncertaintySet
from rmln.arrays import Floats, Ints, Mask
from rmln.network.carrier import TIE_TOLERANCE
from rmln.network.routes import DIRECT


class Scenario(NamedTuple):
    """A demand in the set, and the carrier's audited response on its worst tie."""

    rho: Floats
    response: Response

    @property
    def cut(self) -> float:
        return self.response.co2_reduction


class WorstCase:
    """``routes`` are those the carrier might use, and ``scarce`` the facilities that might fill.

    ``low``, ``span`` and ``limit`` are in units of the mean pair's top demand.
    """

    def __init__(self, case: Case, design: Design, uncertainty: UncertaintySet) -> None:
        self.case, self.uncertainty, self.carrier = case, uncertainty, design.carrier(case)
        self.least, self.most = uncertainty.band
        self.kept, self.scarce = self._reduce()
        self.routes, self.cost = case.routes.select(self.kept), self.carrier.cost[self.kept]
        self.use = self.routes.facility_use[np.flatnonzero(self.scarce)]
        self.unit = unit = float(case.demand(self.most).mean()) or 1.0
        self.low, self.span = case.low / unit, (case.high - case.low) / unit
        self.limit = self.carrier.limit[self.scarce] / unit
        self.direct_emission = self.routes.emission[self.routes.direct]

    def evaluate(self, rho: Floats) -> Scenario:
        """Bring ``rho`` into the set, and let the carrier respond."""
        above = rho.clip(self.least, self.most) - self.least
        allowed = max(self.uncertainty.gamma - self.least * len(rho), 0.0)
        if above.sum() > allowed:
            above *= allowed / above.sum()
        rho = self.least + above
        return Scenario(rho, self.carrier.respond(self.case.demand(rho), "worst"))

    def improves(self, point: Scenario, on: Scenario) -> bool:
        """Whether ``point`` has the lower cut. A year with no freight has no cut to speak of."""
        return point.cut < on.cut - 1e-9 and bool(point.response.flow.any())

    def blocks(self) -> list[Ints]:
        """Groups of pairs that share no scarce facility, smallest first."""
        serves = self.use @ self.routes.pair_use.T
        _, label = connected_components(serves.T @ serves, directed=False)
        label[serves.sum(axis=0) == 0] = -1  # these are easy, and go together
        return sorted((np.flatnonzero(label == each) for each in np.unique(label)), key=len)

    def _reduce(self) -> tuple[Mask, Mask]:
        routes, limit = self.case.routes, self.carrier.limit
        kept = routes.is_open(limit)
        while True:
            serves = (routes.facility_use * kept) @ routes.pair_use.T > 0
            scarce = (limit > 0) & (serves @ self.case.demand(self.most) >= limit * (1 - 1e-9))
            beaten = self._beaten(kept, scarce) & (routes.mode != DIRECT)
            if not beaten.any():
                return kept, scarce
            kept &= ~beaten

    def _beaten(self, kept: Mask, scarce: Mask) -> Mask:
        """Routes dearer than another of their pair that needs no other scarce facility."""
        routes, cost = self.case.routes, self.carrier.cost
        use = routes.facility_use[np.flatnonzero(scarce)].tocsc().sorted_indices()
        needs = {
            r: tuple(use.indices[use.indptr[r] : use.indptr[r + 1]].tolist())
            for r in np.flatnonzero(kept)
        }
        cheapest: dict[tuple[int, tuple[int, ...]], float] = {}
        for r, need in needs.items():
            key = routes.pair[r], need
            cheapest[key] = min(cheapest.get(key, np.inf), cost[r])
        beaten = np.zeros(len(routes), dtype=bool)
        for r, need in needs.items():
            fewer = (part for size in range(len(need) + 1) for part in combinations(need, size))
            rival = min(cheapest.get((routes.pair[r], part), np.inf) for part in fewer)
            beaten[r] = cost[r] > rival + 2 * TIE_TOLERANCE
        return beaten
