"""A comparison's decision."""

import numpy as np
import pytest
from advised import chance_of as plan
from advised import exactly

from montecarlo.advice.by_target import advise_by_target, in_order_of_chance
from montecarlo.sampling.intervals import Estimate

OVER = {"within_budget": False}
EMPTY = {"balance": "loses", "spend": 0, "changes_nothing": True}
NOTHING = None, "do nothing"
GAINS, LOSES = ("gains_money", "A", 5), ("loses_money", "A", -5)
#: The plans and doing nothing's chance; then the plan advised, the verdict and the reasons.
CASES = {
    "the cheapest that is safe": (
        [plan("B", 1, spend=20, cut=0.9), plan("A", 0.95), plan("C", 0.94, spend=1)],
        *(0, "A", "on target", [("target_safe", "A", 0.95), GAINS]),
    ),
    "or else the likeliest": (
        [plan("B", 0.6, spend=1, cut=0.9), plan("A", 0.94)],
        *(0, "A", "not sure", [("target_unsure", "A", 0.94), GAINS]),
    ),
    "an even chance is worth a loss": (
        [plan("A", 0.5, "loses")],
        *(None, "A", "not sure", [("target_unsure", "A", 0.5), LOSES]),
    ),
    "a smaller one is not": (
        [plan("A", 0.49, "loses")],
        *(0, *NOTHING, [("target_unlikely", "A", 0.49), LOSES]),
    ),
    "nor a doubtful gain": (
        [plan("A", 0.49, "too close")],
        *(0, *NOTHING, [("target_unlikely", "A", 0.49), ("too_close", "A", 1)]),
    ),
    "with no chance, the deepest cut if it pays": (
        [plan("B", 0, cut=0.1, spend=1), plan("A", 0, cut=0.2)],
        *(None, "A", "off target", [("target_unlikely", "A", 0), GAINS]),
    ),
    "a loss before CO2 is told": (
        [plan("A", 1, "depends on CO2")],
        *(0.9, "A", "on target", [("target_safe", "A", 1), ("loses_before_co2", "A", -5)]),
    ),
    "the safe plan is over the budget": (
        [plan("L", 1, **OVER), plan("A", 0.6)],
        *(0, "A", "not sure", [("target_unsure", "A", 0.6), GAINS, ("over_budget", "L", None)]),
    ),
    "and the other is no use": (
        [plan("L", 1, **OVER), plan("A", 0, "loses")],
        *(0, *NOTHING, [("target_unlikely", "A", 0), LOSES, ("over_budget", "L", None)]),
    ),
    "all are over the budget": (
        [plan("A", 1, **OVER), plan("B", 1, **OVER)],
        *(0, *NOTHING, [("all_over_budget", "", None)]),
    ),
    "a needless plan that pays": (
        [plan("A", 0.95)],
        *(1, "A", "on target", [("target_safe", "A", 0.95), GAINS, ("nothing_is_safe", "", 1)]),
    ),
    "of needless plans, the one that gains most": (
        [plan("B", 1, spend=1)._replace(net_benefit=exactly(4)), plan("A", 1)],
        *(1, "A", "on target", [("target_safe", "A", 1), GAINS, ("nothing_is_safe", "", 1)]),
    ),
    "though a cheaper one loses, or changes nothing": (
        [plan("B", 1, "loses", spend=1), plan("N", 1, **EMPTY), plan("A", 1)],
        *(1, "A", "on target", [("target_safe", "A", 1), GAINS, ("nothing_is_safe", "", 1)]),
    ),
    "but not for a larger gain that is in doubt": (
        [plan("B", 1, "too close")._replace(net_benefit=Estimate(9, -1, 19)), plan("A", 1)],
        *(1, "A", "on target", [("target_safe", "A", 1), GAINS, ("nothing_is_safe", "", 1)]),
    ),
    "a needed plan is the cheapest, whatever another gains": (
        [plan("B", 1, spend=11)._replace(net_benefit=exactly(99)), plan("A", 1)],
        *(0.94, "A", "on target", [("target_safe", "A", 1), GAINS]),
    ),
    "a needless plan that loses": (
        [plan("A", 1, "loses")],
        *(0.95, *NOTHING, [("target_safe", "A", 1), LOSES, ("nothing_is_safe", "", 0.95)]),
    ),
    "a plan that pays, but loses a safe target": (
        [plan("A", 0.1)],
        *(1, *NOTHING, [("target_unlikely", "A", 0.1), GAINS, ("nothing_is_safe", "", 1)]),
    ),
    "a loss that adds nothing to the chance": (
        [plan("A", 0.8, "loses")],
        *(0.8, *NOTHING, [("target_unsure", "A", 0.8), LOSES, ("nothing_is_as_likely", "", 0.8)]),
    ),
    "an empty plan is safe": (
        [plan("N", 1, **EMPTY), plan("A", 1, "too close", spend=0)],
        *(1, *NOTHING, [("nothing_is_safe", "", 1), ("no_change", "N", None)]),
    ),
    "an empty plan is all that the budget allows": (
        [plan("N", 0.6, **EMPTY), plan("L", 1, **OVER)],
        0.6,
        *NOTHING,
        [("target_unsure", "N", 0.6), ("no_change", "N", None), ("over_budget", "L", None)],
    ),
}


