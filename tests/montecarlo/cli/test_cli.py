"""The commands, as scripts and people use them."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import rmln
from montecarlo.cli import app

QUICK = ("--samples", "400", "--years", "2", "--workers", "1")
PROGRAM = (sys.executable, "-m", "montecarlo.cli")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RMLN_DEBUG", raising=False)


def invoke(*arguments, code=0):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def document(*arguments, code=0):
    return json.loads(invoke(*arguments, "--json", code=code).stdout)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def raising(error):
    def function(*_, **__):
        raise error

    return function


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "mip", "matplotlib", "pydantic"}


def test_run_writes_everything_and_prints_only_json():
    command = [*PROGRAM, "run", "one-park", "--solver", "cbc", "--years", "2", "--json"]
    command += ["--workers", "2"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    printed, files = json.loads(done.stdout), contents("results")
    assert set(files) == {
        "design.json",
        "validation.json",
        "results.xlsx",
        "samples.csv",
        "years.csv",
        "report.html",
        "briefing.html",
    }
    assert printed["design"] == json.loads(files["design.json"])
    assert printed["validation"] == json.loads(files["validation.json"])
    assert printed["design"]["objective"] == pytest.approx(6_479_500)
    assert printed["validation"]["rates"]["target_best"]["estimate"] == pytest.approx(
        0.7947, abs=0.015
    )
    assert printed["stress"]["co2_reduction"] == pytest.approx(0.52056, abs=1e-5)
    assert "Designing" in done.stderr


@pytest.mark.parametrize(
    ("flags", "rho"),
    [
        (["--model", "sd"], 0),
        (["--model", "rc", "--method", "kkt"], 1),
        (["--set", "uncertainty.gamma=0.75"], 0.75),
        (["--set", "uncertainty.gamma=0.75", "--gamma", "0.25"], 0.25),
    ],
)
def test_design_flags_choose_the_planned_demand(flags, rho):
    printed = document("design", "one-park", "--out", "new/plan.json", *flags)
    assert printed["rho"][0]["rho"] == pytest.approx(rho)
    assert printed == json.loads(Path("new/plan.json").read_text("utf-8"))


def test_infeasible_case_is_explained_and_its_model_still_exported():
    flags = ("--set", "policy.max_subsidy_rate=0.1", "--write-model", "exact.lp")
    printed = document("design", "one-park", *flags, code=3)
    assert printed["diagnosis"]["highest_cut"]["value"] == pytest.approx(0.52056, abs=1e-5)
    assert set(contents(".")) == {"exact.lp"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("design one-park --set policy.budget", "table.key=value"),
        ("design one-park --set policy.bugdet=1", "bugdet"),
        ("design one-park --gamma 2", "gamma"),
        ("design one-park --out .", "folder"),
        ("design [bold]nowhere[/red]", "[bold]nowhere[/red]"),
        ("validate one-park missing.json", "missing.json"),
        ("validate one-park plan.json --rho a.csv --demand b.csv", "one of them"),
        ("bounds --n 5", "--gamma"),
        ("bounds --n 5 --gamma 6", "0 to 5"),
        ("bounds one-park --n 5", "Leave out --n"),
        ("bounds --gamma 1", "--n 56"),
        ("bounds --n 9999 --samples 9999999 --out big", "give 2 to"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(line, cause):
    result = invoke(*line.split(), code=2)
    assert cause in result.stderr
    assert not result.stdout
    assert not contents(".")


def test_unusable_output_is_refused_before_solving(monkeypatch):
    monkeypatch.setattr(rmln, "solve", raising(AssertionError("too late")))
    Path("taken").touch()
    assert "not a folder" in invoke("run", "one-park", "--out", "taken/below", code=2).stderr


@pytest.mark.parametrize(
    ("error", "code", "status"),
    [
        (rmln.NoDesignError("none yet"), 4, "no_design"),
        (rmln.SolverError("gave up"), 1, "failed"),
        (ZeroDivisionError("a bug"), 1, "failed"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_failures_become_exit_codes(monkeypatch, error, code, status):
    monkeypatch.setattr(rmln, "solve", raising(error))
    printed = document("design", "one-park", code=code)
    assert printed["status"] == status
    assert str(error) in printed["error"]


def test_interrupted_design_is_saved(monkeypatch, tied_design):
    best = replace(tied_design, stopped="interrupted")
    monkeypatch.setattr(rmln, "solve", lambda *_, **__: best)
    invoke("design", "one-park", code=130)
    assert rmln.load_design("design.json").parks == best.parks


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_keeps_the_design_and_the_earlier_results():
    Path("results").mkdir()
    for name in ("design.json", "validation.json"):
        Path("results", name).write_text("earlier")
    with subprocess.Popen(
        [*PROGRAM, "run", "one-park", "--years", "5000", "--workers", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("Validating"))
        os.killpg(process.pid, signal.SIGINT)
        _, said = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in said
    files = contents("results")
    assert json.loads(files.pop("design-interrupted.json"))["parks"] == pytest.approx({"P": 5e6})
    assert files == {"design.json": b"earlier", "validation.json": b"earlier"}


def test_failed_report_leaves_earlier_results_whole(monkeypatch):
    Path("results").mkdir()
    Path("results/design.json").write_text("earlier")
    monkeypatch.setattr("os.replace", raising(OSError(28, "Disk full")))
    assert "Disk full" in invoke("run", "one-park", *QUICK, code=2).stderr
    assert contents("results") == {"design.json": b"earlier"}


def test_validate_replays_given_demand_and_warns_of_overspending(tied_design):
    tied_design.save("plan.json")
    Path("draws.csv").write_text("H->A\n5000000\n4000000\n")
    flags = ("--demand", "draws.csv", "--years", "0", "--set", "policy.budget=1", "--workers", "1")
    result = invoke("validate", "one-park", "plan.json", *flags)
    rows = list(csv.DictReader(Path("results/samples.csv").read_text().splitlines()))
    assert [float(row["rho_sum"]) for row in rows] == [0.5, 0]
    assert float(rows[0]["co2_reduction_best"]) == pytest.approx(0.67072, abs=1e-5)
    assert len(re.findall("Warning: .*budget", result.stderr)) == 1
    assert "report.html" in result.stdout


def test_our_outdated_files_go_and_the_users_own_stay():
    invoke("recommend", "one-park", *QUICK, "--reliability", "0.8")
    Path("results/network.geojson").write_text('{"features": []}')
    Path("results/years.csv").write_text("H->A\n5\n")
    edited = json.loads(Path("results/design.json").read_text()) | {"parks": {"P": 7e6}}
    Path("results/design.json").write_text(json.dumps(edited))
    said = invoke("run", "one-park", *QUICK).stderr
    files = contents("results")
    assert "recommendation.json" not in files
    assert files["network.geojson"] == b'{"features": []}'
    assert (json.loads(files["design-yours.json"]), files["years-yours.csv"]) == (
        edited,
        b"H->A\n5\n",
    )
    assert "kept as design-yours.json" in said
    assert "kept as" not in invoke("run", "one-park", *QUICK).stderr
    assert contents("results").keys() == files.keys()


def test_design_keeps_a_plan_that_the_user_wrote():
    for kept in ("design-yours.json", "design-yours-2.json"):
        Path("design.json").write_text('{"parks": {"P": 1}}')
        assert kept in invoke("design", "one-park").stderr
        assert rmln.load_design(kept).parks == {"P": 1}


def test_one_file_that_cannot_be_replaced_leaves_all_as_they_were(monkeypatch):
    invoke("recommend", "one-park", *QUICK, "--reliability", "0.8")
    Path("results/design.json").unlink()
    before, replace_file = contents("results"), os.replace

    def locked(source, target):
        if Path(target).name == "results.xlsx":
            raise PermissionError(13, "Permission denied")
        replace_file(source, target)

    monkeypatch.setattr(os, "replace", locked)
    said = invoke("run", "one-park", *QUICK, "--seed", "1", code=2).stderr
    assert "results.xlsx: cannot replace this file" in said
    assert contents("results") == before


def test_zero_demand_meets_no_target_for_free():
    invoke("init", "zero", "--from", "one-park")
    Path("zero/demand.csv").write_text("origin,destination,low,high\nH,A,0,6000000\n")
    printed = document(
        "design", "zero", "--epsilon", "1", "--set", "policy.co2_target=0.92", code=3
    )
    assert printed["diagnosis"]["highest_cut"]["value"] == pytest.approx(1 - 12.07 / 116.03)
    assert (
        document("design", "zero", "--model", "sd", code=3)["diagnosis"]["highest_cut"]["value"]
        == 0
    )
    ran = document("run", "zero", "--epsilon", "1", "--set", "policy.co2_target=0.85", *QUICK)
    assert ran["design"]["rho"][0]["rho"] > 0
    assert ran["design"]["co2_reduction"] >= 0.85 - 1e-7


def test_seed_decides_the_draws(tied_design, monkeypatch):
    monkeypatch.setattr("montecarlo.report.pages.validation.render_report", lambda *_, **__: "")
    tied_design.save("plan.json")
    for out, seed in (("a", "1"), ("b", "1"), ("c", "2")):
        invoke("validate", "one-park", "plan.json", *QUICK, "--seed", seed, "--out", out)
    a, b, c = (contents(out)["samples.csv"] for out in "abc")
    assert a == b != c


def test_demand_flags_reach_the_draws(tied_design, monkeypatch):
    monkeypatch.setattr("montecarlo.report.pages.validation.render_report", lambda *_, **__: "")
    tied_design.save("plan.json")
    command = ("validate", "one-park", "plan.json", *QUICK)
    grown = document(*command, "--distribution", "beta", "--growth", "0.1", "--sobol")
    assert grown["settings"]["demand"]["distribution"] == "beta"
    assert grown["distributions"]["tonnes"]["mean"] == pytest.approx(5.5e6, rel=1e-3)
    Path("past.csv").write_text("H->A\n4100000\n4200000\n")
    past = document(*command, "--history", "past.csv", "--precision", "0.05")
    assert past["distributions"]["tonnes"]["max"] == pytest.approx(4.2e6)
    assert past["samples"] != 400


def test_bounds_gives_chances_and_the_gamma_for_a_chance():
    chances = document("bounds", "--n", "56", "--gamma", "35")
    assert chances["irwin_hall"] == pytest.approx(0.9994485631412161)
    assert chances["binomial"] == pytest.approx(0.959287, abs=1e-6)
    needed = document("bounds", "--n", "56", "--probability", str(chances["irwin_hall"]))
    assert needed["required_gamma"]["irwin_hall"] == pytest.approx(35)
    assert "0.826226" in invoke("bounds", "--n", "56", "--gamma", "35").stdout
