"""The logit carrier in every tool. On one-park with room to spare, each figure follows by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import montecarlo
import rmln
from montecarlo.replay import Replay
from montecarlo.report import publish_validation
from montecarlo.simulation import simulate_year
from montecarlo.validation.opinions import SpreadCurve, uncalibrated_sentence

ROOMY = rmln.Design({"P": 9e6})
EMISSION = np.array([116.03, 55.63, 12.07])
SETTINGS = {"carrier.model": "logit", "carrier.spread": 0.1, "policy.co2_target": 0.5}


def shares(spread=0.1, rail=0.25, direct=0.40):
    """The scale stays that of the stated direct cost, whatever the costs become."""
    cost = np.array(
        [
            410 * (direct + 0.25),
            231.5 + 10 * (direct + 0.25),
            420 * rail + 147 + 10 * (direct + 0.25),
        ]
    )
    weights = np.exp(-(cost - cost.min()) / (spread * 266.5))
    return weights / weights.sum()


def cut(**at):
    return 1 - shares(**at) @ EMISSION / EMISSION[0]


@pytest.fixture(scope="module")
def case(one_park):
    return one_park.with_settings(SETTINGS | {"modes.rail.capacity": 9e6})


@pytest.fixture(scope="module")
def drawn(case):
    uncertain = {"carrier.spread": "0.05:0.2", "modes.rail.cost": "10%", "modes.lgv.cost": "10%"}
    return montecarlo.validate(case, ROOMY, samples=2000, years=4, uncertain=uncertain)


def test_each_draw_has_its_own_spread_and_costs_but_the_same_scale(drawn):
    for row in drawn.samples.head(20).to_dict("records"):
        at = {
            "spread": row["carrier.spread"],
            "rail": row["modes.rail.cost"],
            "direct": row["modes.lgv.cost"],
        }
        assert row["co2_reduction_worst"] == pytest.approx(cut(**at))
        assert row["spill"] == pytest.approx(0, abs=1e-12)
    assert drawn.years["co2_reduction"].tolist() == pytest.approx(
        drawn.samples["co2_reduction_worst"][:4].tolist()
    )
    assert not drawn.hangs_on_ties


def test_tipping_points_indices_and_rules(drawn):
    points = drawn.tipping.points
    assert points["modes.rail.cost"].above == pytest.approx(
        brentq(lambda c: cut(rail=c) - 0.5, 0.25, 1), rel=1e-4
    )
    assert points["carrier.spread"].above == pytest.approx(
        brentq(lambda s: cut(spread=s) - 0.5, 0.1, 1), rel=1e-4
    )
    assert points["demand.growth"].above > 0.8
    total = drawn.sobol_indices.set_index("input")["total"]
    assert total["demand"] == pytest.approx(0, abs=1e-9) and total["carrier.spread"] > 0.05
    assert drawn.rules[0].density.estimate > 0.8


def test_the_report_and_the_exports_name_the_carrier(drawn):
    publication = publish_validation(drawn)
    assert "chooses its mode and route by a nested logit" in publication.page
    assert "worst tie" not in publication.page
    assert json.loads(publication.files["validation.json"])["carrier"] == "an uncalibrated logit"


def test_the_carrier_s_saving_is_the_fall_in_expected_cost(case):
    per_tonne = 266.5 + 26.65 * np.log(np.exp(-np.array([266.5, 238, 258.5]) / 26.65).sum())
    found = montecarlo.validate(case, ROOMY, rho=[[0.5]], years=0)
    assert found.against_nothing.carrier_saving.estimate == pytest.approx(5e6 * per_tonne)
    assert found.samples["carrier_cost"][0] == pytest.approx(5e6 * shares() @ [266.5, 238, 258.5])
    both = montecarlo.compare(case, {"none": rmln.Design({}), "park": ROOMY}, samples=4000)
    assert both.table["carrier_saving"][1] == pytest.approx(5e6 * per_tonne, rel=0.01)


def test_spill_is_what_a_full_park_turns_away(case):
    found = montecarlo.validate(case, rmln.Design({"P": 3e6}), rho=[[0.5]], years=0, explain=False)
    assert found.samples["spill"][0] == pytest.approx(0.4 - shares()[0])


def test_a_sweep_keeps_the_scale(case):
    table = montecarlo.sweep(case, {"modes.lgv.cost": [0.3, 0.5]}, design=ROOMY, samples=0).table
    assert table["co2_reduction"].tolist() == pytest.approx([cut(direct=0.3), cut(direct=0.5)])


def test_today_is_computed_anew_for_each_spread_but_not_for_each_cost(estuary):
    case = estuary.with_settings(SETTINGS)
    nothing = rmln.Design({})
    vary = {"carrier.spread": [0.1, 0.4], "modes.truck.emission": [0.085, 0.12]}
    cuts = montecarlo.sweep(case, vary, design=nothing, samples=0).table["co2_reduction"]
    assert cuts[::2].tolist() == pytest.approx([0, 0], abs=1e-8)
    assert (cuts[1::2] < -0.2).all()
    at_mean = {"rho": np.full((20, 24), 0.5), "uncertain": {"carrier.spread": "0.05:0.5"}}
    found = montecarlo.validate(case, nothing, years=2, explain=False, **at_mean)
    assert found.samples["co2_reduction_worst"].abs().max() < 1e-8
    assert found.years["co2_reduction_lp"].abs().max() < 1e-8


def test_workers_and_threads_change_nothing(estuary, estuary_plan):
    case = estuary.with_settings(SETTINGS | {"uncertain.carrier.spread": "50%"})
    options = {"samples": 9000, "years": 0, "explain": False, "tipping_points": False}
    one, two = (montecarlo.validate(case, estuary_plan, workers=n, **options) for n in (1, 2))
    assert one.files() == two.files()
    demand = montecarlo.sampling.draw(case, 600).demand
    alone, shared = (Replay(case, estuary_plan, threads=n).run(demand).worst for n in (1, 2))
    assert alone.tolist() == shared.tolist()


def test_a_closure_shuts_its_routes_for_its_days(case):
    closures = [{"link": ["H", "P"], "start_day": 0, "days": 70}]
    closed = case.with_settings({"simulation.closures": closures, "simulation.arrivals": "steady"})
    assert simulate_year(closed, ROOMY, [5e6]).tonnes_rail == pytest.approx(
        5e6 * shares()[2] * 295 / 365
    )


def test_waiting_changes_when_freight_goes_and_not_how_it_chooses(case):
    """The park is shut for a week, and has room to catch up."""
    closures = [{"park": "P", "start_day": 70, "days": 7}]
    changes = {"simulation.closures": closures, "simulation.max_wait_days": 30}
    year = simulate_year(
        case.with_settings(changes | {"simulation.arrivals": "steady"}), ROOMY, [3.65e6]
    )
    assert year.tonnes_direct == pytest.approx(3.65e6 * shares()[0])
    assert year.tonnes_waited == pytest.approx(70_000 * (1 - shares()[0]))


def test_the_stress_test_searches_and_claims_no_proof(estuary, estuary_plan):
    case = estuary.with_settings(SETTINGS | {"policy.co2_target": -0.3})
    found = montecarlo.stress.stress(case, estuary_plan, gamma=12, epsilon=0.5)
    rng = np.random.default_rng(0)
    corners = case.demand(np.array([rng.permutation(24) < 12 for _ in range(2000)]) * 1.0)
    assert found.bound <= found.co2_reduction <= Replay(case, estuary_plan).run(corners).worst.min()
    assert (found.verdict, found.status, found.stopped) == ("undecided", "feasible", None)
    assert "only a search" in found.summary()


def test_recommend_covers_an_uncertain_spread(case):
    """The spread's 90% quantile is 0.185, where this plan's cut is the target."""
    case = case.with_settings({"policy.subsidy_cost": "paid", "policy.co2_target": 0.52})
    options = {"samples": 2000, "frontier": False, "uncertain": {"carrier.spread": "0.05:0.2"}}
    found = montecarlo.recommend(case, 0.9, **options)
    assert (found.verdict, found.spend_bound) == ("certified", None)
    rate = found.design.subsidies["H", "P"]
    assert cut(spread=0.185, rail=0.25 * (1 - rate)) == pytest.approx(0.52, abs=0.005)
    assert found.demand_only.spend < found.design.spend


def test_the_worst_case_is_never_called_proven_from_a_search(case):
    found = montecarlo.recommend_worst_case(case, gamma=1, epsilon=1)
    assert found.verdict == "not refuted"
    assert Replay(case, found.design).run([6e6]).worst[0] >= 0.5


def test_an_uncalibrated_verdict_gives_the_spread_at_which_the_plan_misses(one_park):
    case = one_park.with_settings({"policy.co2_target": 0.5, "modes.rail.capacity": 9e6})
    found = montecarlo.validate(case, ROOMY, samples=50, years=0)
    table, misses_from = found.spread_curve
    assert table["co2_reduction"].tolist() == pytest.approx(
        [cut(spread=s) for s in table["spread"]]
    )
    assert misses_from == pytest.approx(brentq(lambda s: cut(spread=s) - 0.5, 0.1, 1), rel=2e-3)
    assert found.answers()["The carrier"].endswith(f"once that reaches {misses_from:.3g}.")
    assert found.to_dict()["second_opinions"] is None


@pytest.mark.parametrize(
    ("misses_from", "finding"),
    [
        (None, "meets its target at every spread tried, up to 1"),
        (0.002, "misses its target even at 0.002"),
        (0.05271, "misses its target once that reaches 0.0527"),
    ],
)
def test_the_warning_for_an_uncalibrated_carrier(one_park, misses_from, finding):
    curve = SpreadCurve(pd.DataFrame({"spread": [0.002, 0.5, 1]}), misses_from)
    assert uncalibrated_sentence(one_park, curve) == (
        "Uncalibrated: all freight is taken to go the cheapest way. Real freight also takes dearer "
        "routes. How readily is its “spread”, which was 0.42 and 0.87 in two real regions. At mean "
        f"demand the plan {finding}."
    )
