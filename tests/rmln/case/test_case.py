"""Settings, DataFrames, summaries, and the commands that start a case."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

import rmln
from montecarlo.cli import app
from rmln import Case, InputError
from rmln.case import init_case


def test_text_overrides_take_the_settings_type(one_park):
    text = {
        "policy.budget": "2_000_000",
        "uncertainty.gamma": "none",
        "name": "007",
        "simulation.seasonality": ",".join("2" * 12),
    }
    settings = one_park.with_settings(text).settings
    assert (settings.policy.budget, settings.uncertainty.gamma, settings.name) == (2e6, None, "007")
    assert settings.simulation.seasonality == (2,) * 12
    assert rmln.load_case("one-park", text).settings == settings


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("policy.co2_target", "60", "For 60%, write 0.60"),
        ("policy.co2_traget", 0.5, "Did you mean policy.co2_target"),
        ("gamma", 1, "Did you mean uncertainty.gamma"),
        ("policy", 1, "this is a table"),
        ("policy.budget", "nan", "finite"),
        ("policy.budget", "true", "not a number"),
        ("uncertainty.gamma", 2, "from 0 to 1, the number"),
        ("modes.rail.capacity", None, "H-P have no capacity"),
        ("files.encoding", "rot13", "known code page"),
    ],
)
def test_bad_overrides(one_park, key, value, message):
    with pytest.raises(InputError, match=message):
        one_park.with_settings({key: value})
    with pytest.raises(InputError, match=message):
        rmln.load_case("one-park", {key: value})


def test_frames_round_trip(czt):
    assert Case.from_frames(czt.settings, **czt.to_frames()).content_hash == czt.content_hash


def test_frames_with_numeric_ids_and_a_matrix(one_park):
    nodes = pd.DataFrame({"id": [1, 2, 3], "kind": ["hub", "park", "demand"], "city": [None, 7, 7]})
    road = pd.DataFrame([[400, 410], [None, 10]], index=[1, 2], columns=[2, 3])
    demand = pd.DataFrame({"origin": [1], "destination": [3.0], "low": [1], "high": [2]})
    case = Case.from_frames(one_park.settings, nodes=nodes, road=road, demand=demand)
    assert case.routes.cost == pytest.approx([266.5, 238])
    with pytest.raises(InputError, match="demand, row 0, column low"):
        Case.from_frames(one_park.settings, nodes=nodes, road=road, demand=demand.assign(low=-1))


def test_the_ceiling_by_hand(one_park):
    # At the lowest demand, rail carries half; with too little subsidy, heavy trucks carry all.
    assert one_park.summary().co2_ceiling == pytest.approx(1 - (12.07 + 55.63) / 2 / 116.03)
    poor = one_park.with_settings({"policy.max_subsidy_rate": 0.1}).summary()
    assert poor.co2_ceiling == pytest.approx(1 - 55.63 / 116.03)
    assert "no design can reach" in str(poor)


def test_a_park_that_never_pays_is_unusable(one_park):
    dear = {f"modes.{mode}.transfer_cost": 100 for mode in ("hgv", "rail")}
    summary = one_park.with_settings(dear).summary()
    assert "dearer" in summary.unusable_parks["P"]
    assert summary.co2_ceiling == pytest.approx(0)


def test_notebook_display_keeps_names_as_text(one_park):
    case = replace(one_park, settings=one_park.settings.model_copy(update={"name": "<script>"}))
    assert "&lt;script&gt;" in case._repr_html_()


@pytest.mark.parametrize("xlsx", [False, True])
def test_init_copies_and_never_overwrites(tmp_path, czt, xlsx):
    init_case(tmp_path, "czt", xlsx=xlsx)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="never overwrites"):
        init_case(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert rmln.load_case(tmp_path).content_hash == czt.content_hash


def test_commands(tmp_path):
    run = CliRunner().invoke
    assert run(app, ["init", str(tmp_path), "--from", "czt"]).exit_code == 0
    assert run(app, ["init", str(tmp_path)]).exit_code == 2
    summary = json.loads(run(app, ["check", str(tmp_path), "--json"]).stdout)
    assert summary["routes"] == {"direct": 56, "hgv": 624, "rail": 184}
    assert run(app, ["check", str(tmp_path), "--set", "policy.co2_target=60"]).exit_code == 2
