"""Bringing a table's numbers into tonnes a year, km and the case's currency."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from rmln.errors import InputError
from rmln.io.cells.sheets import (
    Cell,
    Formatted,
    NumberedRows,
    Sheet,
    cell_at,
    header_of,
    header_place,
)
from rmln.io.table.body import rows_and_notes
from rmln.io.table.layout import Layout
from rmln.io.table.scaled import ScaleFactor
from rmln.io.table.schema import NEW, Column, heading
from rmln.io.table.stated_units import (
    Surroundings,
    UnitColumn,
    heading_units,
    is_unit_row,
    unit_columns,
)
from rmln.io.table.unit_settings import check_unit_settings, choices_for
from rmln.io.table.unread import report_unread
from rmln.io.units.conversion import Conversion, UnitError, UnitSettings, say_which
from rmln.io.units.phrases import LENGTH, WEIGHT, Quantity, Unit, stated_by
from rmln.io.units.scales import FACTOR
from rmln.io.units.words import MILE
from rmln.problems import UnitNote, quote

#: A link table with these headings follows GMNS, whose capacity is no tonnage.
_GMNS_HEADINGS = {"link_id", "from_node_id", "to_node_id"}


@dataclass
class ColumnFactor:
    """The factor of one column, which may differ from row to row.

    ``stated`` are the units that hold for all its rows. ``if_unstated`` is the question to ask if
    nothing names the unit, where ours cannot be assumed.
    """

    name: str
    quantity: Quantity
    layout: Layout
    where: str
    choices: UnitSettings
    stated: list[Unit]
    #: The kinds of all the table's quantities, such as weight and money.
    kinds: Collection[str]
    rows: NumberedRows
    unit_columns: Sequence[UnitColumn] = ()
    if_unstated: str = ""
    warns_if_unstated: bool = False
    _factors: dict[tuple[str, ...], float | None] = field(default_factory=dict)

    def factor(self, cells: list[Cell], cell: Cell) -> float | None:
        """The factor for a cell of a row. A unit raises ``UnitError`` once, and then gives None."""
        shown = cell.unit if isinstance(cell, Formatted) else ""
        texts = (shown, *(column.text(cells) for column in self.unit_columns))
        if texts not in self._factors:
            self._factors[texts] = None
            self._factors[texts] = self._work_out(self._row_units(shown, texts[1:]))
        return self._factors[texts]

    def _row_units(self, shown: str, texts: Sequence[str]) -> list[Unit]:
        # A number format that is of another kind is a slip of the mouse, and says nothing.
        units = [unit for unit in self._read(shown) if unit.kind == self.quantity.kind]
        for column, text in zip(self.unit_columns, texts, strict=True):
            if text:
                units += self._read(text)
            else:  # a blank may stand for "as above"
                others = sorted({column.text(cells) for _, cells in self.rows})
                units += [replace(u, sure=False) for other in others for u in self._read(other)]
        return units

    def _read(self, text: str) -> list[Unit]:
        """The units in a cell, unless they are those of another of the table's quantities."""
        units = stated_by(text.strip("-"), self.layout.currency.name)
        others = {*self.kinds} - {self.quantity.kind}
        return [] if any(unit.kind in others for unit in units) else list(units)

    def _work_out(self, of_row: list[Unit]) -> float:
        conversion = Conversion(self.quantity, self.choices, self.layout.currency, self.name)
        stated = self.stated
        if any(unit.base and unit.sure for unit in of_row):
            # A setting chooses between a title and a heading, but never overrules a row.
            stated = [unit for unit in stated if unit.text != self.name]
            if self.choices.unit is not None:
                rates = [Unit(u.text, period=u.period) for u in stated if u.period and u.sure]
                stated = rates + [replace(u, sure=False) if u.base else u for u in stated]
        units = [*of_row, *stated]
        named = any(unit.base and unit.sure for unit in units)
        is_unstated = not (named or self.choices.unit or self.choices.scale)
        if is_unstated and self.if_unstated:
            raise UnitError(self.if_unstated)
        if is_unstated and self.warns_if_unstated:
            period = " a year" if self.quantity.yearly else ""
            conversion.doubts.append(
                f"the file states no unit, so it is read as {self._our_unit}"
                f"{period}. Set {self.choices.unit_key} to confirm that, "
                "or to name another."
            )
        factor = conversion.factor(units)
        for doubt in conversion.doubts:
            self.layout.problems.warn(self.place, doubt)
        for note in conversion.notes:
            self.layout.problems.note(self.place, note, UnitNote)
            if (listed := f"in {self.name}, {note.removesuffix('.')}") not in self.layout.notes:
                self.layout.notes.append(listed)
        self._report(factor, [unit for unit in units if unit.sure])
        return factor

    @property
    def may_be_daily(self) -> bool:
        texts = {column.text(cells) for column in self.unit_columns for _, cells in self.rows}
        shown = (cell for _, cells in self.rows for cell in cells if isinstance(cell, Formatted))
        of_rows = (u for text in texts | {cell.unit for cell in shown} for u in stated_by(text))
        units = (self.choices.unit, *self.stated, *of_rows)
        return any(unit is not None and unit.period == "day" for unit in units)

    @property
    def place(self) -> str:
        return f"{self.where}, column {self.name}"

    @property
    def unit_key(self) -> str:
        return self.choices.unit_key

    @property
    def is_stated(self) -> bool:
        """Whether the file or the settings say anything of its unit."""
        return bool(self.stated or self.unit_columns or self.choices.unit or self.choices.scale)

    def _report(self, factor: float, stated: Sequence[Unit]) -> None:
        chosen = self.choices.unit
        scale = self.choices.scale or 1.0
        own = factor / scale
        if not math.isclose(own, 1):
            units = [*stated, chosen] if chosen else stated
            source = ", ".join(dict.fromkeys(unit.text for unit in units))
            if (note := f"{self.name} converted from {source}") not in self.layout.notes:
                self.layout.notes.append(note)
            if chosen is None or not math.isclose(own, chosen.size * chosen.multiple):
                message = f"converted from {source} to {self._our_unit}, at {own:,.10g}."
                self.layout.problems.note(self.place, message, UnitNote)
        if scale != 1 and (note := f"{self.name} scaled by {scale:,.10g}") not in self.layout.notes:
            self.layout.notes.append(note)

    @property
    def _our_unit(self) -> str:
        currency = self.layout.currency
        money = currency.setting or currency.name or "the case's currency"
        return {WEIGHT: "tonnes", LENGTH: "km"}.get(self.quantity.kind, money)


