"""The table that ``demand.errors`` names: the tonnes that really moved, by year and pair."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from rmln.case.checked import Case
from rmln.case.limits import MAX_CELLS, MAX_ROWS
from rmln.case.past_years import FEWEST_YEARS, PastYears
from rmln.case.records import Pair, PairKey, pair_label
from rmln.case.settings.demand import ERRORS
from rmln.errors import InputError
from rmln.io.cells.code_pages import is_unsettled, settle_code_page
from rmln.io.cells.sheets import header_of
from rmln.io.formats.any_file import read_sheet
from rmln.io.readers.beside import check_sheet
from rmln.io.readers.matrix import DASHES
from rmln.io.readers.nodes import check_length
from rmln.io.readers.pairs import year_in
from rmln.io.readers.parts import files_read, join_tables
from rmln.io.readers.totals import PairRow, without_total_codes
from rmln.io.readers.wide.modes import table_by_mode
from rmln.io.readers.wide.years import table_by_year
from rmln.io.table.layout import Layout
from rmln.io.table.reader import Row, Table, header_position
from rmln.io.table.schema import PAST_YEARS
from rmln.io.table.trimming import is_total_code
from rmln.io.units.conversion import Currency
from rmln.problems import Problems, quote, some

_TABLE = "errors"
#: A year whose tonnes are this many times the forecast's, or as few, may be in other units.
_FAR = 2.0
#: A year whose every error is smaller than this is the forecast itself.
_NO_ERROR = 1e-4
#: It is worth a warning if pairs with this share of the forecast are in no year.
_NEVER_SEEN = 0.01


class _Entry(NamedTuple):
    """A row. Its tonnes are both the ``low`` and the ``high`` of its pair."""

    row: Row
    pair: Pair
    mode: str


def with_past_years(case: Case, problems: Problems) -> Case:
    """The case with the past years that its settings name, or with none."""
    others = tuple(read for read in case.reading.tables if read.table.split()[0] != _TABLE)
    if not case.settings.demand.errors:
        return replace(case, past_years=None, reading=case.reading._replace(tables=others))
    settings = case.settings
    layout = Layout(
        _TABLE,
        settings.files,
        problems,
        settings.tables.errors,
        Currency(settings.currency),
        ids={*(node.id for node in case.nodes), *case.commodities} - {""},
        only=PAST_YEARS,
    )
    table = join_tables([_table(case, each) for each in layout.each_file])
    past = _past_years(case, table, layout)
    reading = case.reading._replace(tables=(*others, *files_read(table)))
    return replace(case, past_years=past, reading=reading)


def _table(case: Case, layout: Layout) -> Table:
    if layout.settings.file and not layout.part:
        raise InputError(f"setting {layout.key('file')}: remove this. {ERRORS} names the file.")
    path = Path(layout.settings.file or case.settings.demand.errors).expanduser()
    if not path.is_file():
        key = layout.key("file") if layout.settings.file else f"--errors or {ERRORS}"
        raise InputError(f"{path}: there is no such file. Correct {key}.")
    sheet = read_sheet(path, layout, layout.score)
    check_sheet(sheet, layout.problems)
    if is_unsettled(sheet):
        sheet, _ = settle_code_page(sheet, layout.ids)
    at = header_position(sheet, layout.score)
    if at is None or "tonnes" in layout.match(header_of(sheet, at)):
        return Table.of(sheet, layout)
    modes = case.settings.modes.by_name
    wide = table_by_year(sheet, at, layout) or table_by_mode(sheet, layout, modes)
    if wide and "tonnes" not in wide.columns:
        raise InputError(f"{sheet.name}: these are shares, and past years need tonnes. Give those.")
    return wide or Table.of(sheet, layout)


def _past_years(case: Case, table: Table, layout: Layout) -> PastYears | None:
    """None if the table is faulty."""
    check_length(table, MAX_ROWS)
    _check_commodities(case, table, layout)
    known_faults = len(table.problems.errors)
    by_year: dict[int, list[_Entry]] = defaultdict(list)
    for year, entry in _entries(table):
        by_year[year].append(entry)
    moved = {year: _tonnes_by_pair(case, by_year[year], table, layout) for year in sorted(by_year)}
    if len(table.problems.errors) > known_faults:
        return None
    _check_years(case, moved, table)
    keys = [pair.key for pair in case.pairs]
    tonnes = np.array([[own.pop(key, 0.0) for key in keys] for own in moved.values()])
    ranges = np.array([[(p.low, p.high) for p in _nearest_forecast(case, y)] for y in moved])
    outside = np.array([sum(own.values()) for own in moved.values()], dtype=float)
    file = PurePath(table.name).name
    past = PastYears((*moved,), tonnes, ranges[..., 0], ranges[..., 1], outside, file)
    lacking = dict.fromkeys(key for own in moved.values() for key, t in own.items() if t)
    for doubt in _doubts(case, past, lacking, layout):
        table.problems.warn(table.name, doubt)
    return past


def _check_commodities(case: Case, table: Table, layout: Layout) -> None:
    for part in table.parts if len(case.commodities) > 1 else ():
        if "commodity" not in part.columns:
            raise InputError(
                f"{part.name}, header row: the case has commodities "
                f"({some(map(quote, case.commodities), 3)}), and this has no column commodity. "
                f"Add it, or name the file's own in {layout.key('columns')}."
            )


def _entries(table: Table) -> Iterator[tuple[int, _Entry]]:
    for row in table:
        year = year_in(row)
        origin, destination = (row.text(end, required=True) for end in ("origin", "destination"))
        is_none = row.table.facets and row.cell("tonnes") in DASHES
        tonnes = 0.0 if is_none else row.number("tonnes", required=True) or 0.0
        pair = Pair(origin, destination, tonnes, tonnes, row.text("commodity"))
        mode = row.text("mode")
        if year is not None and row.sound:
            yield year, _Entry(row, pair, mode)


def _tonnes_by_pair(
    case: Case, entries: list[_Entry], table: Table, layout: Layout
) -> dict[PairKey, float]:
    """One year's rows, added up over modes, and over commodities if the case has none."""
    entries = _without_totals(entries, table)
    only_commodity = case.commodities[0] if len(case.commodities) == 1 else ""
    tonnes: dict[PairKey, float] = defaultdict(float)
    first_rows: dict[tuple[PairKey, str], Row] = {}
    for row, pair, mode in entries:
        first = first_rows.setdefault((pair.key, mode), row)
        if first.cells is not row.cells and not layout.table.sum:
            fix = f"Merge the two, or set {layout.key('sum')} = true to add them up."
            row.fault(None, f"{pair.label} repeats row {first.index} in the same year. {fix}")
        commodity = (pair.commodity or only_commodity) if any(case.commodities) else ""
        tonnes[pair._replace(commodity=commodity).key] += pair.high
    return dict(tonnes)


