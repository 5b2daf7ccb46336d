"""The paper's study: the quick run of the manual, and the judging of claims."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from montecarlo.cli import app
from montecarlo.study import claims
from montecarlo.study.grids import EPSILON, GAMMA, RATE, TARGET

MANUAL = (Path(__file__).parents[3] / "docs" / "reproduce.md").read_text("utf-8")


def test_the_quick_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = re.search(r"^rmln (reproduce --quick --out study)$", MANUAL, re.MULTILINE)[1]
    result = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output

    cells = pd.read_csv("study/robustness.csv").set_index([GAMMA, EPSILON])
    assert cells.loc[[(5, 0), (55, 0)], "objective"].tolist() == pytest.approx(
        [126_461_340, 164_195_270], rel=1e-4
    )
    assert cells.loc[(30, 0), "irwin_hall"] == pytest.approx(0.8222675264637144)
    assert cells.loc[(30, 0), "reliability_low"] > 0.99
    policy = pd.read_csv("study/policy.csv").set_index([RATE, TARGET])["status"]
    assert (policy[0, 0.65], policy[0.3, 0.7]) == ("optimal", "infeasible")
    wam = pd.read_csv("study/wam.csv").set_index([GAMMA, EPSILON])["wam"]
    assert wam[55, 1] == 0
    assert 55 / 56 <= wam[55, 0] <= 1

    judged = {row["claim"]: row for row in json.loads(result.stdout)["claims"]}
    assert judged["Nodes, candidate parks, pairs, routes"]["agrees"] == "yes"
    assert judged["Exact chance at gamma 25"]["ours"] == "8.27%"
    assert "gamma 23" in judged["Exact chance at gamma 25"]["reason"]
    unsubsidised = judged["Highest target at a top subsidy rate of 0%"]
    assert unsubsidised["agrees"] == "no"
    assert "8.24 a tonne cheaper than heavy truck on all 28 hub links" in unsubsidised["reason"]
    assert judged["Highest target at a top subsidy rate of 10%"]["agrees"] == "undecided"

    page = Path("study/report.html").read_text("utf-8")
    figures = {path.stem for path in Path("study/figures").glob("*.pdf")}
    assert {"fig4a", "fig4b", "fig8", "fig9", "fig9_time30", "penalties_time15"} < figures
    assert page.count("<svg") == len(figures)
    # The manual's table is of the full run, which decides more but must not disagree.
    for claim, row in judged.items():
        printed = re.search(rf"^\| {re.escape(claim)} \|.*", MANUAL, re.MULTILINE)[0]
        assert f"| {row['paper']} |" in printed
        assert row["agrees"] == "undecided" or f"| {row['agrees']} |" in printed


@pytest.mark.parametrize(
    ("statuses", "agrees"),
    [
        (("optimal", "feasible", "infeasible"), "yes"),
        (("optimal", "optimal", "feasible"), "no"),
        (("optimal", "infeasible", "infeasible"), "no"),
        (("optimal", "optimal", "no_design"), "undecided"),
        (("optimal", "no_design", "infeasible"), "undecided"),
    ],
)
def test_a_time_out_decides_no_claim(statuses, agrees, czt):
    spend = [1.0 if status in ("optimal", "feasible") else None for status in statuses]
    table = pd.DataFrame(
        {RATE: 0, TARGET: [0.525, 0.55, 0.575], "status": statuses, "spend": spend}
    )
    assert next(claims.of_reachable_targets(table, czt)).agrees == agrees


@pytest.mark.parametrize(
    ("cuts", "verdicts"),
    [((0.645, 0.606), ["yes"] * 4), ((0.645, 0.7), ["yes", "no", "no", "no"])],
)
def test_verdicts_follow_the_figures(cuts, verdicts):
    table = pd.DataFrame({GAMMA: [5, 55], EPSILON: 0, "status": "optimal", "co2_reduction": cuts})
    assert [claim.agrees for claim in claims.of_the_cut(table)] == verdicts
    unproven = claims.of_the_cut(table.assign(status="feasible"))
    assert {claim.agrees for claim in unproven} == {"undecided"}