Measure = ColumnFactor | ScaleFactor


def long_table_measures(
    sheet: Sheet, header_at: int, places: Mapping[Column, int], layout: Layout
) -> tuple[dict[str, Measure], NumberedRows]:
    """A measure for each column that has a unit; and the rows, less any of units and the notes."""
    header = header_of(sheet, header_at)
    where = header_place(sheet, header_at)
    rows, notes = rows_and_notes(sheet, header_at, layout)
    numeric = [at for column, at in places.items() if column.span]
    around = Surroundings.of(sheet, header_at, notes, numeric)
    if sheet.form == "grid" and rows and is_unit_row(rows[0][1], numeric, layout.ids):
        around.add_unit_row(rows[0][1])
        rows = rows[1:]
    headings = {column: (at, header[at]) for column, at in places.items()}
    if sheet.form == "cells":  # whose headings are ours, and say nothing
        around.add_unit_row([sheet.unit] * len(header))
        headings = {column: (at, "") for column, at in places.items()}
    measures = _measures(layout, headings, around, rows, where)
    _ask_about_gmns(measures, header)

    filled = {at for at in range(len(header)) if any(cell_at(row, at) != "" for _, row in rows)}
    unread = filled - {*places.values()} - layout.ignored_columns(header)
    givers = unit_columns(header, places, sorted(unread), rows)
    report_unread(layout, header, rows, unread - {column.at for column in givers}, where)
    for measure in measures.values():
        measure.warns_if_unstated = sheet.needs_unit
    every: dict[str, Measure] = {**measures}
    for column in (column for column in headings if column.scale):
        every[column.name] = ScaleFactor.of(column, *headings[column], layout, around, where)
    for name, each in every.items():
        each.unit_columns = [column for column in givers if name in column.serves]
    blank = [column.name for column, at in places.items() if at not in filled]
    _settle(layout, every.values(), blank)
    _compare_units({name: each for name, each in every.items() if name not in blank})
    return every, rows


