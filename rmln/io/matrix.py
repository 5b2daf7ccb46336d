"""Tables with a node for each row and each column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rmln.errors import InputError
from rmln.io.layout import Layout
from rmln.io.nodes import Nodes, node_in, unknown_node
from rmln.io.schema import Column
from rmln.io.sheets import HeaderScore, Sheet, as_text
from rmln.io.tables import Row, Table, find_header, header_place, titles
from rmln.io.trimming import is_total
from rmln.problems import quote, undecoded

#: The score of a long table's header, which beats that of any matrix.
LONG = 1e9
#: What people write for "none".
DASHES = ("-", "\u2013", "\u2014")
#: No id can hold a tab, so the first column's name clashes with none.
_FIRST = "1\t"


def either_score(layout: Layout, nodes: Nodes | None, ends: set[str]) -> HeaderScore:
    """Rate a row as the header of a long table with the columns ``ends``, or of a matrix."""

    def score(header: Sequence[str]) -> float:
        found = layout.match(header)
        if ends <= found.keys() | layout.settings.values.keys() and found:
            return LONG + len(found)
        return _matrix_score(header, nodes) or min(len(found) / 4, 0.9)

    return score


def _matrix_score(header: Sequence[str], nodes: Nodes | None) -> float:
    """Rate a row as the header of a matrix over ``nodes``."""
    header = [text for text in header if text in (nodes or ()) or not is_total(text)] or [""]
    cells = [text for text in header if text]
    known = sum(text in (nodes or ()) for text in header[1:])
    # A row of data opens with an id, and a header with a blank or a caption.
    if known > len(cells) / 2 - (len(cells) == 2) and cells and header[0] not in (nodes or ()):
        return LONG / 2 if known > 1 or header[-2:] == ["", *cells] else known
    return 0


def matrix_header(sheet: Sheet, score: HeaderScore) -> tuple[int, float]:
    """The position of the likeliest header, and its score."""
    at = find_header(sheet, score)
    return (0, 0) if at is None else (at, score([as_text(cell) for cell in sheet.rows[at][1]]))


def without_margin(sheet: Sheet) -> Sheet:
    """The sheet without the empty columns to its left."""
    margin = min((next(i for i, c in enumerate(r) if c != "") for _, r in sheet.rows), default=0)
    if not margin or len(sheet.rows) == 1:
        return sheet
    return replace(sheet, rows=[(number, row[margin:]) for number, row in sheet.rows])


def matrix_rows(
    sheet: Sheet, at: int, layout: Layout, nodes: Nodes, entry: Column
) -> tuple[Table, list[str], Iterator[tuple[Row, str]]]:
    """The table, its columns' nodes, and each sound row with its node. Cells are as ``entry``."""
    header = [as_text(cell) for cell in sheet.rows[at][1]]
    where = header_place(sheet, at)
    for setting in ("columns", "keep", "drop"):
        if getattr(layout.settings, setting):
            raise InputError(f"{where}: this is a matrix, so remove {layout.key(setting)}.")
    heads: dict[str, int] = {}
    for place, text in enumerate(header[1:], 1):
        if text in heads:
            raise InputError(f"{where}: column {text} appears twice. Keep one.")
        if text in nodes:
            heads[text] = place
        elif is_total(text):
            layout.notes.append(f"totals in column {place + 1} left out")
        else:
            message = undecoded(text) or unknown_node(text, nodes)
            layout.problems.add(f"{where}, column {place + 1}", message)
    columns = {Column(text, "", span=entry.span): place for text, place in heads.items()}
    table = Table(sheet, at, {Column(_FIRST, ""): 0} | columns, layout.files, layout.problems)
    table.rows = table.unfiltered = layout.data_rows(table.rows, sheet.rows[at][0], 1)
    # The corner is often a caption such as from/to, so only a unit there counts.
    stated, _ = layout.stated_units({entry: 0}, [""], [], [header[0], *titles(sheet, at)])
    if factor := layout.factors(stated, where).get(entry.name):
        table.factors = dict.fromkeys(heads, factor)
    return table, list(heads), _rows(table, nodes)


def _rows(table: Table, nodes: Nodes) -> Iterator[tuple[Row, str]]:
    seen: dict[str, int] = {}
    for row in table:
        start = node_in(row, _FIRST, nodes)
        if row.sound and (first := seen.setdefault(start, row.index)) != row.index:
            row.fault(None, f"{quote(start)} is a duplicate of row {first}. Keep one.")
        if row.sound:
            yield row, start
