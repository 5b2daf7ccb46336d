"""Figures rounded to what is known, and the phrases that every briefing needs.

What the model predicts has two figures, and what a plan costs has three. An interval is given only
if its ends would lead to different decisions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate

from montecarlo.advice.standards import EVEN, SAFE
from montecarlo.chances import headline_chance, rough_limits
from montecarlo.evaluation.floor import higher_floor
from montecarlo.report.charts.briefing import score_beside
from montecarlo.report.charts.drawing import shorten
from montecarlo.sampling.assumptions import DEMAND, Assumption, assumptions
from montecarlo.sampling.intervals import Estimate
from montecarlo.wording import (
    cut_beside,
    in_quotes,
    mode_words,
    percent_as_set,
    roughly,
    with_unit,
)
from rmln import Case
from rmln.case.settings.carrier import PIVOT, SPREAD
from rmln.case.settings.horizon import CAPITAL_FACTOR
from rmln.case.variables import GROWTH, in_words, unit_of
from rmln.display import plural
from rmln.network.baseline import Baseline, before_levies, unlike_doing_nothing
from rmln.network.target import Target
from rmln.problems import some

Number = Callable[[float], str]

#: A mean cut or share whose interval is wider than this is not known well enough to stand alone.
_VAGUE_SCORE = 0.02
#: The years' assumptions are named in so many characters.
_ASSUMPTIONS_ROOM = 170
NOTHING_TO_WEIGH = "There is nothing to weigh."
WHAT_SHARES_ARE = "Shares are of all freight, by weight times distance."
FEW_TESTS = "There were too few tests to say more"
#: Names are cut to this many characters, so that the pages hold them.
_LONGEST_NAME = 60
_PLAIN_NAMES = {
    SPREAD: "how closely freight follows cost",
    PIVOT: "how firmly freight keeps to today's pattern",
    GROWTH: "the growth of demand",
    CAPITAL_FACTOR: "building costs",
}
_PLAIN_WORDS = {
    "emission factor is": "emissions are",
    "emission factor": "emissions",
    "transfer": "handling",
    "a t-km": "a tonne and km",
    "external cost": "harm to others",
    "the factor on the capital": "the cost",
}


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def in_money(case: Case, label: str) -> str:
    """A label, with the currency if the case names one."""
    return with_unit(label, case.settings.currency)


def yes(case: Case) -> str:
    """The answer for a plan that clearly pays."""
    return "Yes." if case.calibration else "Yes, if freight responds as assumed."


def weight(tonnes: float) -> str:
    return f"{roughly(tonnes)} t"


def span(values: Iterable[float], words: Number = roughly) -> str:
    """From the least to the most, or one figure if they round alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(words, (ordered[0], ordered[-1]))))


def by_response(values: Sequence[float], unit: str = "", words: Number = roughly) -> str:
    """The range across carriers, to stand under the first of them."""
    if len(values) == 1:
        return "If freight responds as assumed"
    if len({*map(words, values)}) == 1:
        return "Much the same for each response of freight"
    return f"{span(values, words)}{unit}, by how freight responds"


def change_in_co2(value: float, target: float) -> str:
    """A cut or a rise, as a noun."""
    text = cut_beside(value, target)
    if not text.strip("0.%"):
        return "no cut"
    return f"a cut of {text}" if value > 0 else f"a rise of {text.removeprefix('−')}"


def outcome(score: float, target: Target) -> str:
    """What the target measures, as a noun: a cut, a rise or a share."""
    if target.is_share:
        return f"a {target.score_name} of {score_beside(score, target)}"
    return change_in_co2(score, target.level)


def span_of_shares(shares: Sequence[float], target: Target) -> str:
    return span(shares, partial(score_beside, target=target))


def mean_outcome(score: Estimate, target: Target) -> str:
    """The ``outcome`` for a mean, with its interval if that is wide."""
    if not _VAGUE_SCORE < score.high - score.low < math.inf:
        return outcome(score.estimate, target)
    return score.in_words(partial(outcome, target=target), lead="the tests allow from ")


def likelihood(rate: Estimate, needed: float = SAFE) -> str:
    """A chance, with its interval if that is wide or lies across a threshold."""
    text = headline_chance(rate)
    is_across = any(rate.low < threshold < rate.high for threshold in (needed, EVEN))
    if is_across and text != rough_limits(rate):
        return f"{text} (the tests allow {rough_limits(rate)})"
    return text


