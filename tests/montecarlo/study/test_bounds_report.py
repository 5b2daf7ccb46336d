"""The bounds side by side, and their report."""

import json
import math
from xml.etree import ElementTree

import pandas as pd
import pytest
from typer.testing import CliRunner

import montecarlo
from montecarlo.cli import app
from montecarlo.report import publish_bounds


def test_curves_hold_the_reference_values_and_the_draws_agree():
    result = montecarlo.compare_bounds(56, gamma=30.1, samples=20_000)
    within, beyond = (t.set_index("gamma") for t in (result.satisfaction, result.violation))
    assert 30.1 in within.index
    assert within.loc[30, ["irwin_hall", "binomial", "exponential"]].tolist() == pytest.approx(
        [0.8222675264637144, 0.655560, 0.133122], abs=1e-6
    )
    assert within.loc[30, "sampled_low"] < 0.82227 < within.loc[30, "sampled_high"]
    assert beyond.loc[30, "sampled"] == pytest.approx(1 - within.loc[30, "sampled"])
    assert beyond.loc[55, "irwin_hall"] == pytest.approx(1 / math.factorial(56), rel=1e-9, abs=0)


def test_costs_follow_each_methods_gamma(one_park):
    result = montecarlo.compare_bounds(one_park, probability=0.6, samples=100)
    costs = result.costs.set_index("method")
    # For one pair, no bound reaches 0.6. Capacity is 4 + 2 gamma million t, at 5 a tonne.
    assert costs.index.tolist() == ["irwin_hall", "normal"]
    normal = 0.5 + 0.2533471 / 12**0.5
    assert costs["spend"].tolist() == pytest.approx([61e6 + 1e7 * g for g in (0.6, normal)])
    assert costs.loc["normal", "extra_spend"] == pytest.approx(1e7 * (normal - 0.6), rel=1e-4)
    assert "67 million" in publish_bounds(result).page


def test_a_gamma_with_no_design_has_no_price(one_park):
    result = montecarlo.compare_bounds(one_park, samples=100)
    strict = montecarlo.compare_bounds(one_park.with_settings({"policy.co2_target": 0.7}))
    assert set(result.costs["status"]) == {"optimal"}
    assert set(strict.costs["status"]) == {"infeasible"}
    assert "proven that no design exists" in strict.summary()
    assert ">infeasible</td>" in publish_bounds(strict).page


@pytest.mark.parametrize("n", [2, 3001])
def test_the_command_writes_figures_and_tables_for_any_n(n, tmp_path):
    command = ["bounds", "--n", str(n), "--samples", "500", "--out", str(tmp_path), "--json"]
    printed = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)
    required = pd.read_csv(tmp_path / "required_gamma.csv").set_index("probability")
    expected = 2 - 0.1**0.5 if n == 2 else n / 2 + 1.6448536 * (n / 12) ** 0.5
    assert required.loc[0.95, "irwin_hall"] == pytest.approx(expected, abs=1e-3)
    assert printed["required_gamma"]["irwin_hall"] == pytest.approx(expected, abs=1e-3)
    for name in ("satisfaction", "violation", "required_gamma"):
        assert (tmp_path / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        svg = ElementTree.parse(tmp_path / f"figures/{name}.svg")
        assert "Irwin-Hall (exact)" in svg.getroot().itertext()
