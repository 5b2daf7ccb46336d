"""The demand table, as pairs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from rmln.case.limits import MAX_PAIRS, MAX_ROWS
from rmln.case.records import Pair, PairKey
from rmln.errors import InputError
from rmln.io.layout import Layout
from rmln.io.matrix import DASHES, LONG, either_score, matrix_header, matrix_rows, without_margin
from rmln.io.nodes import Nodes, check_length, node_in
from rmln.io.sheets import HeaderScore, Sheet, as_text
from rmln.io.spellings import Spellings
from rmln.io.tables import Row, Table
from rmln.io.totals import Entry, without_total_codes
from rmln.problems import quote


def demand_score(layout: Layout, nodes: Nodes | None) -> HeaderScore:
    """Rate a row as the header of a long table, or of an origin-destination matrix."""
    return either_score(layout, nodes, {"origin", "destination"})


def read_demand(sheet: Sheet, layout: Layout, nodes: Nodes | None) -> tuple[Table, Iterator[Entry]]:
    """The table, and the pair that each of its rows or cells gives."""
    sheet = without_margin(sheet)
    at, merit = matrix_header(sheet, demand_score(layout, nodes))
    if nodes is not None and 1 <= merit < LONG:
        return _matrix(sheet, at, layout, nodes)
    table = Table.of(sheet, layout)
    check_length(table, MAX_ROWS if layout.table.sum else MAX_PAIRS)
    if table.sheet.form == "cells" and "percent" not in table.columns:
        layout.notes.append(f"certain, as {layout.key('values')} has no percent")
    if not ({"low", "high"} <= table.columns.keys() or "forecast" in table.columns):
        raise InputError(
            f"{table.name}, header row: demand needs the columns low and high, or forecast "
            "(with percent, unless it is certain). Add what is missing, or name the file's own in "
            f"{layout.key('columns')}."
        )
    return table, ((row, _pair(row, nodes)) for row in table)


def _pair(row: Row, nodes: Nodes | None) -> Pair:
    origin, destination = (node_in(row, column, nodes) for column in ("origin", "destination"))
    _check_ends(row, {"origin": origin, "destination": destination}, nodes)
    return Pair(origin, destination, *_range(row), row.text("commodity"))


def _matrix(sheet: Sheet, at: int, layout: Layout, nodes: Nodes) -> tuple[Table, Iterator[Entry]]:
    """Origins head the rows. A cell is a forecast, and one that is blank or 0 is no pair."""
    forecast = layout.column("forecast")
    table, heads, rows = matrix_rows(sheet, at, layout, nodes, forecast)
    given = layout.constants()
    if others := sorted(layout.settings.values.keys() - {"percent", "commodity"}):
        raise InputError(f"setting {layout.key('values')}: a matrix has no use for {others[0]}.")
    shared = Row(Table(sheet, at, dict.fromkeys(given, 0), layout.files, layout.problems), 0, [])
    shared.table.constants = {column.name: value for column, value in given.items()}
    percent = _percent(shared)
    commodity = shared.text("commodity")
    spread = (
        f"within {percent:g}%" if percent else f"certain, as {layout.key('values')} has no percent"
    )
    layout.notes.append(f"a matrix of forecasts from rows to columns, {spread}")

    def entries() -> Iterator[Entry]:
        for row, origin in rows:
            for destination in heads:
                tonnes = None if row.cell(destination) in DASHES else row.number(destination)
                if tonnes:
                    _check_ends(row, {"1": origin, destination: destination}, nodes)
                    yield row, Pair(origin, destination, *_around(tonnes, percent), commodity)

    return table, entries()


def read_pairs(
    table: Table, entries: Iterable[Entry], layout: Layout
) -> tuple[dict[Pair, int], int]:
    """Each sound pair with its first row, and the number of others that were meant."""
    pairs: dict[PairKey, Pair] = {}
    rows: dict[PairKey, int] = {}
    inward: list[Entry] = []
    commodities = Spellings("commodity")
    sound = faulty = 0
    for row, pair in without_total_codes(list(entries), table):
        commodities.check(row, pair.commodity)
        if row.sound and pair.origin == pair.destination:
            inward.append((row, pair))
        elif row.sound:
            index = row.index
            first = rows.setdefault(pair.key, index)
            if first != index and not layout.table.sum:
                fix = f"Merge the two, or set {layout.key('sum')} = true to add them up."
                row.fault(None, f"{pair.label} is a duplicate of row {first}. {fix}")
            elif earlier := pairs.get(pair.key):
                pair = pair._replace(low=earlier.low + pair.low, high=earlier.high + pair.high)
            pairs[pair.key] = pair
        sound = sound + row.sound
        faulty = faulty + (not row.sound)
    if len(pairs) > MAX_PAIRS:
        raise InputError(
            f"{table.name}: there are {len(pairs):,} pairs, and the limit is {MAX_PAIRS:,}. "
            "Merge places that lie close together."
        )
    for part in table.parts:
        _note_inward([pair for row, pair in inward if row.table is part], part)
    if layout.table.sum:
        table.parts[-1].notes.append(
            f"{sound - len(inward):,} rows added up to {len(pairs):,} pairs"
        )
    if not table.problems.errors and not any(pair.high for pair in pairs.values()):
        table.problems.add(table.name, "all demand is zero. Give some pair a positive demand.")
    return {pair: rows[key] for key, pair in pairs.items()}, faulty


def commodities_in(table: Table) -> tuple[str, ...]:
    """Every commodity in the file, before any filter."""
    parts = (part for part in table.parts if "commodity" in part.columns)
    rows = (Row(part, *row) for part in parts for row in part.unfiltered)
    return tuple(sorted({as_text(row.cell("commodity")) for row in rows}))


def _note_inward(inward: list[Pair], table: Table) -> None:
    if inward:
        table.left_out += len(inward) * ("origin" in table.columns)
        low = sum(pair.low for pair in inward)
        high = sum(pair.high for pair in inward)
        tonnes = f"{low:,.0f}" + f" to {high:,.0f}" * (low != high)
        table.notes.append(f"{len(inward):,} left out as inside one node, with {tonnes} t a year")
        rows = "1 row goes" if len(inward) == 1 else f"{len(inward):,} rows go"
        message = f"{rows} from a node to itself. Those {tonnes} t a year are left out."
        table.problems.warn(table.name, message)


def _check_ends(row: Row, places: Mapping[str, str], nodes: Nodes | None) -> None:
    for column, place in places.items():
        node = (nodes or {}).get(place)
        if node is not None and node.kind in ("park", "junction"):
            row.fault(column, f"{quote(place)} is a {node.kind}. Name a hub or a demand node.")


def _range(row: Row) -> tuple[float, float]:
    ranged = row.cell("low") != "" or row.cell("high") != ""
    if ranged or "forecast" not in row.table.columns:
        low, high = (row.number(column, required=True) for column in ("low", "high"))
        if low is not None and high is not None and low > high:
            row.fault("low", f"low ({low:,.10g}) is above high ({high:,.10g}). Swap or fix them.")
        if row.cell("forecast") != "" and row.cell("percent") != "":
            row.fault(
                None, "both low and high, and forecast and percent, are given. Keep one form."
            )
        return low or 0.0, high or 0.0
    return _around(row.number("forecast", required=True) or 0.0, _percent(row))


def _percent(row: Row) -> float:
    percent = row.number("percent") or 0.0
    if 0 < percent < 1 and "%" not in str(row.cell("percent")):
        row.fault(
            "percent",
            f"{percent:g} may mean {percent:g}% or {100 * percent:g}%. Write it with the % sign.",
        )
    return percent


def _around(forecast: float, percent: float) -> tuple[float, float]:
    return forecast * (100 - percent) / 100, forecast * (100 + percent) / 100
