import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rmln
from montecarlo.replay import Replay, batch
from montecarlo.sampling.draws import draw
from rmln.case import Link, Pair


def assert_matches_highs(case, design, demand):
    replay, carrier = Replay(case, design), design.carrier(case)
    outcome = replay.run(demand, flows=True)
    for i in range(0, len(demand), max(len(demand) // 25, 1)):
        best, worst = (carrier.respond(demand[i], tie) for tie in ("best", "worst"))
        assert outcome.cost[i] == pytest.approx(worst.cost, rel=1e-8)
        assert outcome.best[i] == pytest.approx(best.co2_reduction, abs=1e-7)
        assert outcome.worst[i] == pytest.approx(worst.co2_reduction, abs=1e-7)
    routes, flow = replay.routes, outcome.flow
    assert_allclose(flow @ routes.pair_use.T, demand, atol=0.1)
    assert (flow @ routes.facility_use.T <= replay.limit + 0.1).all()
    assert_allclose(flow @ replay.cost, outcome.cost, rtol=1e-8)
    assert_allclose(flow @ routes.emission, (1 - outcome.worst) * routes.baseline(demand), 1e-8)
    return outcome


def test_reference_costs_and_cuts(czt, fixed_design):
    outcome = Replay(czt, fixed_design).run(czt.demand(np.array([[0], [0.5], [1]])))
    assert_allclose(outcome.cost, [21_624_868_333, 27_429_251_250, 33_400_327_000], rtol=1e-9)
    assert_allclose(outcome.worst, [0.67695, 0.58022, 0.48980], atol=1e-5)


def test_both_ties_by_hand(one_park, tied_design):
    outcome = Replay(one_park, tied_design).run(one_park.demand(0.5))
    assert_allclose([outcome.best[0], outcome.worst[0]], [0.67072, 0.52056], atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_highs_where_subsidies_tie(czt, seed):
    rng = np.random.default_rng(seed)
    case = czt.with_settings({"carrier.value_of_time": [22, 30][seed % 2]})
    routes, subsidy = case.routes, np.zeros(len(case.rail))
    for r in rng.permutation(np.flatnonzero(routes.twin >= 0)):
        rival = routes.twin[r] if seed < 6 else routes.direct[routes.pair[r]]
        subsidy[routes.link[r]] = max(routes.cost[r] - routes.cost[rival], 0)
    design = rmln.Design.from_arrays(case, rng.integers(0, 6, len(case.parks)) * 2e6, subsidy)
    demand = draw(case, 100, seed).demand * rng.uniform(0, 2, (100, 1))
    demand[rng.random(demand.shape) < 0.1] = 0
    outcome = assert_matches_highs(case, design, demand)
    assert (outcome.best > outcome.worst + 1e-4).any()
    assert not outcome.fallback.any()


def test_agrees_with_highs_where_routes_join_the_cities(czt, fixed_design):
    case = czt.with_settings({"modes.lgv.cost": 3.0})
    replay = Replay(case, fixed_design)
    assert (replay.routes.parks >= 0).all(axis=1).any()
    outcome = assert_matches_highs(case, fixed_design, draw(case, 300).demand)
    assert not outcome.fallback.any()


def test_the_audit_hands_unfinished_draws_to_highs(czt, fixed_design, monkeypatch):
    monkeypatch.setattr(batch, "STEPS", 0.02)
    assert assert_matches_highs(czt, fixed_design, draw(czt, 25).demand).fallback.any()


def test_the_audit_refuses_a_tie_that_is_not_settled(one_park, tied_design, monkeypatch):
    # With no steps, the first option of the tie stands for both: feasible, and of least cost.
    monkeypatch.setattr(batch, "STEPS", 0)
    outcome = Replay(one_park, tied_design).run([[1e6]])
    assert outcome.fallback.all()
    assert_allclose([outcome.best[0], outcome.worst[0]], 1 - np.array([12.07, 55.63]) / 116.03)


def test_large_blocks_go_to_highs(czt, fixed_design, monkeypatch):
    monkeypatch.setattr(batch, "MAX_FACILITIES", 2)
    assert assert_matches_highs(czt, fixed_design, draw(czt, 5).demand).fallback.all()


def test_opposite_pairs_share_flows_in_proportion(one_park):
    pairs = (Pair("H", "A", 6e6, 6e6), Pair("A", "H", 2e6, 2e6))
    case = rmln.Case(one_park.settings, one_park.nodes, one_park.road, (), pairs)
    replay = Replay(case, rmln.Design({"P": 4e6}))
    assert_allclose(replay.run(case.low, flows=True).flow, [[3e6, 3e6, 1e6, 1e6]])


def test_nothing_open_nothing_sent_and_no_real_limit(czt, fixed_design, one_park):
    assert not assert_matches_highs(czt, rmln.Design({}), draw(czt, 3).demand).worst.any()
    assert Replay(czt, fixed_design).run(np.zeros(56)).worst == 0
    rail = (Link("H", "P", one_park.rail[0].km, 1e15),)
    case = rmln.Case(one_park.settings, one_park.nodes, one_park.road, rail, one_park.pairs)
    outcome = Replay(case, rmln.Design({"P": 1e15}, {("H", "P"): 0.3})).run(case.low)
    assert outcome.worst[0] == pytest.approx(1 - 12.07 / 116.03)


def test_a_pickled_replay_gives_the_same_bits(czt, fixed_design):
    replay, demand = Replay(czt, fixed_design), draw(czt, 200).demand
    first = replay.run(demand).worst
    assert (pickle.loads(pickle.dumps(replay)).run(demand).worst == first).all()


@pytest.mark.parametrize("demand", [[[1, 2]], [[-1]], [[np.nan]], [[np.inf]], np.zeros((0, 1))])
def test_bad_demand(one_park, tied_design, demand):
    with pytest.raises(rmln.InputError, match="demand has"):
        Replay(one_park, tied_design).run(demand)
