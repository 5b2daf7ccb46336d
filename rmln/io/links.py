"""The road, rail and links tables, long or as a matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from rmln.case.records import Link, Node
from rmln.io.layout import Layout
from rmln.io.matrix import DASHES, LONG, either_score, matrix_header, matrix_rows, without_margin
from rmln.io.nodes import Nodes, node_in
from rmln.io.parts import Part, joined_links
from rmln.io.schema import ROAD
from rmln.io.sheets import HeaderScore, Sheet
from rmln.io.tables import Row, Table
from rmln.problems import quote, some, suggest

#: A road this many times as long one way as the other, and by this many km, looks like a slip.
_LOPSIDED = 1.5
_LOPSIDED_KM = 10

#: A link's mode, blank for the road and the rail table, and its ends.
Key = tuple[str, frozenset[str]]


@dataclass
class Links:
    """What a table says of each two nodes that it mentions. Only roads are ``directed``."""

    name: str
    directed: bool = False
    table: Table | None = None
    given: dict[Key, Link] = field(default_factory=dict)
    #: The other direction of a road in ``given``, where its length differs.
    returns: list[Link] = field(default_factory=list)
    #: Listed without a length, which is NaN here.
    unmeasured: dict[Key, Link] = field(default_factory=dict)
    absent: set[Key] = field(default_factory=set)
    faulty: set[Key] = field(default_factory=set)
    rows: dict[Key, int] = field(default_factory=dict)

    def add(self, row: Row, column: str, link: Link) -> None:
        """Take a link, unless it contradicts the one in the other direction."""
        other = self.given.setdefault((link.mode, link.ends), link)
        first = self.rows.setdefault((link.mode, link.ends), row.index)
        for name in ("km", "capacity", "upgrade_capacity", "upgrade_cost"):
            new = getattr(link, name)
            old = getattr(other, name)
            if new == old or (new and old and math.isclose(new, old, rel_tol=1e-12)):
                continue
            if not self.directed:
                row.fault(
                    column if name == "km" else name,
                    f"{link.start} to {link.end} conflicts with row {first}: {new} against {old}. "
                    "Links are two-way, so give one value.",
                )
                continue
            self.returns.append(link)
            if max(new, old) > max(_LOPSIDED * min(new, old), min(new, old) + _LOPSIDED_KM):
                row.table.problems.warn(
                    f"{self.name}, row {row.index}",
                    f"{link.start} to {link.end} is {new:g} km, but the way back is {old:g} km "
                    f"(row {first}). Both are used; check that this is meant.",
                )


def link_score(layout: Layout, nodes: Nodes | None) -> HeaderScore:
    """Rate a row as the header of a long table, or of a matrix over ``nodes``."""
    return either_score(layout, nodes, {"from", "to"})


def read_links(
    sheet: Sheet,
    layout: Layout,
    nodes: Nodes | None,
    modes: Sequence[str] | None,
    further: Sequence[Part] = (),
) -> Links:
    """``modes`` are those that may have links, or None if the settings are faulty."""
    links = Links(sheet.name, directed=layout.name == "road")
    sheet = without_margin(sheet)
    at, merit = matrix_header(sheet, link_score(layout, nodes))
    if nodes is not None and further:
        table = joined_links([Part(sheet, layout), *further], nodes)
        links.name = table.name
        _read_long(links, table, nodes, modes)
    elif nodes is not None and 1 <= merit < LONG and layout.name != "links":
        _read_matrix(links, sheet, at, layout, nodes)
    elif nodes is not None or merit >= LONG:  # else a matrix cannot be told from a mistake
        _read_long(links, Table.of(sheet, layout), nodes, modes)
    for key, link in links.given.items():
        ends = [(nodes or {}).get(end) for end in link.ends]
        if link.km == 0 and not _same_city(*ends) and all(n and n.kind != "junction" for n in ends):
            layout.problems.warn(
                f"{links.name}, row {links.rows[key]}",
                f"{link.start} and {link.end} are not in one city, yet lie 0 km apart. If there is "
                'no link, write "-"; if this is a formula, recalculate it.',
            )
    if links.returns:
        layout.notes.append(f"roads whose length differs by direction: {len(links.returns):,}")
    return links


def _read_long(
    links: Links, table: Table, nodes: Nodes | None, modes: Sequence[str] | None
) -> None:
    links.table = table
    seen: dict[tuple[str, str, str], int] = {}
    for row in table:
        start = node_in(row, "from", nodes)
        end = node_in(row, "to", nodes)
        mode = _mode(row, modes, nodes) if "mode" in table.columns else ""
        key = (mode, frozenset((start, end)))
        no_link = row.cell("km") in DASHES
        if row.sound and (first := seen.setdefault((mode, start, end), row.index)) != row.index:
            row.fault(None, f"{start} to {end} is a duplicate of row {first}. Keep one.")
        km = _number(row, "km")
        capacity = _number(row, "capacity")
        link = Link(start, end, math.nan if km is None else km, capacity, mode, *_upgrade(row))
        if not row.sound:
            links.faulty.add(key)
        elif start == end:
            if km:
                row.fault("to", f"the link joins {quote(start)} to itself. Correct one end.")
        elif key in (links.given if no_link else links.absent if km is not None else ()):
            row.fault("km", f"this conflicts with row {seen[mode, end, start]}. Links are two-way.")
        elif no_link:
            links.absent.add(key)
        elif km is None:
            links.unmeasured[key] = link
        else:
            links.add(row, "km", link)


def _number(row: Row, column: str) -> float | None:
    return None if row.cell(column) in DASHES else row.number(column)


def _mode(row: Row, modes: Sequence[str] | None, nodes: Nodes | None) -> str:
    mode = row.text("mode", required=True)
    if mode and modes is not None and mode not in modes:
        fix = f"Add a table [modes.{mode}] to case.toml, or choose from {some(modes)}."
        row.fault("mode", f"{quote(mode)} is not a line-haul mode. {suggest(mode, modes, fix)}")
    for column in ("from", "to"):
        node = (nodes or {}).get(row.text(column))
        if node is not None and node.kind == "demand":
            fix = "Freight joins a link at a park or hub: name one, or a junction."
            row.fault(column, f"{quote(node.id)} is a demand node. {fix}")
    return mode


def _upgrade(row: Row) -> tuple[float, float]:
    capacity = _number(row, "upgrade_capacity")
    cost = _number(row, "upgrade_cost")
    if row.sound and capacity and cost is None:
        row.fault("upgrade_cost", "the upgrade has no cost. Give one: 0 if it is free.")
    if row.sound and cost and not capacity:
        row.fault("upgrade_capacity", "the upgrade adds nothing. Give its t/year, or no cost.")
    return capacity or 0.0, cost or 0.0


def _read_matrix(links: Links, sheet: Sheet, at: int, layout: Layout, nodes: Nodes) -> None:
    links.table, heads, rows = matrix_rows(sheet, at, layout, nodes, ROAD[2])
    for row, start in rows:
        for end in heads:
            key = "", frozenset((start, end))
            if row.cell(end) in ("", *DASHES):
                links.absent.add(key)
            elif (km := row.number(end)) is None:
                links.faulty.add(key)
            elif start == end:
                if km:
                    row.fault(end, f"{start} lies {km:g} km from itself. Check the alignment.")
            elif km == 0 and not (links.directed and _same_city(nodes[start], nodes[end])):
                row.fault(end, '0 may mean no link, or no distance. Write "-", or the length.')
                links.faulty.add(key)
            else:
                links.add(row, end, Link(start, end, km))
    links.absent -= links.given.keys()
    # In the order of the nodes, so that either triangle gives the same case.
    order = {node: i for i, node in enumerate(nodes)}
    one_way = {a.ends for a in links.returns}
    for key, link in links.given.items():
        if order[link.start] > order[link.end] and link.ends not in one_way:
            links.given[key] = Link(link.end, link.start, link.km)
    links.given = dict(
        sorted(links.given.items(), key=lambda item: sorted(map(order.__getitem__, item[0][1])))
    )


def _same_city(a: Node | None, b: Node | None) -> bool:
    return a is None or b is None or a.city == b.city != ""
