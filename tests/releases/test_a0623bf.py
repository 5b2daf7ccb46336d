"""Programs written for release a0623bf keep working, and what it stored still opens.

That release wrote every file in ``a0623bf/``. They stand for users' own: never write them anew.
"""

import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from released import assert_holds, assert_same_table, assert_same_workbook, read_json
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app
from rmln.case import Link, Node, Pair

STORED = Path(__file__).with_name("a0623bf")
pytestmark = pytest.mark.filterwarnings("ignore:.*other versions")


def stored(name):
    return read_json(STORED / name)


def test_records_are_the_tuples_that_they_were():
    pair, link, node = Pair("H", "A", 1, 2), Link("H", "P", 3), Node("P", "park")
    assert (tuple(pair), tuple(link), len(node)) == (("H", "A", 1, 2), ("H", "P", 3, None), 10)
    assert {("H", "A", 1, 2): "found"}[pair] == "found"
    assert pair._replace(low=0)._asdict() == {
        "origin": "H",
        "destination": "A",
        "low": 0,
        "high": 2,
    }
    assert pickle.loads(pickle.dumps(link)) == link == Link._make(link)


def test_settings_and_routes_keep_their_attributes(one_park):
    modes, routes = one_park.settings.modes, one_park.routes
    assert (modes.lgv.cost, modes.hgv.transfer_time, modes.rail.capacity) == (0.4, 0.2, 2e6)
    assert hash(one_park.settings) == hash(rmln.load_case("one-park").settings)
    assert (routes.mode.tolist(), routes.link.tolist()) == ([0, 1, 2], [-1, -1, 0])
    assert (routes.n_parks, routes.n_links, routes.twin.tolist()) == (1, 1, [-1, -1, 1])


@pytest.mark.parametrize("name", ["czt", "starter"])
def test_a_case_keeps_its_hash_its_draws_and_its_results(name, tmp_path):
    case = rmln.load_case(STORED / name if name == "starter" else name)
    results = STORED / f"{name}-results"
    design = rmln.load_design(results / "design.json")
    assert_holds(stored(results / "design.json"), json.loads(json.dumps(design.to_dict())))
    assert case.content_hash == design.provenance["case_hash"]
    assert case.settings.model_dump(mode="json") == design.provenance["settings"]

    again = rmln.solve(case)
    assert (again.objective, again.spend) == pytest.approx((design.objective, design.spend))
    assert again.parks == pytest.approx(design.parks)
    years = len(pd.read_csv(results / "years.csv"))
    montecarlo.validate(case, design, samples=20, years=years, explain=False).write(tmp_path)
    for table in ("samples.csv", "years.csv"):
        assert_same_table(results / table, tmp_path / table)


def test_the_commands_write_all_that_they_wrote(tmp_path):
    old, case = STORED / "starter-results", str(STORED / "starter")
    checked = CliRunner().invoke(app, ["check", case, "--json"])
    assert_holds(stored(old / "check.json"), json.loads(checked.stdout))
    flags = ["--samples", "20", "--years", "2", "--workers", "1", "--out", str(tmp_path)]
    assert not CliRunner().invoke(app, ["run", case, *flags]).exit_code
    # That release's interval for the mean of a rare measure was too narrow.
    for name in ("design.json", "validation.json"):
        assert_holds(stored(old / name), stored(tmp_path / name), name, may_widen=True)
    was, now = (stored(folder / "network.geojson")["features"] for folder in (old, tmp_path))
    assert_holds(was, now[: len(was)])
    assert not any(feature["properties"]["tonnes"] for feature in now[len(was) :])
    assert_same_workbook(old / "results.xlsx", tmp_path / "results.xlsx", may_widen=True)


def test_a_saved_sweep_resumes(one_park, tied_design, tmp_path, monkeypatch):
    monkeypatch.setattr(rmln, "solve", None)
    shutil.copytree(STORED / "sweep", tmp_path, dirs_exist_ok=True)
    vary = {"policy.co2_target": [0.6, 0.9]}
    result = montecarlo.sweep(one_park, vary, samples=100, folder=tmp_path)
    assert result.table["status"].tolist() == ["optimal", "infeasible"]
    assert result.design(0).subsidies == pytest.approx(tied_design.subsidies)
    assert sum(flow.tonnes for flow in result.design(0).flows) == pytest.approx(5e6)


def test_a_saved_sweep_takes_more_cells(tmp_path):
    shutil.copytree(STORED / "starter-sweep/cells", tmp_path / "cells")
    vary = {"modes.rail.cost": "0.07,0.09,0.11"}
    table = montecarlo.sweep(STORED / "starter", vary, samples=50, folder=tmp_path).table
    old = pd.read_csv(STORED / "starter-sweep/sweep.csv").dropna(axis=1)
    pd.testing.assert_frame_equal(table.head(2)[old.columns], old, check_dtype=False)
    assert table["status"][2] == "optimal"