def outline(advice):
    reasons = [(code, "".join(plans), f and f.estimate) for code, plans, f in advice.reasons]
    return advice.plan, advice.verdict, reasons


@pytest.mark.parametrize("name", CASES)
def test_the_decision(name):
    plans, nothing, *expected = CASES[name]
    advice = advise_by_target(plans, None if nothing is None else exactly(nothing))
    assert outline(advice) == tuple(expected)


def test_a_gain_leads_in_any_unit_of_money():
    plans = [plan("A", 1, "loses", spend=1), plan("B", 1)._replace(net_benefit=exactly(1e-9))]
    assert in_order_of_chance(plans, exactly(1))[0].name == "B"


def test_gain_orders_only_the_safe_plans():
    plans = [plan("A", 0.6, cut=0.4)._replace(net_benefit=exactly(99)), plan("B", 0.6)]
    assert [each.name for each in in_order_of_chance(plans, exactly(1))] == [*"BA"]


def test_equal_chances_go_by_cut_and_then_by_cost_and_by_name():
    plans = [plan("A", 0.6, cut=0.4, spend=1), plan("C", 0.6), plan("B", 0.6)]
    plans += [plan("D", 0.6, spend=9), plan("E", 0.6, cut=0.6, spend=99)]
    assert [each.name for each in in_order_of_chance(plans)] == [*"EDBCA"]


@pytest.mark.parametrize("seed", range(3))
def test_the_advice_keeps_the_budget_and_the_target_whatever_the_order_and_the_unit(seed):
    random = np.random.default_rng(seed)
    chances = [0, 0.3, 0.7, 0.95, 1]
    for _ in range(50):
        plans = {
            name: plan(
                name,
                random.choice(chances),
                random.choice(["pays", "loses", "too close", "depends on CO2"]),
                spend=random.integers(3),
                cut=random.choice([0.1, 0.2]),
                within_budget=random.random() < 0.7,
            )
            for name in "ABCD"
        }
        nothing = exactly(random.choice(chances))
        advice = advise_by_target([*plans.values()], nothing)
        others = [each._replace(spend=each.spend * 1e-9) for each in reversed(plans.values())]
        assert advise_by_target(others, nothing) == advice
        assert (advice.plan is None) == (advice.verdict == "do nothing")
        if chosen := plans.get(advice.plan):
            allowed = [each.reliability.estimate for each in plans.values() if each.within_budget]
            assert chosen.within_budget
            assert chosen.reliability.estimate >= min(max(nothing.estimate, *allowed), 0.95)
