"""The carrier's linear programme (19)-(28), in whatever units it is given."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmln.arrays import Floats, Mask
from rmln.solvers.lp import WarmLP


class Routing(NamedTuple):
    """An optimum that is not yet audited: flows and reduced costs by route, and the duals."""

    flow: Floats
    reduced_cost: Floats
    pair_price: Floats
    facility_price: Floats


class CarrierLP:
    """Serve each pair's demand at least cost within each facility's limit. It stays warm.

    ``serves`` is pairs by routes, and ``use`` is facilities by routes.
    """

    def __init__(
        self, serves: sparse.sparray, use: sparse.sparray, cost: Floats, tolerance: float = 1e-9
    ) -> None:
        self._lp = WarmLP(sparse.vstack([serves, use], format="csc"), cost, tolerance)
        self._cost = cost

    def set_cost(self, cost: Floats) -> None:
        # HiGHS would set itself up anew, even for the same costs.
        if not np.array_equal(cost, self._cost):
            self._lp.set_cost(cost)
            self._cost = cost

    def allow(self, routes: Mask) -> None:
        """Use only these routes from now on."""
        self._lp.set_bounds(np.zeros(len(routes)), np.where(routes, np.inf, 0.0))

    def solve(self, demand: Floats, limit: Floats, full: Mask | bool = False) -> Routing | None:
        """The cheapest flows that fill the facilities marked ``full``. None if HiGHS fails."""
        lower = np.concatenate([demand, np.where(full, limit, -np.inf)])
        found = self._lp.solve(lower, np.concatenate([demand, limit]))
        if found is None:
            return None
        pair_dual, facility_dual = np.split(found.dual, [len(demand)])
        return Routing(found.x, found.reduced_cost, pair_dual, -facility_dual)
