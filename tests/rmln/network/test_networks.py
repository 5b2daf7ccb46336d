"""Generated networks with the features of real regions, against a plain reading of the model."""

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmln
from montecarlo.testing import assert_complementary, designs, networks, rhos


@given(networks(max_pairs=8))
def test_routes_are_those_of_the_plain_reading(case):
    routes = case.routes
    passes = routes.facility_use.toarray().T
    ours = [
        (
            routes.pair[r],
            case.mode_names[routes.mode[r]],
            round(routes.cost[r], 6),
            round(routes.emission[r], 6),
            set(np.flatnonzero(passes[r])),
        )
        for r in range(len(routes))
    ]
    theirs = [
        (w.pair, w.mode, round(w.cost, 6), round(w.emission, 6), set(w.passes))
        for w in oracle.ways(case)
    ]
    assert len(ours) == len(theirs)
    assert [route for route in ours if route not in theirs] == []


@given(st.data())
def test_the_carrier_matches_a_cold_lp_and_is_complementary(data):
    case = data.draw(networks(max_pairs=8))
    design, demand = data.draw(designs(case)), case.demand(data.draw(rhos(case)))
    cost, *co2 = oracle.respond(oracle.ways(case), design.limit(case), design.subsidy(case), demand)
    for tie, emission in zip(("best", "worst"), co2, strict=True):
        response = design.carrier(case).respond(demand, tie)
        assert response.cost == pytest.approx(cost, rel=1e-8)
        assert response.co2_reduction == pytest.approx(
            1 - emission / oracle.baseline(case, demand), abs=1e-6
        )
        assert_complementary(case, design, demand, response)


@pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")
@given(networks())
def test_frames_give_the_same_case(case):
    assert rmln.Case.from_frames(case.settings, **case.to_frames()).content == case.content


def test_a_route_of_the_bundled_region_by_hand(estuary):
    """Containers from the seaport to Birch by rail to Cedar's yard, which is just within reach."""
    case = estuary.with_settings({"policy.carbon_price": 50})
    routes = case.routes
    w = [pair.label for pair in case.pairs].index("seaport->birch:containers")
    r = next(
        r for r in np.flatnonzero(routes.pair == w) if case.mode_names[routes.mode[r]] == "rail"
    )
    assert routes.km[r].tolist() == [0, 165 + 130, 11 + 58]
    emission = 295 * 0.012 + 69 * 0.085
    cost = 295 * (0.04 + 1.6 / 50) + 6 + 1.6 * 3 + 69 * (0.11 + 1.6 / 65) + 0.05 * emission
    assert (routes.cost[r], routes.emission[r]) == pytest.approx((cost, emission))
    nearer = estuary.with_settings({"parks.reach_km": 68}).routes
    assert nearer.mode[nearer.pair == w].tolist() == [0, case.mode_names.index("barge")]


def test_today_is_fixed_before_any_carbon_price_or_growth(estuary):
    taxed = estuary.with_settings({"policy.carbon_price": 500, "demand.growth": 0.2})
    assert taxed.routes.fixed_baseline == pytest.approx(oracle.baseline(estuary, None))
    carrier = rmln.Design({}).carrier(estuary)
    assert carrier.respond(estuary.demand(0.5), "best").co2_reduction == pytest.approx(0, abs=1e-12)
    assert carrier.respond(estuary.high).co2_reduction < -0.15


def test_a_plan_spends_on_every_lever(estuary, estuary_plan):
    parks = 4 * 5e5 + 9e5 + 3 * (6e5 - 2.5e5)
    subsidies = 0.1 * 215 * 0.04 * 6e5 + 0.2 * 150 * 0.018 * 7e5
    assert estuary_plan.spend_in(estuary) == pytest.approx(parks + 5.2e6 + 8e5 + subsidies)
