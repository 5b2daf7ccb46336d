"""The settings of a draft. No cost, rate, budget or range is ever guessed: each is left blank."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath

from rmln.case.settings.modes import RATES
from rmln.io.assemble import DEFAULT_DETOUR
from rmln.io.draft.flows import ROAD
from rmln.io.draft.guess import Guess
from rmln.io.draft.survey import Survey
from rmln.io.draft.toml_text import GUESS, Block, Entry
from rmln.io.draft.words import families_in, plain
from rmln.io.formats.blanks import BLANK
from rmln.io.readers.wide.years import dated_headings
from rmln.io.table.schema import PROJECTS, TABLES, heading
from rmln.io.units.phrases import LENGTH, MONEY, WEIGHT, in_heading, in_prose, without_brackets
from rmln.problems import quote

_COLUMNS = TABLES | {"projects": PROJECTS}
_OUR_UNITS = {WEIGHT: "tonnes a year", LENGTH: "km", MONEY: "whole units of the currency"}


def draft_blocks(survey: Survey, file: str) -> list[Block]:
    """The whole of ``case.toml``, for the workbook called ``file`` beside it."""
    currency = Entry(("currency",), survey.currency or BLANK, "from the headings")
    remark = (
        f'A draft for {file}. Replace each "{BLANK}", look over each line marked {GUESS}, and run '
        "rmln check."
    )
    top = Block((), [Entry(("name",), PurePath(file).stem), currency], remark)
    blocks = [top, *_horizon(survey), _policy(survey), _parks(survey), *_carrier_and_modes(survey)]
    blocks += _distances(survey)
    for table in _COLUMNS:
        blocks += _table(survey, table, file)
    if survey.plans:
        remark = f"The sheet {quote(survey.plans[0])} holds plans: give {file} to rmln appraise."
        blocks.append(Block((), remark=remark))
    return blocks


def _blanks(*names: str) -> list[Entry]:
    return [Entry((name,), BLANK) for name in names]


def _horizon(survey: Survey) -> Iterator[Block]:
    base = survey.base_year
    later = [year for year in survey.years if base and year > base]
    entries = [Entry(("base_year",), base, "the year of today's freight")] if base else []
    if later:
        entries += _blanks("end_year", "discount_rate", "co2_value")
    elif survey.has_column("capital_cost"):
        entries += _blanks("discount_rate")
    if entries:
        yield Block(("horizon",), entries)
    for year in later:
        remark = f"{GUESS}: a modelled year, as the demand has it."
        hint = "Any setting that changes from then on goes here, such as policy.co2_target."
        yield Block(("years", str(year)), remark=remark, hints=[hint])


def _policy(survey: Survey) -> Block:
    entries = _blanks("budget", "co2_target")
    if survey.years and survey.base_year != survey.years[-1]:
        entries.append(Entry(("baseline",), "base_year", "the cut is against that year's CO2"))
    elif survey.has_column("existing_capacity"):
        entries.append(Entry(("baseline",), "today", "the cut is against today's network"))
    else:
        entries.append(Entry(("baseline",), "direct", "the cut is against sending all by road"))
    return Block(("policy",), entries)


def _parks(survey: Survey) -> Block:
    entries = [*_blanks("unit_cost"), Entry(("min_capacity",), 0, "a park may be of any size")]
    nodes = survey.of_table("nodes")
    words = " ".join(
        [*(g.grid.name for g in nodes), *(k for g in nodes for k in g.maps.get("kind", ()))]
    )
    if "terminal" in plain(words):
        entries.append(Entry(("called",), "terminal", "the workbook's word for a park"))
    if any("park" in g.texts("kind") and g.columns.get("city") == g.columns["id"] for g in nodes):
        entries += _blanks("reach_km")
    return Block(("parks",), entries)


def _carrier_and_modes(survey: Survey) -> Iterator[Block]:
    direct = Entry(("direct_mode",), ROAD, "it goes door to door, and feeds the parks")
    hint = "A commodity may have its own, under [commodities.NAME]."
    yield Block(("carrier",), [direct, *_blanks("value_of_time")], hints=[hint])
    external = "external_cost, if given, is what others bear for each t-km, such as noise."
    yield Block(("modes", ROAD), _blanks("speed", "cost", "emission"), hints=[external])
    nodes = zip(survey.column("nodes", "id"), survey.column("nodes", "kind"), strict=True)
    junctions = {node for node, kind in nodes if kind == "junction"}
    links = list(zip(*(survey.column("links", c) for c in ("mode", "from", "to")), strict=True))
    for mode in survey.hauls:
        entries = _blanks(*RATES)
        ends = {end for own, *both in links if own == mode for end in both}
        if mode == "rail" and survey.of_table("rail"):
            entries += _blanks("capacity")
        elif ends & junctions or {"rail", "barge"} & {*families_in(mode)}:
            entries.append(Entry(("paths",), 2, "links are stretches of a network, and join up"))
        else:
            entries.append(Entry(("paths",), 0, "each link is a service from end to end"))
        yield Block(("modes", mode), entries)


def _distances(survey: Survey) -> Iterator[Block]:
    roads = survey.of_table("road")
    nodes = zip(survey.column("nodes", "id"), survey.column("nodes", "kind"), strict=True)
    places = {node for node, kind in nodes if kind != "junction"}
    ends = zip(survey.column("road", "from"), survey.column("road", "to"), strict=True)
    given = set(map(frozenset, ends))
    pairs = zip(*(survey.column("demand", c) for c in ("origin", "destination")), strict=True)
    lacks_pairs = any(len(pair) > 1 and pair not in given for pair in map(frozenset, pairs))
    covered = {text for guess in roads if guess.is_matrix for text in guess.grid.header}
    covered = covered.union(*given)
    if given and lacks_pairs and places <= covered and not any(g.is_matrix for g in roads):
        why = "the roads are edges, to be joined into paths"
        yield Block(("distances",), [Entry(("paths",), True, why)])
    elif survey.has_column("lat") and (not places <= covered or (given and lacks_pairs)):
        why = "a distance that the workbook lacks is this multiple of the straight line"
        yield Block(("distances",), [Entry(("detour_factor",), DEFAULT_DETOUR, why)])


def _table(survey: Survey, table: str, file: str) -> Iterator[Block]:
    guesses = survey.of_table(table)
    taken: set[str] = set()
    for guess in guesses:
        further = ("also", _new_name(guess.grid.name, taken)) if guess is not guesses[0] else ()
        entries = [Entry(("file",), file), Entry(("sheet",), guess.grid.name, guess.what)]
        entries += _reading(guess)
        if table == "demand":
            entries += _range(survey, guess)
        yield Block(("tables", table, *further), entries)
    if not guesses and table in ("nodes", "demand"):
        remark = "No sheet was recognised as this. Name its columns here, as in columns.OURS = ..."
        yield Block(("tables", table), [Entry(("file",), file), *_blanks("sheet")], remark)
    for line in survey.new_lines if table == "links" else ():
        entries = [Entry(("values", "from"), line.start), Entry(("values", "to"), line.end)]
        entries += [Entry(("values", "mode"), line.mode, "as the links at its ends")]
        entries += [Entry(("values", "capacity"), 0), Entry(("values", "km"), BLANK)]
        remark = f"{GUESS}: a new line, since {quote(line.project)} lists it and no sheet has it."
        name = _new_name(f"{line.start} {line.end}", taken)
        yield Block(("tables", table, "also", name), entries, remark)


def _new_name(text: str, taken: set[str]) -> str:
    """A plain name for a further file, which is then taken."""
    name = plain(text).replace(" ", "-") or "sheet"
    while name in taken:
        name += "-2"
    taken.add(name)
    return name


def _reading(guess: Guess) -> Iterator[Entry]:
    for ours, theirs in guess.columns.items():
        reasons = [guess.reasons.get(f"columns.{ours}"), _unit_taken(guess, ours)]
        reason = "; ".join(filter(None, reasons))
        is_plain = heading(theirs) == ours and not reason
        yield Entry(("columns", ours), theirs, None if is_plain else reason)
    for ours, value in guess.values.items():
        yield Entry(("values", ours), value, guess.reasons.get(f"values.{ours}"))
    for ours, mapped in guess.maps.items():
        if BLANK in mapped.values():
            yield from (Entry(("map", ours, theirs), value, "") for theirs, value in mapped.items())
        elif mapped:
            yield Entry(("map", ours), mapped, guess.reasons.get(f"map.{ours}", ""))
    if guess.unread:
        yield Entry(("ignore",), guess.unread, "of no use here")


def _unit_taken(guess: Guess, ours: str) -> str:
    """What to say of a column for which the sheet states no unit."""
    column = next(column for column in _COLUMNS[guess.table] if column.name == ours)
    if column.scale and without_brackets(guess.columns[ours]) == guess.columns[ours]:
        return f"in {column.scale.ours}, unless its heading ends in another unit"
    quantity = column.quantity
    units = (*in_heading(guess.columns[ours])[1], *in_prose(guess.grid.caption))
    if quantity is None or any(unit.kind == quantity.kind for unit in units):
        return ""
    return f"read as {_OUR_UNITS[quantity.kind]}, unless unit.{ours} says otherwise"


def _range(survey: Survey, guess: Guess) -> list[Entry]:
    """Blanks for the range of each year that the sheet gives none."""
    if {"percent", "low"} & guess.columns.keys():
        return []
    dated = dated_headings(guess.by_heading)
    if not (dated or "year" in guess.columns):
        return [Entry(("values", "percent"), BLANK)]
    years = {each.year for each in dated} or set(map(str, survey.years))
    ranged = {each.year for each in dated if each.role != "forecast"}
    return [Entry(("percent_by_year", year), BLANK) for year in sorted(years - ranged)]
