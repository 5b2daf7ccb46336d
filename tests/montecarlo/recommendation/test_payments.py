"""Subsidies that count as they are paid, and uncertain growth, in what a plan is said to cost."""

import pytest

import montecarlo
import rmln

PAID = {"policy.subsidy_cost": "paid", "modes.rail.capacity": 2e7}


@pytest.mark.parametrize("uncertain", [None, {"modes.rail.cost": "2%"}])
def test_the_levers_add_up_to_the_plan(one_park, uncertain):
    """A mean of 4.75 million t passes the park, and each is paid a quarter of 105."""
    plan = rmln.Design({"P": 5e6}, {("H", "P"): 0.25})
    found = montecarlo.validate(one_park.with_settings(PAID), plan, years=0, uncertain=uncertain)
    cost = found.against_nothing.levers.set_index("lever")["cost"]
    assert cost["subsidy"] == pytest.approx(4.75e6 * 26.25, rel=2e-3)
    assert cost.sum() == pytest.approx(found.spend)


@pytest.mark.parametrize("seed", [9, 0, 1])
def test_no_plan_is_certified_over_budget_and_the_budget_advised_would_do(one_park, seed):
    case = one_park.with_settings(PAID | {"policy.co2_target": 0.8, "policy.budget": 125e6})
    options = {"samples": 5000, "seed": seed, "frontier": False}
    found = montecarlo.recommend(case, 0.9, **options)
    if found.verdict == "certified":
        assert found.design.spend <= 125e6
    else:
        enough = case.with_settings({"policy.budget": found.budget_needed * 1.00001})
        assert montecarlo.recommend(enough, 0.9, **options).verdict == "certified"


def test_a_trial_over_budget_is_no_certificate(one_park, monkeypatch):
    monkeypatch.setattr("montecarlo.recommendation.reliable.PAYMENT_CAUTION", -100)
    case = one_park.with_settings(PAID | {"policy.co2_target": 0.8, "policy.budget": 124e6})
    found = montecarlo.recommend(case, 0.9, samples=5000, frontier=False)
    assert found.attempts[-1].low >= 0.9
    assert found.verdict == "not reached"
    assert found.summary().startswith("Over the budget of 124,000,000")


def test_uncertain_growth_has_a_price(one_park):
    case = one_park.with_settings({"policy.co2_target": 0.5})
    options = {"samples": 2000, "frontier": False}
    alone = montecarlo.recommend(case, 0.9, **options)
    found = montecarlo.recommend(case, 0.9, uncertain={"demand.growth": "0:0.3"}, **options)
    assert found.demand_only.spend == pytest.approx(alone.design.spend, rel=1e-3)
    assert found.design.spend > 1.1 * found.demand_only.spend
    assert found.demand_only.high < 0.8
