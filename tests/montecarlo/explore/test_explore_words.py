"""Each verdict of the page, and when it is given."""

import pytest

from montecarlo.explore import words
from montecarlo.explore.explorer import LeverValue
from montecarlo.explore.figures import AtMeanDemand, OverDraws, Value
from montecarlo.sampling.intervals import Estimate

PAYS, LOSES = Value(3, 2), Value(1, 2)


def mean(value=PAYS, **own):
    balance = "pays" if value is PAYS else "loses"
    stated = {"value": value, "balance": balance, "is_nothing": False, "broken_budgets": {}}
    return AtMeanDemand(**dict.fromkeys(AtMeanDemand._fields, 0) | stated | own)


def drawn(balance):
    return OverDraws(**dict.fromkeys(OverDraws._fields) | {"balance": balance})


@pytest.mark.parametrize(
    ("figures", "sentence", "tone"),
    [
        ((mean(), None, {}), "At mean demand, this plan is worth its cost.", "good"),
        ((mean(LOSES), None, {}), "At mean demand, this plan is not worth its cost.", "poor"),
        ((mean(), drawn("pays"), {"least cost": PAYS}), "This plan is worth its cost.", "good"),
        (
            (mean(), drawn("loses"), {}),
            "Over the draws, this plan is not worth its cost. At mean demand it is worth its cost.",
            "poor",
        ),
        (
            (mean(), drawn("too close"), {}),
            "Over the draws, this plan is too close to call. At mean demand it is worth its cost.",
            "fair",
        ),
        (
            (mean(), drawn("pays"), {"least cost": PAYS, "the pivot": LOSES}),
            "This plan is worth its cost. But it would not pay under the pivot.",
            "fair",
        ),
        (
            (mean(LOSES), drawn("loses"), {"least cost": PAYS, "the pivot": LOSES}),
            "This plan is not worth its cost. But it would pay under least cost.",
            "fair",
        ),
        (
            (mean(broken_budgets={"budget": [2030, 2040], "capital budget": [2040]}), None, {}),
            "At mean demand, this plan is worth its cost. It is over the budget in 2030, 2040, "
            "and the capital budget in 2040.",
            "fair",
        ),
        (
            (mean(LOSES, balance="depends on CO2", broken_budgets={"budget": [None]}), None, {}),
            "At mean demand, this plan could pay only if CO₂ had a value. It is over the budget.",
            "fair",
        ),
        (
            (mean(LOSES, is_nothing=True), drawn("loses"), {}),
            "This is doing nothing. Switch something on to see what it buys.",
            "",
        ),
    ],
)
def test_the_verdict(figures, sentence, tone):
    assert (words.verdict(*figures), words.tone_of_verdict(*figures)) == (sentence, tone)


@pytest.mark.parametrize(
    ("is_in_plan", "gain", "sentence"),
    [
        (False, 2e6, "Adding it gains 2 million"),
        (False, -2e6, "Adding it loses 2 million"),
        (True, 2e6, "Dropping it gains 2 million"),
        (True, -2e6, "Dropping it loses 2 million"),
        (True, 0, "Dropping it changes nothing"),
        (False, None, "It clashes."),
    ],
)
def test_a_lever_s_worth(is_in_plan, gain, sentence):
    value = LeverValue("projects", "A", is_in_plan, gain, "It clashes.")
    assert words.lever_value(value) == sentence


def test_the_ratio_under_other_carriers():
    others = {"least cost": PAYS, "the pivot": LOSES, "free": Value(1, 0)}
    assert words.ratios_under(others) == "The ratio is 1.50 under least cost; 0.50 under the pivot."
    assert words.ratios_under({"free": Value(1, 0)}) == ""


@pytest.mark.parametrize(
    ("lead", "sentence"),
    [
        ((5, 4, 6), "Over the draws, this plan leads by 5 (4 to 6)."),
        ((-5, -6, -4), "Over the draws, this plan trails by 5 (4 to 6)."),
        ((0.5, 0.4, 0.6), "Over the draws, this plan leads by 0.5 (0.4 to 0.6)."),
        ((0, 0, 0), "The draws do not tell the two apart."),
        ((1, -1, 3), "The draws do not tell the two apart."),
    ],
)
def test_the_lead_over_the_pinned_plan(lead, sentence):
    assert words.lead_over_pinned(Estimate(*lead)) == sentence