def _compare_units(measures: Mapping[str, Measure]) -> None:
    """A column that states no unit may well be in that of another, and not in ours."""
    for name, measure in measures.items():
        twin = measures.get(name.removeprefix(NEW) if name.startswith(NEW) else NEW + name)
        is_factor = isinstance(measure, ScaleFactor) and measure.scale is FACTOR
        if measure.is_stated or is_factor:  # whose cells may have their own percent signs
            continue
        if twin and (twin.unit_columns or twin.factor([], "") != 1):
            fault = f"this states no unit, though {twin.name} does."
            raise InputError(f"{measure.place}: {fault} Say what it is in {measure.unit_key}.")
        km = measures.get("km") if name.endswith("speed") else None
        if km and not km.unit_columns and math.isclose(km.factor([], "") or 0, MILE):
            measure.layout.problems.warn(
                measure.place,
                "this states no unit, and is read as km/h though the lengths are in miles. Set "
                f'{measure.unit_key} to "mph", or to "km/h" to confirm that.',
            )


def matrix_measure(
    sheet: Sheet, header_at: int, entry: Column, layout: Layout
) -> tuple[ColumnFactor, NumberedRows]:
    """The measure of all cells of a matrix; and its rows, less the notes."""
    rows, notes = rows_and_notes(sheet, header_at, layout)
    around = Surroundings.of_matrix(sheet, header_at, notes)
    where = header_place(sheet, header_at)
    measure = _measures(layout, {entry: (0, "")}, around, rows, where)[entry.name]
    _settle(layout, [measure])
    return measure, rows


def _measures(
    layout: Layout,
    headings: Mapping[Column, tuple[int, str]],
    around: Surroundings,
    rows: NumberedRows,
    where: str,
) -> dict[str, ColumnFactor]:
    """``headings`` has the position and the heading of each column."""
    quantities = {column: column.quantity for column in headings if column.quantity}
    kinds = {quantity.kind for quantity in quantities.values()}
    own = {column: _own_units(column, *headings[column], layout, around) for column in quantities}
    alike = len(kinds) == 1 and len({tuple(units) for units in own.values()}) == 1
    check_unit_settings(layout, headings, where)
    measures = {}
    for column, quantity in quantities.items():
        choices = choices_for(layout, column.name, quantity, alike)
        stated = [*own[column], *around.units(quantity, kinds, layout.currency.name)]
        measure = ColumnFactor(column.name, quantity, layout, where, choices, stated, kinds, rows)
        text = headings[column][1]
        if heading(text) in column.vague_names and column.name not in layout.settings.columns:
            measure.if_unstated = f"{quote(text)} states no unit. {say_which(quantity, choices)}"
        measures[column.name] = measure
    return measures


def _ask_about_gmns(measures: Mapping[str, ColumnFactor], header: Sequence[str]) -> None:
    """GMNS counts a link's capacity in vehicles, under the heading that we use for tonnes."""
    measure = measures.get("capacity")
    is_gmns = set(map(heading, header)) >= _GMNS_HEADINGS
    if measure and is_gmns and "capacity" not in measure.layout.settings.columns:
        measure.if_unstated = (
            "in GMNS this counts vehicles an hour in a lane. Add it to "
            f"{measure.layout.key('ignore')}; or, if it is in tonnes, set "
            f'{measure.choices.unit_key} to "t/year".'
        )


def _settle(layout: Layout, measures: Collection[Measure], blank: Collection[str] = ()) -> None:
    """Work out the factors of whole columns, unless ``blank``, and raise all questions at once."""
    faults = []
    may_be_daily = (isinstance(each, ColumnFactor) and each.may_be_daily for each in measures)
    if layout.settings.days_per_year and not any(may_be_daily):
        faults.append(
            f"setting {layout.key('days_per_year')}: no column is a rate by the day. Remove this, "
            f'or say which is in {layout.key("unit")}, as in "t/day".'
        )
    for measure in measures:
        try:
            if not measure.unit_columns and measure.name not in blank:
                measure.factor([], "")
        except UnitError as error:
            faults.append(f"{measure.place}: {error}")
    if faults:
        raise InputError(*faults)


def _own_units(
    column: Column, at: int, text: str, layout: Layout, around: Surroundings
) -> list[Unit]:
    currency = layout.currency.name
    row = [unit for cell in around.over_columns.get(at, ()) for unit in stated_by(cell, currency)]
    # Above a row of units, "km" is only what we call the column.
    return row if row and text == column.name else [*row, *heading_units(column, text, layout)]
