"""Writing tables as the sheets of a workbook."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

Table = Iterable[Sequence[Any]]


def to_workbook(tables: Mapping[str, Table]) -> bytes:
    """A sheet a table, header first. Text is never a formula, and stays text when it is edited."""
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        rows = iter(table)
        header = [_text(sheet, str(heading)) for heading in next(rows, ())]
        sheet.freeze_panes = "A2"
        for column, cell in enumerate(header, 1):
            cell.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(column)].width = 22
        sheet.append(header)
        for row in rows:
            sheet.append([_text(sheet, v) if isinstance(v, str) else _number(v) for v in row])
    return _undated(book)


def _text(sheet: Any, value: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"
    cell.number_format = "@"
    return cell


def _number(value: Any) -> Any:
    return value if value is not None and math.isfinite(value) else None


def _undated(book: Workbook) -> bytes:
    """openpyxl stamps the time on everything; without it, equal results are equal files."""
    buffer = io.BytesIO()
    saved = io.BytesIO()
    book.save(buffer)
    with zipfile.ZipFile(buffer) as dated, zipfile.ZipFile(saved, "w") as undated:
        for name in dated.namelist():
            content = dated.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", b"", content)
            undated.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return saved.getvalue()
