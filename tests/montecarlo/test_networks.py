"""All that is done with a design, on networks with shared track, commodities and upgrades."""

import itertools
import json

import numpy as np
import openpyxl
import oracle
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app
from montecarlo.replay import Replay
from montecarlo.sampling import draw
from montecarlo.simulation import simulate_year
from montecarlo.stress import stress
from montecarlo.stress.problem import WorstCase
from montecarlo.stress.proof import Proof
from montecarlo.testing import designs, networks
from rmln.solvers.clock import Clock

pytestmark = pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")


@st.composite
def plans(draw, max_pairs=10):
    case = draw(networks(max_pairs))
    return case, draw(designs(case))


@given(plans())
def test_replay_matches_a_plain_lp(plan):
    case, design = plan
    replay, demand = Replay(case, design), draw(case, 5).demand
    outcome = replay.run(demand, flows=True)
    assert not outcome.fallback.any()
    assert (outcome.flow @ replay.routes.facility_use.T <= replay.limit + 1e-3).all()
    for q, *found in zip(demand[:2], *outcome[:3], strict=False):
        cost, *co2 = oracle.respond(oracle.ways(case), replay.limit, replay.subsidy, q)
        cuts = 1 - np.array(co2) / oracle.baseline(case, q)
        assert found == pytest.approx([cost, *cuts], rel=1e-8, abs=1e-6)


