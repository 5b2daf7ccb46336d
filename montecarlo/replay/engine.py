"""Replaying a design: the batched simplex on each block, with HiGHS for what it leaves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from montecarlo.replay.blocks import split
from montecarlo.replay.simplex import Simplex
from montecarlo.sampling.draws import Chunk
from rmln import Carrier, Case, Design, InputError
from rmln.arrays import Floats, Mask
from rmln.network.carrier import usable

#: A dense inverse of more rows than this costs more than HiGHS does.
_MAX_ROWS = 1500
#: Rounding may leave a cut that is planned to equal the target this far below it.
TARGET_TOLERANCE = 1e-9


class Outcome(NamedTuple):
    """An entry a draw.

    ``best`` and ``worst`` are the CO2 cuts on the two ties. ``flow``, if asked for, is tonnes on
    each of ``Replay.routes`` on the worst tie. ``fallback`` marks the draws that HiGHS solved.
    """

    cost: Floats
    best: Floats
    worst: Floats
    flow: Floats
    fallback: Mask


def meets(cut: Floats, target: float) -> Mask:
    """Whether each cut reaches the target."""
    return cut >= target - TARGET_TOLERANCE


def _joined(parts: Iterable[Outcome]) -> Outcome:
    return Outcome(*map(np.concatenate, zip(*parts, strict=True)))


class Replay:
    """The carrier that faces one design, ready for many demands. It pickles, and never changes.

    Attributes
    ----------
    routes, kept
        The routes that the carrier may use, and their indices into ``case.routes``.
    limit, subsidy, cost
        Tonnes for each park then each link; currency a tonne on each link, and on each route.
    """

    def __init__(self, case: Case, design: Design) -> None:
        self.limit = case.limit(design.capacity(case))
        self.subsidy = design.subsidy(case)
        keep = usable(case.routes, self.limit, case.routes.net_cost(self.subsidy))
        self.routes, self.kept = case.routes.select(keep), np.flatnonzero(keep)
        self.cost = self.routes.net_cost(self.subsidy)
        blocks = split(self.routes, self.cost)
        self._batched = all(block.matrix.shape[0] <= _MAX_ROWS for block in blocks)
        self._blocks = []
        for block in blocks if self._batched else ():
            b = block.right_side(case.demand(0.5)[None], self.limit[None])[0]
            worst, best = (
                Simplex(block.matrix, block.members.shape[0], block.cost, tie_break, b)
                for tie_break in (-block.emission, block.emission)
            )
            self._blocks.append((block, worst, best))

    def run(self, demand: Floats, *, flows: bool = False, extra: Floats | None = None) -> Outcome:
        """Route each row of ``demand``, in t/year. Every answer is audited.

        ``extra`` adds capacity to facilities that are open, in the order of ``limit``, for all
        draws or with a row for each.
        """
        demand, n = np.array(demand, dtype=float, ndmin=2, copy=None), len(self.routes.direct)
        if demand.shape[1:] != (n,) or not len(demand):
            raise InputError(f"demand has shape {demand.shape}. Give rows of {n} pairs.")
        if not (demand.min() >= 0 and demand.max() < np.inf):
            raise InputError("demand has a negative or non-finite entry. Give t/year, 0 or more.")
        limit = self.limit if extra is None else self.limit + extra * (self.limit > 0)
        limit = np.broadcast_to(limit, (len(demand), len(self.limit)))
        step = max(2**21 // len(self.routes), 1)
        return _joined(
            self._batch(demand[start : start + step], limit[start : start + step], flows)
            for start in range(0, len(demand), step)
        )

    def sample(self, orders: Iterable[Chunk]) -> Outcome:
        """Route the draws of ``orders``, holding only one chunk's demand at a time."""
        return _joined(self.run(order.draws().demand) for order in orders)

    def _batch(self, demand: Floats, limit: Floats, flows: bool) -> Outcome:
        routes, baseline = self.routes, self.routes.baseline(demand)
        cost = demand @ self.cost[routes.direct]
        most, least = np.zeros((2, len(demand)))  # kg CO2 above the baseline
        flow = np.zeros((len(routes) if flows else 0, len(demand)))
        if flows:
            flow[routes.direct] = demand.T
        fallback = np.full(len(demand), not self._batched)

        for block, worst, best in self._blocks:
            b = block.right_side(demand, limit)
            x, certified, tied = worst.solve(b)
            fallback |= ~certified
            cost += x @ block.cost
            emission = x @ block.emission
            most += emission
            if tied.any():
                other = best.solve(b[tied])
                emission[tied] = np.minimum(other.x @ block.emission, emission[tied])
                fallback[tied] |= ~other.certified
            least += emission
            if flows:
                share = demand.T[routes.pair[block.routes]] / np.maximum(b.T[block.row], 1e-300)
                flow[block.routes] = x.T[block.column] * share

        carrier = Carrier(routes, self.limit, self.subsidy) if fallback.any() else None
        for i in np.flatnonzero(fallback):
            assert carrier is not None
            response = carrier.respond(demand[i], "worst", limit[i])
            cost[i], most[i] = response.cost, response.emission - baseline[i]
            least[i] = carrier.respond(demand[i], "best", limit[i]).emission - baseline[i]
            if flows:
                flow[:, i] = response.flow
        scale = np.where(baseline > 0, baseline, np.inf)
        return Outcome(cost, 0.0 - least / scale, 0.0 - most / scale, flow.T, fallback)
