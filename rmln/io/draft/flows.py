"""Recognising the sheets whose rows join two nodes: links, roads, demand and observed freight."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from rmln.io.draft.grid import Grid
from rmln.io.draft.guess import Guess
from rmln.io.draft.words import families_in, is_about, is_heading_of, mode_name
from rmln.io.readers.wide.years import dated_headings
from rmln.io.table.trimming import is_total_code
from rmln.io.units.phrases import LENGTH, MONEY, in_heading, without_brackets
from rmln.problems import some

ROAD = "road"


def flow_sheet(grid: Grid, ids: Collection[str]) -> Guess | None:
    """What a sheet is, if it is about pairs of nodes or about the split by mode."""
    if grid.is_matrix_over(ids):
        return _matrix(grid)
    ends = _ends(grid, ids)
    if is_about("past", grid.caption):
        return None
    if observed := _observed(grid, ends):
        return observed
    if not ends:
        return None
    return _demand_by_year(grid, ends) or _links(grid, ends) or _demand(grid, ends)


def years_in(text: str) -> list[int]:
    return [int(year) for year in re.findall(r"(?<!\d)(?:19|20|21)\d\d(?!\d)", text)]


def _ends(grid: Grid, ids: Collection[str]) -> tuple[str, ...]:
    """The columns of a row's two nodes: by their headings, or else by what they hold."""
    starts, ends = (
        sorted(
            (text for text in grid.headings if is_heading_of(word, text)),
            key=lambda text: not grid.holds(text, ids),
        )
        for word in ("from", "to")
    )
    if starts and ends:
        return starts[0], ends[0]
    holding = [text for text in grid.headings if grid.holds(text, ids)]
    return tuple(holding[:2]) if len(holding) > 1 else ()


def _matrix(grid: Grid) -> Guess | None:
    caption = f"{grid.caption}, {grid.header[0]}"
    family = next(iter(families_in(grid.name) or families_in(caption)), ROAD)
    if is_about("distances", caption) or not is_about("demand", caption):
        is_length = is_about("distances", caption) or not is_about("other measures", caption)
        if is_length and family in (ROAD, "rail"):
            return Guess(grid, family, f"a matrix of {family} distances", is_matrix=True)
        return None
    return Guess(grid, "demand", "a matrix of demand, from rows to columns", is_matrix=True)


def _pairs(grid: Grid, table: str, ends: Sequence[str]) -> Guess:
    guess = Guess(grid, table, columns=dict(zip(("origin", "destination"), ends, strict=False)))
    guess.take("commodity", numeric=False)
    if (text := guess.find("commodity")) and not _is_amount(text):
        guess.columns.setdefault("commodity", text)  # which may be a code in figures
    return guess


def _is_amount(text: str) -> bool:
    return bool(in_heading(text)[1] or years_in(text)) or is_heading_of("tonnes", text)


def _observed(grid: Grid, ends: Sequence[str]) -> Guess | None:
    guess = _pairs(grid, "observed", ends)
    modes = [text for text in guess.unread if grid.holds_numbers(text) and _is_of_a_mode(text)]
    is_titled = is_about("observed", grid.caption)
    if (len(modes) > 1 and ends) or (modes and is_titled):
        totals = (text for text in guess.unread if is_total_code(without_brackets(text)))
        guess.by_heading = [*modes, *totals]
        guess.maps["mode"] = {text: text for text in modes}
        guess.what = "observed freight, with a column for each mode"
        return guess
    guess.take("mode", numeric=False)
    if "mode" not in guess.columns or not (ends or is_titled):
        return None
    if guess.find("capacity") or (guess.find("km", numeric=True) and not is_titled):
        return None
    guess.take("share", numeric=True)
    if "share" not in guess.columns:
        guess.take("tonnes", numeric=True)
    guess.maps["mode"] = {text: text for text in grid.texts(guess.columns["mode"])}
    guess.what = "observed freight"
    return guess if {"share", "tonnes"} & guess.columns.keys() else None


def _is_of_a_mode(text: str) -> bool:
    """Whether a heading names a mode, and not its length, time, cost or capacity."""
    kinds = {unit.kind for unit in in_heading(text)[1]}
    is_term = any(is_heading_of(word, text) for word in ("km", "capacity", "speed", "extra_hours"))
    is_other = is_term or is_about("other measures", text) or kinds & {LENGTH, MONEY}
    return bool(families_in(text)) and not is_other


