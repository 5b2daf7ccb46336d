"""Cells in rows, from delimited text or a DataFrame."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, Self

from rmln.case.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS
from rmln.errors import InputError
from rmln.io.cells.text import decode, read_bytes

#: Text, or a number that its source stored as one.
Cell = str | float
#: Rows that are not empty, each with its number in the source.
NumberedRows = list[tuple[int, list[Cell]]]
#: How much a row looks like the header that is wanted; 0 for not at all.
HeaderScore = Callable[[Sequence[str]], float]

TITLE_ROWS = 50
#: A spreadsheet runs text that opens with one of these, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[=+\-@]")


class Formatted(float):
    """A number whose cell shows a unit beside it."""

    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        return number


@dataclass(frozen=True)
class Sheet:
    """The cells of a file, and what it says about them.

    Attributes
    ----------
    partly_hidden
        Whether it has rows or columns that a spreadsheet program does not show.
    form
        A ``grid`` may have titles, totals and notes. The others have a header and then only data:
        the ``features`` of a map, or the ``cells`` of a matrix with a row for each.
    captions, remarks
        Text from outside the cells that may mention their unit. A caption is about this table,
        like a sheet's name; a remark may not be, like a file's.
    unit
        The unit of a matrix's cells, where the format has a place for it.
    needs_unit
        Whether it comes from a model, whose units are as likely to be others as ours.
    notes
        What was left out in reading it.
    row_names
        What the user would call a row, where that is not its number.
    """

    name: str
    rows: NumberedRows
    delimiter: str | None = None
    partly_hidden: bool = False
    form: Literal["grid", "features", "cells"] = "grid"
    captions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    unit: str = ""
    needs_unit: bool = False
    notes: tuple[str, ...] = ()
    row_names: Mapping[int, str] = field(default_factory=dict)

    def row_name(self, number: int) -> str:
        return self.row_names.get(number) or str(number)


def header_of(sheet: Sheet, at: int) -> list[str]:
    return [as_text(cell) for cell in sheet.rows[at][1]]


def header_place(sheet: Sheet, at: int) -> str:
    number = sheet.rows[at][0]
    return f"{sheet.name}, row {number}" if number > 0 else sheet.name


def cell_at(cells: list[Cell], at: int) -> Cell:
    return cells[at] if at < len(cells) else ""


def as_cell(value: str | float) -> Cell:
    """A setting's value, as a file would hold it."""
    return str(value).strip() if isinstance(value, str | bool) else float(value)


def as_text(cell: Cell) -> str:
    """A cell as an id or a heading: the stored number 7.0 was typed as 7."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    if cell.startswith("'") and FORMULA.match(cell):
        cell = cell[1:]
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ")


def entries_in(text: str) -> list[str]:
    """What a cell lists, parted by semicolons or lines."""
    return [entry.strip() for entry in re.split("[;\n]", text) if entry.strip()]


def read_delimited(path: Path, score: HeaderScore, encoding: str | None = None) -> Sheet:
    """Split a text file at whichever separator reveals the best header."""
    text = decode(read_bytes(path), str(path), encoding, "Export it as CSV, or as a workbook.")
    # The course of a long link, as WKT, is longer than the module allows by default.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    if text.count("\n") > MAX_ROWS:
        raise too_large(str(path))

    def merit(delimiter: str) -> float:
        rows = csv.reader(io.StringIO(text[:4_000_000]), delimiter=delimiter, skipinitialspace=True)
        try:
            top = islice(filter(any, rows), TITLE_ROWS)
            return max((score([as_text(_trim(c)) for c in row]) for row in top), default=0)
        except csv.Error:
            return 0

    delimiter = max(",;\t|", key=merit)
    if text.count(delimiter) > MAX_CELLS:
        raise too_large(str(path))
    rows = non_blank_rows(_split(text, delimiter, str(path)))
    return Sheet(str(path), rows, delimiter, remarks=(path.stem,))


def _split(text: str, delimiter: str, name: str) -> Iterator[list[Cell]]:
    # Strict, since an unclosed quote would otherwise swallow the rows below it.
    text = re.sub(f'(?<=") +(?=[{delimiter}\n]|$)', "", text)
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    done = 0
    try:
        for row in rows:
            done += 1
            yield [_trim(cell) for cell in row]
    except csv.Error as error:
        raise InputError(
            f"{name}, row {done + 1}: cannot split the row ({error}). Check its quotation marks."
        ) from error


def from_frame(name: str, frame: Any) -> Sheet:
    """A DataFrame, its index as leading columns. Rows count from 0, as in ``iloc``."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: this is a {type(frame).__name__}. Pass a pandas DataFrame.")
    if frame.size > MAX_CELLS:
        raise too_large(name)
    names = ["" if n is None or n in frame.columns else n for n in frame.index.names]
    flat = pd.concat([frame.index.to_frame(index=False), frame.reset_index(drop=True)], axis=1)
    body = flat.astype(object).where(flat.notna(), None).to_numpy().tolist()
    rows = ([plain(value) for value in row] for row in [[*names, *frame.columns], *body])
    # An empty row has nothing but its index.
    return Sheet(name, [r for r in non_blank_rows(rows, -1) if len(r[1]) > 1 or names != [""]])


def plain(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return _trim(str(value))
    return str(value) if isinstance(value, Integral) and abs(int(value)) > 2**53 else float(value)


def _trim(text: str) -> str:
    return text.strip().strip("\ufeff\u200b")


def non_blank_rows(rows: Iterable[list[Cell]], first: int = 1) -> NumberedRows:
    kept = []
    for number, row in enumerate(rows, first):
        while row and row[-1] == "":
            row.pop()
        if row:
            kept.append((number, row))
    return kept


def too_large(name: str) -> InputError:
    return InputError(
        f"{name}: the table is over the limit of {MAX_ROWS:,} rows, {MAX_CELLS:,} cells or "
        f"{MAX_FILE_BYTES:,} bytes unpacked. Remove what is not needed."
    )
