"""Tipping points by hand and by brute force, Sobol indices of known functions, and rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import montecarlo
import rmln
from montecarlo.replay import Replay
from montecarlo.sensitivity import tipping
from montecarlo.sensitivity.indices import sobol_indices
from montecarlo.sensitivity.rules import discover
from montecarlo.sensitivity.tipping import tipping_points
from montecarlo.testing import designs, networks
from rmln.case import Link
from rmln.network.repricing import Variables

PLAN = rmln.Design({"P": 6e6}, {("H", "P"): 0.22})


def test_tipping_points_by_hand(one_park):
    """Rail is 2.6 a tonne cheaper than heavy truck, and carries 2 of the 5 million t."""
    found = montecarlo.validate(one_park, PLAN, samples=10, years=0, explain=False)
    points = found.to_dict()["tipping_points"]
    spare = 0.4 * 116.03 * 5 - 2 * 12.07 - 3 * 55.63  # million kg
    by_hand = {
        "modes.rail.cost": (None, 0.25 + 2.6 / (420 * 0.78)),
        "modes.rail.speed": (1 / (1 / 45 + 2.6 / (420 * 15)), None),
        "modes.rail.transfer_cost": (None, 3.6),
        "modes.rail.emission": (None, 0.022 + spare / (2 * 420)),
        "modes.hgv.emission": (None, 0.132 + spare / (3 * 400)),
        "carrier.value_of_time": (None, 15 + 2.6 / (420 / 45 + 0.4 - 400 / 60 - 0.2)),
        "policy.carbon_price": (None, None),
        "demand.growth": (None, (43.56 * 2 + 60.40 * 6) / (0.6 * 116.03) / 5 - 1),
    }
    for key, ends in by_hand.items():
        for side, end in zip(("below", "above"), ends, strict=True):
            assert points[key][side] == (end and pytest.approx(end, rel=1e-4)), key
    assert points["modes.hgv.cost"]["below"] == pytest.approx(0.32 - 2.6 / 400, rel=1e-4)
    assert "rail speed falls by 1.8%, from 45 to 44.18" in found.summary()


def test_a_narrow_failure_is_not_stepped_over(one_park):
    """As time gets dearer, freight takes a dirty ferry, and soon after a clean tram."""

    def mode(name, hours, price, emission):
        terms = {"speed": 400 / hours, "cost": price / 400, "emission": emission}
        return {f"modes.{name}.{key}": value for key, value in terms.items()}

    changes = mode("barge", 9, 0, 0.01) | mode("ferry", 7, 40, 0.28) | mode("tram", 5, 80.002, 0.01)
    links = tuple(Link("H", "P", 400, None, name) for name in ("barge", "ferry", "tram"))
    case = replace(one_park.with_settings(changes), other_links=links)
    point = tipping_points(case, PLAN, case.demand(0.5)).points["carrier.value_of_time"]
    assert point.above == pytest.approx(20, rel=1e-4)
    assert point.step == 0
    assert (
        Replay(case.with_settings({"carrier.value_of_time": 20.002}), PLAN).run([5e6]).worst > 0.6
    )


def test_a_plan_that_already_misses_says_so(one_park, tied_design):
    found = montecarlo.validate(one_park, tied_design, samples=10, years=0, explain=False)
    assert found.to_dict()["misses_at_mean_demand"]
    assert "already misses" in found.summary()
    assert found.tipping.points["modes.rail.cost"][:3] == (0.25, 0.25, 0.25)


def test_a_search_that_runs_out_says_how_coarse_it_was(czt, fixed_design, monkeypatch):
    case = czt.with_settings({"policy.co2_target": 0.3})
    assert tipping_points(case, fixed_design, case.demand(0.5)).coarsest == 0
    monkeypatch.setattr(tipping, "_WORK", 0)
    assert tipping_points(case, fixed_design, case.demand(0.5)).coarsest > 0


@settings(max_examples=settings.default.max_examples // 2)
@given(st.data())
def test_nothing_on_a_grid_misses_before_a_tipping_point(data):
    case = data.draw(networks(6))
    design, demand = data.draw(designs(case)), case.demand(0.5)
    target = Replay(case, design).run(demand).worst[0] - 0.01
    case = case.with_settings({"policy.co2_target": max(target, 0)})
    found, floor = tipping_points(case, design, demand), case.settings.policy.co2_target - 1e-7
    for key, point in found.points.items() if not found.misses else ():
        ends = [point.low if point.below is None else point.below]
        ends += [point.high if point.above is None else point.above]
        values = np.linspace(*ends, 101)[:, None]
        rows = demand * (1 + values if key == "demand.growth" else np.ones_like(values))
        met = Replay(case, design, Variables.of(case, [key])).at(values).run(rows).worst >= floor
        assert met.tolist() == [point.below is None, *[True] * 99, point.above is None], key


def test_indices_of_ishigamis_function():
    def ishigami(x):
        return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2

    first, second = np.random.default_rng(1).uniform(-np.pi, np.pi, (2, 3, 50_000))
    for i, known in enumerate([(0.3139, 0.5576), (0.4424, 0.4424), (0, 0.2437)]):
        mixed = np.where(np.arange(3)[:, None] == i, second, first)
        found = sobol_indices(*map(ishigami, (first, second, mixed)))
        for index, truth in zip(found, known, strict=True):
            assert index.low <= truth <= index.high < index.low + 0.03


def test_indices_of_a_cut_that_is_linear_in_two_emission_factors(one_park):
    """With demand certain, rail carries 840 and heavy truck 1,200 million t-km."""
    case = replace(one_park, pairs=(one_park.pairs[0]._replace(low=5e6, high=5e6),))
    ranges = {"modes.rail.emission": "0:0.1", "modes.hgv.emission": "0.1:0.2"}
    found = montecarlo.validate(case, PLAN, samples=4000, years=0, uncertain=ranges)
    table, rail = found.sobol_indices.set_index("input"), 840**2 / (840**2 + 1200**2)
    for kind in ("first", "total"):
        shares = table.loc[[*ranges, "demand"], kind].tolist()
        assert shares == pytest.approx([rail, 1 - rail, 0], abs=0.04)


def test_rules_find_a_planted_box_and_nothing_in_noise():
    rng = np.random.default_rng(0)
    draws = pd.DataFrame(rng.random((4000, 3)), columns=list("abc"))
    (box,) = discover(draws, ((draws.a > 0.7) & (draws.c < 0.4)).to_numpy())
    assert [c[:2] for c in box] == [("a", "above"), ("c", "below")]
    assert [c.value for c in box] == pytest.approx([0.7, 0.4], abs=0.03)
    assert list(discover(draws, rng.random(4000) < 0.1)) == []


def test_a_rule_is_measured_on_the_validations_own_draws(one_park):
    found = montecarlo.validate(
        one_park, PLAN, samples=1000, years=0, uncertain={"modes.rail.cost": "10%"}
    )
    rule, failed = found.rules[0], ~found.samples["target_worst"]
    inside = found.samples["modes.rail.cost"] > rule.conditions[0].value
    assert rule.conditions[0].value == pytest.approx(0.25 + 2.6 / 327.6, abs=0.003)
    assert rule.coverage.estimate == inside[failed].mean()
    assert rule.density.estimate == failed[inside].mean()


def test_a_commodity_with_no_rate_of_its_own_follows_its_mode(faults):
    """Rail at cost c takes 0.75 * 420 c + 147 a tonne, and heavy truck 231.5."""
    case = rmln.load_case(faults / "tipping-commodity")
    plan = rmln.load_design(faults / "tipping-commodity/plan.json")
    own = "commodities.steel.modes.rail.cost"
    found = montecarlo.validate(case, plan, samples=50, years=0, uncertain={own: "1%"})
    general = found.tipping.points["modes.rail.cost"]
    assert (general.below, general.above) == (None, pytest.approx(84.5 / 315, rel=2e-5))
    # The subsidy stays at 26.25 a tonne when only steel's cost moves.
    assert found.tipping.points[own].above == pytest.approx((84.5 + 26.25) / 420, rel=2e-5)


def test_a_rule_covers_the_share_of_failures_that_its_samples_show(faults):
    case = rmln.load_case("one-park", {"demand.history": str(faults / "history-rule/years.csv")})
    plan = rmln.load_design(faults / "history-rule/plan.json")
    found = montecarlo.validate(case, plan, years=0, uncertain={"modes.rail.cost": "15%"})
    rule = found.rules[0]
    inside = np.all([condition.holds(found.samples) for condition in rule.conditions], axis=0)
    failed = ~found.samples["target_worst"]
    assert rule.coverage.estimate == pytest.approx(inside[failed].mean())
    assert rule.density.estimate == pytest.approx(failed[inside].mean())
    assert rule.coverage.high - rule.coverage.low > 0.3  # 40 years, and few of them fail often
