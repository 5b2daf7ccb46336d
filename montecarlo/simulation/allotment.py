"""Sharing the tonnes that a plan puts on each route among the lots of freight on hand."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats, Ints
from rmln.network.routes import DIRECT, Routes

#: A share of a lot this small is the LP's rounding, and stays with the rest of the lot.
ROUNDING = 1e-7


class Allotments(NamedTuple):
    """An entry for each part of a lot: the lot's position, the part's route, and its tonnes."""

    lot: Ints
    route: Ints
    tonnes: Floats


def allot(routes: Routes, flow: Floats, pair: Ints, tonnes: Floats) -> Allotments:
    """Give each lot, in turn, what is left on its pair's line hauls. The rest is to go direct.

    ``pair`` and ``tonnes`` have an entry a lot. Parts come in the order of the lots, with any
    direct one last.
    """
    hauls = np.flatnonzero((flow > 0) & (routes.mode != DIRECT))
    rank = _occurrence(routes.pair[hauls])
    # Each pair's first line haul in use, its second, and so on; -1 where it has no more.
    by_rank = np.full((rank.max(initial=-1) + 1, len(routes.direct)), -1)
    by_rank[rank, routes.pair[hauls]] = hauls
    free = np.append(flow, 0.0)
    left = tonnes.copy()
    parts = []
    turn = _occurrence(pair)
    for lots in (np.flatnonzero(turn == each) for each in range(turn.max() + 1)):
        rounding = ROUNDING * tonnes[lots]
        for route in by_rank[:, pair[lots]]:
            takes = (left[lots] > 0) & (free[route] > rounding)
            fits = left[lots] - free[route] <= rounding
            taken = np.where(fits, left[lots], free[route])[takes]
            free[route[takes]] -= taken
            left[lots[takes]] -= taken
            parts.append((lots[takes], route[takes], taken))
    rest = np.flatnonzero(left)
    parts.append((rest, routes.direct[pair[rest]], left[rest]))
    found = Allotments(*map(np.concatenate, zip(*parts, strict=True)))
    in_turn = np.argsort(found.lot, kind="stable")
    return Allotments._make(column[in_turn] for column in found)


def _occurrence(labels: Ints) -> Ints:
    """For each label, how often it has appeared before."""
    by_label = np.argsort(labels, kind="stable")
    ranked = labels[by_label]
    count = np.empty(len(labels), np.intp)
    count[by_label] = np.arange(len(labels)) - np.searchsorted(ranked, ranked)
    return count
