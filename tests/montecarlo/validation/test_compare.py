import csv

import numpy as np
import pytest
from scipy.stats import multinomial
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app
from montecarlo.sampling.intervals import paired_rates


def rail_first(capacity):
    return rmln.Design({"P": capacity}, {("H", "P"): 0.2})


def test_differences_match_hand_calculation(one_park):
    designs = {"small": rail_first(4.9e6), "large": rail_first(5e6)}
    result = montecarlo.compare(one_park, designs, samples=5000)
    row = result.table.iloc[1]
    # 100,000 t more, at 60.40 kg a tonne, lets this much more of the 2 million t range pass.
    gain = 60.40 * 1e5 / (0.6 * 116.03) / 2e6
    assert row.reliability_difference_low < gain < row.reliability_difference_high
    assert row.spend_difference == pytest.approx(5e5)
    # It saves 28.5 a tonne on the part of it that demand reaches.
    assert row.carrier_cost_difference_low < -28.5e5 * 0.525 < row.carrier_cost_difference_high
    paired = row.co2_reduction_difference_high - row.co2_reduction_difference_low
    assert paired < (row.co2_reduction_high - row.co2_reduction_low) / 5
    assert result.parks.loc["P"].tolist() == [4.9e6, 5e6]
    assert list(result.best.values()) == ["small", "large", "large", "large"]


def test_a_lead_in_a_few_draws_names_no_winner(one_park):
    """10,000 t more lets 0.4% more of the draws pass, which 500 draws cannot show."""
    designs = {"a": rail_first(4.99e6), "b": rail_first(5e6), "none": rmln.Design({})}
    result = montecarlo.compare(one_park, designs, samples=500)
    assert 0 < result.table["reliability_difference"][1] < 0.01
    assert result.winners["reliability"] == ("b", ("a",), False)
    assert result.to_dict()["best"]["reliability"] is None
    assert "Likeliest to meet the target: cannot tell, as “b” and “a” are too close" in str(result)


@pytest.mark.parametrize(("gain", "loss"), [(0.01, 0.001), (0.05, 0.1), (0.4, 0.3)])
def test_the_paired_interval_keeps_its_coverage(gain, loss):
    n, covered = 25, 0
    for wins in range(n + 1):
        for losses in range(n + 1 - wins):
            interval = paired_rates(np.arange(n) < wins, np.arange(n) >= n - losses)
            if interval.low <= gain - loss <= interval.high:
                counts = [wins, losses, n - wins - losses]
                covered += multinomial.pmf(counts, n, [gain, loss, 1 - gain - loss])
    assert covered >= 0.95


def test_the_command_keeps_names_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rail_first(5e6).save("=1+1.json")
    rail_first(6e6).save("<b>.json")
    arguments = ["compare", "one-park", "=1+1.json", "<b>.json", "--samples", "100"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    rows = csv.DictReader((tmp_path / "results/comparison.csv").read_text().splitlines())
    assert [row["design"] for row in rows] == ["'=1+1", "<b>"]
    assert '<th scope="row">&lt;b&gt;</th>' in (tmp_path / "results/report.html").read_text("utf-8")
    assert CliRunner().invoke(app, arguments[:3]).exit_code == 2
