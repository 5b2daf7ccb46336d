"""Checks that span a case's tables and settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import product

from rmln.case.limits import MAX_ROUTES
from rmln.case.region import Case, Link, Node, Pair
from rmln.errors import InputError
from rmln.problems import Problems, quote, some, suggest


def _gates(nodes: Collection[Node]) -> dict[str, list[str]]:
    """Where each node's freight can join a line haul."""
    parks = defaultdict(list)
    for node in nodes:
        if node.kind == "park":
            parks[node.city].append(node.id)
    return {node.id: [node.id] if node.kind == "hub" else parks[node.city] for node in nodes}


def check_route_count(
    nodes: Collection[Node], pairs: Iterable[Pair], rail: Iterable[Link], name: str
) -> None:
    """Count the routes without listing them, and refuse too many."""
    gates = _gates(nodes)
    area = {n.id: ("hub", n.id) if n.kind == "hub" else ("city", n.city) for n in nodes}
    links: dict[frozenset[object], int] = defaultdict(int)
    for link in rail:
        links[frozenset((area.get(link.start), area.get(link.end)))] += 1
    count = sum(
        1 + len(gates[o]) * len(gates[d]) + links[frozenset((area[o], area[d]))]
        for o, d, *_ in pairs
    )
    if count > MAX_ROUTES:
        raise InputError(
            f"{name}: these pairs have up to {count:,} routes, and the limit is {MAX_ROUTES:,}. "
            "Merge demand nodes, or list fewer candidate parks."
        )


def road_legs(nodes: Collection[Node], pairs: Iterable[Pair]) -> Iterator[tuple[Pair, str, str]]:
    """Every road leg of every route, with its pair; each pair's direct leg comes first."""
    gates = _gates(nodes)
    for pair in pairs:
        yield pair, pair.origin, pair.destination
        starts, ends = gates[pair.origin], gates[pair.destination]
        if starts and ends:
            legs = (*product([pair.origin], starts), *product(starts, ends))
            for start, end in (*legs, *product(ends, [pair.destination])):
                if start != end:
                    yield pair, start, end


def check_settings_fit(case: Case, name: str, problems: Problems) -> None:
    """Settings against the network. ``name`` says where the settings came from."""
    settings, n = case.settings, len(case.pairs)
    if (gamma := settings.uncertainty.gamma) is not None and gamma > n:
        problems.add(
            f"{name}, uncertainty.gamma",
            f"gamma is {gamma:g}. Choose a value from 0 to {n}, the number of "
            "origin-destination pairs, or leave it out.",
        )
    if case.rail and settings.modes.rail is None:
        problems.add(f"{name}, modes.rail", "the case has rail links. Add this table.")
    elif settings.modes.rail is not None and settings.modes.rail.capacity is None:
        bare = [f"{link.start}-{link.end}" for link in case.rail if link.capacity is None]
        if bare:
            problems.add(
                f"{name}, modes.rail.capacity",
                f"rail links {some(bare)} have no capacity. Set this, or fill in their column.",
            )
    if settings.modes.lgv.emission == 0:
        problems.add(
            f"{name}, modes.lgv.emission",
            "the cut is measured against light trucks' CO2. Give a positive value.",
        )
    least = settings.parks.min_capacity
    for park in case.parks:
        most = park.max_capacity
        if park.must_open and not park.existing_capacity and most is not None and most < least:
            problems.add(
                f"{name}, parks.min_capacity",
                f"park {quote(park.id)} must open, but its max_capacity of {most:,.0f} is below "
                f"{least:,.0f}. Change one of the three.",
            )
    parks, rail = [park.id for park in case.parks], {frozenset(link[:2]) for link in case.rail}
    for closure in settings.simulation.closures:
        where = f"{name}, simulation.closures"
        if closure.park is not None and closure.park not in parks:
            fix = suggest(closure.park, parks, "Name one of the case's parks.")
            problems.add(where, f"{quote(closure.park)} is not a park. {fix}")
        if closure.rail is not None and frozenset(closure.rail) not in rail:
            problems.add(where, f"{'-'.join(closure.rail)} is not a rail link. Name one that is.")
