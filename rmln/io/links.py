"""The road and rail tables, long or as a matrix, as links."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rmln.case.region import Link, Node
from rmln.case.settings import Files
from rmln.errors import InputError
from rmln.io.records import Nodes, node_in, unknown_node
from rmln.io.schema import ROAD, Column, match
from rmln.io.sheets import HeaderScore, Sheet, as_text
from rmln.io.tables import Row, Table, find_header, header_place
from rmln.problems import Problems, quote, undecoded

NO_LINK = ("-", "\u2013", "\u2014")
EARTH_RADIUS_KM = 6371.0088
_LONG = 1e9  # the score of a long table's header, which beats any matrix


@dataclass
class Links:
    """What a table says of each two nodes that it mentions."""

    name: str
    given: dict[frozenset[str], Link] = field(default_factory=dict)
    #: Listed without a length, which is NaN here.
    unmeasured: dict[frozenset[str], Link] = field(default_factory=dict)
    absent: set[frozenset[str]] = field(default_factory=set)
    faulty: set[frozenset[str]] = field(default_factory=set)
    rows: dict[frozenset[str], int] = field(default_factory=dict)

    def add(self, row: Row, column: str, link: Link) -> None:
        """Take a link, unless it contradicts the one in the other direction."""
        ends = frozenset(link[:2])
        other = self.given.setdefault(ends, link)
        first = self.rows.setdefault(ends, row.index)
        for name, new, old in ((column, link.km, other.km), ("capacity", link[3], other[3])):
            if new != old and not (new and old and math.isclose(new, old, rel_tol=1e-12)):
                row.fault(
                    name,
                    f"{link.start} to {link.end} conflicts with row {first}: {new} against {old}. "
                    "Links are two-way, so give one value.",
                )


def link_score(nodes: Nodes | None) -> HeaderScore:
    """Rate a row as the header of a long table, or of a matrix over ``nodes``."""

    def score(header: Sequence[str]) -> float:
        found = match(ROAD, header)
        if {"from", "to"} <= found.keys():
            return _LONG + len(found)
        cells = [text for text in header if text]
        known = sum(text in (nodes or ()) for text in header[1:])
        # A row of data opens with an id, and a header with a blank or a caption.
        if known > len(cells) / 2 - (len(cells) == 2) and cells and header[0] not in (nodes or ()):
            return _LONG / 2 if known > 1 or header[-2:] == ["", *cells] else known
        return len(found) / 4

    return score


def read_links(
    sheet: Sheet, columns: Sequence[Column], nodes: Nodes | None, files: Files, problems: Problems
) -> Links:
    margin = min((next(i for i, c in enumerate(r) if c != "") for _, r in sheet.rows), default=0)
    if margin and len(sheet.rows) > 1:
        sheet = Sheet(sheet.name, [(n, row[margin:]) for n, row in sheet.rows], sheet.delimiter)
    score = link_score(nodes)
    at = find_header(sheet, score)
    merit = 0 if at is None else score([as_text(cell) for cell in sheet.rows[at][1]])
    if nodes is not None and at is not None and 1 <= merit < _LONG:
        return _matrix(sheet, at, nodes, files, problems, is_road=columns is ROAD)
    if nodes is None and merit < _LONG:
        return Links(sheet.name)  # a matrix cannot be told from a mistake without the nodes
    return _long(Table.of(sheet, columns, files, problems), nodes)


def _long(table: Table, nodes: Nodes | None) -> Links:
    links = Links(table.name)
    seen: dict[tuple[str, str], int] = {}
    for row in table:
        start, end = node_in(row, "from", nodes), node_in(row, "to", nodes)
        ends, no_link = frozenset((start, end)), row.cell("km") in NO_LINK
        if row.sound and (first := seen.setdefault((start, end), row.index)) != row.index:
            row.fault(None, f"{start} to {end} is a duplicate of row {first}. Keep one.")
        km = None if no_link else row.number("km")
        capacity = None if row.cell("capacity") in NO_LINK else row.number("capacity")
        if not row.sound:
            links.faulty.add(ends)
        elif start == end:
            if km:
                row.fault("to", f"the link joins {quote(start)} to itself. Correct one end.")
        elif ends in (links.given if no_link else links.absent if km is not None else ()):
            row.fault("km", f"this conflicts with row {seen[end, start]}. Links are two-way.")
        elif no_link:
            links.absent.add(ends)
        elif km is None:
            links.unmeasured[ends] = Link(start, end, math.nan, capacity)
        else:
            links.add(row, "km", Link(start, end, km, capacity))
    return links


def _matrix(
    sheet: Sheet, at: int, nodes: Nodes, files: Files, problems: Problems, *, is_road: bool
) -> Links:
    header, where = [as_text(cell) for cell in sheet.rows[at][1]], header_place(sheet, at)
    heads: dict[str, int] = {}
    for place, text in enumerate(header[1:], 1):
        if text in heads:
            raise InputError(f"{where}: column {text} appears twice. Keep one.")
        if text in nodes:
            heads[text] = place
        else:
            message = undecoded(text) or unknown_node(text, nodes)
            problems.add(f"{where}, column {place + 1}", message)
    # No id can hold a tab, so the first column's name clashes with none.
    columns = {Column(text, "", span=ROAD[2].span): place for text, place in heads.items()}
    table = Table(sheet, at, {Column("1\t", ""): 0} | columns, files, problems)
    links, order = Links(sheet.name), {node: i for i, node in enumerate(nodes)}
    for row, start in _matrix_rows(table, nodes):
        for end in heads:
            ends = frozenset((start, end))
            if row.cell(end) in ("", *NO_LINK):
                links.absent.add(ends)
            elif (km := row.number(end)) is None:
                links.faulty.add(ends)
            elif start == end:
                if km:
                    row.fault(end, f"{start} lies {km:g} km from itself. Check the alignment.")
            elif km == 0 and not (is_road and _same_city(nodes[start], nodes[end])):
                row.fault(end, '0 may mean no link, or no distance. Write "-", or the length.')
                links.faulty.add(ends)
            else:
                first, second = sorted(ends, key=order.__getitem__)
                links.add(row, end, Link(first, second, km))
    links.absent -= links.given.keys()
    links.given = dict(
        sorted(links.given.items(), key=lambda item: [order[e] for e in item[1][:2]])
    )
    return links


def _matrix_rows(table: Table, nodes: Nodes) -> Iterator[tuple[Row, str]]:
    seen: dict[str, int] = {}
    for row in table:
        start = node_in(row, "1\t", nodes)
        if row.sound and (first := seen.setdefault(start, row.index)) != row.index:
            row.fault(None, f"{quote(start)} is a duplicate of row {first}. Keep one.")
        if row.sound:
            yield row, start


def _same_city(a: Node | None, b: Node | None) -> bool:
    return a is None or b is None or a.city == b.city != ""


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
