"""Tables: a sheet's header, and its cells as checked text and numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple, Self

from rmln.case.limits import MAX_NUMBER
from rmln.case.settings.schema import Files
from rmln.errors import InputError
from rmln.io.cells.numbers import readings
from rmln.io.cells.sheets import (
    TITLE_ROWS,
    Cell,
    HeaderScore,
    Sheet,
    as_text,
    cell_at,
    entries_in,
    header_of,
    header_place,
)
from rmln.io.table.body import data_rows
from rmln.io.table.layout import Layout
from rmln.io.table.measures import Measure, long_table_measures
from rmln.io.table.schema import AMOUNT, DISTANCE, Column, heading
from rmln.io.table.selection import filter_rows, replacements
from rmln.io.table.trimming import is_failed_formula
from rmln.io.units.conversion import UnitError
from rmln.io.units.scales import FACTOR
from rmln.problems import Problems, code_page_message, quote

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Facet(NamedTuple):
    """One of the records in each row of a wide table, such as that of one year.

    ``columns`` has the table's column for each of ours, and ``values`` what its heading says.
    """

    columns: Mapping[str, str]
    values: Mapping[str, Cell]


class Table:
    """The rows below a header. Faults in cells go to ``problems``.

    Attributes
    ----------
    constants, replacements, measures
        By our name for a column: the value that the settings give it, what they put in place of
        its cells, and what brings its numbers into our units.
    unread
        The positions of the file's other columns.
    label, notes, left_out
        What ``rmln check`` calls the table, what it says was done to it, and how many of ``rows``
        proved to be of no use.
    facets
        If it has a column for each year, mode or plan: the records that each row gives.
    rows_before
        If this is one of a table's several files, a number beyond all rows of the earlier ones.
    """

    def __init__(
        self,
        sheet: Sheet,
        header_at: int,
        columns: Mapping[Column, int],
        files: Files,
        problems: Problems,
    ) -> None:
        self.sheet = sheet
        self.name = sheet.name
        self.delimiter = sheet.delimiter
        self.files = files
        self.problems = problems
        self.columns = {column.name: (column, at) for column, at in columns.items()}
        self.header_at = header_at
        self._header = sheet.rows[header_at][1]
        self.width = len(self._header)
        self.rows = self.unfiltered = sheet.rows[header_at + 1 :]
        self.constants: dict[str, Cell] = {}
        self.replacements: dict[str, dict[Cell, Cell]] = {}
        self.measures: dict[str, Measure] = {}
        self.unread: Sequence[int] = ()
        self.label = ""
        self.notes: list[str] = []
        self.left_out = 0
        self.facets: Sequence[Facet] = ()
        self.rows_before: int | None = None
        self._reported: set[str] = set()

    @property
    def parts(self) -> Sequence[Table]:
        """A table for each of this one's files."""
        return (self,)

    def has_unread(self, name: str) -> bool:
        """Whether the file has a column of this name that is not read."""
        return any(heading(as_text(cell_at(self._header, at))) == name for at in self.unread)

    def each_row(self) -> Iterator[Row]:
        """The rows, whether or not they fit the header."""
        return (Row(self, number, cells) for number, cells in self.rows)

    def __iter__(self) -> Iterator[Row]:
        for row in self.each_row():
            if len(row.cells) > self.width:
                row.fault(
                    None,
                    f"the row has {len(row.cells)} cells, and the header {self.width}. Put "
                    "quotation marks round values that hold the separator, or give each column a "
                    "heading.",
                )
            elif self.facets:
                records = (FacetRow(row, facet) for facet in self.facets)
                yield from (record for record in records if record.is_filled)
            else:
                yield row

    def report(self, where: str, message: str) -> None:
        """Record a fault. A zone's is the same in each cell of a matrix, and is said once."""
        if self.sheet.form != "cells" or message not in self._reported:
            self._reported.add(message)
            self.problems.add(where, message)

    @classmethod
    def of(cls, sheet: Sheet, layout: Layout, at: int | None = None) -> Table:
        """Find the layout's columns below any title rows, or raise ``InputError``.

        ``at`` is the header's position, if that is known.
        """
        at = header_position(sheet, layout.score) if at is None else at
        if at is None:
            required = ", ".join(column.name for column in layout.columns if column.required)
            raise InputError(
                f"{sheet.name}: no header row was found. Add one with {required} and the other "
                f"columns, or name the file's own in {layout.key('columns')}."
            )
        header = header_of(sheet, at)
        where = header_place(sheet, at)
        places = layout.places(header, where)
        supplied = {c: value for c, value in layout.constants().items() if c not in places}
        beyond = dict.fromkeys(supplied, len(header))
        table = cls(sheet, at, places | beyond, layout.files, layout.problems)
        table.constants = {column.name: value for column, value in supplied.items()}
        table.unread = sorted(set(range(len(header))) - {*places.values()})
        table.label = layout.label
        table.notes = layout.notes
        table.measures, rows = long_table_measures(sheet, at, places, layout)
        naming = [place for column, place in places.items() if column.required]
        table.unfiltered = data_rows(sheet, rows, layout, naming) if sheet.form == "grid" else rows
        table.rows = filter_rows(layout, header, table.unfiltered, where)
        for name in (name for name in layout.settings.map if name not in table.constants):
            cells = (cell_at(row, table.columns[name][1]) for _, row in table.unfiltered)
            table.replacements[name] = replacements(layout, name, cells, where)
        layout.notes.extend(
            f"{c.name} taken as {as_text(v) or 'blank'}" for c, v in supplied.items()
        )
        if sheet.form == "cells":
            table._refuse_zero_lengths(layout)
        return table

    def _refuse_zero_lengths(self, layout: Layout) -> None:
        """Programs that write matrices put 0 where they find no path."""
        for name, (column, at) in self.columns.items():
            mapped = self.replacements.get(name, {})
            for row in self.each_row() if column.quantity == DISTANCE else ():
                cell = cell_at(row.cells, at)
                values = readings(cell).values() if isinstance(cell, str) else [cell]
                if 0 in values and cell not in mapped:
                    row.fault(
                        name,
                        f"0 may mean no link, or no distance. Set {layout.key('map')}.{name} to "
                        '{ 0 = "-" } or to { 0 = 0 }.',
                    )

    @cached_property
    def marks(self) -> dict[str, str]:
        """Each decimal mark that some number in the table proves, with that number."""
        proven: dict[str, str] = {}
        for column, at in self.columns.values():
            for _, cells in self.rows if column.span else ():
                cell = cells[at] if at < len(cells) else ""
                if isinstance(cell, str) and not cell.isdigit():
                    for text in entries_in(cell) if column.is_list else (cell,):
                        if len(values := _readings(text, column)) == 1:
                            proven.setdefault(next(iter(values)), text)
        return proven

    def parse(self, text: str, column: Column) -> float:
        """The one value that ``text`` can have in this table, or a ``ValueError`` with the fix."""
        values = _readings(text, column)
        if is_failed_formula(text):
            raise ValueError(_failed_formula_message(text))
        if not values:
            raise ValueError(f"{quote(text)} is not a finite number. Give one, without a unit.")
        if len(values) == 2 and values["."] == values[","]:
            return values["."]
        if mark := self.files.decimal:
            if mark not in values:
                raise ValueError(
                    f"{quote(text)} does not fit files.decimal = {mark!r}. Fix one, or set decimal "
                    "for this file alone under [tables]."
                )
            return values[mark]
        if len(self.marks) == 2:
            examples = " and ".join(map(quote, self.marks.values()))
            raise ValueError(f"the table mixes decimal marks, as in {examples}. Use one mark.")
        if self.marks:
            return values[next(iter(self.marks))]
        if self.delimiter != ",":
            raise ValueError(
                f"{quote(text)} may mean {values['.']:g} or {values[',']:g}. Set files.decimal "
                'to "." or ",", whichever is the decimal mark.'
            )
        if "," in text:
            self.problems.warn(
                self.name,
                "commas in numbers are read as thousands separators. Set files.decimal to "
                '"." to confirm that, or to "," if they are decimal marks.',
            )
        elif column.span == AMOUNT:
            self.problems.warn(
                self.name,
                "points before three digits are read as decimal marks. Set files.decimal to "
                '"." to confirm that, or to "," if they separate thousands.',
            )
        return values["."]


