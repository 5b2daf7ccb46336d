"""Plans with a row for each project, a column for each plan, and opening years in the cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from rmln.case.settings.schema import Files
from rmln.errors import InputError
from rmln.io.cells.numbers import readings
from rmln.io.cells.sheets import Cell, Sheet, as_text, cell_at, header_of, header_place
from rmln.io.readers.matrix import DASHES
from rmln.io.readers.wide.facets import wide_table
from rmln.io.table.layout import Layout
from rmln.io.table.reader import Facet, Table, find_header
from rmln.io.table.schema import PROJECTS, TABLES, Column, heading, match
from rmln.io.table.trimming import is_total
from rmln.io.units.phrases import without_brackets
from rmln.problems import Problems, quote

_PROJECT = PROJECTS[0]._replace(
    aliases=(
        *PROJECTS[0].aliases,
        *("projects", "measure", "project_or_measure", "intervention", "investment", "works"),
        *("projekt", "projet", "proyecto", "progetto", "projeto"),
    )
)
_TICKS = {"x", "×", "✓", "✔", "☑", "●", "•", "yes", "y", "true", "1", "1.0"}
_LEFT_OUT = {*DASHES, "no", "n", "false", "0", "0.0"}
_YEAR = re.compile(r"(19|2\d)\d\d([.,]0+)?")
_PROJECTS = Layout("projects", Files(), Problems(), only=PROJECTS[1:])
#: Headings that describe a project, whatever their cells hold.
_DESCRIPTIVE = re.compile(
    r"(?!(base|first)$)"
    r"((earliest|latest|opening|start|completion|price|base|first)_?)*(year|date|opens|opening)?"
    r"|notes?|comments?|remarks?|description|type|kind|mode|region|country|id|no|code|ref|name"
    r"|committed|status|km|length"
)
#: These may describe one too, with figures that look like ticks or years. Or they name a plan.
_DOUBTFUL = re.compile(r"priority|rank|phase|.*(cost|capital|capacity)")
_COMING_YEAR = re.compile(r"20[2-9]\d([.,]0+)?")


def is_tick(cell: Cell) -> bool:
    return as_text(cell).lower().rstrip("\ufe0f") in _TICKS


def is_left_out(cell: Cell) -> bool:
    return as_text(cell).lower() in _LEFT_OUT


def _is_entry(cell: Cell) -> bool:
    """A tick, or a number that could be meant as a year, as "2,030" is."""
    values = readings(cell).values() if isinstance(cell, str) else [cell]
    return is_tick(cell) or any(_YEAR.fullmatch(as_text(value)) for value in values)


def wide_score(header: Sequence[str]) -> float:
    """Rate a row as the header of such a table."""
    return float(bool(match([_PROJECT], header)) and sum(map(bool, header)) > 1)


def plan_columns(sheet: Sheet) -> list[int]:
    """The positions of the columns that hold mostly years or ticks, beside one of projects."""
    if (at := find_header(sheet, wide_score)) is None:
        return []
    header = header_of(sheet, at)
    others = match((*TABLES["nodes"], *TABLES["links"]), header).keys()
    if {"from", "to"} <= others or {"id", "kind", "city"} <= others:
        return []
    rows = [cells for _, cells in _without_totals(sheet, at).rows[at + 1 :]]
    found = {}
    for place in _candidates(sheet, at):
        cells = [cell for row in rows if (cell := cell_at(row, place)) != ""]
        entries = [cell for cell in cells if not is_left_out(cell)]
        sound = sum(map(_is_entry, entries))
        if cells and 2 * sound >= len(entries):
            found[place] = sound
    return list(found) if any(found.values()) else []


def _candidates(sheet: Sheet, at: int) -> list[int]:
    """The columns whose headings may be the names of plans."""
    header = header_of(sheet, at)
    taken = {place for found in _PROJECTS.match(header).values() for place in found}
    taken.add(match([_PROJECT], header)["project"][0])
    rows = [cells for _, cells in _without_totals(sheet, at).rows[at + 1 :]]

    def may_be_plan(place: int, text: str) -> bool:
        words = heading(without_brackets(text)) or text
        if _DOUBTFUL.fullmatch(words):
            return _is_surely_a_plan([cell_at(row, place) for row in rows])
        return not (is_total(text) or _DESCRIPTIVE.fullmatch(words))

    return [i for i, text in enumerate(header) if i not in taken and may_be_plan(i, text)]


def _is_surely_a_plan(cells: Sequence[Cell]) -> bool:
    """Whether most entries are coming years, or ticks that are not numbers."""
    entries = [as_text(cell) for cell in cells if cell != "" and not is_left_out(cell)]
    sure = [e for e in entries if _COMING_YEAR.fullmatch(e) or (is_tick(e) and e[0] != "1")]
    return 2 * len(sure) > len(entries)


def _without_totals(sheet: Sheet, at: int) -> Sheet:
    """A closing row may add up each plan's costs. A project may be called Total too."""
    place = match([_PROJECT], header_of(sheet, at))["project"][0]

    def adds_up(cells: list[Cell]) -> bool:
        figures = (c for c in cells if not isinstance(c, str) or c.isdecimal())
        has_sum = any(not _YEAR.fullmatch(as_text(cell)) for cell in figures)
        return has_sum and is_total(as_text(cell_at(cells, place)))

    body = [row for row in sheet.rows[at + 1 :] if not adds_up(row[1])]
    return replace(sheet, rows=[*sheet.rows[: at + 1], *body])


def table_by_plan(sheet: Sheet, layout: Layout) -> Table:
    """The table of a sheet that has ``plan_columns``."""
    at = find_header(sheet, wide_score) or 0
    header = header_of(sheet, at)
    where = header_place(sheet, at)
    places = plan_columns(sheet)
    names = [" ".join(header[place].split()) for place in places]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{where}: two plans are called {quote(twice)}. Rename one.")
    # Where the sheet describes the projects too, most other columns are meant as no plans.
    describes = bool(_PROJECTS.match(header))
    for place in (place for place in _candidates(sheet, at) if place not in places):
        cells = (cell_at(row, place) for _, row in sheet.rows[at + 1 :])
        if describes and not any(map(_is_entry, cells)):
            continue
        layout.problems.warn(
            where,
            f"column {quote(header[place])} is not read as a plan, as it does not hold years or "
            "ticks. If it is one, write each project's opening year, or x.",
        )
    body = _without_totals(sheet, at)
    for line in sorted(dict(sheet.rows).keys() - dict(body.rows).keys()):
        layout.problems.note(sheet.name, f"left out as a total: row {line}.")
    project = header[match([_PROJECT], header)["project"][0]]
    own = [Column(header[place], "") for place in places]
    read = {project, *(column.name for column in own)}
    ignore = tuple(text for text in header if text and text not in read)
    layout = layout.with_settings(columns={"project": project}, ignore=ignore)
    facets = [Facet({"year": c.name}, {"plan": n}) for c, n in zip(own, names, strict=True)]
    return wide_table(body, at, layout, own, facets)
