"""Which column is which, in what unit, and which rows count: the work of ``[tables.NAME]``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rmln.case.settings import Files
from rmln.case.table_settings import TableSettings
from rmln.errors import InputError
from rmln.io import units
from rmln.io.numbers import readings
from rmln.io.schema import TABLES, Column, heading, match
from rmln.io.sheets import Cell, as_text
from rmln.io.trimming import Rows, is_number, without_notes, without_totals
from rmln.problems import Problems, nearest, quote, some, suggest

_LENGTHS = ("", "distance", "length")


@dataclass(frozen=True)
class Layout:
    """How to read the table called ``name``. ``notes`` gathers what was done to it."""

    name: str
    files: Files
    problems: Problems
    settings: TableSettings = field(default_factory=TableSettings)
    notes: list[str] = field(default_factory=list)
    #: Words that mark a row as data: the ids of the nodes or, in their own table, their kinds.
    ids: set[str] = field(default_factory=set)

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
        found = self._with_units(rest) | match(self.columns, rest) | renamed
        return {name: places for name, places in found.items() if places}

    def _with_units(self, header: Sequence[str]) -> dict[str, list[int]]:
        parts = [units.split(text) for text in header]
        # "Distance (miles)", and "miles" alone, both head the length.
        names = [
            "km" if heading(name) in _LENGTHS and (name or units.size(unit, units.LENGTH)) else name
            for name, unit in parts
        ]
        measured = [c for c in self.columns if c.quantity or c.name in ("lat", "lon")]
        return match(
            measured, [name if unit else "" for name, (_, unit) in zip(names, parts, strict=True)]
        )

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
        settings = self.settings
        ours = [column.name for column in self.columns]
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

    def stated_units(
        self, places: Mapping[Column, int], header: Sequence[str], rows: Rows, titles: Sequence[str]
    ) -> tuple[dict[Column, str], Rows]:
        """The unit that the file gives each column, and the rows without any row of units."""
        below = [as_text(cell) for cell in rows[0][1]] if rows else []
        has_row = not any(text in self.ids or is_number(text) for text in below) and any(
            units.is_unit(text.strip("()[]")) or text.strip("()[]") == "%" for text in below
        )
        stated = {}
        for column, at in ((c, at) for c, at in places.items() if c.quantity):
            unit = units.split(header[at])[1]
            # A published name such as amount_tons is a name, and the settings have chosen it.
            if column.name in self.settings.columns and not units.size(unit, column.quantity):
                unit = unit if units.is_unit(unit) and header[at].endswith((")", "]")) else ""
            under = as_text(_cell([*below], at)).strip("()[]-") if has_row else ""
            stated[column] = under or unit or _unit_in(titles, column.quantity)
        return stated, rows[has_row:]

    def factors(self, stated: Mapping[Column, str], where: str) -> dict[str, float]:
        """What to multiply each column by to get tonnes or km, given the unit that it states."""
        setting = self.settings.unit
        key = self.key("unit")
        factors = {}
        quantities = sorted({column.quantity for column in self.columns} - {""})
        if (
            isinstance(setting, str)
            and setting
            and not any(units.size(setting, q) for q in quantities)
        ):
            raise InputError(f"setting {key}: {units.unclear(setting, quantities[-1])}")
        for column, own in stated.items():
            text = setting if isinstance(setting, str) else setting.get(column.name, "")
            chosen, given = (units.size(unit, column.quantity) for unit in (text, own))
            if text and not chosen and isinstance(setting, dict):
                raise InputError(
                    f"setting {key}.{column.name}: {units.unclear(text, column.quantity)}"
                )
            place = f"{where}, column {column.name}"
            if own and not (chosen or given):
                raise InputError(
                    f"{place}: {units.unclear(own, column.quantity)} Say which in {key}."
                )
            if chosen and given and chosen != given:
                raise InputError(f"{place}: it is in {own}, but {key} says {text}. Correct one.")
            if (factor := chosen or given or 1) != 1:
                factors[column.name] = factor
                self.notes.append(f"{column.name} converted from {text if chosen else own}")
                if not chosen:
                    ours = "km" if column.quantity == units.LENGTH else "tonnes"
                    self.problems.warn(place, f"converted from {own} to {ours}, at {factor:,.10g}.")
        return factors

    def data_rows(self, rows: Rows, header_row: int, width: int) -> Rows:
        """The rows without totals, which are headed in their first ``width`` cells, and notes."""
        data = without_notes(rows, self.ids, header_row)
        if len(data) < len(rows):
            self.notes.append(f"notes from row {rows[len(data)][0]} on left out")
        if self.name == "nodes":  # where a place may really be called Total
            kept = [
                r
                for r in data
                if self.ids & {as_text(c).lower() for c in r[1]} or without_totals([r], (), width)
            ]
        else:
            kept = without_totals(data, self.ids, width)
        if totals := sorted({number for number, _ in data} - {number for number, _ in kept}):
            self.notes.append(f"totals in row {some(map(str, totals))} left out")
        return kept

    def filtered(self, header: Sequence[str], rows: Rows, where: str) -> Rows:
        """The rows that pass ``keep`` and ``drop``."""
        ours = self.match(header)
        everything = rows
        for setting in ("keep", "drop"):
            for name, given in getattr(self.settings, setting).items():
                if not (places := _places(name, header) or ours.get(name)):
                    raise InputError(self._no_column(name, setting, header, where))
                values = given if isinstance(given, list) else [given]
                key = f"{self.key(setting)}.{name}"
                at = places[0]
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


def _unit_in(titles: Sequence[str], quantity: str) -> str:
    """A unit that some title names, as in "Freight in 2030 (kt)"."""
    found = (units.split(title)[1] for title in titles)
    weight = quantity == units.MASS
    return next(
        (
            u
            for u in found
            if units.size(u, quantity) or (weight and "ton" in u and units.is_unit(u))
        ),
        "",
    )
