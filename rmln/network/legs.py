"""Routes as legs between named places."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np

from rmln.arrays import Floats
from rmln.case import Case


def line_haul(case: Case, route: int) -> tuple[str, ...]:
    """The nodes of a route's line haul in the order of travel; of a direct route, its two ends."""
    routes = case.routes
    pair, (first, second) = case.pairs[routes.pair[route]], routes.parks[route]
    start = case.parks[first].id if first >= 0 else pair.origin
    if routes.path[route] < 0:
        return start, case.parks[second].id if second >= 0 else pair.destination
    stops = routes.paths[routes.path[route]].stops
    return stops if stops[0] == start else stops[::-1]


def leg_tonnes(case: Case, flow: Floats) -> dict[tuple[str, str, str], float]:
    """Tonnes on each (kind of leg, end, end), both directions together, from route flows.

    The kind is ``feeder``, or one of ``case.mode_names``. Each link of a path is a leg.
    """
    routes = case.routes
    legs: dict[tuple[str, str, str], float] = defaultdict(float)
    for r in np.flatnonzero(flow > 1e-9 * flow.sum()).tolist():
        pair, stops = case.pairs[routes.pair[r]], line_haul(case, r)
        hauls = ((case.mode_names[routes.mode[r]], *ends) for ends in pairwise(stops))
        feeders = ("feeder", pair.origin, stops[0]), ("feeder", stops[-1], pair.destination)
        for kind, a, b in (feeders[0], *hauls, feeders[1]):
            if a != b:
                legs[kind, min(a, b), max(a, b)] += float(flow[r])
    return dict(legs)