def target_words(target: Target) -> str:
    size = percent_as_set(abs(target.level))
    if target.is_share:
        return f"a {target.score_name} of {size}"
    return f"a CO₂ cut of {size}" if target.level >= 0 else f"that CO₂ rises by at most {size}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def short(name: str) -> str:
    return shorten(name, _LONGEST_NAME)


def plan_name(name: str) -> str:
    return in_quotes(short(name))


def few(names: Sequence[str], room: int = 100) -> str:
    """As many names as fit in so many characters, at least one, and how many more there are."""
    shortened = [shorten(name, max(room, _LONGEST_NAME)) for name in names]
    ends = accumulate(len(name) + 2 for name in shortened)
    return some(shortened, max(sum(end <= room for end in ends), 1))


def parks(case: Case, number: int) -> str:
    called = case.settings.parks.called
    noun = "logistics park" if called == "park" else called
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def setting_name(key: str) -> str:
    return short(plain_terms(_PLAIN_NAMES.get(key) or in_words(key)))


def plain_terms(text: str) -> str:
    """Words on settings, without their technical terms."""
    for term, plain in _PLAIN_WORDS.items():
        text = text.replace(term, plain)
    return text


def higher_or_lower(factor: float) -> str:
    if 0 < factor < 0.01:
        return f"{100 - float(f'{100 * factor:.1g}'):.10g}% lower"  # and not "100% lower"
    return f"{roughly(100 * abs(factor - 1))}% {'higher' if factor > 1 else 'lower'}"


def assumed_sentence(case: Case, year: int | None) -> str:
    """What moves the cut by that year, whatever the plan. The largest changes come first."""
    base_year = case.settings.horizon.base_year
    if base_year is None or year is None:
        return ""

    def size(assumption: Assumption) -> float:
        return abs(assumption.after / assumption.before - 1) if assumption.before else math.inf

    def words(assumption: Assumption) -> str:
        key, before, after = assumption
        name = "demand" if key == DEMAND else setting_name(key)
        if before:
            return f"{name} {higher_or_lower(after / before)}"
        return f"a new {name} of {roughly(after, 3)} {unit_of(case, key)}".rstrip()

    moving = [each for each in assumptions(case, base_year, year) if each.moves_the_cut]
    if not moving:
        return ""
    named = few([*map(words, sorted(moving, key=size, reverse=True))], _ASSUMPTIONS_ROOM)
    return f"With or without the plan, {year} is taken to differ from {base_year}: {named}."


def floor_sentence(case: Case) -> str:
    """To go before a figure at the higher floor on going direct."""
    (higher,) = higher_floor(case).values()
    return (
        f"Where no freight was seen to go all the way by {short(mode_words(case)['direct'])}, "
        f"{percent_as_set(case.settings.carrier.least_direct_share)} is assumed to. At "
        f"{percent_as_set(higher)},"
    )


def yardstick_sentence(case: Case, baseline: Baseline) -> str:
    """What the target's figures are measured against."""
    if case.target.is_share:
        return WHAT_SHARES_ARE
    return baseline_sentence(case, baseline)


def baseline_sentence(case: Case, baseline: Baseline) -> str:
    """A sentence that names the year, or says that there is none."""
    base_year = case.settings.horizon.base_year
    size = f" (about {weight(baseline.tonnes)} a year)" if baseline.tonnes else ""
    match baseline.kind:
        case "direct":
            road = short(mode_words(case)["direct"])
            what = f"sending the same freight all the way by {road}{size}, and not any past year"
        case "base_year":
            what = f"the emissions of {base_year}{size}{before_levies(case.in_base_year)}"
        case "today" if case.year != base_year or baseline.tonnes is None:
            years = map(case.in_year, case.settings.modelled_years)
            unless = unlike_doing_nothing(*([case] if baseline.tonnes else years))
            what = f"doing nothing in the same year{unless}{size}, and not against {base_year}"
        case "today":
            year = f", in {base_year}" if base_year else ""
            what = f"today's emissions{year}{size}{before_levies(case)}"
        case _:
            what = f"a stated level of emissions{size}"
    return f"Cuts in CO₂ are measured against {what}."
