"""Reading workbooks: ``.xlsx`` through openpyxl, ``.xls`` and ``.ods`` through calamine."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rmln.case.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS
from rmln.errors import InputError
from rmln.io.sheets import TITLE_ROWS, Cell, HeaderScore, Sheet, as_text, filled, plain, too_large
from rmln.io.text import read_bytes
from rmln.problems import quote, some

SUFFIXES = (".xlsx", ".xls", ".ods")
_HIDDEN = re.compile(rb"""<(?:row|col) [^>]*\bhidden=["'](?:1|true)""")


class Tab(NamedTuple):
    """A sheet that is read only if it is wanted."""

    title: str
    visible: bool
    read: Callable[[], Sheet]

    @property
    def key(self) -> str:
        return self.title.strip().lower().removesuffix(".csv")


def tabs_of(path: Path) -> list[Tab]:
    """Every sheet of a workbook, in order."""
    data = read_bytes(path)
    with _reading(path):
        if zipfile.is_zipfile(io.BytesIO(data)):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise too_large(str(path))
            if "xl/workbook.xml" in archive.namelist():
                return _excel_tabs(path, data, archive)
        return _other_tabs(path, data)


def the_table(path: Path, name: str, score: HeaderScore, fix: str) -> Sheet:
    """The sheet that a workbook of one table means: one that the user sees, with that table."""
    visible = [tab for tab in tabs_of(path) if tab.visible]
    if named := [tab for tab in visible if tab.key == name]:
        return named[0].read()
    sheets = {tab.title: tab.read() for tab in visible}
    if not sheets:
        raise InputError(f"{path}: all its sheets are hidden. Show the one that is meant.")
    merits = {
        title: max((score([*map(as_text, row)]) for _, row in sheet.rows[:TITLE_ROWS]), default=0)
        for title, sheet in sheets.items()
    }
    best = max(merits, key=merits.__getitem__)
    rivals = [title for title, merit in merits.items() if merit >= min(2, merits[best]) > 0]
    if len(rivals) > 1:
        raise InputError(f"{path}: sheets {some(map(quote, rivals))} could each be meant. {fix}")
    return sheets[best]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl drops
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can fail anywhere, in Rust as a panic
        raise InputError(f"{path}: this is not a readable workbook. Save it as .xlsx.") from error


def _excel_tabs(path: Path, data: bytes, archive: zipfile.ZipFile) -> list[Tab]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    # A program that cannot calculate stores 0 for each formula, and asks the next reader to.
    stale = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml")))

    def read(tab: Any) -> Sheet:
        name = f"{path}, sheet {tab.title}"
        with _reading(path):
            rows = filled(_cells(tab, formulas[tab.title], name, stale))
            return Sheet(name, rows, None, bool(_HIDDEN.search(archive.read(tab._worksheet_path))))

    return [Tab(t.title, t.sheet_state == "visible", partial(read, t)) for t in values.worksheets]


def _other_tabs(path: Path, data: bytes) -> list[Tab]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(title: str) -> Sheet:
        name = f"{path}, sheet {title}"
        with _reading(path):
            sheet = book.get_sheet_by_name(title)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > MAX_CELLS:
                raise too_large(name)
            rows = sheet.to_python(skip_empty_area=False)
            return Sheet(name, filled([plain(value) for value in row] for row in rows))

    return [
        Tab(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(read, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _cells(values: Any, formulas: Any, name: str, stale: bool) -> Iterator[list[Cell]]:
    # The size that a sheet declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    count = 0
    for number, (row, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        count += len(row)
        if count > MAX_CELLS or number > MAX_ROWS:
            raise too_large(name)
        for cell, source in zip(row, typed, strict=True):
            missing = cell.data_type == "n" and (cell.value is None or (stale and cell.value == 0))
            if source.data_type == "f" and missing:
                raise InputError(
                    f"{name}, cell {source.coordinate}: the formula has no stored result, as the "
                    "workbook was saved without being calculated. Open it in a spreadsheet "
                    "program, recalculate it and save it."
                )
        yield [_shown(cell) for cell in row]


def _shown(cell: Any) -> Cell:
    """A workbook cell, with the two number formats that change its meaning."""
    value = plain(cell.value)
    if isinstance(value, float):
        if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%"):
            return f"{value * 100:.12e}%"
        if re.fullmatch("00+", cell.number_format) and value.is_integer():
            return f"{value:0{len(cell.number_format)}.0f}"
    return value
