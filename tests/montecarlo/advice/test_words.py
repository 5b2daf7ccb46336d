"""The sentences of advice."""

from typing import get_args

import pytest
from advised import chance_of, exactly, over_three_years, worth_of

from montecarlo.advice.by_target import advise_by_target
from montecarlo.advice.by_worth import advise_by_worth
from montecarlo.advice.result import Advice, Code, Reason
from montecarlo.advice.words import (
    advice_document,
    reason_in_words,
    target_headline,
    worth_headline,
)
from montecarlo.sampling.intervals import Estimate

GAIN, LOSS = Estimate(5e6, 4e6, 7e6), Estimate(-5, -7, -4)
MILLIONS = "5 million EUR (4 million to 7 million)"
SENTENCES = [
    ("pays", "A", GAIN, f"“A” has an NPV of {MILLIONS}."),
    ("ahead", "B", GAIN, f"That is {MILLIONS} above the NPV of “B”."),
    ("rivals", "BC", None, "The draws cannot tell it from “B”, “C”. More draws may settle that."),
    ("gains_money", "A", GAIN, f"“A” brings {MILLIONS} more than it costs."),
    ("loses_money", "A", LOSS, "“A” loses 5 EUR (4 to 7)."),
    ("loses_money", "A", exactly(0), "“A” gains nothing."),
    (
        *("loses_before_co2", "A", GAIN.times(-1)),
        f"“A” loses {MILLIONS}, with no value put on the CO2 that it saves.",
    ),
    (
        *("too_close", "A", Estimate(0, -2, 2)),
        "The draws cannot tell whether “A” pays: benefits less costs are 0 EUR (−2 to 2).",
    ),
    ("no_change", "A", None, "“A” is the same as doing nothing."),
    ("no_change", "", None, "Every plan is the same as doing nothing."),
    ("carriers_disagree", "A", None, "Another carrier gives the opposite sign to the NPV of “A”."),
    ("over_budget", "AB", None, "Over the budget, and so ruled out: “A”, “B”."),
    ("all_over_budget", "", None, "Every plan is over the budget."),
    (
        *("better_over_budget", "A", GAIN),
        f"A larger budget would allow “A”, with an NPV of {MILLIONS}.",
    ),
    (
        *("target_safe", "A", Estimate(0.97, 0.96, 0.98)),
        "“A” is on target with a chance of 97.00% (96.00% to 98.00%).",
    ),
    (
        *("target_unsure", "A", exactly(0.6)),
        "“A” is on target with a chance of 60.00%, which is not safe.",
    ),
    (
        "target_unlikely",
        "A",
        exactly(0.2),
        "“A” is unlikely to be on target: its chance is 20.00%.",
    ),
    (
        *("too_few_draws", "A", Estimate(1, 0.9, 1)),
        "“A” is on target with a chance of at least 90.00%. The draws are too few to tell whether "
        "that is safe.",
    ),
    (
        *("conditions_left_out", "", None),
        "The chances leave out the closures, seasons or waiting that the case states. To count "
        "them, validate the plan.",
    ),
    (
        *("safer_plan", "BA", GAIN),
        f"“B” is very likely to meet every target, for {MILLIONS} less NPV than “A”.",
    ),
    (
        *("safer_may_not_pay", "B", GAIN),
        "“B” is very likely to meet every target, but does not clearly pay.",
    ),
    ("nothing_is_safe", "", exactly(0.97), "Doing nothing is on target with a chance of 97.00%."),
    (
        *("nothing_is_as_likely", "", exactly(0.6)),
        "Doing nothing is no less likely to be on target: 60.00%.",
    ),
]


@pytest.mark.parametrize(("code", "plans", "figure", "sentence"), SENTENCES)
def test_a_reason(code, plans, figure, sentence):
    assert reason_in_words(Reason(code, tuple(plans), figure), "EUR") == sentence


def test_every_kind_of_reason_has_its_sentence_tested():
    assert {row[0] for row in SENTENCES} == set(get_args(Code))


def test_a_name_stays_text():
    reason = Reason("no_change", ("{money}",))
    assert reason_in_words(reason, "") == "“{money}” is the same as doing nothing."


