"""Cells in rows, from delimited text or a DataFrame."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from rmln.case.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS
from rmln.errors import InputError
from rmln.io.text import decode, read_bytes

#: Text, or a number that its source stored as one.
Cell = str | float
#: How much a row looks like the header that is wanted; 0 for not at all.
HeaderScore = Callable[[Sequence[str]], float]

TITLE_ROWS = 50
#: A spreadsheet runs text that opens with one of these, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[=+\-@]")


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, each with its number in the source."""

    name: str
    rows: list[tuple[int, list[Cell]]]
    delimiter: str | None = None
    #: Rows or columns of it that a spreadsheet program does not show.
    partly_hidden: bool = False


def as_text(cell: Cell) -> str:
    """A cell as an id or a heading: the stored number 7.0 was typed as 7."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    if cell.startswith("'") and FORMULA.match(cell):
        cell = cell[1:]
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ")


def read_delimited(path: Path, score: HeaderScore, encoding: str | None = None) -> Sheet:
    """Split a text file at whichever separator reveals the best header."""
    text = decode(read_bytes(path), str(path), encoding)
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
    return Sheet(str(path), filled(_split(text, delimiter, str(path))), delimiter)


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
    return Sheet(name, [r for r in filled(rows, -1) if len(r[1]) > 1 or names != [""]])


def plain(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return _trim(str(value))
    return str(value) if isinstance(value, Integral) and abs(int(value)) > 2**53 else float(value)


def _trim(text: str) -> str:
    return text.strip().strip("\ufeff\u200b")


def filled(rows: Iterable[list[Cell]], first: int = 1) -> list[tuple[int, list[Cell]]]:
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
