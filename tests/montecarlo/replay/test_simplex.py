"""The compiled simplex by itself, on LPs with no geography, against SciPy's solver."""

from unittest import mock

import numpy as np
import pytest
from corridor import corridor
from scipy.optimize import linprog

from montecarlo.replay import batch
from montecarlo.replay.batch import Batch
from montecarlo.replay.factory import carrier_for
from rmln.case.decisions import Decisions
from rmln.network.routes import Facilities, LinkPath, Routes

# With this many ties the simplex cycles now and then, and leaves the draw to HiGHS.
NEARLY_ALL = 0.97


@pytest.fixture(autouse=True, scope="module")
def as_if_large():
    with mock.patch.object(batch, "_WORTH_A_CHAIN", 0):
        yield


def tangle(seed, pairs, facilities=6, options=4):
    """Each option passes up to three facilities. Small whole numbers make many ties."""
    rng = np.random.default_rng(seed)
    size = pairs * options
    mode = np.tile(np.arange(options), pairs).clip(max=1)
    passed = [rng.choice(facilities, rng.integers(1, 4), replace=False) for _ in range(size)]
    paths = tuple(LinkPath(tuple(links.tolist()), ()) for links in passed)
    return Routes(
        pair=np.repeat(np.arange(pairs), options),
        mode=mode,
        parks=np.full((size, 2), -1),
        path=np.where(mode, np.arange(size), -1),
        km=np.ones((size, 3)),
        cost=np.where(mode, rng.integers(3, 12, size), 10).astype(float),
        emission=rng.integers(1, 9, size).astype(float),
        facilities=Facilities(0, np.ones(facilities, bool)),
        paths=paths,
    )


def by_scipy(routes, cost, demand, limit):
    """The least cost, and the most and the least CO2 at that cost, all measured from direct."""
    use, serves = routes.facility_use.toarray(), routes.pair_use.toarray()
    cost, emission = cost - routes.if_direct(cost), routes.emission
    emission = emission - routes.if_direct(emission)
    least = linprog(cost, use, limit, serves, demand).fun
    tied = np.vstack([use, cost]), np.r_[limit, least + 1e-10], serves, demand
    return least, -linprog(-emission, *tied).fun, linprog(emission, *tied).fun


@pytest.mark.parametrize("varied", ["demand", "limit", "cost", "chain"])
def test_nearly_every_draw_is_certified_and_each_of_those_is_right(varied):
    certified = []
    for pairs in range(1, 26):
        routes, rng, draws = tangle(pairs, pairs), np.random.default_rng(pairs), 4
        demand = rng.integers(0, 6, (draws, pairs)).astype(float)
        limit = rng.integers(0, 2 * pairs, (draws if varied == "limit" else 1, 6)).astype(float)
        cost = routes.cost[None]
        if varied == "chain":
            demand[:] = demand[0]
        if varied in ("cost", "chain"):
            cost = cost + rng.integers(0, 3, (draws, len(routes)))
        emission = np.broadcast_to(routes.emission, cost.shape)
        solved = Batch(routes, routes.facilities.limited, cost, emission).solve(demand, limit, True)
        certified += solved.certified.tolist()
        for i in np.flatnonzero(solved.certified):
            prices, room = cost[i % len(cost)], limit[i % len(limit)]
            found = solved.cost[i], solved.most_emission[i], solved.least_emission[i]
            assert found == pytest.approx(by_scipy(routes, prices, demand[i], room), abs=1e-6)
            assert routes.pair_use @ solved.flow[i] == pytest.approx(demand[i])
            assert (routes.facility_use @ solved.flow[i] <= room + 1e-9).all()
    assert np.mean(certified) >= NEARLY_ALL


def test_a_series_is_right_as_facilities_begin_and_cease_to_fill():
    certified = []
    for pairs in range(1, 26):
        routes, rng = tangle(pairs, pairs), np.random.default_rng(pairs)
        tariff = routes.cost[None], routes.emission[None]
        solve_next = Batch(routes, routes.facilities.limited, *tariff).series()
        for _ in range(5):
            demand = rng.integers(0, 6, pairs).astype(float)
            limit = rng.choice([0.0, pairs, 9 * pairs], 6)
            solved = solve_next(demand, limit)
            certified.append(solved.certified[0])
            if solved.certified[0]:
                found = solved.cost[0], solved.most_emission[0], solved.least_emission[0]
                right = by_scipy(routes, routes.cost, demand, limit)
                assert found == pytest.approx(right, abs=1e-6)
    assert np.mean(certified) >= NEARLY_ALL


def test_a_draw_that_runs_out_of_steps_is_not_certified(monkeypatch):
    routes = tangle(1, 20)
    monkeypatch.setattr(batch, "STEPS", 0)
    solver = Batch(routes, routes.facilities.limited, routes.cost[None], routes.emission[None])
    assert not solver.solve(np.full((1, 20), 5.0), np.ones((1, 6)), False).certified.any()


def test_a_facility_with_no_room_needs_no_slower_solver():
    case = corridor(0, 12)
    carrier = carrier_for(case, Decisions.do_nothing(case).with_projects(case, np.ones(12, bool)))
    shut = np.random.default_rng(0).random((200, len(carrier.limit))) < 0.3
    found = carrier.run(np.tile(case.demand(0.5), (200, 1)), extra=-carrier.limit * shut)
    assert not found.fallback.any()
