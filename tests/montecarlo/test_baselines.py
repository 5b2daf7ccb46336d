"""What a cut is measured against stays put, and every verdict says what it is."""

import json

import pytest
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app

DIRTIER = {"modes.truck.emission": [0.085, 0.12]}


@pytest.fixture(scope="module")
def plan(faults):
    return rmln.load_design(faults / "estuary-plan.json")


@pytest.mark.parametrize("as_path", [True, False])
def test_a_sweep_keeps_the_today_of_the_case_before_it_is_varied(estuary, plan, as_path):
    found = montecarlo.sweep("estuary" if as_path else estuary, DIRTIER, design=plan, samples=300)
    stated = montecarlo.validate(estuary, plan, samples=300, years=0, explain=False)
    today = estuary.summary().today_co2 / 1000
    assert found.table["reliability"].tolist() == [stated.reliability.estimate, 0]
    assert found.table["baseline_co2"].tolist() == pytest.approx([today, today])
    assert f"today's {today:,.0f} t CO2 a year, before any setting is varied" in found.summary()


def test_a_swept_value_gives_the_cut_that_the_same_value_gives_when_drawn(estuary, plan):
    swept = montecarlo.sweep(estuary, DIRTIER, design=plan, samples=300).table["realised_cut"][1]
    nearly = {"modes.truck.emission": (0.12, 0.12 + 1e-9)}
    drawn = montecarlo.validate(estuary, plan, samples=300, years=0, uncertain=nearly)
    assert swept == pytest.approx(drawn.distributions["co2_reduction_worst"].mean, abs=1e-6)


def test_a_designed_cell_is_held_to_the_same_today(estuary):
    statuses = montecarlo.sweep(estuary, {"modes.truck.emission": [0.5]}, samples=0).table["status"]
    assert statuses.tolist() == ["infeasible"]


def test_the_baseline_may_be_varied_beside_what_moves_today(estuary, plan):
    vary = DIRTIER | {"policy.baseline": ["today", "direct"]}
    found = montecarlo.sweep(estuary, vary, design=plan, samples=0)
    today, direct, same_today, dirtier = found.table["baseline_co2"]
    assert found.table["policy.baseline"].tolist() == ["today", "direct"] * 2
    assert (same_today, dirtier) == pytest.approx((today, direct * 0.12 / 0.085))
    assert "each combination's own baseline" in found.summary()


def test_saved_cells_that_had_their_own_today_are_worked_again(estuary, plan, tmp_path):
    def swept():
        return montecarlo.sweep(estuary, DIRTIER, design=plan, samples=100, folder=tmp_path).table

    right = swept()
    for path in tmp_path.glob("cells/*.json"):
        document = json.loads(path.read_text())
        del document["cell"]["conditions"]["the case before it is varied"]
        document["cell"]["row"]["reliability"] = 0.5
        path.write_text(json.dumps(document))
    assert swept().equals(right)


def test_a_setting_that_moves_today_brings_a_warning_with_both_figures(estuary):
    before = estuary.summary().today_co2 / 1000
    with pytest.warns(rmln.RmlnWarning, match=f"from {before:,.0f} to") as caught:
        case = rmln.load_case("estuary", {"modes.truck.emission": 0.12})
    assert f"to {case.summary().today_co2 / 1000:,.0f} t" in str(caught[0].message)


@pytest.mark.filterwarnings("error")
def test_a_setting_that_leaves_today_alone_brings_none():
    rmln.load_case("estuary", {"policy.budget": 1e6, "modes.truck.emission": 0.085})
    rmln.load_case("estuary", {"policy.baseline": 50_000, "modes.truck.emission": 0.12})


def test_every_verdict_gives_its_baseline_in_tonnes(one_park, tied_design):
    """5 million t, over 410 km, at 0.283 kg a t-km."""
    certain = rmln.Case.from_frames(
        one_park.settings,
        **one_park.to_frames()
        | {"demand": one_park.to_frames()["demand"].assign(low=5e6, high=5e6)},
    )
    designs = {"a": tied_design, "b": rmln.Design({})}
    verdicts = [
        rmln.solve(one_park),
        montecarlo.validate(one_park, tied_design, samples=50, years=0),
        montecarlo.compare(one_park, designs, samples=50),
        montecarlo.sweep(one_park, {"policy.budget": [1e9]}, samples=0),
        montecarlo.recommend(one_park, 0.5, samples=100, frontier=False),
        montecarlo.stress.stress(certain, tied_design),
    ]
    for verdict in verdicts:
        assert "direct (580,150 t CO2 a year" in verdict.summary(), type(verdict)


def test_an_infeasible_case_says_which_demand_it_assumed_and_that_the_mean_would_do(tmp_path):
    """Rail is full at 2 million t, and the rest goes by heavy truck: 66% is a cut for 5 million."""
    flags = ["--set", "uncertainty.gamma=none", "--set", "policy.co2_target=0.66"]
    command = ["design", "one-park", *flags, "--out", str(tmp_path / "design.json")]
    refused = CliRunner().invoke(app, command)
    assert refused.exit_code == 3
    assert "a demand of 5,900,000 t a year, 18.0% above the mean" in refused.output
    assert "Mean demand would do" in refused.output
    advice = refused.output.split("Plan for it with ")[1].split()
    assert CliRunner().invoke(app, [*command, *advice]).exit_code == 0


def test_it_says_so_too_if_mean_demand_would_not_do(one_park):
    with pytest.raises(rmln.InfeasibleError, match="Mean demand would not do either") as refused:
        rmln.solve(one_park.with_settings({"policy.co2_target": 0.8}), model="rc")
    assert refused.value.diagnosis.at_mean_demand == (None, True)