def _without_totals(entries: list[_Entry], table: Table) -> list[_Entry]:
    """Leave out a mode or a commodity such as ``Total``, beside the rows that it adds up."""
    by_mode = {entry.pair.key for entry in entries if not is_total_code(entry.mode)}
    kept = [e for e in entries if not (is_total_code(e.mode) and e.pair.key in by_mode)]
    if totals := len(entries) - len(kept):
        table.parts[-1].left_out += totals
        table.problems.note(table.name, "the rows for all modes together are left out as totals.")
    modes: dict[Row, str] = {entry.row: entry.mode for entry in kept}
    rows: list[PairRow] = without_total_codes([(row, pair) for row, pair, _ in kept], table)
    return [_Entry(row, pair, modes[row]) for row, pair in rows]


def _check_years(case: Case, moved: dict[int, dict[PairKey, float]], table: Table) -> None:
    if len(moved) < FEWEST_YEARS:
        raise InputError(
            f"{table.name}, column year: it has only {some(map(str, moved))}, and drawing from "
            f"past errors takes {FEWEST_YEARS} years or more. Add years, or leave out --errors "
            f"and {ERRORS}."
        )
    if len(moved) * len(case.pairs) > MAX_CELLS:
        most = MAX_CELLS // len(case.pairs)
        raise InputError(
            f"{table.name}, column year: it has {len(moved):,} years, and the limit for so many "
            f"pairs is {most:,}. Keep the latest."
        )
    faults = []
    for year, own in moved.items():
        if not any(own.values()):
            faults.append(f"there is no freight in {year}. Give its tonnes, or delete its rows.")
        elif not any(own.get(pair.key) for pair in case.pairs):
            theirs = pair_label(next(iter(own)))
            faults.append(
                f"there is no freight in {year} on any pair of the case. It has {theirs}, "
                f"where the case has such as {case.pairs[0].label}. Use the demand table's names, "
                "or delete that year's rows."
            )
    if faults:
        raise InputError(*(f"{table.name}, column year: {fault}" for fault in faults))


def _nearest_forecast(case: Case, year: int) -> tuple[Pair, ...]:
    """The demand table's pairs in that year, or in the nearest that it has, and the earlier."""
    if not case.forecasts:
        return case.pairs
    return case.forecasts[min(case.forecasts, key=lambda given: (abs(given - year), given))]


def _doubts(
    case: Case, past: PastYears, lacking: Iterable[PairKey], layout: Layout
) -> Iterator[str]:
    """What would make the errors larger or smaller than they really were."""
    years = np.array(past.years)
    ratio = 1 + past.total_errors
    if (far := (ratio > _FAR) | (ratio < 1 / _FAR)).any():
        listed = some(f"{r:.3g} in {y}" for r, y in zip(ratio[far], years[far], strict=True))
        yield (
            f"its tonnes, as a multiple of the forecast, are {listed}. That all counts as error. "
            f"Check that each is a whole year's, in tonnes, or state the unit in "
            f"{layout.key('unit')}."
        )
    if (same := np.abs(past.errors).max(axis=1) < _NO_ERROR).any():
        yield (
            f"the tonnes of {some(map(str, years[same]))} are the forecast itself, which makes "
            "demand seem surer than it is. Leave out a year that the forecast was made from."
        )
    unseen = ~past.tonnes.any(axis=0) & past.forecast.any(axis=0)
    if (share := past.forecast[:, unseen].sum() / past.forecast.sum()) > _NEVER_SEEN:
        labels = [case.pairs[w].label for w in np.flatnonzero(unseen)]
        yield (
            f"no year has freight on {some(labels, 3)}, with {share:.1%} of the forecast. Each "
            "counts as an error of -100%. If they did move, add their rows or correct their names."
        )
    if past.outside.any():
        share = past.outside.sum() / (past.outside.sum() + past.tonnes.sum())
        yield (
            f"{share:.1%} of its tonnes are on pairs that the case lacks, and are left out: "
            f"{some(map(pair_label, lacking), 3)}. If the case has them by other names, use those."
        )
