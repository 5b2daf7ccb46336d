"""Tables: a sheet's header, and its cells as checked text and numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from rmln.arrays import Floats
from rmln.case.limits import MAX_NUMBER
from rmln.case.settings import Files
from rmln.errors import InputError
from rmln.io.numbers import readings
from rmln.io.schema import AMOUNT, Column, heading, match
from rmln.io.sheets import (
    TITLE_ROWS,
    Cell,
    HeaderScore,
    Sheet,
    as_text,
    read_delimited,
    read_workbook,
)
from rmln.problems import Problems, nearest, quote, some, suggest, undecoded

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
        self.name, self.delimiter = sheet.name, sheet.delimiter
        self.files, self.problems = files, problems
        self.columns = {column.name: (column, at) for column, at in columns.items()}
        self.width = len(sheet.rows[header_at][1])
        self.rows = sheet.rows[header_at + 1 :]

    @classmethod
    def of(cls, sheet: Sheet, columns: Sequence[Column], files: Files, problems: Problems) -> Table:
        """Find ``columns`` below any title rows, or raise ``InputError``."""
        required = [column.name for column in columns if column.required]
        at = find_header(sheet, column_score(columns))
        if at is None:
            raise InputError(
                f"{sheet.name}: no header row was found. Add one with {', '.join(required)} "
                "and the other columns."
            )
        header = [as_text(cell) for cell in sheet.rows[at][1]]
        found, where = match(columns, header), header_place(sheet, at)
        faults = [
            f"{where}: column {name} appears {len(places)} times. Keep one."
            for name, places in found.items()
            if len(places) > 1
        ] + [
            f"{where}: there is no column {name}. Add it, or rename one of {quote(header)}."
            for name in required
            if name not in found
        ]
        if faults:
            raise InputError(*faults)
        used = {places[0] for places in found.values()}
        absent = [column.name for column in columns if column.name not in found]
        for text in (text for i, text in enumerate(header) if i not in used):
            with_unit = (name for name in absent if heading(text).startswith(f"{name}_"))
            if meant := nearest(heading(text), absent, 0.8) or next(with_unit, None):
                problems.warn(where, f"column {quote(text)} is ignored. Did you mean {meant!r}?")
        places = {column: found[column.name][0] for column in columns if column.name in found}
        return cls(sheet, at, places, files, problems)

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
        self.table, self.index, self.cells, self.sound = table, index, cells, True

    def fault(self, column: str | None, message: str) -> None:
        self.sound = False
        place = f", column {column.strip()}" if column else ""
        self.table.problems.add(f"{self.table.name}, row {self.index}{place}", message)

    def cell(self, column: str) -> Cell:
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


def column_score(columns: Sequence[Column]) -> HeaderScore:
    """Rate a row by how many of ``columns`` it names."""
    return lambda header: len(match(columns, header))


def find_header(sheet: Sheet, score: HeaderScore) -> int | None:
    """The position of the first of the top rows that scores best, if any scores at all."""
    scores = [score([as_text(cell) for cell in cells]) for _, cells in sheet.rows[:TITLE_ROWS]]
    return scores.index(max(scores)) if any(scores) else None


def header_place(sheet: Sheet, at: int) -> str:
    number = sheet.rows[at][0]
    return f"{sheet.name}, row {number}" if number > 0 else sheet.name


def read_draws(path: str | Path, labels: Sequence[str], files: Files | None = None) -> Floats:
    """Read a CSV file or workbook with a row a draw and a column a pair.

    Parameters
    ----------
    labels
        The headings wanted, each ``origin->destination``. They set the order of the result's
        columns. Columns that name no pair are ignored.
    files
        The code page and decimal mark, where the file leaves them in doubt.
    """
    path, files, problems = Path(path), files or Files(), Problems()
    wanted = {_label(label): label for label in labels}

    def score(header: Sequence[str]) -> float:
        return sum((_label(text) in wanted) + ("->" in _label(text)) / 2 for text in header)

    if path.suffix.lower() == ".xlsx":
        sheet = next(iter(read_workbook(path).values()), Sheet(str(path), []))
    else:
        sheet = read_delimited(path, score, files.encoding)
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
            fix = undecoded(text) or suggest(text, labels, "Delete the column.")
            problems.add(where, f"column {quote(text)} is not a pair of the case. {fix}")
    if missing := [label for key, label in wanted.items() if key not in places]:
        problems.add(where, f"there is no column for {some(missing)}. Give one for every pair.")
    if at + 1 == len(sheet.rows):
        problems.add(where, "there are no rows below the header. Give a row a draw.")
    problems.finish()

    columns = {Column(label, "", span=(0, MAX_NUMBER)): places[k] for k, label in wanted.items()}
    table = Table(sheet, at, columns, files, problems)
    draws = _plain_numbers(table)
    if draws is None:
        draws = np.array([[r.number(c, required=True) for c in labels] for r in table], float)
    problems.finish()
    return draws


def _label(text: str) -> str:
    return "->".join(end.strip() for end in text.replace("→", "->").split("->"))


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
