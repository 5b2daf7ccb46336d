"""Units as people write them: alone, in a heading, or somewhere in a sentence."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from rmln.io.units.words import PERIOD_LETTERS, VEHICLES, Role, Word, words_in

WEIGHT = "weight"
LENGTH = "length"
MONEY = "money"


class Quantity(NamedTuple):
    """What a column measures. It is kept in tonnes, km or the case's currency."""

    kind: str
    yearly: bool = False
    per_tonne: bool = False


@dataclass(frozen=True)
class Unit:
    """What one phrase says. It may leave things unsaid, as "thousands" and "daily" do.

    Attributes
    ----------
    base
        The role of the word that names the unit, if any does.
    size
        The tonnes or km in one of the base; for money per weight, 1 over that weight.
    sure
        False for a phrase that may be about something else, as in "a plan for 5 Mt".
    """

    text: str
    base: Role | None = None
    size: float = 1.0
    multiple: float = 1.0
    period: str = ""
    currency: str = ""
    per_weight: bool = False
    sure: bool = True

    @property
    def kind(self) -> str:
        """Weight, length or money; blank if the phrase does not tell."""
        return _KINDS.get(self.base, "")

    @property
    def is_clear(self) -> bool:
        return self.base in (Role.WEIGHT, Role.LENGTH, Role.CURRENCY)


