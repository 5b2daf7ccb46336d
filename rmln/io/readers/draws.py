"""Files of demand or of rho, with a row a draw and a column a pair."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from rmln.arrays import Floats
from rmln.case.limits import MAX_NUMBER
from rmln.case.settings.schema import Files
from rmln.errors import InputError
from rmln.io.cells.code_pages import settle_code_page
from rmln.io.cells.sheets import (
    Cell,
    Formatted,
    NumberedRows,
    as_text,
    cell_at,
    header_of,
    header_place,
    read_delimited,
)
from rmln.io.formats.spreadsheets import is_workbook, the_table
from rmln.io.table.body import report_left_out, warn_of_rows_above
from rmln.io.table.reader import Table, find_header
from rmln.io.table.schema import TONNAGE, Column
from rmln.io.table.stated_units import Surroundings, unit_columns
from rmln.io.table.trimming import is_number, is_qualified_total, is_total, without_notes
from rmln.io.table.unread import column_label, is_row_count, not_read
from rmln.io.units.phrases import WEIGHT, Unit, in_heading, stated_by
from rmln.io.units.words import Role
from rmln.problems import Problems, code_page_message, quote, some, suggest

_STATISTICS = ("mean", "average", "median", "min", "minimum", "max", "maximum")


def read_draws(path: str | Path, labels: Sequence[str], files: Files | None = None) -> Floats:
    """Read a CSV file or workbook with a row a draw and a column a pair.

    Parameters
    ----------
    labels
        The headings wanted, each a pair's ``label``. They set the order of the result's
        columns. Columns that name no pair are left out, with a note.
    files
        The code page and decimal mark, where the file leaves them in doubt.
    """
    path = Path(path)
    files = files or Files()
    problems = Problems()
    wanted = {_label(label): label for label in labels}

    def score(header: Sequence[str]) -> float:
        return sum((_label(text) in wanted) + ("->" in _label(text)) / 2 for text in header)

    if is_workbook(path):
        sheet = the_table(path, "", lambda row: 2 * score(row), "Hide or delete the others.")
    else:
        sheet, _ = settle_code_page(read_delimited(path, score, files.encoding), set(labels))
    at = find_header(sheet, score)
    if at is None:
        raise InputError(f"{path}: no header row was found. Head the columns {some(labels, 3)}.")
    where = header_place(sheet, at)
    places: dict[str, int] = {}
    for i, text in enumerate(_label(as_text(cell)) for cell in sheet.rows[at][1]):
        if text in places:
            problems.add(where, f"column {text} appears twice. Keep one.")
        elif text in wanted:
            places[text] = i
        elif "->" in text:
            fix = code_page_message(text) or suggest(text, labels, "Delete the column.")
            problems.add(where, f"column {quote(text)} is not a pair of the case. {fix}")
    if missing := [label for key, label in wanted.items() if key not in places]:
        problems.add(where, f"there is no column for {some(missing)}. Give one for every pair.")
    if at + 1 == len(sheet.rows):
        problems.add(where, "there are no rows below the header. Give a row a draw.")
    problems.finish()

    columns = {Column(label, "", span=(0, MAX_NUMBER)): places[k] for k, label in wanted.items()}
    table = Table(sheet, at, columns, files, problems)
    table.rows, notes = _draws_and_notes(table, at)
    if not table.rows:
        raise InputError(f"{where}: there are no draws below the header. Give a row a draw.")
    around = Surroundings.of(sheet, at, notes, ())
    for unit in _units(table, at, around):
        is_tonnes = unit.base in (None, Role.WEIGHT) and unit.size * unit.multiple == 1
        if not is_tonnes or unit.period not in ("", "year"):
            message = f"it mentions {quote(unit.text)}, but draws are read as t/year"
            if unit.sure:
                raise InputError(f"{path}: {message}. Give them in t/year, and say so there.")
            problems.warn(str(path), f"{message}. Check that they are.")
    _note_unread(table, at)
    draws = _plain_numbers(table)
    if draws is None:
        draws = np.array([[r.number(c, required=True) for c in labels] for r in table], float)
    problems.finish()
    return draws


def _draws_and_notes(table: Table, header_at: int) -> tuple[NumberedRows, NumberedRows]:
    """The rows that are draws, and the notes under them. Every other row is reported."""
    sheet = table.sheet
    places = [at for _, at in table.columns.values()]

    def is_draw(cells: list[Cell]) -> bool:
        return all(is_number(cell_at(cells, at)) for at in places)

    def may_be_draw(cells: list[Cell]) -> bool:
        return any(is_number(cell_at(cells, at)) for at in places)

    def may_be_named_so(cells: list[Cell]) -> bool:
        return is_qualified_total(as_text(cells[0]))

    sums = [row for row in table.rows if _sums_up(as_text(row[1][0]))]
    rows = [row for row in table.rows if not _sums_up(as_text(row[1][0]))]
    draws = without_notes(rows, (), sheet.rows[header_at][0], is_data=is_draw)
    notes = rows[len(draws) :]
    above = [row for row in sheet.rows[:header_at] if is_draw(row[1])]
    warn_of_rows_above(sheet, above, table.problems)
    report_left_out(sheet, sums, "a total or a statistic", may_be_named_so, table.problems)
    report_left_out(sheet, notes, "a note", may_be_draw, table.problems)
    return draws, notes


def _note_unread(table: Table, header_at: int) -> None:
    header = header_of(table.sheet, header_at)
    unread = sorted(set(range(table.width)) - {at for _, at in table.columns.values()})
    filled = [at for at in unread if any(cell_at(cells, at) != "" for _, cells in table.rows)]
    if labels := [
        column_label(header, i) for i in filled if not is_row_count(header, table.rows, i)
    ]:
        table.problems.note(header_place(table.sheet, header_at), not_read(labels))


def _sums_up(text: str) -> bool:
    """Whether a row is a total or a mean, which would be taken for one more draw."""
    return is_total(text) or text.lower() in _STATISTICS


def _units(table: Table, header_at: int, around: Surroundings) -> Iterator[Unit]:
    """Every unit that the file states for its draws."""
    yield from around.units(TONNAGE, [WEIGHT], "")
    header = header_of(table.sheet, header_at)
    unread = sorted(set(range(table.width)) - {at for _, at in table.columns.values()})
    if 0 in unread:  # a corner such as "Year (kt)"
        yield from (unit for unit in in_heading(header[0])[1] if unit.kind == WEIGHT)
    draws = {Column("draws", "", quantity=TONNAGE): 0}
    texts = {
        c.text(row)
        for c in unit_columns(header, draws, unread, table.rows)
        for _, row in table.rows
    }
    if table.delimiter is None:
        cells = (cell_at(row, at) for _, row in table.rows for _, at in table.columns.values())
        texts |= {cell.unit for cell in cells if isinstance(cell, Formatted)}
    for text in sorted(texts):
        yield from stated_by(text)


def _label(text: str) -> str:
    return re.sub(r"\s*(->|:)\s*", r"\1", text.replace("→", "->").strip())


def _plain_numbers(table: Table) -> Floats | None:
    """A quick reading of a large, clean, comma-separated table; None for any other."""
    if table.delimiter != "," or table.files.decimal == ",":
        return None
    if any(len(cells) > table.width for _, cells in table.rows):
        return None
    places = [at for _, at in table.columns.values()]
    with suppress(ValueError, IndexError):
        values = np.array([[cells[at] for at in places] for _, cells in table.rows], dtype=float)
        if ((values >= 0) & (values <= MAX_NUMBER)).all():
            return values
    return None
