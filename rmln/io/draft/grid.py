"""A sheet as a header and its columns, before it is known which table it is."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from rmln.io.cells.sheets import TITLE_ROWS, Cell, Sheet, as_text, cell_at, header_of
from rmln.io.table.stated_units import is_unit_row
from rmln.io.table.trimming import is_footnote, is_number, is_total

#: A row with this share of the fullest row's cells is no title.
_FULL = 0.6
#: A column is of one sort if this share of its cells are. The rest may be slips or notes.
_MOSTLY = 0.8


@dataclass(frozen=True, eq=False)
class Grid:
    """``name`` is the sheet's, and ``title`` all that stands above its header."""

    name: str
    title: str
    sheet: Sheet
    header: list[str]
    rows: list[list[Cell]]

    @classmethod
    def of(cls, name: str, sheet: Sheet) -> Self | None:
        """None if the sheet has no header with rows below it."""
        filled = [sum(cell != "" for cell in cells) for _, cells in sheet.rows]
        least = max(2, _FULL * max(filled[:TITLE_ROWS], default=0))
        at = next((at for at, count in enumerate(filled[:-1]) if count >= least), None)
        if at is None:
            return None
        title = " ".join(as_text(c) for _, cells in sheet.rows[:at] for c in cells if c != "")
        rows = [cells for _, cells in sheet.rows[at + 1 :] if _is_data(cells)]
        if len(rows) > 1 and _is_of_units(rows[0]):
            del rows[0]
        return cls(name, title, sheet, header_of(sheet, at), rows) if rows else None

    @property
    def caption(self) -> str:
        return f"{self.name}, {self.title}"

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.header)))

    def cells(self, heading: str) -> list[Cell]:
        """A column, with its blanks."""
        at = self.header.index(heading)
        return [cell_at(row, at) for row in self.rows]

    def texts(self, heading: str) -> list[str]:
        """A column, without its blanks."""
        return [as_text(cell) for cell in self.cells(heading) if cell != ""]

    def holds_numbers(self, heading: str) -> bool:
        """Half will do, so that a slip in a cell is reported and its column not passed over."""
        texts = [text.strip("% ") for text in self.texts(heading) if text not in ("-", ":")]
        return 2 * sum(map(is_number, texts)) >= len(texts) > 0

    def holds(self, heading: str, values: Collection[str]) -> bool:
        texts = self.texts(heading)
        return _is_most(sum(text in values for text in texts), len(texts))

    def is_key(self, heading: str) -> bool:
        """Whether a column could tell its rows apart."""
        return _is_most(len(set(self.texts(heading))), len(self.rows))

    def is_matrix_over(self, ids: Collection[str]) -> bool:
        heads = [text for text in self.headings if not is_total(text)]
        known = sum(text in ids for text in heads)
        return known > 1 and _is_most(known + 1, len(heads))


def _is_most(count: int, total: int) -> bool:
    return count >= _MOSTLY * total > 0


def _is_of_units(cells: list[Cell]) -> bool:
    texts = [as_text(cell) for cell in cells if cell != ""]
    is_bracketed = all(text == "-" or text[0] in "([" for text in texts)
    return is_bracketed or (cells[0] == "" and is_unit_row(cells, range(len(cells)), ()))


def _is_data(cells: list[Cell]) -> bool:
    filled = [as_text(cell) for cell in cells if cell != ""]
    is_remark = len(filled) == 1 and (" " in filled[0] or is_footnote(cells))
    return not (is_remark or is_total(filled[0]))
