import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import rmln
from montecarlo.cli import app
from montecarlo.stress import stress
from montecarlo.stress.problem import WorstCase
from montecarlo.stress.proof import Proof
from rmln.case import Link, Node, Pair
from rmln.solvers.clock import Clock
from rmln.solvers.milp import Answer, Programme


def small_case(terms, seed):
    """Three pairs over two cities; rounded lengths make ties, and capacities often bind."""
    rng = np.random.default_rng(seed)
    nodes = [Node("H", "hub"), Node("A", "demand", "x"), Node("B", "demand", "y")]
    nodes += [Node("P", "park", "x"), Node("Q", "park", "x"), Node("R", "park", "y")]

    def km(a, b):
        local = a.city == b.city
        return 10.0 * (rng.integers(1, 4) if local else rng.integers(38, 43))

    road = tuple(Link(a.id, b.id, km(a, b)) for a, b in itertools.combinations(nodes, 2))
    ends = ("H", "P"), ("H", "Q"), ("H", "R"), ("P", "R")
    rail = tuple(Link(*e, 10.0 * rng.integers(33, 43), rng.uniform(0.3e6, 2e6)) for e in ends)
    trades = ("H", "A"), ("H", "B"), [("A", "H"), ("A", "B")][rng.integers(2)]
    low = rng.uniform(0.2e6, 2e6, 3)
    pairs = tuple(Pair(*t, q, q + rng.uniform(0, 3e6)) for t, q in zip(trades, low, strict=True))
    design = rmln.Design(
        {park: rng.uniform(0.5e6, 4e6) for park in "PQR" if rng.random() < 0.9},
        {link: rng.choice([0, 0.1, 0.3]) for link in ends},
    )
    return rmln.Case(terms, tuple(nodes), road, rail, pairs), design


def lowest_on_grid(case, design, uncertainty):
    axis = np.linspace(*uncertainty.band, 5)
    grid = np.array(list(itertools.product(axis, repeat=3)))
    filled = [grid.copy() for _ in range(3)]
    for w, points in enumerate(filled):
        points[:, w] += uncertainty.gamma - grid.sum(axis=1)
    grid = np.unique(np.concatenate([grid, *filled]).round(12), axis=0)
    carrier = design.carrier(case)
    demands = case.demand(grid[uncertainty.contains(grid)])
    return min(carrier.respond(demand, "worst").co2_reduction for demand in demands)


@pytest.mark.filterwarnings("ignore:.*below the minimum size")
@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 10**6), st.floats(0.3, 3), st.sampled_from([0.2, 1]))
def test_matches_brute_force(one_park, seed, gamma, epsilon):
    case, design = small_case(one_park.settings, seed)
    uncertainty = rmln.UncertaintySet(3, gamma, epsilon)
    lowest = lowest_on_grid(case, design, uncertainty)
    found = stress(case, design, gamma, epsilon)
    rho = found.worst_rho(case)
    assert found.status == "optimal"
    assert uncertainty.contains(rho)
    replayed = design.carrier(case).respond(case.demand(rho)).co2_reduction
    assert replayed == pytest.approx(found.co2_reduction, abs=1e-7)
    assert found.co2_reduction <= lowest + 1e-4

    # The MILP must get there alone too: a good search would hide a bound that is too high.
    problem = WorstCase(case, design, uncertainty)
    best, bound = Proof(problem, problem.evaluate(np.zeros(3)), 0, 1e-5, Clock(60)).run([])
    assert best.cut - 1e-5 <= bound <= min(lowest, found.co2_reduction) + 1e-7


@pytest.mark.parametrize(("target", "verdict"), [(0.4337, "safe"), (0.4338, "broken")])
def test_one_park_by_hand(one_park, tied_design, target, verdict):
    # At 6 million t, 5 go by heavy truck on the worst tie, and 1 direct.
    found = stress(one_park.with_settings({"policy.co2_target": target}), tied_design, 1, 1)
    assert found.co2_reduction == pytest.approx(5 / 6 * (1 - 55.63 / 116.03))
    assert (found.verdict, dict(found.rho)) == (verdict, {("H", "A"): 1})


