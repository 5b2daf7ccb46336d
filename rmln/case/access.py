"""Where freight can get to by road: distances, and the places where it can join a line haul."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from rmln.arrays import Floats
from rmln.case.records import Link, Node, Pair, Way, by_way

#: Kilometres from one node to another, or None if no road is known.
Distance = Callable[[str, str], float | None]


class Roads:
    """Road distances, by direction.

    With ``paths``, the links are edges and a distance is that of the shortest path.
    """

    def __init__(self, nodes: Iterable[Node], links: Collection[Link], paths: bool) -> None:
        self._km = {way: link.km for way, link in by_way(links).items()}
        self._index = {node.id: i for i, node in enumerate(nodes)}
        self._graph = graph(self._index, self._km) if paths else None
        self._from: dict[str, Floats] = {}

    def km(self, start: str, end: str) -> float | None:
        if self._graph is None:
            return self._km.get((start, end))
        if start not in self._from:
            self._from[start] = dijkstra(self._graph, indices=self._index[start])
        km = float(self._from[start][self._index[end]])
        return km if km < np.inf else None


def graph(index: Mapping[str, int], km: Mapping[Way, float]) -> sparse.csr_array:
    """Directed edges in the form that ``scipy.sparse.csgraph`` takes. A stored 0 is an edge."""
    ends = np.array([[index[a], index[b]] for a, b in km], np.int32).reshape(-1, 2).T
    return sparse.csr_array((list(km.values()), tuple(ends)), (len(index),) * 2, dtype=float)


class RoadLeg(NamedTuple):
    """A road that a pair's routes would use. One that is not ``needed`` may be unknown."""

    pair: Pair
    start: str
    end: str
    needed: bool


class Gates:
    """Where freight joins a line haul: at its hub, or at a park of its city or within reach."""

    def __init__(self, nodes: Iterable[Node], km: Distance, reach_km: float) -> None:
        self.nodes = {node.id: node for node in nodes}
        self._km = km
        self._reach = reach_km
        self._parks = [node for node in self.nodes.values() if node.kind == "park"]
        self._local = defaultdict(list)
        for park in self._parks:
            self._local[park.city].append(park.id)
        self._near: dict[tuple[str, bool], list[str]] = {}

    def of(self, pair: Pair) -> tuple[list[str], list[str]]:
        """The gates on the origin's side, and on the destination's."""
        return self._at(pair.origin, True), self._at(pair.destination, False)

    def crosses_cities(self, pair: Pair) -> bool:
        """Whether a line haul by road can serve the pair: not in one city, nor between hubs."""
        a = self.nodes[pair.origin]
        b = self.nodes[pair.destination]
        return a.kind != b.kind or (a.kind == "demand" and a.city != b.city)

    def legs(self, pairs: Iterable[Pair], road_haul: bool) -> Iterator[RoadLeg]:
        """Every road leg of every route; each pair's direct leg comes first."""
        for pair in pairs:
            yield RoadLeg(pair, pair.origin, pair.destination, True)
            starts, ends = self.of(pair)
            crossing = self.crosses_cities(pair)
            if not (starts and ends):
                continue
            own = {*self._own(pair.origin), *self._own(pair.destination), *pair.key[:2]}
            hauls = product(starts, ends) if road_haul and crossing else ()
            for a, b in (*product([pair.origin], starts), *hauls, *product(ends, pair.key[1:2])):
                if a != b:
                    yield RoadLeg(pair, a, b, crossing and a in own and b in own)

    def _own(self, place: str) -> list[str]:
        node = self.nodes[place]
        return [place] if node.kind == "hub" else self._local[node.city]

    def _at(self, place: str, leaving: bool) -> list[str]:
        node = self.nodes[place]
        if node.kind == "hub" or not self._reach:
            return self._own(place)
        if (place, leaving) not in self._near:
            self._near[place, leaving] = [
                park.id
                for park in self._parks
                if park.city == node.city
                or self._within_reach(*((place, park.id) if leaving else (park.id, place)))
            ]
        return self._near[place, leaving]

    def _within_reach(self, start: str, end: str) -> bool:
        km = self._km(start, end)
        return km is not None and km <= self._reach * (1 + 1e-12)