def test_the_document():
    advice = Advice("A", "build", (Reason("pays", ("A",), Estimate(5, 4, 7)),))
    figure = {"estimate": 5, "low": 4, "high": 7, "exact": None}
    text = "“A” has an NPV of 5 EUR (4 to 7)."
    assert advice_document(advice, "Build it", "EUR") == {
        "plan": "A",
        "verdict": "build",
        "text": "Build it",
        "reasons": [{"code": "pays", "plans": ["A"], "figure": figure, "text": text}],
    }
    assert (advice.plans_for("pays"), advice.plans_for("rivals")) == (("A",), ())


PAYS, LARGE = worth_of("A", 5), worth_of("L", 9, within_budget=False)


@pytest.mark.parametrize(
    ("plans", "headline"),
    [
        ([PAYS], "“A” is worth its cost"),
        ([PAYS, worth_of("B", 1)], "The best plan, “A”, is worth its cost"),
        ([PAYS, LARGE], "The best plan within budget, “A”, is worth its cost"),
        ([worth_of("A", 5, npv_under_others=[-1])], "“A” may be worth its cost"),
        (
            [worth_of("A", 5, chance=0), worth_of("B", 5)],
            "“A” is worth its cost, but is not clearly the best plan and is unlikely to meet "
            "every CO2 target",
        ),
        ([worth_of("A", -5)], "No plan is worth its cost"),
        ([worth_of("A", -5), LARGE], "No plan within budget is worth its cost"),
        (
            [worth_of("A", -5, npv_under_others=[1])],
            "No plan is worth its cost, unless freight responds otherwise",
        ),
        ([worth_of("A", 5, 9)], "The tests cannot tell whether any plan is worth its cost"),
        (
            [worth_of("A", 5, 9), LARGE],
            "The tests cannot tell whether any plan within budget is worth its cost",
        ),
        ([LARGE], "No plan is within the budget"),
        ([worth_of("N", 0, is_repeat=True)], "No plan differs from doing nothing"),
    ],
)
def test_an_appraisals_headline(plans, headline):
    assert worth_headline(advise_by_worth(plans), len(plans), by_search=False) == headline


TARGET = "the 60% CO2 target"
CHEAPEST = f"“A” is the cheapest that the model expects to meet {TARGET}"
NEEDS_NO_PLAN = f"The model expects doing nothing to meet {TARGET}"
UNSURE = f"Of 2 plans, none is sure of {TARGET}. “A” has a chance of 70%"
UNLIKELY = f"Of 2 plans, none is likely to meet {TARGET}. “A” comes closest"


@pytest.mark.parametrize(
    ("chance", "balance", "nothing", "headline"),
    [
        (1, "pays", 0, f"Of 2 plans, {CHEAPEST}"),
        (1, "pays", 1, f"{NEEDS_NO_PLAN}. Of 2 plans, “A” gains most while keeping to it"),
        (1, "loses", 0, f"Of 2 plans, {CHEAPEST}, but it loses money"),
        (1, "loses", 1, NEEDS_NO_PLAN),
        (0.7, "pays", 0.7, UNSURE),
        (0.7, "depends on CO2", 0, f"{UNSURE}, but it loses money before CO2 is counted"),
        (0.7, "pays", 0.8, f"Of 2 plans, none is likelier than doing nothing to meet {TARGET}"),
        (0.2, "pays", 0, UNLIKELY),
        (0.2, "loses", 0, f"{UNLIKELY}, but it loses money"),
    ],
)
def test_a_comparisons_headline(one_park, chance, balance, nothing, headline):
    plans = [chance_of("B", 0), chance_of("A", chance, balance)]
    assert target_headline(advise_by_target(plans, exactly(nothing)), 2, one_park) == headline


def test_a_comparisons_headline_heeds_the_budget_and_the_year(one_park):
    case = over_three_years(one_park)
    large = chance_of("L", 1, within_budget=False)
    advice = advise_by_target([large, chance_of("A", 1)], None)
    assert target_headline(advice, 2, case) == f"Of the plans within budget, {CHEAPEST} for 2030"
    advice = advise_by_target([large], None)
    assert target_headline(advice, 1, case) == "No plan is within the budget"


def test_the_words_name_the_budgets_that_are_broken(one_park):
    broken = {"L": ["capital budget"], "M": ["budget"]}
    over = [chance_of(name, 1, within_budget=False) for name in broken]
    headline = target_headline(advise_by_target(over, None), 2, one_park, broken=broken)
    assert headline == "No plan is within the budget and the capital budget"
    advice = advise_by_target([over[0], chance_of("A", 1)], None)
    text = advice_document(advice, "", "EUR", broken)["reasons"][-1]["text"]
    assert "capital budget" in text
    assert "budget or" not in text
