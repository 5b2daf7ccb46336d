"""Sweeps: the grid, its table, resuming, and the report."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future

import pandas as pd
import pytest
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app
from montecarlo.report import publish_sweep
from montecarlo.sweeps.grid import points, values_of
from rmln.case import init_case

RATE, TARGET, GAMMA = "policy.max_subsidy_rate", "policy.co2_target", "uncertainty.gamma"
GRID = {RATE: [0.1, 0.3], TARGET: [0.5, 0.6]}


@pytest.fixture
def solves(monkeypatch):
    """The cases that get solved."""
    cases, solve = [], rmln.solve
    monkeypatch.setattr(rmln, "solve", lambda case, **k: cases.append(case) or solve(case, **k))
    return cases


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5:20:5", [5, 10, 15, 20]),
        ("0:0.4:0.1", [0, 0.1, 0.2, 0.3, 0.4]),
        ("1:0:-0.5", [1, 0.5, 0]),
        ("0:1:0.4", [0, 0.4, 0.8, 1]),
        ("3:3:1", [3]),
        ("1e8:3e8:1e8, 7", [1e8, 2e8, 3e8, 7]),
    ],
)
def test_ranges_include_both_ends_without_drift(text, values):
    assert list(map(float, values_of("key", text))) == values


def test_settings_of_any_type_can_be_varied(one_park):
    vary = {
        "demand.distribution": "uniform,beta,beta",
        GAMMA: "none",
        "simulation.closures": '[],[{park="P",start_day=1,days=2}]',
    }
    cases = [point.case for point in points(one_park, vary, {})]
    assert [
        (c.settings.demand.distribution, len(c.settings.simulation.closures)) for c in cases
    ] == [
        ("uniform", 0),
        ("uniform", 1),
        ("beta", 0),
        ("beta", 1),
    ]
    assert cases[0].gamma == pytest.approx(0.95)


@pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")
def test_a_setting_that_acts_on_the_tables_reloads_them(tmp_path):
    init_case(tmp_path)
    (tmp_path / "road.csv").unlink()
    near, far = points(tmp_path, {"distances.detour_factor": "1,2"}, {})
    assert far.case.road[0].km == pytest.approx(2 * near.case.road[0].km, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vary policy.bugdet=1,2", "policy.budget"),
        ("--vary policy.co2_target=0.5,60", "write 0.60"),
        ("--vary policy.budget", "table.key=value"),
        ("--vary policy.budget=1,,2", "missing"),
        ("--vary policy.budget=2,500,000", "commas part the values"),
        ("--vary policy.budget=1:2", "start:stop:step"),
        ("--vary policy.budget=1:2:0", "other than 0"),
        ("--vary policy.budget=2:1:1", "sign"),
        ("--vary policy.budget=0:1e12:1", "limit is 100,000"),
        ("--vary policy.budget=1:1000:1 --vary parks.unit_cost=1:1000:1", "1,000,000 cells"),
        ("--vary policy.budget=1 --vary policy.budget=2", "twice"),
        ("--vary policy.budget=1 --set policy.budget=2", "both varied and set"),
        ("--vary uncertainty.gamma=0:2:1", "from 0 to 1"),
        ("--vary policy.budget=1 --time-limit 0", "positive"),
    ],
)
def test_a_bad_grid_is_refused_before_any_cell(flags, cause, tmp_path):
    command = ["sweep", "one-park", *flags.split(), "--workers", "1", "--out", str(tmp_path)]
    result = CliRunner().invoke(app, command)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_cells_match_hand_calculation(one_park):
    result = montecarlo.sweep(one_park, GRID, samples=4000)
    table = result.table
    assert table["status"].tolist() == ["optimal", "infeasible", "optimal", "optimal"]
    # Without a useful subsidy, 5 million t pass the park by truck, at a penalty of 0.1 each.
    assert table["objective"].dropna().tolist() == pytest.approx([4.5e6, 6_479_500, 6_479_500])
    last = table.iloc[3]
    assert last[["spend_parks", "spend_subsidies"]].tolist() == pytest.approx([25e6, 41e6])
    assert last[["tonnes_hgv", "tonnes_rail"]].tolist() == pytest.approx([3e6, 2e6])
    assert last["irwin_hall"] == 0.5
    assert last["reliability"] == 0
    assert last["reliability_best_low"] < 0.7947 < last["reliability_best_high"]
    assert table.iloc[1][["spend", "reliability"]].isna().all()
    assert result.design(1) is None
    assert result.parks["capacity"].tolist() == pytest.approx([5e6] * 3)
    assert "two equally cheap routes" in result.summary()


def test_cells_are_tested_on_the_draws_of_validate(one_park):
    result = montecarlo.sweep(one_park, {GAMMA: [0.2, 0.7]}, overrides={TARGET: 0.5}, seed=4)
    for row, cell in result.table.iterrows():
        alone = montecarlo.validate(
            result.case(row), result.design(row), samples=2000, years=0, seed=4, explain=False
        )
        assert cell["reliability"] == alone.reliability.estimate
        assert cell["realised_cut"] == pytest.approx(alone.samples["co2_reduction_worst"].mean())


def test_without_samples_nothing_is_estimated(one_park):
    with pytest.warns(rmln.RmlnWarning, match="changes no result"):
        result = montecarlo.sweep(one_park, {"demand.growth": [0.1]}, samples=0)
    assert "reliability" not in result.table
    assert result.table["irwin_hall"].isna().all()
    assert "not validated" in publish_sweep(result).page


def test_a_time_out_is_never_infeasible_and_a_longer_limit_redoes_only_it(czt, tmp_path, solves):
    options = {"samples": 0, "folder": tmp_path}
    rushed = montecarlo.sweep(czt, {TARGET: [0.6]}, time_limit=1e-9, **options)
    assert rushed.table[["status", "stopped"]].values.tolist() == [["no_design", "time limit"]]
    assert "none found" in publish_sweep(rushed).page
    assert "time limit" in rushed.summary()
    for limit in (100, 200):
        result = montecarlo.sweep(czt, {TARGET: [0.6]}, time_limit=limit, **options)
        assert result.table["objective"][0] == pytest.approx(159_174_400, rel=1e-4)
    assert len(solves) == 2


def test_a_wider_grid_reuses_cells_and_a_damaged_one_is_redone(one_park, tmp_path, solves):
    first = montecarlo.sweep(one_park, GRID, folder=tmp_path)
    assert rmln.load_design(tmp_path / first.table["design"][3]).parks == pytest.approx({"P": 5e6})
    (tmp_path / first.table["design"][0]).write_text('{"cell": ')
    with pytest.warns(rmln.RmlnWarning, match="damaged"):
        wider = montecarlo.sweep(one_park, GRID | {RATE: [0.1, 0.3, 0.4]}, folder=tmp_path)
    assert len(solves) == 4 + 1 + 2
    pd.testing.assert_frame_equal(wider.table.head(4), first.table, check_exact=True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 1}, "seed was 0, now 1"),
        ({"samples": 0}, "samples was 2000"),
        ({"model": "rc"}, "model was arc"),
        ({"time_limit": 5}, "time limit was 60"),
        ({"overrides": {"parks.unit_cost": 6}}, "parks.unit_cost was 5.0, now 6.0"),
        ({"vary": {TARGET: [0.4]}}, "which this grid lacks"),
        ({"demand.csv": "origin,destination,low,high\nH,A,4000000,7000000\n"}, "tables changed"),
        ({"past.csv": "H->A\n4000001\n"}, "history of demand changed"),
    ],
)
def test_results_of_other_inputs_are_not_mixed_in(change, cause, tmp_path):
    init_case(folder := tmp_path / "case", "one-park")
    (folder / "past.csv").write_text("H->A\n4000000\n")
    with (folder / "case.toml").open("a") as file:
        file.write('\n[demand]\nhistory = "past.csv"\n')
    options = {"vary": {TARGET: [0.5]}, "folder": tmp_path}
    montecarlo.sweep(folder, **options)
    (cell,) = tmp_path.glob("cells/*")
    saved = cell.read_bytes()
    for key, value in change.items():
        if key.endswith(".csv"):
            (folder / key).write_text(value)
        else:
            options[key] = value
    with pytest.raises(rmln.InputError, match=cause):
        montecarlo.sweep(folder, **options)
    assert [path.read_bytes() for path in tmp_path.glob("cells/*")] == [saved]


def test_a_cell_of_a_newer_format_is_left_alone(one_park, tmp_path):
    montecarlo.sweep(one_park, {TARGET: [0.9]}, folder=tmp_path)
    (cell,) = tmp_path.glob("cells/*")
    cell.write_text(json.dumps(json.loads(cell.read_text()) | {"format_version": 2}))
    with pytest.raises(rmln.InputError, match="Upgrade"):
        montecarlo.sweep(one_park, {TARGET: [0.9]}, folder=tmp_path)


def test_a_cell_that_kills_its_workers_fails_alone_and_is_retried(one_park, tmp_path, solves):
    class LosesTheFirst:
        def submit(self, call):
            future = Future()
            if vars(self).setdefault("first", call) is call:
                future.set_exception(BrokenExecutor())
            else:
                future.set_result(call())
            return future

    broken = montecarlo.sweep(one_park, GRID, folder=tmp_path, executor=LosesTheFirst())
    assert broken.table["status"].tolist() == ["failed", "infeasible", "optimal", "optimal"]
    assert montecarlo.sweep(one_park, GRID, folder=tmp_path).counts["optimal"] == 3
    assert len(solves) == 4


@pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_sweep_resumes_to_the_same_table(how, tmp_path):
    command = ["sweep", "one-park", "--vary", f"{GAMMA}=0:1:0.05", "--samples", "200", "--out"]
    with subprocess.Popen(
        [sys.executable, "-m", "montecarlo.cli", *command, tmp_path / "broken", "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(tmp_path.glob("broken/cells/*.json"))) < 3 and process.poll() is None:
            time.sleep(0.005)
        # Workers hold the pipe too, so it closes only once they have gone with their parent.
        (os.killpg if how == "SIGINT" else os.kill)(process.pid, getattr(signal, how))
        said = process.communicate(timeout=60)[1]
    if how == "SIGINT":
        assert process.returncode == 130
        assert "cells are saved" in said
        assert "Traceback" not in said
    assert 3 <= len(list(tmp_path.glob("broken/cells/*.json"))) < 21
    for out in ("broken", "whole"):
        assert (
            not CliRunner().invoke(app, [*command, str(tmp_path / out), "--workers", "1"]).exit_code
        )
    for name in ("sweep.csv", "parks.csv", "sweep.json", "report.html"):
        assert (tmp_path / "broken" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_the_report_marks_infeasible_cells_and_keeps_names_as_text(one_park, tmp_path):
    vary = {TARGET: "0.4:0.7:0.1", RATE: "0:0.3:0.1", "name": ["<script>$x$", "=1+1"]}
    publish_sweep(montecarlo.sweep(one_park, vary, samples=50)).write(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("<svg") == page.count(">Infeasible</text>") == 2
    # Rail needs a rate of 0.196 to pass 52.1%, and reaches 67.1%: 4 + 2 cells under each name.
    assert page.count("<td>infeasible</td>") == 12
    assert "<script>" not in page
    assert set(pd.read_csv(tmp_path / "sweep.csv")["name"]) == {"<script>$x$", "'=1+1"}
