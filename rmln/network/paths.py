"""The ways from one park or hub to another over the links of a mode."""

from __future__ import annotations

from itertools import pairwise

from scipy.sparse.csgraph import yen

from rmln.case import Case
from rmln.case.access import graph
from rmln.network.routes import LinkPath


class PathFinder:
    """Finds paths as they are asked for, and lists each once in ``paths``."""

    def __init__(self, case: Case) -> None:
        self.paths: list[LinkPath] = []
        self._case = case
        self._found: dict[tuple[str, str, str], list[tuple[int, float]]] = {}
        self._stops: dict[str, dict[str, int]] = {}
        self._graphs = {}
        for name, mode in case.settings.modes.by_name.items():
            if mode.paths:
                km = {(a.start, a.end): a.km for a in case.links if a.mode == name}
                stops = sorted({stop for ends in km for stop in ends})
                self._stops[name] = {stop: i for i, stop in enumerate(stops)}
                both_ways = km | {(b, a): length for (a, b), length in km.items()}
                self._graphs[name] = graph(self._stops[name], both_ways), mode.paths, stops

    def between(self, start: str, end: str, mode: str) -> list[tuple[int, float]]:
        """Each path's index and length in km, shortest first. Both directions share them."""
        key = mode, min(start, end), max(start, end)
        if key not in self._found:
            found = [self._listed(stops, mode) for stops in self._search(*key)]
            self._found[key] = found
        return self._found[key]

    def _search(self, mode: str, start: str, end: str) -> list[tuple[str, ...]]:
        if mode not in self._graphs:
            return [] if self._case.link_index((start, end, mode)) is None else [(start, end)]
        index = self._stops[mode]
        edges, count, stops = self._graphs[mode]
        if start not in index or end not in index:
            return []
        _, trees = yen(edges, index[start], index[end], count, return_predecessors=True)
        found = []
        for before in trees:
            backwards = [index[end]]
            while backwards[-1] != index[start]:
                backwards.append(before[backwards[-1]])
            found.append(tuple(stops[i] for i in reversed(backwards)))
        return list(dict.fromkeys(found))

    def _listed(self, stops: tuple[str, ...], mode: str) -> tuple[int, float]:
        indices = (self._case.link_index((*ends, mode)) for ends in pairwise(stops))
        links = tuple(index for index in indices if index is not None)
        self.paths.append(LinkPath(links, stops))
        return len(self.paths) - 1, sum(self._case.links[link].km for link in links)
