"""The rows around a table's data: units above it, totals within it, and notes below."""

from __future__ import annotations

import re
from collections.abc import Container

from rmln.io.numbers import readings
from rmln.io.sheets import Cell, as_text

Rows = list[tuple[int, list[Cell]]]

_TOTAL = re.compile(
    r"((grand|sub|row|column)[ -]?)?(totals?|totalt|totale|sum|summe|suma|summa|gesamt|toplam"
    r"|i alt|合计|总计|合計)( .*|:)?",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[*#†]|\(?\d\)|(notes?|sources?|nb|n\.b\.|remarks?)\b", re.IGNORECASE)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(readings(cell))


def without_totals(rows: Rows, ids: Container[str], width: int) -> Rows:
    """A total is headed as one within its first ``width`` cells, by a word that is no id."""

    def totals(cells: list[Cell]) -> bool:
        texts = [cell for cell in cells[:width] if isinstance(cell, str) and cell not in ids]
        return any(map(is_total, texts))

    return [row for row in rows if not totals(row[1])]


def without_notes(rows: Rows, ids: Container[str], header_row: int) -> Rows:
    """Notes end the table, name none of ``ids``, and begin as notes do or after an empty row."""
    start = len(rows)
    for at in reversed(range(len(rows))):
        number, cells = rows[at]
        texts = [as_text(cell) for cell in cells if cell != ""]
        marked = _NOTE.match(texts[0])
        apart = number > 1 + (rows[at - 1][0] if at else header_row)
        figures = any(is_number(cell) for cell in cells[1:] if cell != "") or is_number(cells[0])
        if not marked and (figures or any(text in ids for text in texts)):
            break
        if texts[0] in ids:
            break
        if marked or apart or (len(texts) == 1 and " " in texts[0]):
            start = at
    return rows[:start]
