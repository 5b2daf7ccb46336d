"""The words of which units are made, and how to find them in a text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from rmln.io.units.currencies import codes_of

SHORT_TON = 0.90718474
LONG_TON = 1.0160469088
MILE = 1.609344


class Role(Enum):
    """The part that a word plays in a unit."""

    MULTIPLE = auto()  # thousand
    WEIGHT = auto()  # kg
    TONS = auto()  # metric, short or long
    COUNT = auto()  # TEU, whose weight only the user knows
    LENGTH = auto()  # mile
    CURRENCY = auto()  # EUR
    UNCLEAR = auto()  # MT, which is a tonne or a million
    PER = auto()
    PERIOD = auto()  # day
    NUMBER = auto()
    FILLER = auto()  # of, or a year
    BOUND = auto()  # over, as in "hauls over 300 km"
    BREAK = auto()  # a bracket or a comma
    OTHER = auto()


class Word(NamedTuple):
    """A word at ``start:end`` of a text. ``value`` is its tonnes, km or multiple."""

    role: Role
    name: str
    value: float = 1.0
    start: int = 0
    end: int = 0


#: Spellings, in lower case and singular. A hyphen stands for the gap between two words.
_SPELLINGS: dict[tuple[Role, float], str] = {
    (Role.MULTIPLE, 1e2): "hundred",
    (Role.MULTIPLE, 1e3): "thousand k ths thsd thou thous tsd tausend tusen millier bin тыс 千",
    (Role.MULTIPLE, 1e4): "万",
    (Role.MULTIPLE, 1e5): "lakh",
    (Role.MULTIPLE, 1e6): "million mio mln mn mill millionen millones milyon млн 百万",
    (Role.MULTIPLE, 1e7): "crore",
    (Role.MULTIPLE, 1e8): "亿",
    (Role.MULTIPLE, 1e9): "billion bn bln mrd milliard",
    (Role.WEIGHT, 1.0): "t tonne tonnen tonn tonelada metric-ton metric-tonne т тонн 吨",
    (Role.WEIGHT, 1e-3): "kg kilogram kilogramme",
    (Role.WEIGHT, SHORT_TON): "short-ton us-ton shortton",
    (Role.WEIGHT, LONG_TON): "long-ton longton",
    (Role.WEIGHT, SHORT_TON / 2000): "lb",
    (Role.TONS, 1.0): "ton",
    (Role.COUNT, 1.0): "teu feu pcu pce aadt aadtt m3 m³ cbm cubic-metre cubic-meter bbl bushel "
    "barrel litre liter gallon carload truckload tkm t-km tonne-km ton-km tonne-kilometre "
    "tonne-kilometer ton-mile tmile",
    (Role.LENGTH, 1.0): "km kilometre kilometer км 公里 千米",
    (Role.LENGTH, 1e-3): "m metre meter 米",
    (Role.LENGTH, MILE): "mi mile statute-mile",
    (Role.LENGTH, MILE / 1760): "yd",
    (Role.LENGTH, MILE / 5280): "ft foot feet",
    (Role.LENGTH, 1.852): "nmi nautical-mile",
    (Role.UNCLEAR, 1.0): "mt mmt mton kilo nm mil mm pound cwt quintal",
    (Role.PER, 1.0): "/ per each pro par por",
    (Role.FILLER, 1.0): "in of x × en de net gross metric price real constant nominal",
    (Role.BOUND, 1.0): "over under above below than within least most from up-to beyond < > ≤ ≥",
    (Role.BREAK, 1.0): "( ) [ ] , ; : （ ）",
}
_PERIODS = {
    "year": "year yr annum jahr an año år 年",
    "quarter": "quarter",
    "month": "month mo mth monat mois mes 月",
    "week": "week wk woche semaine semana 周",
    "day": "day working-day workday weekday business-day operating-day tag jour día 日 天",
    "calendar day": "calendar-day",
    "hour": "hour hr shift",
}
#: A period only after a unit and a stroke, as in t/d. The caption O/D is none.
PERIOD_LETTERS = {"a": "year", "y": "year", "w": "week", "d": "day", "h": "hour"}
#: Things that are counted. Outside a unit's own place they more often say what the freight is.
VEHICLES = frozenset(
    ["wagon", "truck", "lorry", "lorrie", "train", "vehicle", "veh", "container", "pallet", "trip"]
)
_SHORT_FOR = {
    "kt ktonne kilotonne kilo-tonne gigagram": "thousand t",
    "kton kiloton kilo-ton": "thousand ton",
    "megatonne mtonne": "million t",
    "megaton": "million ton",
    "kteu": "thousand teu",
    "tpa tpy": "t per year",
    "ktpa ktpy": "thousand t per year",
    "mtpa mtpy": "million t per year",
    "tpd": "t per day",
    "ktpd": "thousand t per day",
    "tph": "t per hour",
    "annual annually yearly p-a pa a-year": "per year",
    "quarterly": "per quarter",
    "monthly a-month": "per month",
    "weekly a-week": "per week",
    "daily a-day": "per day",
    "hourly": "per hour",
    "万吨": "万 吨",
    "千吨": "千 吨",
    "亿吨": "亿 吨",
    "万元": "万 元",
    "亿元": "亿 元",
    "百万元": "百万 元",
}
#: Letters that multiply a currency's code, as in kEUR, TEUR and MNOK.
_PREFIXES = {"k": 1e3, "t": 1e3, "m": 1e6}

_WORDS = {
    name: Word(role, name, value)
    for (role, value), names in _SPELLINGS.items()
    for name in names.split()
} | {name: Word(Role.PERIOD, period) for period, ns in _PERIODS.items() for name in ns.split()}
_ABBREVIATIONS = {name: meant for names, meant in _SHORT_FOR.items() for name in names.split()}

_TOKEN = re.compile(
    r"(?P<power>10\s?(?:\^|\*\*)\s?\d|1[eE]\+?0?\d(?!\d)|10[³⁴⁶⁹])"
    r"|(?P<zeros>(?:10{0,2}[ ,.'’]?)?000(?:[ ,.'’]?000){0,3}(?:['’]?s\b)?(?![.,]?\d))"
    r"|(?P<date>\d+(?:[/–-]\d+)+)|\bK\."
    r"|(?P<number>\d+(?:[.,]\d+)*)"
    r"|\b(?:US|AU?|CA?|NZ|S|HK|R)\$|(?i:m3|co2e?)(?!\d)|[^\W\d_]+(?:['’][st]\b)?|[^\s\w.'’*-]"
)
_YEAR = re.compile(r"(19|20)\d\d")
_RUN_TOGETHER = re.compile(
    "thousand|million|metric|short|tonnes?|tons?|teus?|per|daily|day|week|month|year"
    "|length|distance|dist|miles|meters|metres|feet|km",
    re.IGNORECASE,
)
_CAMEL_CASE = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


def words_in(text: str, own_word: str = "") -> list[Word]:
    """Each word of a text, with abbreviations spelled out. ``own_word`` is a currency's name."""
    tokens = list(_tokens(text))
    words: list[Word] = []
    at = 0
    while at < len(tokens):
        taken = tokens[at : at + 2]
        meant = _meaning("-".join(token.name for token in taken)) if len(taken) == 2 else []
        if not meant:
            taken = taken[:1]
            token = taken[0]
            meant = _meaning(token.name) if token.role is Role.OTHER else [token]
            if own_word and token.name.casefold() == own_word.casefold():
                meant = [Word(Role.CURRENCY, own_word)]
        words += [word._replace(start=taken[0].start, end=taken[-1].end) for word in meant or taken]
        at += len(taken)
    return words