def _demand_by_year(grid: Grid, ends: Sequence[str]) -> Guess | None:
    guess = _pairs(grid, "demand", ends)
    terms = ("capacity", "km", "speed")
    headings = [text for text in guess.unread if not any(is_heading_of(w, text) for w in terms)]
    dated = dated_headings(headings)
    is_of_links = guess.find("km") and not is_about("demand", grid.caption)
    if not dated or guess.find("capacity") or is_of_links:
        return None
    guess.by_heading = [each.text for each in dated]
    guess.take("percent", numeric=True)
    guess.what = f"demand, with a column for each of {some(dict.fromkeys(d.year for d in dated))}"
    return guess


def _demand(grid: Grid, ends: Sequence[str]) -> Guess | None:
    guess = _pairs(grid, "demand", ends)
    guess.what = "demand"
    guess.take("year")
    if guess.find("low", numeric=True) and guess.find("high", numeric=True):
        guess.take("low", numeric=True)
        guess.take("high", numeric=True)
        return guess
    guess.take("percent", numeric=True)
    guess.take("forecast", "tonnes", numeric=True)
    return guess if "forecast" in guess.columns else None


def _links(grid: Grid, ends: Sequence[str]) -> Guess | None:
    guess = Guess(grid, "links", columns=dict(zip(("from", "to"), ends, strict=True)))
    if not guess.find("capacity") and guess.find("tonnes") and is_about("demand", grid.caption):
        return None
    guess.take("speed", numeric=True)
    guess.take("km", numeric=True)
    _take_by_unit(guess)
    guess.take("mode", numeric=False)
    guess.take("directed")
    named = grid.name if families_in(grid.name) or not families_in(grid.title) else grid.title
    mode = mode_name(named) if families_in(named) else ""
    if not ("km" in guess.columns or guess.find("capacity") or mode):
        return None
    if "mode" in guess.columns:
        texts = grid.texts(guess.columns["mode"])
        guess.maps["mode"] = {text: mode_name(text) for text in texts if mode_name(text) != text}
    elif mode == ROAD:
        guess.table = "road"
        guess.what = "roads"
        guess.columns = {
            k: v for k, v in guess.columns.items() if k in ("from", "to", "km", "directed")
        }
        return guess
    else:
        guess.values["mode"] = mode or mode_name(grid.name) or "rail"
        guess.reasons["values.mode"] = "from the sheet's name"
        if not mode and not guess.find("capacity") and is_about("distances", grid.caption):
            return Guess(grid, "road", "roads", {k: guess.columns[k] for k in ("from", "to", "km")})
    _take_terms(guess)
    guess.what = f"links ({some(dict.fromkeys(filter(None, guess.texts('mode'))))})"
    return guess


def _take_by_unit(guess: Guess) -> None:
    """A length, or money for each tonne, is known by its unit in any language."""
    for text in filter(guess.grid.holds_numbers, guess.unread):
        units = in_heading(text)[1]
        if any(unit.kind == LENGTH for unit in units):
            guess.columns.setdefault("km", text)
        elif any(unit.per_weight for unit in units) and not is_about("haulage", text):
            guess.columns.setdefault("extra_cost", text)


def _take_terms(guess: Guess) -> None:
    guess.take("project")
    guess.take("upgrade_capacity", "added_capacity", numeric=True)
    for column in ("capacity", "extra_hours", "extra_cost"):
        guess.take(column, numeric=True)
    if "upgrade_capacity" in guess.columns:
        guess.take("upgrade_cost", "upkeep", numeric=True)
        guess.take("capital_cost", numeric=True)
        guess.take("life_years", numeric=True)
    guess.take("name", numeric=False)
    guess.reasons["columns.extra_hours"] = "each tonne that passes waits so long"
    guess.reasons["columns.extra_cost"] = "each tonne that passes pays this"


def match_observed_modes(guess: Guess, modes: Sequence[str]) -> None:
    """Give each of a sheet's modes the case's name. Of "sea and rail", the first counts."""
    by_name = {mode.casefold(): mode for mode in modes}
    by_family = {family: mode for mode in reversed(modes) for family in families_in(mode)[:1]}
    for text in guess.maps["mode"]:
        named = [by_family[family] for family in families_in(text) if family in by_family]
        hauls = [mode for mode in named if mode != ROAD]  # which stand for their feeders too
        guess.maps["mode"][text] = by_name.get(text.casefold()) or next(iter(hauls + named), text)
    guess.reasons["map.mode"] = "freight by two modes counts under the first line haul"