class RowIndex(int):
    """A row's place among the rows of all its table's files. It prints as the user knows it."""

    name: str

    def __new__(cls, place: int, name: str) -> Self:
        index = super().__new__(cls, place)
        index.name = name
        return index

    def __str__(self) -> str:
        return self.name


class Row:
    """One row of a table, at ``line`` of its file. ``sound`` turns False once it has a fault."""

    def __init__(self, table: Table, line: int, cells: list[Cell]) -> None:
        self.table = table
        self.line = line
        self.cells = cells
        self.sound = True

    @property
    def index(self) -> int:
        """Tells this row from all others of the table, and names it after the word "row"."""
        table = self.table
        name = table.sheet.row_name(self.line)
        if table.rows_before is not None:
            return RowIndex(table.rows_before + self.line, f"{name} of {PurePath(table.name).name}")
        return RowIndex(self.line, name) if table.sheet.row_names else self.line

    @property
    def place(self) -> str:
        sheet = self.table.sheet
        noun = "feature" if sheet.form == "features" else "row"
        return f"{sheet.name}, {noun} {sheet.row_name(self.line)}"

    def fault(self, column: str | None, message: str) -> None:
        self.sound = False
        table = self.table
        if column in table.constants:
            table.report(f"{table.name}, the value set for {column}", message)
        elif column and table.sheet.form != "cells":
            table.report(f"{self.place}, column {column.strip()}", message)
        else:
            table.report(self.place, message)

    def cell(self, column: str) -> Cell:
        table = self.table
        if column in table.constants:
            return table.constants[column]
        _, at = table.columns.get(column, (None, len(self.cells)))
        cell = cell_at(self.cells, at)
        return table.replacements[column].get(cell, cell) if column in table.replacements else cell

    def text(self, column: str, *, required: bool = False) -> str:
        text = re.sub("[\n\t]+", " ", as_text(self.cell(column)))
        if message := code_page_message(text):
            self.fault(column, message)
        elif _CONTROL.search(text):
            self.fault(column, f"{quote(text)} holds a control character. Retype it.")
        elif is_failed_formula(text) and column != "name":
            self.fault(column, _failed_formula_message(text))
        elif required and not text:
            self.fault(column, "the cell is blank. Fill it in, or delete the row.")
        return text

    def number(self, column: str, *, required: bool = False) -> float | None:
        """The cell's value, or None if it is blank or faulty."""
        cell = self.cell(column)
        if cell == "":
            if required:
                self.fault(column, "the cell is blank. Give a number, or delete the row.")
            return None
        spec = self.table.columns[column][0]
        try:
            value = self.table.parse(cell, spec) if isinstance(cell, str) else float(cell)
        except ValueError as error:
            self.fault(column, str(error))
            return None
        factor = 0.01 if is_percentage(cell, spec) else self._factor(column, cell)
        if factor is None:
            self.sound = False
            return None
        if factor != 1:
            value = float(f"{value * factor:.15g}")
        least, most = spec.span or (-MAX_NUMBER, MAX_NUMBER)
        if least <= value <= most and (value or not spec.is_positive):
            return value
        if spec.is_positive and value <= 0:
            example = ", such as 0.9 for a tenth less" if spec.scale is FACTOR else ""
            fix = f"Give a number above 0{example}, or leave it blank."
            self.fault(column, f"this is {value:g}. {fix}")
            return None
        cause = "negative" if value < 0 == least else "out of range"
        cause = cause if math.isfinite(value) else "not finite"
        self.fault(column, f"{quote(cell)} is {cause}. Give a number from {least:g} to {most:g}.")
        return None

    def _factor(self, column: str, cell: Cell) -> float | None:
        if column not in self.table.measures:
            return 1.0
        try:
            return self.table.measures[column].factor(self.cells, cell)
        except UnitError as error:
            self.fault(column, str(error))
            return None


