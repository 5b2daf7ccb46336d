"""Which column is which, in what unit, and which rows count: the work of ``[tables.NAME]``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from rmln.case.settings import Files
from rmln.case.table_settings import TableSettings
from rmln.errors import InputError
from rmln.io import units
from rmln.io.numbers import readings
from rmln.io.schema import TABLES, Column, heading, match
from rmln.io.sheets import Cell, as_text
from rmln.problems import Problems, nearest, quote, some, suggest

Rows = list[tuple[int, list[Cell]]]


@dataclass(frozen=True)
class Layout:
    """How to read the table called ``name``. ``notes`` gathers what was done to it."""

    name: str
    files: Files
    problems: Problems
    settings: TableSettings = field(default_factory=TableSettings)
    notes: list[str] = field(default_factory=list)

    @property
    def columns(self) -> Sequence[Column]:
        return TABLES[self.name]

    def key(self, setting: str) -> str:
        return f"tables.{self.name}.{setting}"

    def match(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Where each of our columns stands. One that the settings rename is sought by that name."""
        renamed = {ours: _places(theirs, header) for ours, theirs in self.settings.columns.items()}
        taken = {at for places in renamed.values() for at in places}
        rest = ["" if at in taken else text for at, text in enumerate(header)]
        found = match(self.columns, rest) | renamed
        return {name: places for name, places in found.items() if places}

    def score(self, header: Sequence[str]) -> float:
        """Rate a row by how many of our columns it names."""
        return len(self.match(header))

    def places(self, header: Sequence[str], where: str) -> dict[Column, int]:
        """The position of each column that is there, or an ``InputError``."""
        found = self.match(header)
        if faults := list(self._faults(header, found, where)):
            raise InputError(*faults)
        used = {places[0] for places in found.values()}
        known = found.keys() | self.settings.values.keys()
        absent = [column.name for column in self.columns if column.name not in known]
        for text in (text for i, text in enumerate(header) if i not in used):
            with_unit = (name for name in absent if heading(text).startswith(f"{name}_"))
            if meant := nearest(heading(text), absent, 0.8) or next(with_unit, None):
                message = f"column {quote(text)} is ignored. Did you mean {meant!r}?"
                self.problems.warn(where, message)
        for name in found.keys() & self.settings.values.keys():
            message = (
                f"the file has a column for {name}, so {self.key('values')} is not used for it."
            )
            self.problems.warn(where, message)
        return {column: found[column.name][0] for column in self.columns if column.name in found}

    def _faults(
        self, header: Sequence[str], found: dict[str, list[int]], where: str
    ) -> Iterator[str]:
        settings, ours = self.settings, [column.name for column in self.columns]
        for setting in ("columns", "values", "unit"):
            named = getattr(settings, setting)
            for name in (name for name in named if isinstance(named, dict) and name not in ours):
                fix = suggest(name, ours, f"Choose from {some(ours, 12)}.")
                yield f"setting {self.key(setting)}: {quote(name)} is not a column of ours. {fix}"
        for name, theirs in settings.columns.items():
            if name not in found:
                yield self._no_column(theirs, "columns", header, where)
        for name, places in found.items():
            if len(places) > 1:
                yield f"{where}: column {name} appears {len(places)} times. Keep one."
        given = {*found, *settings.values, *settings.columns}
        for name in (c.name for c in self.columns if c.required and c.name not in given):
            yield (
                f"{where}: there is no column {name}. Add it, rename one of {quote(header)}, "
                f"or name it in {self.key('columns')}."
            )
        if settings.sum and self.name != "demand":
            yield f"setting {self.key('sum')}: only demand can be added up. Remove this."

    def _no_column(self, name: str, setting: str, header: Sequence[str], where: str) -> str:
        fix = suggest(name, header, f"It has {some(filter(None, header), 12)}.")
        return f"{where}: there is no column {quote(name)}, which {self.key(setting)} names. {fix}"

    def constants(self) -> dict[Column, Cell]:
        """The value of each column that the settings supply."""
        values = self.settings.values
        return {c: _as_cell(values[c.name]) for c in self.columns if c.name in values}

    def factors(self, columns: Sequence[Column]) -> dict[str, float]:
        """What to multiply each of ``columns`` by, to get tonnes or km."""
        unit, factors = self.settings.unit, {}
        quantities = sorted({column.quantity for column in self.columns} - {""})
        if isinstance(unit, str) and unit and not any(units.size(unit, q) for q in quantities):
            raise InputError(f"setting {self.key('unit')}: {units.unclear(unit, quantities[-1])}")
        for column in (column for column in columns if column.quantity):
            text = unit if isinstance(unit, str) else unit.get(column.name, "")
            factor = units.size(text, column.quantity)
            if factor is None and text and isinstance(unit, dict):
                fault = units.unclear(text, column.quantity)
                raise InputError(f"setting {self.key('unit')}.{column.name}: {fault}")
            if factor is not None and factor != 1:
                factors[column.name] = factor
                self.notes.append(f"{column.name} converted from {text}")
        return factors

    def filtered(self, header: Sequence[str], rows: Rows, where: str) -> Rows:
        """The rows that pass ``keep`` and ``drop``."""
        ours, everything = self.match(header), rows
        for setting in ("keep", "drop"):
            for name, given in getattr(self.settings, setting).items():
                if not (places := _places(name, header) or ours.get(name)):
                    raise InputError(self._no_column(name, setting, header, where))
                values = given if isinstance(given, list) else [given]
                key, at = f"{self.key(setting)}.{name}", places[0]
                present = {_cell(cells, at) for _, cells in everything}
                hits = self._matching(present, values, key, where)
                # A row that is too long may be out of step, and stays to be reported.
                passed = [
                    (number, cells)
                    for number, cells in rows
                    if (_cell(cells, at) in hits) == (setting == "keep") or len(cells) > len(header)
                ]
                if rows and not passed:
                    held = some(sorted({as_text(_cell(cells, at)) for _, cells in rows}))
                    raise InputError(
                        f"{where}: the filter {key} leaves no row. The column holds {held}; "
                        "change the filter."
                    )
                listed = ("not " if setting == "keep" else "") + some(map(str, values))
                self.notes.append(f"{len(rows) - len(passed):,} left out as {name} is {listed}")
                rows = passed
        return rows

    def _matching(self, cells: set[Cell], values: list[Any], key: str, where: str) -> set[Cell]:
        hits: set[Cell] = set()
        for value in values:
            found = {cell for cell in cells if _same(cell, _as_cell(value))}
            if not found:
                fix = suggest(str(value), map(as_text, cells), "Check its spelling.")
                self.problems.warn(where, f"no row has {quote(value)}, which {key} names. {fix}")
            hits |= found
        return hits


def _places(name: str, header: Sequence[str]) -> list[int]:
    exact = [i for i, text in enumerate(header) if text == name]
    return exact or [i for i, text in enumerate(header) if text and heading(text) == heading(name)]


def _cell(cells: list[Cell], at: int) -> Cell:
    return cells[at] if at < len(cells) else ""


def _as_cell(value: Any) -> Cell:
    return str(value).strip() if isinstance(value, str | bool) else float(value)


def _same(cell: Cell, value: Cell) -> bool:
    """Text matches as typed, and a number however it is written."""
    if isinstance(cell, str) and not isinstance(value, str):
        return value in readings(cell, grouped=False).values()
    return as_text(cell) == as_text(value)
