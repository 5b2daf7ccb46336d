"""From settings and four tables, wherever they came from, to a checked case."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from rmln.case.checks import check_route_count, check_settings_fit, road_legs
from rmln.case.region import Case, Link, Node, Pair
from rmln.case.settings import Files, Settings
from rmln.errors import InputError
from rmln.io import schema
from rmln.io.links import Links, great_circle, link_score, read_links
from rmln.io.records import read_nodes, read_pairs
from rmln.io.sheets import HeaderScore, Sheet
from rmln.io.tables import Table, column_score
from rmln.problems import Problems

#: Gives the table of that name, or None if there is none.
Source = Callable[[str, HeaderScore], Sheet | None]

#: Used only when there is no road table at all and the case states no factor.
DEFAULT_DETOUR = 1.3


def assemble(
    settings: Settings | None,
    files: Files,
    detour: float | None,
    source: Source,
    problems: Problems,
    *,
    place: Callable[[str], str],
) -> Case:
    """Check all that can be checked, then return the case or raise every problem.

    ``settings`` is None if they are faulty. ``place`` names where a table, or "settings", belongs.
    """

    def table(name: str) -> Table:
        sheet = source(name, column_score(schema.TABLES[name]))
        if sheet is None:
            raise InputError(f"{place(name)}: this table is missing. Add it.")
        return Table.of(sheet, schema.TABLES[name], files, problems)

    nodes = pairs = None
    links: dict[str, Links] = {}
    with problems.collecting():
        nodes = read_nodes(table("nodes"))
    for name in ("road", "rail"):
        with problems.collecting():
            sheet = source(name, link_score(nodes))
            if sheet is not None and sheet.rows:
                links[name] = read_links(sheet, schema.TABLES[name], nodes, files, problems)
            elif name == "rail":
                links[name] = Links(place(name))
            elif any(node is None or node.lat is not None for node in (nodes or {}).values()):
                links[name], detour = Links(place(name)), detour or DEFAULT_DETOUR
            else:
                problems.add(place(name), "this table is missing. Add it, or give lat and lon.")
    with problems.collecting():
        demand = table("demand")
        pairs = read_pairs(demand, nodes)

    if nodes is not None and pairs is not None:
        sound = {key: node for key, node in nodes.items() if node is not None}
        usable = {p: row for p, row in pairs.items() if {p.origin, p.destination} <= sound.keys()}
        rail = _rail(links.get("rail", Links("")), sound, detour, problems)
        with problems.collecting():
            check_route_count(sound.values(), usable, rail, demand.name)
            road = _road(links["road"], sound, usable, detour, problems) if "road" in links else ()
            if settings is not None:
                case = Case(settings, tuple(sound.values()), road, rail, tuple(pairs))
                # Gamma is held against the pairs that were meant, not only the sound ones.
                lost = (Pair("", "", 0, 0),) * (len(demand.rows) - len(pairs))
                meant = Case(settings, case.nodes, road, rail, case.pairs + lost)
                check_settings_fit(meant, place("settings"), problems)
    problems.finish()
    return case


def _estimate(a: Node | None, b: Node | None, detour: float | None) -> float | None:
    straight = great_circle(a, b) if a and b else None
    return None if straight is None or detour is None else straight * detour


def _warn_of_estimates(links: Links, count: int, detour: float | None, problems: Problems) -> None:
    if count:
        problems.warn(
            links.name,
            f"{count:,} distances are estimated from lat and lon, with a detour factor of "
            f"{detour:g} (distances.detour_factor). Give real ones before relying on the result.",
        )


def _rail(
    links: Links, nodes: Mapping[str, Node], detour: float | None, problems: Problems
) -> tuple[Link, ...]:
    found = dict(links.given)
    for ends, link in links.unmeasured.items():
        if ends in found:
            continue
        if (km := _estimate(nodes.get(link.start), nodes.get(link.end), detour)) is not None:
            found[ends] = link._replace(km=km)
        elif links.given:
            problems.warn(links.name, f"{link.start} to {link.end} has no km, so it is no link.")
        else:
            problems.add(
                links.name,
                "no link has a length. Fill in a column km, or give the nodes lat and lon and "
                "set distances.detour_factor.",
            )
    _warn_of_estimates(links, len(found) - len(links.given), detour, problems)
    return tuple(found.values())


def _road(
    links: Links,
    nodes: Mapping[str, Node],
    pairs: Mapping[Pair, int],
    detour: float | None,
    problems: Problems,
) -> tuple[Link, ...]:
    found, reported = dict(links.given), set(links.faulty)
    for pair, start, end in road_legs(nodes.values(), pairs):
        ends, direct = frozenset((start, end)), (start, end) == pair[:2]
        if ends in found:
            if direct and found[ends].km == 0:
                problems.add(
                    f"{links.name}, row {links.rows.get(ends, '?')}",
                    f"the direct route of {pair.label} is 0 km long. Give its length.",
                )
        elif ends in reported or (ends in links.absent and not direct):
            continue
        elif (km := _estimate(nodes[start], nodes[end], detour)) or (km == 0 and not direct):
            found[ends] = Link(start, end, km)
        else:
            reported.add(ends)
            problems.add(
                links.name,
                f"the distance from {start} to {end} is missing, and {pair.label} (row "
                f"{pairs[pair]} of the demand table) needs it. Add it"
                + ("" if direct else ', with "-" for km if there is no road')
                + ", or give both nodes lat and lon and set distances.detour_factor.",
            )
    _warn_of_estimates(links, len(found) - len(links.given), detour, problems)
    return tuple(found.values())