class FacetRow(Row):
    """One record of a wide table's row, which reads as a row of a long table would."""

    def __init__(self, row: Row, facet: Facet) -> None:
        super().__init__(row.table, row.line, row.cells)
        self.facet = facet

    @property
    def is_filled(self) -> bool:
        """A blank cell gives no record. A range alone does not make one."""
        return any(self.cell(name) != "" for name in self.facet.columns if name != "percent")

    def fault(self, column: str | None, message: str) -> None:
        super().fault(column and self.facet.columns.get(column, column), message)

    def cell(self, column: str) -> Cell:
        if column in self.facet.values:
            return self.facet.values[column]
        return super().cell(self.facet.columns.get(column, column))

    def number(self, column: str, *, required: bool = False) -> float | None:
        return super().number(self.facet.columns.get(column, column), required=required)


def _failed_formula_message(text: str) -> str:
    return f"{quote(text)} is what a failed formula shows. Mend the formula, or type the value."


def is_percentage(cell: Cell, column: Column) -> bool:
    """Whether a factor is written with a percent sign."""
    return column.scale is FACTOR and isinstance(cell, str) and "%" in (cell[:1], cell[-1:])


def _readings(text: str, column: Column) -> dict[str, float]:
    if is_percentage(text, column):
        text = text.strip("% \u00a0\u202f")
    elif (column.stands_for or column.name) in ("percent", "share"):
        text = text.lstrip("±").strip("% \u00a0\u202f")
    return readings(text, grouped=column.span is None or column.span[1] >= 1000)


def header_position(sheet: Sheet, score: HeaderScore) -> int | None:
    """Only a grid may have titles above its header."""
    return find_header(sheet, score) if sheet.form == "grid" else 0


def find_header(sheet: Sheet, score: HeaderScore) -> int | None:
    """The position of the first of the top rows that scores best, if any scores at all."""
    scores = [score([as_text(cell) for cell in cells]) for _, cells in sheet.rows[:TITLE_ROWS]]
    return scores.index(max(scores)) if any(scores) else None
