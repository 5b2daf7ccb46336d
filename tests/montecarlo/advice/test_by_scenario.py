"""Regret, and where the advice would change, on figures that are made up by hand."""

import numpy as np
import pytest
from advised import NOISE

from montecarlo.advice.by_scenario import Prospect, ScenarioAdvice, value_of_one_draw
from montecarlo.advice.result import Advice
from montecarlo.advice.scenario_words import ScenarioWords, scenario_table
from montecarlo.report.briefing.scenarios import other_futures
from montecarlo.sampling.intervals import mean

NOTHING, STATED = "doing nothing", "As stated"


def row(name=STATED, over="", off="", choice=None, **worth):
    arrays = {plan: np.array([float(value)]) for plan, value in ({NOTHING: 0} | worth).items()}
    return Prospect(name, arrays, [*over], [*off], choice)


def across(advised, *rows, own=STATED, verdict="build"):
    return ScenarioAdvice(rows, own, Advice(advised, verdict, ()), value_of_one_draw)


def words(found, **further):
    return ScenarioWords(found, "on paper", **further)


def regret(found):
    return words(found).regret(lambda each: f"{each.estimate:g}", "NPV")


def greatest(found):
    return {plan: each.estimate for plan, each in found.greatest_regret.items()}


THREE = row(A=5, B=30, C=-1), row("x", A=3, B=-6, C=-2), row("y", A=21, B=-4, C=26)


def test_a_plan_that_is_seldom_the_best_may_have_the_least_regret():
    found = across("B", *THREE)
    assert found.best == {STATED: "B", "x": "A", "y": "C"}
    assert greatest(found) == {NOTHING: 30, "A": 30 - 5, "B": 26 + 4, "C": 30 + 1}
    assert found.worst_scenario == {NOTHING: STATED, "A": STATED, "B": "y", "C": STATED}
    assert words(found).changes() == (
        "On paper, the advice would change to “A” under “x”, and to “C” under “y”."
    )
    assert regret(found) == (
        "“A” has the least regret: on paper, its NPV is at most 25 below the best choice's, "
        "against 30 for doing nothing."
    )


def test_regret_is_the_same_whichever_scenario_the_advice_was_given_under():
    found = across("C", *THREE, own="y")
    assert (found.least_regret, found.changes) == ("A", {STATED: "B", "x": "A"})
    assert "to “B” as the case is stated, and to “A” under “x”." in words(found).changes()


def test_doing_nothing_may_be_the_best_and_have_the_least_regret():
    found = across("A", row(A=5), row("x", A=-6))
    assert (found.changes, found.least_regret) == ({"x": NOTHING}, NOTHING)
    assert regret(found).startswith("Doing nothing has the least regret: on paper, its NPV is at")
    assert words(found).changes().endswith("change to doing nothing under “x”.")


@pytest.mark.parametrize(
    ("others", "own", "said"),
    [
        ("x", STATED, "holds under “x”."),
        ("xy", STATED, "holds under both scenarios."),
        ("xyz", STATED, "holds under all 3 scenarios."),
        ("x", "x", "holds as the case is stated."),
        ("xy", "x", "holds as the case is stated and under “y”."),
        ("xyz", "x", "holds under both other scenarios, and as the case is stated."),
    ],
)
def test_advice_that_holds_everywhere(others, own, said):
    found = across("A", row(A=5), *(row(name, A=1) for name in others), own=own)
    assert words(found).changes() == f"On paper, the advice {said}"
    assert regret(found).endswith("its NPV is never below the best choice's.")


def test_a_plan_over_budget_as_stated_is_no_candidate_but_counts_where_it_is_allowed():
    found = across("A", row(over="B", A=5, B=50), row("rich", A=5, B=50))
    assert found.changes == {"rich": "B"}
    assert greatest(found) == {NOTHING: 50, "A": 45, "B": 0}
    assert (found.least_regret, found.ruled_out) == ("A", ["B"])
    assert regret(found).endswith("That leaves out “B”, over a budget as the case is stated.")


def test_a_plan_over_budget_in_one_scenario_is_not_the_best_there():
    found = across("B", row(A=5, B=50), row("poor", over="B", A=5, B=50))
    assert (found.changes, found.least_regret) == ({"poor": "A"}, "B")
    assert found.regrets["poor"]["B"].estimate == 0
    assert regret(found).endswith("It would be over a budget under “poor”.")
    assert other_futures(found, "on paper", "in money").endswith(
        "in money, though it is over a budget in 1 of them."
    )


def test_doing_nothing_is_allowed_even_if_its_commitments_are_over_budget():
    found = across(None, row(over=[NOTHING, "A"], A=5), row("x", over=[NOTHING, "A"], A=6))
    assert (found.least_regret, found.holds_in) == (NOTHING, ["x"])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_tie_changes_no_advice_in_any_unit(unit):
    hair = 1 + 1e-12
    found = across("B", row(A=5 * unit, B=5 * unit), row("x", A=7 * unit * hair, B=7 * unit))
    assert (found.holds_in, found.least_regret, found.rivals) == (["x"], "B", ["A"])
    assert regret(found).endswith("These figures cannot tell it from “A”.")


def test_a_tie_in_the_greatest_regret_goes_to_the_least_in_all():
    """A falls short by 0, 4 and 3, and B by 4, 0 and 0."""
    found = across("A", row(A=9, B=5), row("x", A=5, B=9), row("y", A=5, B=8))
    assert (found.least_regret, found.rivals) == ("B", ["A"])


