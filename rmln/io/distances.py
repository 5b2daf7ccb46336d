"""Completing the lengths that the tables leave out, and finding those that are missing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rmln.case.access import Gates, Leg, Roads
from rmln.case.records import Link, Node, Pair
from rmln.io.links import Links
from rmln.problems import Problems

EARTH_RADIUS_KM = 6371.0088


def great_circle(a: Node, b: Node) -> float | None:
    """Kilometres between two nodes, if both have coordinates."""
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    north, south, apart = map(math.radians, (a.lat, b.lat, a.lon - b.lon))
    haversine = (
        math.sin((north - south) / 2) ** 2
        + math.cos(north) * math.cos(south) * math.sin(apart / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


@dataclass(frozen=True)
class Surveyor:
    """Measures between ``nodes``. With no ``detour`` factor, it estimates nothing."""

    nodes: Mapping[str, Node]
    detour: float | None
    problems: Problems

    def estimate(self, start: str, end: str) -> float | None:
        if self.detour is None or not {start, end} <= self.nodes.keys():
            return None
        straight = great_circle(self.nodes[start], self.nodes[end])
        return None if straight is None else straight * self.detour

    def listed(self, links: Links) -> tuple[Link, ...]:
        """The links that a table lists, each with a length. None is invented."""
        found = dict(links.given)
        for key, link in links.unmeasured.items():
            if key in found:
                continue
            if (km := self.estimate(link.start, link.end)) is not None:
                found[key] = link._replace(km=km)
            elif links.given:
                message = f"{link.start} to {link.end} has no km, so it is no link."
                self.problems.warn(links.name, message)
            else:
                self.problems.add(
                    links.name,
                    "no link has a length. Fill in a column km, or give the nodes lat and lon and "
                    "set distances.detour_factor.",
                )
        self._warn_of_estimates(links, len(found) - len(links.given))
        return tuple(a for a in (*found.values(), *links.returns) if a.ends <= self.nodes.keys())

    def gates(self, road: Links, paths: bool, reach_km: float) -> Gates:
        """Where freight can join a line haul, by the roads that are given or can be estimated."""
        given = (*road.given.values(), *road.returns)
        edges = self.listed(road) if paths else [a for a in given if a.ends <= self.nodes.keys()]
        roads = Roads(self.nodes.values(), edges, paths)

        def km(start: str, end: str) -> float | None:
            known = roads.km(start, end)
            if known is not None or paths or ("", frozenset((start, end))) in road.absent:
                return known
            return self.estimate(start, end)

        return Gates(self.nodes.values(), km, reach_km)

    def edges(self, road: Links, pairs: Mapping[Pair, int]) -> tuple[Link, ...]:
        """The roads of an edge list, in which every pair must have a path."""
        edges = self.listed(road)
        roads = Roads(self.nodes.values(), edges, paths=True)
        for pair, row in pairs.items() if not road.faulty else ():
            km = roads.km(pair.origin, pair.destination)
            if not km:
                fault = "there is no path" if km is None else "the path is 0 km long"
                self.problems.add(
                    road.name,
                    f"{fault} from {pair.origin} to {pair.destination}, and {pair.label} (row "
                    f"{row} of the demand table) must be able to go direct. Add the roads.",
                )
        return edges

    def distances(
        self, road: Links, pairs: Mapping[Pair, int], gates: Gates, road_haul: bool
    ) -> tuple[Link, ...]:
        """The roads of a table of distances, with estimates for all others that routes use."""
        found = dict(road.given)
        reported = set(road.faulty)
        unknown = set()
        for leg in gates.legs(pairs, road_haul):
            pair, start, end, needed = leg
            key = ("", frozenset((start, end)))
            direct = (start, end) == pair.key[:2]
            if key in found:
                if direct and found[key].km == 0:
                    self.problems.add(
                        f"{road.name}, row {road.rows.get(key, '?')}",
                        f"the direct route of {pair.label} is 0 km long. Give its length.",
                    )
            elif key in reported or (key in road.absent and not direct):
                continue
            elif (km := self.estimate(start, end)) or (km == 0 and not direct):
                found[key] = Link(start, end, km)
            elif needed:
                reported.add(key)
                self.problems.add(road.name, _missing(leg, pairs[pair], direct))
            elif gates.crosses_cities(pair):
                unknown.add(key)
        self._warn_of_estimates(road, len(found) - len(road.given))
        if unknown := unknown - reported:
            self.problems.warn(
                road.name,
                f"{len(unknown):,} distances between parks within parks.reach_km are missing, so "
                "no line haul goes that way by road. Add them, or set distances.paths.",
            )
        return (*found.values(), *road.returns)

    def _warn_of_estimates(self, links: Links, count: int) -> None:
        if count:
            self.problems.warn(
                links.name,
                f"{count:,} distances are estimated from lat and lon, with a detour factor of "
                f"{self.detour:g} (distances.detour_factor). Give real ones before relying on the "
                "result.",
            )


def _missing(leg: Leg, row: int, direct: bool) -> str:
    return (
        f"the distance from {leg.start} to {leg.end} is missing, and {leg.pair.label} (row {row} "
        "of the demand table) needs it. Add it"
        + ("" if direct else ', with "-" for km if there is no road')
        + "; or give both nodes lat and lon and set distances.detour_factor; or, if the table "
        "lists edges, set distances.paths = true."
    )
