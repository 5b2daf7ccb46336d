"""Freight with a column for each mode, as tonnes or as shares."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from rmln.errors import InputError
from rmln.io.cells.numbers import readings
from rmln.io.cells.sheets import Cell, HeaderScore, Sheet, as_text, cell_at, header_of, header_place
from rmln.io.readers.pair_shares import ROUNDING, TOTAL
from rmln.io.readers.wide.facets import own_column, wide_table
from rmln.io.table.layout import Layout, places_of
from rmln.io.table.reader import Facet, Table, header_position
from rmln.io.table.schema import OBSERVED, Column, heading
from rmln.io.table.trimming import is_number, is_total_code
from rmln.io.units.phrases import LENGTH, WEIGHT, in_heading, in_prose, without_brackets
from rmln.problems import quote, some

_TONNES, _SHARE, _TONNE_KM = (
    next(column for column in OBSERVED if column.name == name)
    for name in ("tonnes", "share", "tonne_km")
)
#: What may stand beside a mode's name in a heading.
_FILLERS = re.compile(
    r"(?<![^\W_])(shares?|pct|percent|tonnes|tonnage|freight|volume|by|of|mode|kt|mt|t|tkm"
    r"|(19|20)\d\d)(?![^\W_])|%",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_SHARES = re.compile(r"%|(?<![a-z])(shares?|split|per ?cent|pct)(?![a-z])", re.IGNORECASE)
_TKM = re.compile(r"(?<![a-z])(t|tonnes?|tons?)[ _-]?(km|kilomet)", re.IGNORECASE)


def mode_score(layout: Layout, modes: Collection[str]) -> HeaderScore:
    """Rate a row as the header of a table with a column mode, or else with a column for each."""

    def score(header: Sequence[str]) -> float:
        found = layout.match(header)
        if "mode" in found or "mode" in layout.settings.values or len(header) < 2:
            return len(found)
        # A row of a long table names one mode, and has none of our headings.
        named = len(_mode_columns(header, layout, modes))
        return len(found) + (named if found or named > 1 else 0)

    return score


def table_by_mode(sheet: Sheet, layout: Layout, modes: Collection[str]) -> Table | None:
    """The table; or None, if it has no column for each mode."""
    at = header_position(sheet, layout.score)
    stated = {*layout.settings.columns, *layout.settings.values}
    if "mode" in stated or (at is not None and "mode" in layout.match(header_of(sheet, at))):
        return None
    if (at := header_position(sheet, mode_score(layout, modes))) is None:
        return None
    header = header_of(sheet, at)
    if not (named := _mode_columns(header, layout, modes)):
        return None
    where = header_place(sheet, at)
    _check_one_year([header[i] for i in named], layout, where)
    total = _total_column(header, named, layout)
    others = _other_numbers(sheet, at, {*named, total}, layout)
    amount = _amount(sheet, at, named, others, layout)
    own = [own_column(amount, header[i], _subject(header[i])) for i in named]
    facets = [Facet({amount.name: header[i]}, {"mode": mode}) for i, mode in named.items()]
    is_weighed = total is not None and not (amount is _SHARE and _is_whole(sheet, at, [total]))
    if total is not None and is_weighed and amount is not _TONNE_KM:
        own.append(own_column(_TONNES, header[total])._replace(stands_for=TOTAL))
    unread = [header[place] for place in others]
    _warn_of_other_numbers(unread, layout, modes, where)
    unread += [header[total]] if total is not None and own[-1].stands_for != TOTAL else []
    _warn_of_absent_names(header, layout, where)
    layout.notes.append(f"a column of {amount.name} for each of {_in_words(header, named)}")
    table = wide_table(sheet, at, _layout_for(layout, header, unread, own), own, facets)
    if amount is _TONNES and own[-1].stands_for == TOTAL:
        _check_totals(table, [column.name for column in own[:-1]], own[-1].name)
    return table


def _layout_for(
    layout: Layout, header: Sequence[str], unread: Sequence[str], own: Sequence[Column]
) -> Layout:
    """With no other column of amounts, and with ends by which to know a row of totals."""
    settings = layout.settings
    present = layout.match(header)
    amounts = {column.name for column in (_TONNES, _SHARE, _TONNE_KM)}
    columns = [
        c._replace(required=True)
        if c.name in ("origin", "destination") and c.name in present
        else c
        for c in layout.columns
        if c.name not in amounts
    ]
    ignore = (*settings.ignore, *unread)
    layout = layout.with_settings(ignore=ignore, columns=_without(settings.columns, amounts))
    for setting in ("unit", "scale"):
        given = getattr(settings, setting)
        if isinstance(given, dict) and "tonnes" in given:
            shared = {column.name: given["tonnes"] for column in own if column.quantity}
            layout = layout.with_settings(**{setting: shared | _without(given, amounts)})
    return replace(layout, only=columns)


def _without(entries: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: entry for name, entry in entries.items() if name not in names}


def _subject(text: str) -> str:
    """The part of a heading that may name a mode."""
    return _FILLERS.sub(" ", without_brackets(text)).strip(" _,:-")


def _mode_columns(header: Sequence[str], layout: Layout, modes: Collection[str]) -> dict[int, str]:
    """The mode of each column that has one, by its position."""
    mapped = {theirs: str(ours) for theirs, ours in layout.settings.map.get("mode", {}).items()}
    exact = {mode: mode for mode in (*modes, "direct")} | mapped
    loose = {heading(name): mode for name, mode in exact.items() if heading(name)}
    taken = layout.ignored_columns(header).union(*layout.match(header).values())
    found = {}
    for at, text in enumerate(header):
        mode = exact.get(text) or loose.get(heading(text)) or loose.get(heading(_subject(text)))
        if mode and at not in taken and not _is_length(text):
            found[at] = mode
    return found


def _is_length(text: str) -> bool:
    """As "Road (km)" is."""
    return not _TKM.search(text) and any(unit.kind == LENGTH for unit in in_heading(text)[1])


def _total_column(header: Sequence[str], named: Collection[int], layout: Layout) -> int | None:
    hidden = {*named, *layout.ignored_columns(header)}
    totals = (i for i, text in enumerate(header) if is_total_code(without_brackets(text)))
    candidates = (*layout.match(header).get("tonnes", ()), *totals)
    return next((at for at in candidates if at not in hidden), None)


def _check_one_year(headings: Sequence[str], layout: Layout, where: str) -> None:
    """Columns of one mode are added up, which those of different years must not be."""
    years = sorted({year for text in headings for year in _YEAR.findall(text)})
    if len(years) > 1:
        raise InputError(
            f"{where}: the modes' columns are of several years ({some(years)}). Keep those of "
            f"one, or add the others to {layout.key('ignore')}."
        )


def _amount(
    sheet: Sheet, at: int, named: Collection[int], others: Collection[int], layout: Layout
) -> Column:
    """Whether the columns hold tonnes, shares or tonne-km. ``others`` may be further modes."""
    headings = [as_text(sheet.rows[at][1][i]) for i in named]
    titles = [*sheet.captions, *(as_text(c) for _, cells in sheet.rows[:at] for c in cells)]
    body = sheet.rows[at + 1 :]
    cells = [cell_at(row, i) for _, row in body for i in named]
    say_share = [bool(_SHARES.search(text)) for text in headings]
    say_weight = [any(u.kind == WEIGHT for u in in_heading(text)[1]) for text in headings]
    is_large = [any(_value(cell_at(row, i)) > 100 for _, row in body) for i in named]
    kinds = zip(say_share, say_weight, is_large, strict=True)
    if any(say_share) and any((weight or large) and not share for share, weight, large in kinds):
        raise InputError(
            f"{header_place(sheet, at)}: some modes' columns are tonnes, and some are shares. "
            f"Keep one kind, or add the others to {layout.key('ignore')}."
        )
    if any(say_share) or any(str(cell).endswith("%") for cell in cells):
        return _SHARE
    if any(map(_TKM.search, headings)):
        return _TONNE_KM
    if any(say_weight):
        return _TONNES
    is_weighed = any(unit.kind == WEIGHT for text in titles for unit in in_prose(text))
    is_weighed |= bool(layout.settings.unit)
    could_be_shares = not any(is_large)
    is_titled = any(map(_SHARES.search, titles)) and could_be_shares
    is_whole = _is_whole(sheet, at, named) or _is_whole(sheet, at, [*named, *others])
    if is_whole and (is_titled or not is_weighed):
        return _SHARE
    if is_titled and (not is_weighed or all(_value(cell) <= 1 for cell in cells)):
        return _SHARE
    if any(map(_TKM.search, titles)):
        return _TONNE_KM
    if not is_weighed and all(_value(cell) <= 1 for cell in cells):
        return _SHARE
    if could_be_shares and not is_weighed:
        layout.problems.warn(
            header_place(sheet, at),
            "no mode's figure is above 100, but the rows do not add up to 100, so they are read as "
            "tonnes. Put (%) after each mode's name if they are shares, or (t) if they are not.",
        )
    return _TONNES


def _value(cell: Cell) -> float:
    """A cell's least reading, to judge its column by."""
    return min(readings(cell.strip("% ")).values(), default=0.0) if isinstance(cell, str) else cell


