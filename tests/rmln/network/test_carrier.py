from dataclasses import replace

import numpy as np
import pytest

import rmln


def test_czt_has_the_papers_routes(czt):
    assert np.bincount(czt.routes.mode).tolist() == [56, 624, 184]
    assert czt.routes.baseline(czt.low) == pytest.approx(10_543_872_500)


def test_one_park_routes_match_hand_calculation(one_park):
    assert one_park.routes.cost == pytest.approx([266.5, 238, 258.5])
    assert one_park.routes.emission == pytest.approx([116.03, 55.63, 12.07])


@pytest.mark.parametrize(
    ("rho", "cost", "cut"),
    [(0, 21_624_868_333, 0.67695), (0.5, 27_429_251_250, 0.58022), (1, 33_400_327_000, 0.48980)],
)
def test_reference_responses(czt, fixed_design, rho, cost, cut):
    response = fixed_design.carrier(czt).respond(czt.demand(rho))
    assert response.cost == pytest.approx(cost, rel=1e-9)
    assert response.co2_reduction == pytest.approx(cut, abs=1e-5)


@pytest.mark.parametrize(
    ("extra", "best", "worst"),
    [
        (0, 0.67072, 0.52056),
        (5e-7, 0.67072, 0.52056),
        (-5e-7, 0.67072, 0.52056),
        (1e-5, 0.67072, 0.67072),
        (-1e-5, 0.52056, 0.52056),
    ],
)
def test_costs_within_a_millionth_tie(one_park, extra, best, worst):
    carrier = rmln.Design({"P": 5e6}, {("P", "H"): (20.5 + extra) / 105}).carrier(one_park)
    cuts = [carrier.respond(np.array([5e6]), tie).co2_reduction for tie in ("best", "worst")]
    assert cuts == pytest.approx([best, worst], abs=1e-5)


def test_a_full_park_is_priced_at_the_saving_it_offers(one_park, tied_design):
    response = tied_design.carrier(one_park).respond(np.array([6e6]))
    assert response.pair_dual == pytest.approx([266.5])
    assert response.park_dual == pytest.approx([28.5])


def test_residuals_expose_flows_that_are_not_optimal(one_park, tied_design):
    carrier, demand = tied_design.carrier(one_park), np.array([4e6])
    wasteful = replace(carrier.respond(demand), flow=np.array([4e6, 0, 0]))
    assert carrier.residuals(demand, wasteful).route_complementarity == pytest.approx(28.5 / 266.5)
