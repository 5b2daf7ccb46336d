"""A large case's years, which the replay's simplex plans, against those that HiGHS plans."""

import pytest

from montecarlo.replay import planner
from montecarlo.simulation import simulate_year


@pytest.mark.parametrize("tie", ["worst", "best"])
def test_both_solvers_give_the_same_year(
    estuary, estuary_plan, one_park, tied_design, tie, monkeypatch
):
    rules = {"simulation.tie": tie, "simulation.period_days": 30}
    closure = {"link": ["alder-quay", "seaport"], "start_day": 30, "days": 60}
    shut = estuary.with_settings({"simulation.closures": [closure]})
    for case, design in ((shut, estuary_plan), (one_park, tied_design)):
        years = []
        for most in (1000, 0):
            monkeypatch.setattr(planner, "MOST_PAIRS_FOR_HIGHS", most)
            year = simulate_year(case.with_settings(rules), design, case.high)
            years.append((year.co2_reduction, year.co2_reduction_lp, year.carrier_cost))
        assert years[0] == pytest.approx(years[1], rel=1e-7)