def _tokens(text: str) -> Iterator[Word]:
    for found in _TOKEN.finditer(text):
        name = found[0]
        if found["power"]:
            exponent = int(name[-1].translate(str.maketrans("³⁴⁶⁹", "3469")))
            yield Word(Role.MULTIPLE, name, 10.0**exponent, *found.span())
        elif found["zeros"]:
            role = Role.NUMBER if name[0] == "1" and name[-1] == "0" else Role.MULTIPLE
            yield Word(role, name, 10.0 ** name.count("0"), *found.span())
        elif found["date"]:
            yield Word(Role.FILLER, name, 1.0, *found.span())
        elif found["number"]:
            role = Role.FILLER if _YEAR.fullmatch(name) else Role.NUMBER
            value = float(name) if name.isdecimal() else 0.0  # 2,500 has two readings
            yield Word(role, name, value, *found.span())
        else:
            for part in _parts(found):
                yield Word(Role.OTHER, part[0], 1.0, *part.span())


def _parts(word: re.Match[str]) -> list[re.Match[str]]:
    """The words that are run together in "tonnesperday" and "VolumeKt"; or else the one."""
    for pattern in () if _meaning(word[0]) else (_RUN_TOGETHER, _CAMEL_CASE):
        parts = list(pattern.finditer(word.string, *word.span()))
        if "".join(part[0] for part in parts) == word[0]:
            return parts
    return [word]


def _meaning(name: str) -> list[Word]:
    if name == "Mt":  # but "MT" and "mt" often stand for one metric ton
        return [_WORDS["million"], _WORDS["t"]]
    lower = name.lower()
    plural = len(lower) > 2 and lower.endswith("s")
    for spelling in (lower, lower[:-1]) if plural else (lower,):
        if spelling in _WORDS:
            return [_WORDS[spelling]]
        if spelling in _ABBREVIATIONS:
            return [word for part in _ABBREVIATIONS[spelling].split() for word in _meaning(part)]
    if codes_of(name):
        return [Word(Role.CURRENCY, name)]
    if len(name) == len("kEUR") and lower[0] in _PREFIXES and codes_of(name[1:]):
        return [Word(Role.MULTIPLE, name[0], _PREFIXES[lower[0]]), Word(Role.CURRENCY, name[1:])]
    return []