@given(plans(), st.sampled_from([0, 6]), st.sampled_from([0, 40]))
def test_no_period_of_a_year_exceeds_a_shared_capacity(plan, closures, wait):
    case, design = plan
    rules = {"period_days": 30, "link_closures_per_year": closures, "max_wait_days": wait}
    case = case.with_settings({f"simulation.{key}": value for key, value in rules.items()})
    year = simulate_year(case, design, case.high, log=True)
    flow = np.zeros((len(case.routes), 13))
    for delivery in year.deliveries:
        flow[delivery.route, int(delivery.left // 30)] += delivery.tonnes
    room = np.outer(design.limit(case), np.r_[[30] * 12, 5] / 365)
    assert (case.routes.facility_use @ flow <= room * (1 + 1e-5) + 1e-3).all()
    assert case.routes.pair_use @ flow.sum(axis=1) == pytest.approx(case.high)
    cut = 1 - case.routes.emission @ flow.sum(axis=1) / oracle.baseline(case, case.high)
    assert year.co2_reduction == pytest.approx(cut, abs=1e-6)


def test_a_closure_stops_a_link_with_no_limit(estuary):
    closure = {"link": ["alder-quay", "seaport"], "start_day": 0, "days": 73}
    case = estuary.with_settings({"simulation.arrivals": "steady", "simulation.period_days": 73})
    open_year, shut_year = (
        simulate_year(c, rmln.Design({}), case.low).row()["tonnes_barge"]
        for c in (case, case.with_settings({"simulation.closures": [closure]}))
    )
    assert 0 < shut_year == pytest.approx(0.8 * open_year)


@settings(max_examples=settings.default.max_examples // 2)
@given(plans(max_pairs=3))
def test_no_demand_on_a_grid_is_below_the_stress_bound(plan):
    case, design = plan
    uncertainty = rmln.UncertaintySet(len(case.pairs), 1.5, 1)
    grid = np.array(list(itertools.product([0, 0.5, 1], repeat=len(case.pairs))))
    lowest = Replay(case, design).run(case.demand(grid[uncertainty.contains(grid)])).worst.min()
    found = stress(case, design, 1.5, 1)
    assert found.status == "optimal"
    assert found.bound <= found.co2_reduction <= lowest + 1e-4
    problem = WorstCase(case, design, uncertainty)
    best, bound = Proof(problem, problem.evaluate(grid[0]), -9, 1e-5, Clock(60)).run([])
    assert best.cut - 1e-5 <= bound <= lowest + 1e-7


def test_run_writes_every_lever_mode_and_commodity(tmp_path):
    flags = ["--samples", "200", "--years", "1", "--workers", "1", "--out", str(tmp_path)]
    assert not CliRunner().invoke(app, ["run", "estuary", *flags], catch_exceptions=False).exit_code
    samples, years = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("samples", "years"))
    assert samples[["share_direct", "share_rail", "share_barge"]].sum(
        axis=1
    ).tolist() == pytest.approx([1] * 200)
    assert years.loc[0, ["tonnes_direct", "tonnes_rail", "tonnes_barge"]].sum() == pytest.approx(
        samples["tonnes"][0]
    )
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert ("alder-quay", "birch-quay", "barge", 400_000, 800_000) in book["upgrades"].values
    assert ("containers", "seaport > fork > cedar-rail") in {
        row[-2:] for row in book["flows"].values
    }
    features = json.loads((tmp_path / "network.geojson").read_text())["features"]
    lines = [
        f["properties"]
        for f in features
        if f["properties"].get("capacity") and "mode" in f["properties"]
    ]
    assert {line["mode"] for line in lines if line["upgraded"]} == {"rail", "barge"}
    assert all(line["tonnes"] <= line["capacity"] * (1 + 1e-9) for line in lines)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Barge link Alder quay – Birch quay" in page
    assert "light truck" not in page


def test_draws_are_headed_with_their_commodity(estuary, estuary_plan, tmp_path):
    frame = pd.DataFrame([estuary.high], columns=[pair.label for pair in estuary.pairs])
    frame.iloc[:, ::-1].to_csv(tmp_path / "demand.csv", index=False)
    found = montecarlo.validate(estuary, estuary_plan, demand=tmp_path / "demand.csv", years=0)
    assert found.samples["rho_sum"].tolist() == pytest.approx([24])


def test_recommend_buys_upgrades_and_beats_every_plan_of_whole_steps(estuary):
    found = montecarlo.recommend(estuary, 0.9, samples=1000, frontier=False)
    assert found.verdict == "certified"
    assert found.design.upgrades
    demand = draw(estuary, 300, seed=5).demand
    levers = [{park.id: park.max_capacity} for park in estuary.parks]
    levers += [link.key for link in estuary.links if link.upgrade_capacity]
    for chosen in itertools.chain(*(itertools.combinations(levers, k) for k in range(5))):
        parks = {k: v for lever in chosen if isinstance(lever, dict) for k, v in lever.items()}
        plan = rmln.Design(parks, upgrades=tuple(k for k in chosen if isinstance(k, tuple)))
        if plan.spend_in(estuary) < found.design.spend:
            assert (Replay(estuary, plan).run(demand).worst >= 0.1).mean() < 0.95


def test_compare_and_sweep_know_upgrades_and_table_settings(estuary, estuary_plan):
    compared = montecarlo.compare(
        estuary, {"none": rmln.Design({}), "plan": estuary_plan}, samples=20
    )
    assert compared.upgrades["plan"].tolist() == [6e5, 4e5]
    swept = montecarlo.sweep("estuary", {"tables.demand.keep.year": "2025,2035"}, samples=20)
    table = swept.table.set_index("tables.demand.keep.year")
    assert table.loc[2025, "tonnes"] == pytest.approx(0.85 * table.loc[2035, "tonnes"], rel=1e-3)
    parts = table[["spend_parks", "spend_upgrades", "spend_subsidies"]].sum(axis=1)
    assert parts.tolist() == pytest.approx(table["spend"].tolist())
    assert table.loc[2035, "realised_cut"] == pytest.approx(0.1, abs=0.02)
    assert table.loc[2025, "baseline_co2"] == table.loc[2035, "baseline_co2"]


def test_a_sweep_does_not_resume_under_a_setting_that_was_at_its_default(one_park, tmp_path):
    vary, options = {"policy.co2_target": [0.5]}, {"samples": 0, "folder": tmp_path}
    montecarlo.sweep(one_park, vary, **options)
    with pytest.raises(rmln.InputError, match="carbon_price was at its default, now 5"):
        montecarlo.sweep(one_park, vary, overrides={"policy.carbon_price": 5}, **options)
