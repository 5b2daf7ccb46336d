"""Closures, seasons and waiting reach the headline."""

import pytest

import montecarlo
import rmln
from montecarlo.report import render_report

RAIL_FIRST = rmln.Design({"P": 6e6}, {("H", "P"): 0.3})
ALL_YEAR = {"simulation.closures": [{"link": ["H", "P"], "start_day": 0, "days": 365}]}


@pytest.fixture(scope="module")
def closed(one_park):
    case = one_park.with_settings(ALL_YEAR | {"simulation.arrivals": "steady"})
    return montecarlo.validate(case, RAIL_FIRST, samples=100, years=10, explain=False)


def test_the_headline_is_the_share_of_simulated_years_and_reliability_keeps_its_meaning(closed):
    assert closed.reliability.estimate == 1
    assert closed.headline[:3] == pytest.approx((0, 0, 1 - 0.025 ** (1 / 10)))
    assert closed.to_dict()["simulated"]["reliability"]["estimate"] == 0
    answer = closed.answers()["The target"]
    assert answer.startswith("With the closures, meets the 60% CO2 target in 0.00% (95%: 0.00% to")
    assert "The annual figure leaves them out: it is 100.00%" in answer


def test_the_closure_is_blamed_and_its_tonnes_are_counted(closed):
    assert closed.years["closure_tonnes"].tolist() == pytest.approx([2e6] * 10)
    lost = closed.years["co2_reduction_lost"]
    assert closed.years["closure_loss"].tolist() == pytest.approx(lost.tolist())
    page = render_report(closed.case, RAIL_FIRST, closed)
    assert "With its closures, the plan meets its 60% CO₂ target in 0% of 10 simulated" in page
    assert "Closures cost part of the cut" in page
    assert "Uneven arrivals cost" not in page
    assert "move 2 million t off its routes" in page


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"simulation.seasonality": [2] + [1] * 11}, "seasons"),
        ({"simulation.max_wait_days": 3, "simulation.link_closures_per_year": 1}, "closures and"),
        (ALL_YEAR, "closures"),
    ],
)
def test_every_annual_verdict_says_what_it_leaves_out(one_park, changes, words):
    case = one_park.with_settings(changes)
    found = montecarlo.validate(case, RAIL_FIRST, samples=50, years=0, explain=False)
    assert found.headline == found.reliability
    assert f"This verdict leaves out the {words}" in found.alerts()[0]
    for other in (
        montecarlo.compare(case, {"a": RAIL_FIRST, "b": rmln.Design({})}, samples=20),
        montecarlo.recommend(case, 0.5, samples=100, frontier=False),
        montecarlo.sweep(case, {"policy.budget": [1e9]}, design=RAIL_FIRST, samples=20),
        montecarlo.stress.stress(case, RAIL_FIRST),
    ):
        assert f"Annual figures leave out the {words}" in other.summary()


def test_with_none_of_them_the_headline_is_the_annual_figure(one_park):
    found = montecarlo.validate(one_park, RAIL_FIRST, samples=50, years=2, explain=False)
    assert found.headline == found.reliability
    assert "leave" not in found.summary()
