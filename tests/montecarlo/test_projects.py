"""Projects, years and levies in the commands that work on one year."""

import json
from itertools import compress, product

import openpyxl
import pytest
from corridor import committing, corridor
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app
from montecarlo.report import publish_comparison, publish_validation
from montecarlo.stress import stress
from rmln.case import init_case

LOGIT = {"carrier.model": "logit", "carrier.spread": 0.2}
PLAN = rmln.Design({}, projects={"Deeper river": 2030, "Damson yard": 2040})
QUICK = {"samples": 50, "years": 0}


@pytest.fixture(scope="module")
def case():
    return rmln.load_case("estuary-horizon")


@pytest.mark.parametrize("settings", [{}, LOGIT])
def test_a_validation_names_what_is_open_in_its_year(case, settings, tmp_path):
    case = case.with_settings(settings)
    first, later = (
        montecarlo.validate(case.in_year(y), PLAN, samples=50, years=1) for y in (2030, 2040)
    )
    assert first.against_nothing.levers["name"].tolist() == ["Deeper river"]
    assert "2 projects (Damson yard, Deeper river)" in later.answers()["The plan"]
    assert "target for 2040" in later.answers()["The target"]
    publish_validation(later).write(tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["projects"]
    assert [row[:2] for row in sheet.values][1:] == [("Deeper river", 23e6), ("Damson yard", 55e6)]
    features = json.loads((tmp_path / "network.geojson").read_text("utf-8"))["features"]
    assert "Damson yard" in {feature["properties"]["project"] for feature in features}


@pytest.mark.parametrize("settings", [{}, LOGIT])
def test_levies_bring_their_revenue_in_every_result(one_park, settings):
    """With nothing built, all goes direct."""
    levies = {"modes.lgv.charge": 0.01, "modes.lgv.external_cost": 0.03, "policy.carbon_price": 20}
    case = one_park.with_settings(settings | levies)
    km, kg = case.routes.km[0, 0], case.routes.emission[0]
    nothing = rmln.Design({})
    found = montecarlo.validate(case, nothing, uncertain={"modes.lgv.charge": "50%"}, **QUICK)
    draws = found.samples
    assert draws["charge_revenue"].tolist() == pytest.approx(
        draws["tonnes"] * km * draws["modes.lgv.charge"]
    )
    assert draws["carbon_revenue"].tolist() == pytest.approx(draws["tonnes"] * kg * 0.02)
    assert draws["external_cost"].tolist() == pytest.approx(draws["tonnes"] * km * 0.03)
    assert "Charges bring in" in found.answers()["Revenue"]

    compared = montecarlo.compare(
        case, {"none": nothing, "park": rmln.Design({"P": 6e6})}, samples=50
    )
    assert compared.table["charge_revenue"][0] == pytest.approx(draws["tonnes"].mean() * km * 0.01)
    assert "Revenue from charges" in publish_comparison(compared).page
    swept = montecarlo.sweep(case, {"modes.lgv.charge": [0, 0.02]}, design=nothing, samples=0)
    assert swept.table["charge_revenue"].fillna(0).tolist() == pytest.approx([0, 5e6 * km * 0.02])
    assert case.summary().revenue == pytest.approx(5e6 * (km * 0.01 + kg * 0.02))


def test_a_charge_moves_freight_as_a_cost_does_and_an_external_cost_moves_none(
    estuary, estuary_plan
):
    def cut(settings):
        case = estuary.with_settings({"policy.baseline": 1e5} | settings)
        return montecarlo.validate(case, estuary_plan, explain=False, **QUICK).tipping

    charged = cut({"modes.truck.charge": 0.3})
    assert charged.cut == pytest.approx(cut({"modes.truck.cost": 0.41}).cut)
    assert charged.cut != cut({}).cut == cut({"modes.truck.external_cost": 1}).cut


def test_a_sweep_over_years_and_settings_keeps_the_base_year(case):
    vary = {"horizon.year": [2030, 2040], "modes.truck.emission": [0.05, 0.1]}
    table = montecarlo.sweep("estuary-horizon", vary, design=PLAN, samples=20).table
    assert table["baseline_co2"].tolist() == pytest.approx([case.routes.fixed_baseline / 1000] * 4)
    assert table["projects"].tolist() == ["Deeper river"] * 2 + ["Deeper river; Damson yard"] * 2
    assert table["co2_reduction"][0] > table["co2_reduction"][1]


def test_a_price_that_only_an_appraisal_draws_is_not_said_to_vary(case):
    found = montecarlo.validate(case, PLAN, uncertain={"horizon.co2_value": "50%"}, **QUICK)
    assert found.scope.varied == ("demand",)
    assert "only an appraisal draws it: horizon.co2_value" in found.scope.sentence()


@pytest.mark.parametrize("settings", [{}, LOGIT])
def test_recommend_finds_the_cheapest_whole_projects_that_hold(settings):
    policy = {"policy.budget": 1e8, "policy.co2_target": 0.05}
    case = committing(corridor(1, 4, (2030,), **policy, **settings), {"P1": "yes"})
    found = montecarlo.recommend(case, 0.8, samples=1000, frontier=False)
    names = case.projects.names
    plans = {
        str(bits): rmln.Design({}, projects=dict.fromkeys(compress(names, bits)))
        for bits in product((0, 1), repeat=len(names))
    }
    table = montecarlo.compare(case, plans, samples=1000).table
    assert found.verdict == "certified" and "P1" in found.design.projects
    assert found.design.spend == pytest.approx(table["spend"][table["reliability"] > 0.84].min())
    assert (found.spend_bound or 0) <= found.design.spend


def test_the_stress_test_is_of_the_year_asked_for(case):
    later = case.in_year(2040)
    demand = later.demand(later.gamma / len(later.pairs))
    expected = PLAN.carrier(later).respond(demand).co2_reduction
    assert stress(later, PLAN).co2_reduction == pytest.approx(expected)


def test_a_table_of_plans_stands_wherever_a_design_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    init_case("case", "estuary-horizon")
    quick = "--samples 20 --workers 1 --json"

    def run(line):
        return CliRunner().invoke(app, line.split(), catch_exceptions=False)

    compared = json.loads(run(f"compare case case/plans.csv --year 2040 {quick}").stdout)
    assert compared["projects"]["Yards first"] == ["Cedar yard", "Damson yard", "Port line"]
    several = run(f"validate case case/plans.csv {quick}")
    assert several.exit_code == 2 and "Choose one with --plan: Yards first" in several.stdout
    for line in (
        f"validate case case/plans.csv --years 0 {quick}",
        "stress case case/plans.csv --json",
        f"sweep case --design case/plans.csv --vary policy.carbon_price=0,50 --out swept {quick}",
    ):
        assert (
            json.loads(run(f"{line} --plan River --year 2040").stdout)["settings"]["horizon"][
                "year"
            ]
            == 2040
        )
