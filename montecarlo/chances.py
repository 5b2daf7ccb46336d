"""A sampled chance in words that claim no more than its interval allows."""

from __future__ import annotations

import math

from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Estimate
from montecarlo.wording import chance, count, percent, rough_chance

#: A chance whose interval is wider than this is not known well enough to stand alone.
_VAGUE = 0.1
#: In whole percent, a chance beyond these reads as "under 1%" or "over 99%".
_LEAST, _MOST = 0.01, 0.99


def is_vague(rate: Estimate) -> bool:
    return rate.high - rate.low > _VAGUE


def chance_in_full(rate: Estimate) -> str:
    """With its limits. If every draw or none had the event, only the limit that says something."""
    if rate.low < rate.estimate == 1:
        return f"at least {chance(rate.low)}"
    if rate.high > rate.estimate == 0:
        return f"at most {chance(rate.high)}"
    return rate.in_words(chance)


def chance_alone(rate: Estimate) -> str:
    """For a card, which has the limits below it. No number of draws shows a certainty."""
    return chance(rate.estimate) if 0 < rate.estimate < 1 else headline_chance(rate)


def headline_chance(rate: Estimate) -> str:
    """The estimate in whole percent, or only its limits if the draws were too few to give it."""
    overstates = rate.low <= _MOST < rate.estimate or rate.estimate < _LEAST <= rate.high
    return rough_limits(rate) if overstates or is_vague(rate) else rough_chance(rate.estimate)


def rough_limits(rate: Estimate) -> str:
    """The interval, rounded outwards to whole percent. A limit near none or all says nothing."""
    low, high = math.floor(round(100 * rate.low, 6)), math.ceil(round(100 * rate.high, 6))
    if high == 100:
        return f"at least {low}%" if low else "unknown"
    return f"{low}% to {high}%" if low else f"at most {high}%"


def evidence_in_words(evidence: Evidence) -> str:
    """What a chance was counted on."""
    if not evidence.fresh:
        return "only the demand that shaped the plan"
    if evidence.past_years:
        return count(evidence.past_years, "past year")
    return count(evidence.count, "draw")


def chance_of_limit_sentence(pairs: int, gamma: float, probability: float) -> str:
    """The exact chance that demand stays within a limit ``gamma``, with no term of art."""
    return (
        f"With a chance of {chance(probability)}, the demand of {count(pairs, 'pair')} lies on "
        f"average no more than {percent(gamma / pairs)} of the way from low to high. That is a "
        f"limit of {gamma:,.6g}."
    )
