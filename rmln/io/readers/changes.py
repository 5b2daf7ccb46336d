"""The prices and rates of later years: a row a year, and a column for each setting."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from rmln.case.region import Region
from rmln.case.settings import keys
from rmln.case.settings.configure import unknown_setting
from rmln.case.settings.modes import CHARGES, RATES
from rmln.case.variables import CARBON_PRICE, VALUE_OF_TIME, stated_value, unit_of
from rmln.errors import InputError
from rmln.io.cells.sheets import Sheet, as_text, cell_at, header_of, header_place
from rmln.io.readers.beside import TableSource, sheet_beside
from rmln.io.readers.pairs import year_in
from rmln.io.table.body import report_left_out, warn_of_rows_above
from rmln.io.table.reader import Row, Table, find_header
from rmln.io.table.schema import AMOUNT, YEAR, Column, heading
from rmln.io.table.trimming import is_number, without_notes
from rmln.io.table.unread import column_label, is_row_count, not_read
from rmln.io.units.conversion import Currency
from rmln.problems import Problems, code_page_message, quote, some, suggest

#: A setting that is this many times its base value, or as small a part, may be in another unit.
_FAR = 4
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_KINDS = (
    "Name a mode's or a commodity's cost, speed, emission, transfer_cost or transfer_time, a "
    f"mode's charge, a value of time, or {CARBON_PRICE}."
)
#: How the words of a unit are made comparable, in this order.
_SPELLINGS = {
    r"\s(per|an?)\s": "/",
    r"(of )?co[2₂]e?": "",
    "tonnes?": "t",
    "hours?|hrs?": "h",
    r"[-\s·*.]": "",
}


def read_changes(
    source: TableSource, case: Region, years: Collection[int], later: str
) -> dict[int, dict[str, float]]:
    """The settings of each of the ``years`` that the file called ``later`` has, by their keys."""
    problems = Problems()
    known = _changeable_keys(case)

    def score(header: Sequence[str]) -> float:
        return sum(heading(text) == YEAR.name or bool(_key(text, known)) for text in header)

    sheet = sheet_beside(source, "changes", score, case, problems)
    table = _table(sheet, find_header(sheet, score) or 0, case, problems)
    names = [name for name in table.columns if name != YEAR.name]
    found: dict[int, dict[str, float]] = {}
    first_rows: dict[int, int] = {}
    for row in table:
        if (year := year_in(row)) is None:
            continue
        if year in found:
            row.fault("year", f"{year} is in row {first_rows[year]} already. Keep one row a year.")
        elif year not in years:
            row.fault("year", f"{later} has no freight in {year}. Add that, or delete this row.")
        first_rows.setdefault(year, row.index)
        found[year] = {key: _value(row, key, case) for key in names}
    if missing := [str(year) for year in years if year not in found]:
        fix = "Add one a year, with the case's own values if nothing changed."
        problems.add(sheet.name, f"there is no row for {some(missing)}, which {later} has. {fix}")
    problems.finish()
    return found


def _changeable_keys(case: Region) -> list[str]:
    """The settings that price a route, or give its CO2."""
    modes = case.settings.modes.by_name
    of_modes = [("modes", mode, rate) for mode in modes for rate in RATES]
    charges = [("modes", mode, charge) for mode in modes for charge in CHARGES]
    of_commodities = [
        ("commodities", name, *parts)
        for name in filter(None, case.commodities)
        for parts in (("value_of_time",), *of_modes)
    ]
    return [*map(keys.join, (*of_modes, *charges, *of_commodities)), VALUE_OF_TIME, CARBON_PRICE]


def _name_and_unit(text: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def _key(text: str, known: Sequence[str]) -> str | None:
    """The setting that a heading names: as it is typed or, failing that, in any case or spacing."""
    name, _ = _name_and_unit(text)
    if (typed := keys.join(keys.split(name))) in known:
        return typed
    wanted = heading(name)
    alike = [key for key in known if heading(key) == wanted]
    return alike[0] if len(alike) == 1 else None


def _table(sheet: Sheet, header_at: int, case: Region, problems: Problems) -> Table:
    """The rows of years, with a column for each setting. Any fault in the header is raised."""
    header = header_of(sheet, header_at)
    where = header_place(sheet, header_at)
    below = sheet.rows[header_at + 1 :]
    units = [] if not below or any(map(is_number, below[0][1])) else below.pop(0)[1]
    rows = without_notes(below, (), sheet.rows[header_at][0], is_data=lambda row: is_number(row[0]))
    report_left_out(sheet, below[len(rows) :], "a note", lambda row: is_number(row[-1]), problems)
    above = [row for row in sheet.rows[:header_at] if all(map(is_number, row[1]))]
    warn_of_rows_above(sheet, above, problems)

    known = _changeable_keys(case)
    places: dict[str, int] = {}
    unread = []
    for at, text in enumerate(header):
        key = YEAR.name if heading(text) == YEAR.name else _key(text, known)
        cells = [cell_at(row, at) for _, row in rows]
        if key in places:
            problems.add(where, f"column {key} appears twice. Keep one.")
        elif key is not None:
            places[key] = at
            stated = _name_and_unit(text)[1] or as_text(cell_at(units, at)).strip("()[]-")
            if key != YEAR.name and stated and not _is_own_unit(stated, key, case):
                fix = f"Give the setting's own value, in {unit_of(case, key)}."
                problems.add(f"{where}, column {key}", f"it is in {quote(stated)}. {fix}")
        elif is_row_count(header, rows, at):
            continue
        elif "." in text or any(map(is_number, cells)):
            problems.add(f"{where}, column {column_label(header, at)}", _fault_in_key(text, case))
        elif any(cell != "" for cell in cells):
            unread.append(column_label(header, at))
    if unread:
        problems.note(where, not_read(unread))
    if YEAR.name not in places:
        problems.add(where, "there is no column year. Add it, and give a row a year.")
    elif len(places) == 1 and not problems.errors:
        problems.add(where, f"no column names a setting. Add one, such as {known[1]}.")
    if problems.errors:
        raise InputError(*problems.errors)
    columns = {YEAR if k == YEAR.name else Column(k, "", span=AMOUNT): i for k, i in places.items()}
    table = Table(sheet, header_at, columns, case.settings.files, problems)
    table.rows = rows
    return table


def _fault_in_key(text: str, case: Region) -> str:
    parts = keys.split(_name_and_unit(text)[0])
    modes = case.settings.modes.by_name
    if message := code_page_message(text):
        return message
    if len(parts) == 1:
        example = keys.join(("modes", case.settings.carrier.direct_mode, "cost"))
        return f"this is no setting. Head it with a key such as {example}, or delete it."
    if keys.field_at(parts) is None:
        return unknown_setting(parts, modes)
    if parts[0] == "commodities" and parts[1] not in case.commodities:
        fix = suggest(parts[1], case.commodities, "Name one that the demand table has.")
        return f"{quote(parts[1])} is not a commodity of the case. {fix}"
    if "modes" in parts[-3:-2] and parts[-2] not in modes:
        fix = suggest(parts[-2], modes, f"Choose from {some(modes)}.")
        return f"{quote(parts[-2])} is not a mode of the case. {fix}"
    return f"this is no price or rate of the year. {_KINDS}"


def _is_own_unit(stated: str, key: str, case: Region) -> bool:
    """Whether a unit is the setting's, however it is spelt and whatever it calls the currency."""
    own = unit_of(case, key)
    currency = case.settings.currency
    if keys.split(key)[-1] in ("speed", "emission", "transfer_time"):
        return _plain_unit(stated) == _plain_unit(own)
    money, _, per = _plain_unit(stated).partition("/")
    named = Currency(currency)
    is_same = money == _plain_unit(currency) or (named.multiple == 1 and named.is_called(money))
    return is_same and per == _plain_unit(f" {own}").partition("/")[2]


def _plain_unit(text: str) -> str:
    text = text.casefold()
    for pattern, plain in _SPELLINGS.items():
        text = re.sub(pattern, plain, text)
    return text


def _value(row: Row, key: str, case: Region) -> float:
    base = stated_value(case, key)
    if row.cell(key) == "":
        row.fault(key, f"the cell is blank. Give the year's value; the case's own is {base:g}.")
    value = row.number(key)
    if value is None:
        return base
    if not value and key.endswith(".speed"):
        row.fault(key, "a speed must be above 0. Give the year's, in km/h.")
    elif base and value and not base / _FAR < value < base * _FAR:
        row.table.problems.warn(
            f"{row.place}, column {key}",
            f"{value:g} is far from the case's {base:g}. Check that it is the setting's own "
            f"value, in {unit_of(case, key)}, and no index or change.",
        )
    return value
