"""The carrier's LP in the form that the compiled simplex takes, and calls to that."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from montecarlo.replay import simplex
from rmln.arrays import Floats, Ints, Mask
from rmln.network.reductions import Merged
from rmln.network.routes import Facilities, Routes, incidence

#: The inverse takes eight times the square of this many bytes. Beyond it, HiGHS does the work.
MAX_FACILITIES = 4000
#: A draw is given up after this many steps for each market and facility.
STEPS = 10
#: Draws times options.
_WORTH_A_THREAD = 20_000

_threads = ThreadPoolExecutor()


class Solved(NamedTuple):
    """A row a draw. Cost and CO2 are measured from sending all direct. Use only the certified."""

    cost: Floats
    most_emission: Floats
    least_emission: Floats
    flow: Floats
    certified: Mask


class Batch:
    """Routes, with pairs of the same choices merged and facilities that cannot fill left out.

    ``cost`` and ``emission`` have a row for each set of settings to be solved, or just one.
    """

    def __init__(self, routes: Routes, limited: Mask, cost: Floats, emission: Floats) -> None:
        self._routes = routes
        own = routes.direct[routes.pair]
        self.facilities = np.flatnonzero(limited & (np.diff(routes.facility_use.indptr) > 0))
        cost = cost - cost[:, own]
        emission = emission - emission[:, own]
        mix = np.random.default_rng(0).random(len(cost)) + 1
        merged = Merged.of(routes, limited, mix @ cost, mix @ emission)
        self._carbon = float(np.abs(emission).max()) or 1.0
        self._cost = np.ascontiguousarray(cost[:, merged.leaders] / routes.price)
        self._emission = np.ascontiguousarray(emission[:, merged.leaders] / self._carbon)

        use = routes.facility_use[self.facilities][:, merged.leaders]
        n = merged.market[-1] + 1
        columns = use.tocsc()
        served = use @ incidence(merged.market, n).T
        starts = np.searchsorted(merged.market, np.arange(n + 1))
        lists = columns.indptr, columns.indices, served.indptr, served.indices
        self._network = simplex.Network(*map(_indices, (merged.market, starts, *lists)))
        pairs = merged.market_of_pair, routes.direct, merged.order
        self._pairs = simplex.Pairs(*map(_indices, pairs))

    def solve(self, demand: Floats, limit: Floats, flows: bool, threads: int = 1) -> Solved:
        """Solve for each row of ``demand``. ``limit`` has a row for each, or one for all.

        No draw's answer depends on another's, and so none on the number of ``threads``.
        """
        size = len(demand)
        n = len(self.facilities)
        results = self._results(size, flows)
        if n <= MAX_FACILITIES:
            limit = limit[:, self.facilities]
            root = self._basis()
            # Draws at the same costs share the optimal basis of their mean, as a start.
            warm = size > 2 and len(self._cost) == 1
            if warm:
                first = self._results(1, flows=False)
                mean = demand.mean(axis=0)[None], limit.mean(axis=0)[None]
                self._run((*mean, self._cost, self._emission), root, None, first)
                warm = bool(first.certified[0])

            def part(rows: slice) -> None:
                tables = (demand, limit, self._cost, self._emission)
                given = tuple(table[rows] if len(table) > 1 else table for table in tables)
                own = simplex.Results(
                    results.totals[rows], results.certified[rows], results.flow[rows]
                )
                self._run(given, self._basis(), root if warm else None, own)

            threads = min(threads, size, 1 + size * len(self._network.market) // _WORTH_A_THREAD)
            first_part, *others = (
                slice(size * i // threads, size * (i + 1) // threads) for i in range(threads)
            )
            running = [_threads.submit(part, rows) for rows in others]
            part(first_part)
            for future in running:
                future.result()
        cost, most, least = results.totals.T
        emissions = most * self._carbon, np.minimum(least, most) * self._carbon
        return Solved(cost * self._routes.price, *emissions, results.flow, results.certified)

    def _run(
        self,
        tables: tuple[Floats, ...],
        basis: simplex.Basis,
        root: simplex.Basis | None,
        results: simplex.Results,
    ) -> None:
        markets = len(basis.key)
        options = len(self._network.market)
        n = len(self.facilities)
        work = simplex.Work(
            np.zeros(n),
            np.zeros(n),
            np.zeros(n),
            np.zeros(markets),
            np.zeros(markets, np.intp),
            np.zeros(markets, bool),
            np.zeros(markets),
            np.zeros(markets, np.intp),
            np.zeros(options, bool),
            np.zeros(options),
        )
        # Numba would compile anew for a strided or read-only array.
        given = (np.require(table, float, ["C", "W"]) for table in tables)
        simplex.solve(
            self._network,
            self._pairs,
            simplex.Inputs(*given),
            root or basis,
            root is not None,
            basis,
            work,
            np.zeros(markets),
            np.zeros(options),
            int(STEPS * (markets + n)),
            results,
        )

    def _results(self, size: int, flows: bool) -> simplex.Results:
        flow = np.zeros((size * flows, len(self._routes)))
        return simplex.Results(np.zeros((size, 3)), np.zeros(size, dtype=bool), flow)

    def _basis(self) -> simplex.Basis:
        markets = len(self._network.option_start) - 1
        n = len(self.facilities)
        key, others, held, place = (np.zeros(size, np.intp) for size in (markets, markets, n, n))
        inverse = np.zeros((n, n))
        changed = np.ones(n, bool)
        return simplex.Basis(key, others, held, place, inverse, changed, np.zeros(n), np.zeros(n))


def _indices(values: np.ndarray) -> Ints:
    return np.array(values, dtype=np.intp)


def _load() -> None:
    """Compile the simplex, or read it from disk, now and not within some search's time limit."""
    first = np.zeros(1, np.intp)
    absent = np.full(1, -1)
    one = np.ones((1, 1))
    facilities = Facilities(0, np.zeros(0, bool))
    parks = np.full((1, 2), -1)
    routes = Routes(first, first, parks, absent, np.ones((1, 3)), one[0], one[0], facilities, ())
    Batch(routes, facilities.limited, one, one).solve(one, one[:, :0], flows=False)


_load()
