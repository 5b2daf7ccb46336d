"""Tables: a sheet's header, and its cells as checked text and numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from functools import cached_property

from rmln.case.limits import MAX_NUMBER
from rmln.case.settings import Files
from rmln.errors import InputError
from rmln.io.layout import Layout
from rmln.io.numbers import readings
from rmln.io.schema import AMOUNT, Column
from rmln.io.sheets import (
    TITLE_ROWS,
    Cell,
    HeaderScore,
    Sheet,
    as_text,
)
from rmln.problems import Problems, quote, undecoded

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Table:
    """The rows below a header. Faults in cells go to ``problems``."""

    def __init__(
        self,
        sheet: Sheet,
        header_at: int,
        columns: Mapping[Column, int],
        files: Files,
        problems: Problems,
    ) -> None:
        self.name = sheet.name
        self.delimiter = sheet.delimiter
        self.files = files
        self.problems = problems
        self.columns = {column.name: (column, at) for column, at in columns.items()}
        self.width = len(sheet.rows[header_at][1])
        self.rows = self.unfiltered = sheet.rows[header_at + 1 :]
        self.constants: dict[str, Cell] = {}
        self.factors: dict[str, float] = {}
        self.left_out = 0

    @classmethod
    def of(cls, sheet: Sheet, layout: Layout) -> Table:
        """Find the layout's columns below any title rows, or raise ``InputError``."""
        at = find_header(sheet, layout.score)
        if at is None:
            required = ", ".join(column.name for column in layout.columns if column.required)
            raise InputError(
                f"{sheet.name}: no header row was found. Add one with {required} and the other "
                f"columns, or name the file's own in {layout.key('columns')}."
            )
        header = [as_text(cell) for cell in sheet.rows[at][1]]
        where = header_place(sheet, at)
        places = layout.places(header, where)
        supplied = {c: value for c, value in layout.constants().items() if c not in places}
        beyond = dict.fromkeys(supplied, len(header))
        table = cls(sheet, at, places | beyond, layout.files, layout.problems)
        table.constants = {column.name: value for column, value in supplied.items()}
        stated, rows = layout.stated_units(places, header, table.rows, titles(sheet, at))
        table.factors = layout.factors(stated, where)
        names = [place for column, place in places.items() if column.required]
        table.unfiltered = layout.data_rows(rows, sheet.rows[at][0], max(names, default=0) + 1)
        table.rows = layout.filtered(header, table.unfiltered, where)
        layout.notes.extend(f"{c.name} taken as {as_text(v)}" for c, v in supplied.items())
        return table

    def __iter__(self) -> Iterator[Row]:
        for number, cells in self.rows:
            row = Row(self, number, cells)
            if len(cells) > self.width:
                row.fault(
                    None,
                    f"the row has {len(cells)} cells, and the header {self.width}. Put quotation "
                    "marks round values that hold the separator, or give each column a heading.",
                )
            else:
                yield row

    @cached_property
    def marks(self) -> dict[str, str]:
        """Each decimal mark that some number in the table proves, with that number."""
        proven: dict[str, str] = {}
        for column, at in self.columns.values():
            for _, cells in self.rows if column.span else ():
                cell = cells[at] if at < len(cells) else ""
                if isinstance(cell, str) and not cell.isdigit():
                    values = _readings(cell, column)
                    if len(values) == 1:
                        proven.setdefault(next(iter(values)), cell)
        return proven

    def parse(self, text: str, column: Column) -> float:
        """The one value that ``text`` can have in this table, or a ``ValueError`` with the fix."""
        values = _readings(text, column)
        if not values:
            raise ValueError(f"{quote(text)} is not a finite number. Give one, without a unit.")
        if len(values) == 2 and values["."] == values[","]:
            return values["."]
        if mark := self.files.decimal:
            if mark not in values:
                raise ValueError(f"{quote(text)} does not fit files.decimal = {mark!r}. Fix one.")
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


class Row:
    """One row of a table. ``sound`` turns False once it has a fault."""

    def __init__(self, table: Table, index: int, cells: list[Cell]) -> None:
        self.table = table
        self.index = index
        self.cells = cells
        self.sound = True

    def fault(self, column: str | None, message: str) -> None:
        self.sound = False
        if column in self.table.constants:
            self.table.problems.add(f"{self.table.name}, the value set for {column}", message)
            return
        place = f", column {column.strip()}" if column else ""
        self.table.problems.add(f"{self.table.name}, row {self.index}{place}", message)

    def cell(self, column: str) -> Cell:
        if column in self.table.constants:
            return self.table.constants[column]
        _, at = self.table.columns.get(column, (None, len(self.cells)))
        return self.cells[at] if at < len(self.cells) else ""

    def text(self, column: str, *, required: bool = False) -> str:
        text = re.sub("[\n\t]+", " ", as_text(self.cell(column)))
        if message := undecoded(text):
            self.fault(column, message)
        elif _CONTROL.search(text):
            self.fault(column, f"{quote(text)} holds a control character. Retype it.")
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
            value = self.table.parse(cell, spec) if isinstance(cell, str) else cell
        except ValueError as error:
            self.fault(column, str(error))
            return None
        if column in self.table.factors:
            value = float(f"{value * self.table.factors[column]:.15g}")
        least, most = spec.span or (-MAX_NUMBER, MAX_NUMBER)
        if least <= value <= most:
            return value
        cause = "negative" if value < 0 == least else "out of range"
        cause = cause if math.isfinite(value) else "not finite"
        self.fault(column, f"{quote(cell)} is {cause}. Give a number from {least:g} to {most:g}.")
        return None


def _readings(text: str, column: Column) -> dict[str, float]:
    if column.name == "percent":
        text = text.lstrip("±").strip("% \u00a0\u202f")
    return readings(text, grouped=column.span is None or column.span[1] >= 1000)


def find_header(sheet: Sheet, score: HeaderScore) -> int | None:
    """The position of the first of the top rows that scores best, if any scores at all."""
    scores = [score([as_text(cell) for cell in cells]) for _, cells in sheet.rows[:TITLE_ROWS]]
    return scores.index(max(scores)) if any(scores) else None


def titles(sheet: Sheet, at: int) -> list[str]:
    """The text of each row above the header."""
    return [" ".join(as_text(c) for c in cells if c != "") for _, cells in sheet.rows[:at]]


def header_place(sheet: Sheet, at: int) -> str:
    number = sheet.rows[at][0]
    return f"{sheet.name}, row {number}" if number > 0 else sheet.name