_KINDS: dict[Role | None, str] = {
    Role.WEIGHT: WEIGHT,
    Role.TONS: WEIGHT,
    Role.COUNT: WEIGHT,
    Role.LENGTH: LENGTH,
    Role.CURRENCY: MONEY,
}
_BASES = {*_KINDS, Role.UNCLEAR}
_OUTSIDE = (Role.BREAK, Role.OTHER, Role.BOUND)
#: A heading is no longer than this, and no more of a title is searched.
_HEADING_LENGTH = 200
_TITLE_LENGTH = 2000
#: A symbol so short, or a word so common, may as well be part of a name: Ft Smith, Mill Creek.
_SYMBOL_LENGTH = 2
_COMMON_WORDS = ("mill", "bin", "foot", "mil", "mile", "ton")
_PLAIN_SYMBOLS = ("kt", "kg", "km")
_ABBREVIATION_LENGTH = 4
#: A smaller figure is a multiple only where it is set off, as in "(100 kg)".
_LEAST_PLAIN_MULTIPLE = 1000
_LEAD_INS = ("in", "en", "x", "×")
_OPENING_BRACKETS = ("(", "[", "（")
#: "Tonnes per pair" are just tonnes.
_ROWS = ("pair", "od", "relation", "link", "route", "zone", "commodity", "mode", "park", "node")
#: Operation and maintenance, whose M is no million.
_O_AND_M = re.compile(r"\bO ?(&|and|\+) ?M\b", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")


@lru_cache(maxsize=4096)
def stated_by(text: str, currency: str = "") -> tuple[Unit, ...]:
    """The units of a text that is meant to be nothing else. Any other word makes it unclear."""
    words = [_as_count(word) for word in words_in(text[:_HEADING_LENGTH], currency)]
    units = []
    outside = set(range(len(words)))
    for start, end in _phrases(words):
        outside -= set(range(start, end))
        if unit := _unit(text, words[start:end]):
            units.append(unit)
    if any(words[at].role is not Role.BREAK for at in outside):
        multiple = math.prod(unit.multiple for unit in units)
        period = next((unit.period for unit in units if unit.period), "")
        named = next((unit.currency for unit in units if unit.currency), "")
        base = Role.COUNT if any(unit.base is Role.COUNT for unit in units) else Role.UNCLEAR
        return (Unit(text, base, multiple=multiple, period=period, currency=named),)
    return tuple(units)


def is_unit(text: str) -> bool:
    """Whether a text is a unit and nothing else, be it a clear one or not."""
    words = [_as_count(word) for word in words_in(text[:_HEADING_LENGTH])]
    known = all(w.role is not Role.OTHER or w.name in PERIOD_LETTERS for w in words)
    return known and any(w.role in (*_BASES, Role.MULTIPLE, Role.PER) for w in words)


def in_prose(text: str, currency: str = "") -> list[Unit]:
    """The units that a title or a note mentions."""
    return [unit for unit, _ in _mentions(text[:_TITLE_LENGTH], currency, is_heading=False)]


@lru_cache(maxsize=4096)
def without_brackets(text: str) -> str:
    return _BRACKETS.sub(" ", text).strip()


def in_heading(text: str, currency: str = "") -> tuple[str, tuple[Unit, ...]]:
    """A heading's name, and its units: whatever stands in brackets, and any that it mentions."""
    text = _O_AND_M.sub("upkeep", text[:_HEADING_LENGTH])
    units = [unit for inner in _BRACKETS.findall(text) for unit in stated_by(inner, currency)]
    name = _BRACKETS.sub(",", text)
    for unit, span in reversed(list(_mentions(name, currency, is_heading=True))):
        units.append(unit)
        name = f"{name[: span.start]} {name[span.stop :]}"
    return name.strip(" ,_"), tuple(units)


def vehicles_in(text: str) -> list[Unit]:
    """What a heading such as "wagons" may count, though it may only say how the freight goes."""
    named = (word for word in words_in(text[:_HEADING_LENGTH]) if _as_count(word) != word)
    return [Unit(word.name, Role.COUNT, sure=False) for word in named if word.name[-1] in "sS"]


def _as_count(word: Word) -> Word:
    counted = word.role is Role.OTHER and word.name.lower().removesuffix("s") in VEHICLES
    return word._replace(role=Role.COUNT) if counted else word


def _mentions(text: str, currency: str, *, is_heading: bool) -> Iterator[tuple[Unit, slice]]:
    """Each unit in a text that has other words too, and where it stands."""
    words = words_in(text, currency)
    edge = Word(Role.BREAK, "")
    padded = [edge, edge, *words, edge]
    for start, end in _phrases(words):
        core = [word for word in words[start:end] if word.role is not Role.FILLER]
        if not core:
            continue
        earlier, before = padded[start : start + 2]
        mention = _Mention(text, core, words[start], earlier, before, after=padded[end + 2])
        if unit := mention.unit(is_heading):
            span = slice(words[start].start if mention.is_led_in else core[0].start, core[-1].end)
            yield unit, span
            if is_heading and mention.before.role is Role.PERIOD and not unit.period:
                # "Day tonnes" may be a rate, or those of the day shift.
                period = mention.before
                yield Unit(text[period.start : span.stop], period=period.name, sure=False), span


class _Mention(NamedTuple):
    """The words of a possible unit within a sentence, and those around them.

    ``opening`` is the phrase's first word, which may be a filler that ``core`` leaves out.
    """

    text: str
    core: list[Word]
    opening: Word
    earlier: Word
    before: Word
    after: Word

    @property
    def is_led_in(self) -> bool:
        return self.opening.name.lower() in _LEAD_INS or self.before.name in _OPENING_BRACKETS

    @property
    def is_set_off(self) -> bool:
        """Whether it stands where a unit would: after "in", in brackets, or between commas."""
        if self.text.isupper() and len(self.text) == 1:
            return False  # a sheet called M
        return self.is_led_in or self.before.role is self.after.role is Role.BREAK

    def unit(self, is_heading: bool) -> Unit | None:
        if any(word.name.lower().startswith("co2") for word in (self.before, self.after)):
            return None
        if self.before.name.lower() == "from":  # "converted from miles"
            return None
        if self.core[0].role is Role.NUMBER:
            unit = self._with_figure(is_heading)
        elif self._could_be_a_name():
            unit = self._as_symbol(is_heading)
        else:
            unit = _unit(self.text, self.core)
        if unit is not None and unit.base and self._may_follow_a_multiple():
            return replace(unit, base=Role.UNCLEAR)
        return unit

    def _with_figure(self, is_heading: bool) -> Unit | None:
        """The figure in "1000 t" is a multiple. That in "over 300 km" or "5 Mt" is an amount."""
        figure, *rest = self.core
        if self.before.role is Role.BOUND:
            return None
        if not _is_power_of_ten(figure.value):
            unit = _unit(self.text, rest)
            return unit and replace(unit, sure=False)
        unit = _unit(self.text, self.core)
        is_large = unit is not None and unit.multiple >= _LEAST_PLAIN_MULTIPLE
        if unit is None or not (rest or (is_large and self.is_led_in)):
            return None
        return replace(unit, sure=self.is_set_off or (is_heading and is_large))

    @property
    def _core_text(self) -> str:
        return self.text[self.core[0].start : self.core[-1].end]

    def _could_be_a_name(self) -> bool:
        spelled = self._core_text
        if self.is_set_off or spelled.lower() in _PLAIN_SYMBOLS:
            return False
        is_symbol = len(spelled) <= _SYMBOL_LENGTH and spelled.isascii() and spelled.isalpha()
        return is_symbol or spelled.lower() in _COMMON_WORDS

    def _as_symbol(self, is_heading: bool) -> Unit | None:
        gap = self.text[self.core[-1].end : self.after.start]
        # Mt Isa is asked about all the same, as a million tonnes are too many to pass over.
        if self.after.name[:1].isupper() and "_" not in gap and self._core_text.lower() != "mt":
            return None
        unit = _unit(self.text, self.core)
        return unit and replace(unit, sure=is_heading and self.after.role is Role.BREAK)

    def _may_follow_a_multiple(self) -> bool:
        """Whether an unknown word comes just before, and opens the brackets or is abbreviated."""
        before = self.before
        if before.role is not Role.OTHER or self.opening.role is Role.FILLER:
            return False
        is_short = len(before.name) <= _ABBREVIATION_LENGTH and self.text[before.end] == "."
        return is_short or self.earlier.name in _OPENING_BRACKETS


def _is_power_of_ten(value: float) -> bool:
    return value >= 10 and math.log10(value).is_integer()


def _phrases(words: Sequence[Word]) -> Iterator[tuple[int, int]]:
    """The start and end of each run of words that belong to one unit."""
    start = 0
    base: Word | None = None
    for at, word in enumerate(words):
        divides = at > start and words[at - 1].role is Role.PER
        is_divisor = divides and word.role is Role.OTHER and base is not None
        is_date = word.role is Role.PERIOD and base is None and not divides  # "week 12"
        if (word.role in _OUTSIDE and not is_divisor) or is_date:
            yield start, at
            start = at + 1
            base = None
        elif (
            word.name == "in" and base is None and at > start and words[at - 1].role is Role.NUMBER
        ):
            yield start, at  # "Table 3 in kt"
            start = at
        elif word.role in _BASES and not any(w.role is Role.PER for w in words[start:at][-2:]):
            if base is not None and not any(map(_may_multiply, (base, word))):
                yield start, at
                start = at
            base = word
        elif word.role in _BASES:
            base = base or word
    yield start, len(words)


def _may_multiply(word: Word) -> bool:
    """Whether a unit's name may be a multiple instead, as in "m tonnes" and "mil t"."""
    return word.name == "m" or word.role is Role.UNCLEAR


def _unit(text: str, phrase: Sequence[Word]) -> Unit | None:
    """What a run of words says, if anything."""
    words = [word for word in phrase if word.role is not Role.FILLER]
    above: list[Word] = []
    below: list[Word] = []
    period = ""
    for previous, word in zip([None, *words], words, strict=False):
        divides = previous is not None and previous.role is Role.PER
        is_letter = word.role is Role.OTHER and word.name.lower() in PERIOD_LETTERS
        if word.role is Role.PERIOD or is_letter:
            if divides or any(w.role in _BASES for w in above):
                named = PERIOD_LETTERS[word.name.lower()] if is_letter else word.name
                period = named if period in ("", "year") else period
        elif word.role is not Role.PER and word.name.lower() not in _ROWS:
            (below if below or (divides and above) else above).append(word)
    above = _with_millions(above)
    bases = [word for word in above if word.role in _BASES]
    multiple = _multiple(above)
    if not bases and multiple == 1 and not period:
        return None
    unit = Unit(text[words[0].start : words[-1].end], multiple=multiple or 1.0, period=period)
    if not bases:
        return unit if multiple else replace(unit, base=Role.UNCLEAR)
    base = bases[0]
    unit = replace(unit, base=base.role, size=base.value)
    if base.role is Role.CURRENCY:
        unit = replace(unit, currency=base.name)
        if below and below[-1].role is Role.WEIGHT:
            weight = below[-1].value * _multiple(below)
            return replace(unit, size=1 / (weight or 1), per_weight=True)
    if base.role is not Role.COUNT and (below or len(bases) > 1 or not multiple):
        return replace(unit, base=Role.UNCLEAR)
    return unit


def _with_millions(words: list[Word]) -> list[Word]:
    """Beside another unit, as in "EUR m" and "m tonnes", an m is a million and not a metre."""
    if sum(word.role in _BASES for word in words) < 2:
        return words
    return [w._replace(role=Role.MULTIPLE, value=1e6) if w.name == "m" else w for w in words]


def _multiple(words: Sequence[Word]) -> float:
    return math.prod(word.value for word in words if word.role in (Role.MULTIPLE, Role.NUMBER))
