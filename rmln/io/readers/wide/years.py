"""Freight with a column for each year."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rmln.errors import InputError
from rmln.io.cells.sheets import Sheet, as_text, header_of, header_place
from rmln.io.readers.wide.facets import own_column, wide_table
from rmln.io.table.layout import Layout
from rmln.io.table.reader import Facet, Table
from rmln.io.table.schema import YEAR, heading
from rmln.io.units.phrases import in_heading, without_brackets
from rmln.problems import quote, some

_YEAR = re.compile(r"(?<![\d.,])(?:19|20|21)\d\d(?:[.,]0+)?(?![.,]?\d)")
#: What may stand beside the year, by the column that it makes of a heading.
_WORDS = {
    "low": {"low", "lower", "min", "minimum", "least"},
    "high": {"high", "higher", "upper", "max", "maximum", "most"},
    "percent": {"percent", "pct", "percentage", "range", "uncertainty", "margin"},
}
_PLAIN = {
    *("forecast", "demand", "tonnes", "tonnage", "volume", "freight", "flow", "flows", "traffic"),
    *("base", "central", "mid", "actual", "year", "in", "for", "y", "fy", "t", "x"),
}
_RATES = {"growth", "change", "cagr", "index", "share", "rate"}
_AMOUNTS = {"forecast", "low", "high", "tonnes"}


class Dated(NamedTuple):
    """A heading, the year in it as that is written, and which of demand's columns it is."""

    text: str
    written: str
    role: str

    @property
    def year(self) -> str:
        return self.written[:4]


def dated_headings(header: Sequence[str]) -> list[Dated]:
    """The headings that give the freight of one year, or its range.

    Words that we do not know will do if every year has the same, and no heading is plainer.
    """
    known = []
    others = defaultdict(list)
    for text in header:
        if len(years := _YEAR.findall(text)) != 1:
            continue
        rest = text.replace(years[0], " ", 1)
        words = set(heading(in_heading(without_brackets(rest))[0]).split("_")) - {"", *_PLAIN}
        all_words = set(heading(rest).split("_"))
        roles = [role for role, own in _WORDS.items() if all_words & own]
        if "±" in rest or "+/-" in rest:
            roles = ["percent"]
        if all_words & _RATES or ("%" in rest and roles != ["percent"]):
            continue
        if len(roles) <= 1 and not words.difference(*_WORDS.values()):
            known.append(Dated(text, years[0], roles[0] if roles else "forecast"))
        else:
            others[frozenset(words)].append(Dated(text, years[0], "forecast"))
    if any(dated.role != "percent" for dated in known):
        return known
    return [*next(iter(others.values())), *known] if len(others) == 1 else []


def table_by_year(sheet: Sheet, at: int, layout: Layout) -> Table | None:
    """Demand or past years; or None, if the table has no column for each year."""
    header = header_of(sheet, at)
    hidden = layout.ignored_columns(header)
    dated = dated_headings([text for i, text in enumerate(header) if i not in hidden])
    if not dated or not _is_wide(header, dated, layout):
        return None
    where = header_place(sheet, at)
    ours = {column.name: column for column in layout.columns}
    roles = {"forecast": "tonnes"} if "tonnes" in ours else {each.role: each.role for each in dated}
    kept, layout = _chosen_years([each for each in dated if each.role in roles], layout, where)
    by_year: dict[str, dict[str, str]] = defaultdict(dict)
    for each in kept:
        if first := by_year[each.year].get(roles[each.role]):
            raise InputError(
                f"{where}: columns {quote(first)} and {quote(each.text)} are both of {each.year}. "
                f"Keep one, or add one to {layout.key('ignore')}."
            )
        by_year[each.year][roles[each.role]] = each.text
    _check_years(by_year, layout, where)
    has_years = YEAR.name in ours
    facets = [Facet(own, {"year": year} if has_years else {}) for year, own in by_year.items()]
    own = [own_column(ours[roles[each.role]], each.text, each.written) for each in kept]
    layout.notes.append(f"a column for each of {some(by_year, 12)}")
    table = wide_table(sheet, at, layout, own, facets)
    if layout.name == "demand":
        _warn_of_blanks(table)
    return table


def _is_wide(header: Sequence[str], dated: Sequence[Dated], layout: Layout) -> bool:
    """Whether nothing else gives the freight, and the headings are no zones of a matrix."""
    found = layout.match(header)
    stated = {*layout.settings.columns, *layout.settings.values}
    texts = {each.text for each in dated}
    amounts = {header[at] for name in _AMOUNTS for at in found.get(name, ())}
    ends = {"origin", "destination"}
    if not ends <= found.keys() and (texts & layout.ids or not ends <= found.keys() | stated):
        return False
    if stated & {*_AMOUNTS, YEAR.name} or YEAR.name in found:
        return False
    return not amounts or (amounts <= texts and len({each.year for each in dated}) > 1)


def _chosen_years(dated: list[Dated], layout: Layout, where: str) -> tuple[list[Dated], Layout]:
    """The columns that ``keep`` and ``drop`` let through, and a layout that ignores the others."""
    kept = dated
    for setting in ("keep", "drop"):
        filters = dict(getattr(layout.settings, setting))
        if (given := filters.pop(YEAR.name, None)) is None:
            continue
        years = {as_text(str(year)) for year in (given if isinstance(given, list) else [given])}
        kept = [each for each in kept if (each.year in years) == (setting == "keep")]
        if not kept:
            held = some(dict.fromkeys(each.year for each in dated))
            fault = f"the filter {layout.key(setting)}.year leaves no column"
            raise InputError(f"{where}: {fault}. The table has {held}; change the filter.")
        layout = layout.with_settings(**{setting: filters})
    others = (each.text for each in dated if each not in kept)
    return kept, layout.with_settings(ignore=(*layout.settings.ignore, *others))


def _check_years(by_year: dict[str, dict[str, str]], layout: Layout, where: str) -> None:
    if len(by_year) > 1 and all(column.name != YEAR.name for column in layout.columns):
        raise InputError(
            f"{where}: there is a column for each of {some(by_year)}, and the case has no years. "
            f"Set horizon.base_year, or choose one as in {layout.key('keep')}.year = "
            f"{max(by_year)}."
        )
    for year, own in by_year.items():
        has_one_end = ("low" in own) != ("high" in own)
        if has_one_end or own.keys() == {"percent"}:
            raise InputError(
                f"{where}: {year} has only {some(map(quote, own.values()))}. Give it both a low "
                f"and a high, or a forecast; or add these to {layout.key('ignore')}."
            )
    if any("low" in own for own in by_year.values()):
        for year in (year for year, own in by_year.items() if own.keys() == {"forecast"}):
            if not (layout.settings.percent_by_year or "percent" in layout.settings.values):
                layout.notes.append(f"{year} has no low and high")


def _warn_of_blanks(table: Table) -> None:
    """A blank may as well be a figure that nobody has worked out yet."""
    filled = Counter(row.line for row in table)
    if lines := [line for line, _ in table.rows if filled[line] < len(table.facets)]:
        table.problems.warn(
            table.name,
            f"a year is blank in row {some(map(table.sheet.row_name, lines), 5)}, and is read as "
            "no freight. Write 0 to confirm that.",
        )
