"""Routes as legs between named places."""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
from scipy.sparse.csgraph import dijkstra

from rmln.arrays import Floats
from rmln.case import Case
from rmln.case.access import graph

#: Tonnes by (kind of leg, end, end).
Legs = dict[tuple[str, str, str], float]


def line_haul(case: Case, route: int) -> tuple[str, ...]:
    """The nodes of a route's line haul in the order of travel; of a direct route, its two ends."""
    routes = case.routes
    pair = case.pairs[routes.pair[route]]
    first, second = routes.parks[route]
    start = case.parks[first].id if first >= 0 else pair.origin
    if routes.path[route] < 0:
        return start, case.parks[second].id if second >= 0 else pair.destination
    stops = routes.paths[routes.path[route]].stops
    return stops if stops[0] == start else stops[::-1]


def leg_tonnes(case: Case, flow: Floats) -> Legs:
    """Tonnes on each (kind of leg, end, end), both directions together, from route flows.

    The kind is ``feeder``, or one of ``case.mode_names``. Each link of a path is a leg.
    """
    routes = case.routes
    legs: Legs = defaultdict(float)
    for r in np.flatnonzero(flow > 1e-9 * flow.sum()).tolist():
        pair = case.pairs[routes.pair[r]]
        stops = line_haul(case, r)
        hauls = ((case.mode_names[routes.mode[r]], *ends) for ends in pairwise(stops))
        feeders = ("feeder", pair.origin, stops[0]), ("feeder", stops[-1], pair.destination)
        for kind, a, b in (feeders[0], *hauls, feeders[1]):
            if a != b:
                legs[kind, min(a, b), max(a, b)] += float(flow[r])
    return dict(legs)


def along_roads(case: Case, legs: Legs) -> Legs:
    """The same with road legs laid on the edges of their shortest paths, and feeders as direct."""
    ids = [node.id for node in case.nodes]
    by_road = ("direct", "feeder", *case.road_hauls)
    index = {name: i for i, name in enumerate(ids)}
    edges = graph(index, {(link.start, link.end): link.km for link in case.road})
    laid: Legs = defaultdict(float, {leg: t for leg, t in legs.items() if leg[0] not in by_road})
    on_roads = sorted((leg for leg in legs if leg[0] in by_road), key=itemgetter(1))
    for start, group in groupby(on_roads, itemgetter(1)):
        before = dijkstra(edges, False, index[start], return_predecessors=True)[1].tolist()
        for kind, _, end in group:
            at = index[end]
            while before[at] >= 0:
                a, b = sorted((ids[at], ids[before[at]]))
                laid["direct" if kind == "feeder" else kind, a, b] += legs[kind, start, end]
                at = before[at]
    return dict(laid)
