"""Replaying a design: the compiled simplex, with HiGHS for any draw that it cannot certify."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from montecarlo.replay.batch import Batch
from montecarlo.sampling.draws import Chunk
from rmln import Carrier, Case, Design, InputError
from rmln.arrays import Floats, Mask
from rmln.network.carrier import Tie, usable

_TIES: tuple[Tie, Tie] = ("worst", "best")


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
        self.limit = design.limit(case)
        self.subsidy = design.subsidy(case)
        keep = usable(case.routes, self.limit, case.routes.net_cost(self.subsidy))
        self.routes, self.kept = case.routes.select(keep), np.flatnonzero(keep)
        self.cost = self.routes.net_cost(self.subsidy)
        tariff = self.cost[None], self.routes.emission[None]
        self._batch = Batch(self.routes, self.limit < np.inf, *tariff)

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
        limit, routes = np.atleast_2d(limit), self.routes
        solved = self._batch.solve(demand, limit, flows)
        direct = demand @ routes.emission[routes.direct]
        cost = demand @ self.cost[routes.direct] + solved.cost
        most, least = direct + solved.most_emission, direct + solved.least_emission

        carrier = None
        for i in np.flatnonzero(~solved.certified):
            carrier = carrier or Carrier(routes, self.limit, self.subsidy)
            worst, best = (carrier.respond(demand[i], t, limit[i % len(limit)]) for t in _TIES)
            cost[i], most[i], least[i] = worst.cost, worst.emission, best.emission
            if flows:
                solved.flow[i] = worst.flow
        flow = solved.flow if flows else np.zeros((len(demand), 0))
        cuts = routes.cut(least, demand), routes.cut(most, demand)
        return Outcome(cost, *cuts, flow, ~solved.certified)

    def sample(self, orders: Iterable[Chunk]) -> Outcome:
        """Route the draws of ``orders``, holding only one chunk's demand at a time."""
        return _joined(self.run(order.draws().demand) for order in orders)