def test_figures_that_disagree_with_the_advice_anyway_do_not_blame_a_scenario():
    found = across("A", row(A=5, B=6), row("x", A=5, B=7), row("y", A=8, B=7), row("z", A=-1, B=-1))
    assert (found.undecided_in, found.holds_in, found.changes) == (["x"], ["y"], {"z": NOTHING})
    assert words(found).changes() == (
        "On paper, the advice would change to doing nothing under “z”. It holds under “y”. The "
        "advice rests on the full tests. Figures on paper favour “B” "
        "even as the case is stated, so they cannot tell if it holds under “x”."
    )


def test_no_advice_is_said_to_hold_where_none_could_be_given():
    found = across(None, row(A=-1), row("x", A=-9), verdict="cannot tell")
    assert words(found).changes() == "On paper, no plan comes ahead of doing nothing under “x”."


@pytest.mark.parametrize(("as_stated", "missed"), [("", ["x"]), ("A", [])])
def test_a_target_that_only_a_scenario_loses_is_told(as_stated, missed):
    found = across("A", row(off=as_stated, A=1), row("x", off="A", A=1), row("y", A=1))
    assert found.off_target_in == missed
    assert ("But it would miss a target under “x”." in words(found).changes()) == bool(missed)


def test_a_choice_need_not_be_the_highest_worth():
    found = across("A", row(choice="A", A=1, B=5), row("x", choice="A", A=1, B=5))
    assert (found.holds_in, found.best["x"], found.least_regret) == (["x"], "B", "B")


@pytest.mark.parametrize(("lead", "rivals"), [(3, ["B"]), (3.5, [])])
def test_regrets_are_told_apart_draw_by_draw(lead, rivals):
    """B's regret exceeds A's by the lead, with a standard error of 1. Student's t is 3.182."""
    flat = np.zeros(4)
    stated = Prospect(STATED, {NOTHING: flat, "A": flat + 100, "B": 90 - lead + NOISE})
    other = Prospect("x", {NOTHING: flat, "A": flat + 90, "B": flat + 100})
    found = ScenarioAdvice([stated, other], STATED, Advice("A", "build", ()), mean)
    assert (found.least_regret, found.rivals) == ("A", rivals)
    assert found.greatest_regret["B"].high == pytest.approx(10 + lead + 3.182, abs=1e-3)


def test_long_lists_are_counted():
    plans = dict.fromkeys("ABCDE", 1)
    rows = (row(f"s{n}", **plans | {plan: 2}) for n, plan in enumerate("BBBCDEE"))
    assert words(across("A", row(**plans | {"A": 2}), *rows), most=2).changes() == (
        "On paper, the advice would change to “B” under “s0” and 2 more; to “C” under “s3”; and "
        "otherwise under 3 more."
    )


def test_a_briefing_names_fewer_where_names_are_long():
    plans = {letter * 80: 1 for letter in "ABCDE"}
    first = next(iter(plans))
    rows = (row(f"{n}" * 80, **plans | {plan: 2}) for n, plan in enumerate([*plans] * 4))
    text = other_futures(across(first, row(**plans | {first: 2}), *rows), "on paper", "in money")
    assert f"to “{'B' * 31}…” under “{'1' * 31}…” and 3 more, and otherwise under 12 more." in text
    assert len(text) < 450


def table_of(rows):
    worth = {each.name: each.worth for each in rows}

    def cell(scenario, plan):
        return f"{worth[scenario][plan][0]:g}"

    lines = scenario_table(across("A", *rows), ["A", "B"], "NPV", cell, "{:g}".format)
    return [" ".join(line.split()) for line in lines]


def test_scenarios_that_have_no_room_go_on_below():
    # Of 84 characters, the stated case takes 12, and each long name 19: three fit beside it.
    rows = [row(A=5, B=1), *(row(f"{n} is a long name indeed", A=6 + n, B=1) for n in range(5))]
    lines = table_of(rows)
    assert [line for line in lines if line.startswith("A ")] == [
        "A 5* 6* 7* 8*",
        "A 9* 10* 0 least",
    ]
    assert lines[-1] == "* is the highest within the budget."


def test_the_table_keeps_the_scenarios_that_change_the_advice():
    rows = [row(A=5, B=1), *(row(f"{n} is a long name indeed", A=5, B=1) for n in range(14))]
    lines = table_of([*rows, row("poor", over="A", A=5, B=1)])
    # Three blocks hold 3, 4 and 4 of the long names.
    assert lines[-5].split()[-4:] == ["na…", "poor", "Most", "regret"]
    assert lines[-4:] == [
        "A 5* 5* 5* 5* 5! 0 least",
        "B 1 1 1 1 1* 4",
        "Doing nothing 0 0 0 0 0 5",
        "* is the highest within the budget. ! is over a budget. The report has 3 more scenarios.",
    ]


def test_with_every_plan_over_the_budget_there_is_no_runner_up():
    found = across(None, row(A=5, over="A"), row("x", A=3), verdict="do nothing")
    assert (found.least_regret, found.runner_up) == (NOTHING, None)
    assert regret(found) == (
        "Doing nothing has the least regret: on paper, its NPV is at most 3 below the best "
        "choice's. That leaves out “A”, over a budget as the case is stated."
    )