def _is_whole(sheet: Sheet, at: int, places: Collection[int]) -> bool:
    """Whether these columns add up to 1, or to 100, in most rows."""
    sums = [sum(_value(cell_at(row, i)) for i in places) for _, row in sheet.rows[at + 1 :]]
    sums = list(filter(None, sums))
    return any(
        2 * sum(math.isclose(total, whole, rel_tol=ROUNDING) for total in sums) > len(sums)
        for whole in (1, 100)
    )


def _other_numbers(
    sheet: Sheet, at: int, read: Collection[int | None], layout: Layout
) -> list[int]:
    """The positions of the columns that may be further modes."""
    header = header_of(sheet, at)
    settings = layout.settings
    filters = (places_of(name, header) for name in (*settings.keep, *settings.drop))
    taken = layout.ignored_columns(header).union(*layout.match(header).values(), *filters)
    others = []
    for place, text in enumerate(header):
        if place in taken or place in read or heading(text) in ("", "year") or _is_length(text):
            continue
        cells = [cell for _, row in sheet.rows[at + 1 :] if (cell := cell_at(row, place)) != ""]
        if 2 * sum(is_number(str(cell).strip("% ")) for cell in cells) > len(cells):
            others.append(place)
    return others


def _warn_of_other_numbers(
    headings: Sequence[str], layout: Layout, modes: Collection[str], where: str
) -> None:
    for text in headings:
        layout.problems.warn(
            where,
            f"column {quote(text)} names no mode, and is not read. The case has {some(modes)}. "
            f"Give its mode in {layout.key('map')}.mode, or add it to {layout.key('ignore')}.",
        )


def _warn_of_absent_names(header: Sequence[str], layout: Layout, where: str) -> None:
    present = {heading(name) for text in header for name in (text, _subject(text))}
    for name in layout.settings.map.get("mode", ()):
        if heading(name) not in present:
            layout.problems.warn(where, layout.no_column(name, "map", header, "").lstrip(": "))


def _in_words(header: Sequence[str], named: dict[int, str]) -> str:
    return some(
        mode if heading(_subject(header[at])) == heading(mode) else f"{header[at]} (as {mode})"
        for at, mode in named.items()
    )


def _check_totals(table: Table, modes: Sequence[str], total: str) -> None:
    """A total that is more than its modes may have one that is not read."""
    lines = []
    for row in table.each_row():
        if all(is_number(row.cell(name) or 0.0) for name in (*modes, total)):
            stated = row.number(total)
            added = sum(row.number(name) or 0.0 for name in modes)
            if stated is not None and not math.isclose(stated, added, rel_tol=ROUNDING):
                lines.append(table.sheet.row_name(row.line))
    if lines:
        table.problems.warn(
            f"{table.name}, column {total}",
            f"the modes do not add up to this in row {some(lines, 5)}. Only the modes are used; "
            "check that none is missing.",
        )