def test_the_worst_demand_may_be_the_lowest(one_park):
    # Only A's freight uses the park, so the less of it there is, the lower the cut.
    nodes = (*one_park.nodes, Node("B", "demand", "town"))
    road = (*one_park.road, Link("H", "B", 410), Link("P", "B", 400))
    pairs = Pair("H", "A", 1e6, 2e6), Pair("H", "B", 1e6, 1e6)
    case = rmln.Case(one_park.settings, nodes, road, one_park.rail, pairs)
    found = stress(case, rmln.Design({"P": 5e6}), 2, 1)
    assert found.rho["H", "A"] == 0
    assert found.bound == pytest.approx((1 - 55.63 / 116.03) / 2, abs=1e-4)


def test_demand_that_may_vanish(one_park, tied_design):
    pairs = (Pair("H", "A", 0, 6e6),)
    case = rmln.Case(one_park.settings, one_park.nodes, one_park.road, one_park.rail, pairs)
    found = stress(case, tied_design, 1, 1)
    assert (found.co2_reduction, found.bound) == pytest.approx((0.43380, 0.43380), abs=1e-4)


def test_a_set_of_one_demand(czt, fixed_design):
    found = stress(czt, fixed_design, 28, 0)
    assert (found.co2_reduction, found.bound) == pytest.approx((0.58022, 0.58022), abs=1e-5)


def test_breaks_the_czt_design_for_even_demand(czt):
    design = rmln.solve(czt, gamma=35, epsilon=0)
    found = stress(czt, design, 35, 1, gap=1)
    assert design.co2_reduction >= 0.6
    assert found.verdict == "broken"
    assert found.worst_rho(czt).sum() <= 35 + 1e-9


def test_a_time_out_proves_nothing(czt, fixed_design):
    case = czt.with_settings({"policy.co2_target": 0.45})
    found = stress(case, fixed_design, 35, 1, time_limit=1e-6)
    assert (found.verdict, found.status, found.stopped) == ("undecided", "feasible", "time limit")
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["bound"] < 0.45


def test_a_false_claim_of_infeasibility_is_not_believed(one_park, tied_design, monkeypatch):
    monkeypatch.setattr(Programme, "solve", lambda *_, **__: Answer("infeasible", None, -np.inf))
    found = stress(one_park.with_settings({"policy.co2_target": 0.4}), tied_design, 1, 1)
    assert found.verdict == "undecided"


@pytest.mark.parametrize("bad", [{"gamma": 2}, {"time_limit": 0}, {"gap": 0}, {"seed": -1}])
def test_bad_input(one_park, tied_design, bad):
    with pytest.raises(rmln.InputError, match=next(iter(bad)).replace("_", " ")):
        stress(one_park, tied_design, **bad)


def test_the_command(tied_design, tmp_path):
    tied_design.save(tmp_path / "design.json")
    words = ["stress", "one-park", str(tmp_path / "design.json"), "--epsilon", "1", "--gamma"]
    done = CliRunner().invoke(app, [*words, "1", "--json", "--out", str(tmp_path / "out.json")])
    printed = json.loads(done.stdout)
    assert printed == json.loads((tmp_path / "out.json").read_text())
    assert printed["rho"] == [{"origin": "H", "destination": "A", "rho": 1}]
    assert (printed["co2_reduction"], printed["bound"]) == pytest.approx((0.4338, 0.4338), abs=1e-4)
    assert (done.exit_code, printed["verdict"]) == (0, "broken")
    assert CliRunner().invoke(app, [*words, "2"]).exit_code == 2


def test_a_proof_covers_the_growth_that_was_stated(one_park, tied_design):
    found = stress(one_park.with_settings({"demand.growth": 0.1}), tied_design, 1, 1)
    assert (found.co2_reduction, found.bound) == pytest.approx(
        (5 / 6.6 * (1 - 55.63 / 116.03),) * 2, abs=1e-4
    )
    assert "growth of +10%" in found.summary()
