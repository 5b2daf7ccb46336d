"""Tables with a node for each row and each column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rmln.errors import InputError
from rmln.io.cells.sheets import (
    HeaderScore,
    NumberedRows,
    Sheet,
    as_text,
    cell_at,
    header_of,
    header_place,
)
from rmln.io.readers.nodes import Nodes, node_in, unknown_node
from rmln.io.table.body import data_rows, rows_and_notes
from rmln.io.table.layout import Layout
from rmln.io.table.measures import matrix_measure
from rmln.io.table.reader import Row, Table, find_header
from rmln.io.table.schema import DISTANCE, MATRICES, Column
from rmln.io.table.selection import replacements
from rmln.io.table.stated_units import Surroundings
from rmln.io.table.trimming import is_qualified_total, is_total
from rmln.problems import code_page_message, quote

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
    if sheet.form != "grid":
        return 0, LONG
    at = find_header(sheet, score)
    return (0, 0) if at is None else (at, score(header_of(sheet, at)))


def without_margin(sheet: Sheet) -> Sheet:
    """The sheet without the empty columns to its left."""
    if sheet.form != "grid":
        return sheet
    margin = min((next(i for i, c in enumerate(r) if c != "") for _, r in sheet.rows), default=0)
    if not margin or len(sheet.rows) == 1:
        return sheet
    return replace(sheet, rows=[(number, row[margin:]) for number, row in sheet.rows])


def matrix_rows(
    sheet: Sheet, at: int, layout: Layout, nodes: Nodes, entry: Column
) -> tuple[Table, list[str], Iterator[tuple[Row, str]]]:
    """The table, its columns' nodes, and each sound row with its node. Cells are as ``entry``."""
    header = header_of(sheet, at)
    where = header_place(sheet, at)
    _check_settings(layout, entry, where)
    heads: dict[str, int] = {}
    for place, text in enumerate(header[1:], 1):
        if text in heads:
            raise InputError(f"{where}: column {text} appears twice. Keep one.")
        if text in nodes:
            heads[text] = place
        elif is_total(text):
            _report_total_column(text, place, layout, where)
        else:
            message = code_page_message(text) or unknown_node(text, nodes)
            layout.problems.add(f"{where}, column {place + 1}", message)
    columns = {Column(text, "", span=entry.span): place for text, place in heads.items()}
    table = Table(sheet, at, {Column(_FIRST, ""): 0} | columns, layout.files, layout.problems)
    table.label = layout.label
    table.notes = layout.notes
    measure, rows = matrix_measure(sheet, at, entry, layout)
    table.measures = dict.fromkeys(heads, measure)
    table.rows = table.unfiltered = data_rows(sheet, rows, layout, [0])
    if entry.name in layout.settings.map:
        cells = (cell_at(row, place) for _, row in table.rows for place in heads.values())
        table.replacements = dict.fromkeys(heads, replacements(layout, entry.name, cells, where))
    return table, list(heads), _rows(table, nodes)


def _report_total_column(text: str, place: int, layout: Layout, where: str) -> None:
    layout.notes.append(f"totals in column {place + 1} left out")
    message = f"left out as a total: column {place + 1} ({quote(text)})."
    if is_qualified_total(text):
        layout.problems.warn(
            where, f"{message} If it is data, correct its name; if not, delete it."
        )
    else:
        layout.problems.note(where, message)


def _check_settings(layout: Layout, entry: Column, where: str) -> None:
    settings = layout.settings
    if faults := list(layout.setting_faults()):
        raise InputError(*faults)
    useless = [name for name in ("columns", "ignore", "keep", "drop") if getattr(settings, name)]
    keys = [*map(layout.key, useless)]
    keys += [f"{layout.key('map')}.{name}" for name in settings.map if name != entry.name]
    if keys:
        raise InputError(f"{where}: this is a matrix, so remove {' and '.join(keys)}.")
    if settings.values.keys() - {"directed"} and entry.quantity == DISTANCE:
        message = f"this is a matrix of lengths alone, so {layout.key('values')} is not used."
        layout.problems.warn(where, message)


def unpivot(sheet: Sheet, at: int, layout: Layout) -> Sheet:
    """A matrix of lengths as a long table. A blank is no link, unless the way back is given."""
    header = header_of(sheet, at)
    grid = Table(sheet, at, {}, layout.files, layout.problems)
    body, notes = rows_and_notes(sheet, at, layout)
    grid.rows = data_rows(sheet, body, layout, [0])
    around = Surroundings.of_matrix(sheet, at, notes)
    ends = {
        i: end for i, end in enumerate(header) if i and (end in layout.ids or not is_total(end))
    }
    for place in sorted(set(range(1, len(header))) - ends.keys()):
        _report_total_column(header[place], place, layout, header_place(sheet, at))
    cells = [
        (row.line, as_text(row.cells[0]), end, cell_at(row.cells, place))
        for row in grid
        for place, end in ends.items()
    ]
    given = {(start, end) for _, start, end, cell in cells if cell != ""}
    rows: NumberedRows = [(0, [*MATRICES[layout.name]])]
    names = {}
    for line, start, end, cell in cells:
        is_empty_diagonal = start == end and cell in ("", "0", 0.0, *DASHES)
        if not is_empty_diagonal and (cell != "" or (end, start) not in given):
            names[len(rows)] = f"{line}, column {end}"
            rows.append((len(rows), [start, end, "-" if cell == "" else cell]))
    captions = tuple(around.titles)
    remarks = tuple(around.remarks)
    return replace(
        sheet, rows=rows, form="cells", captions=captions, remarks=remarks, row_names=names
    )


def _rows(table: Table, nodes: Nodes) -> Iterator[tuple[Row, str]]:
    seen: dict[str, int] = {}
    for row in table:
        start = node_in(row, _FIRST, nodes)
        if row.sound and (first := seen.setdefault(start, row.index)) != row.index:
            row.fault(None, f"{quote(start)} is a duplicate of row {first}. Keep one.")
        if row.sound:
            yield row, start
