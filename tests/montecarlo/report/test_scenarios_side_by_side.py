"""Appraisals, comparisons and briefings under scenarios, on two towns of 100 t each.

A tonne costs 100 by truck, and 50 + 10 by rail and feeder. "Yard" makes room for 50 t more at one
town, for 1,000. "Line" lifts a fee of 10 from the other's 100 t, for 400. So they are worth:

                 a tonne by truck, by rail    Yard                     Line
    As stated    100    60                    50 * 40 - 1000 = 1000    1000 - 400 = 600
    Dear rail    100    85                    50 * 15 - 1000 = -250    600
    Dear trucks  150    65                    50 * 85 - 1000 = 3250    600
"""

import io
import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from advised import sections_of, text_of
from towns import town, towns

import montecarlo
import rmln
from montecarlo.evaluation.outcome import Router
from montecarlo.report import publish_appraisal, publish_comparison
from montecarlo.report.briefing.appraisal import appraisal_briefing
from montecarlo.report.briefing.plan import plan_briefing
from montecarlo.report.briefing.scenarios import scenario_in_force
from montecarlo.sampling.assumptions import scenario_changes
from montecarlo.validation import comparison_scenarios
from rmln.case import init_case

pytestmark = pytest.mark.filterwarnings("ignore:.*over the (capital )?budget")

RAIL, TRUCKS, NOTHING = "<b>Dear rail", "=Dear trucks", "doing nothing"
TWO = {f'scenarios."{RAIL}".modes.rail.cost': 0.75, f'scenarios."{TRUCKS}".modes.truck.cost': 1.5}
PLANS = {
    "Yard": rmln.Design({}, projects={"Park A": None}),
    "Line": rmln.Design({}, projects={"Line B": None}),
}
WORTH = {"As stated": (1000, 600), RAIL: (-250, 600), TRUCKS: (3250, 600)}
CHANGE = f"the advice would change to “Line” under “{RAIL}”. It holds under “{TRUCKS}”."


def case_with(settings=TWO):
    yard, line = town(room=50, more_room=50, capital=1000), town(fee=10, new_fee=0, capital=400)
    return towns(settings, A=yard, B=line)


def appraisal_with(settings=TWO, plans=PLANS, **further):
    return montecarlo.appraise(case_with(settings), plans, samples=2, **further)


def npvs(found):
    return {
        name: tuple(round(plan.npv, 6) for plan in [*each.plans.values()][1:])
        for name, each in found.scenarios.items()
    }


def test_every_output_of_an_appraisal_has_them():
    found = appraisal_with()
    published = publish_appraisal(found)
    document = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert [(each["name"], each["npv"]) for each in document["scenarios"]] == [
        (RAIL, pytest.approx({"Yard": -250, "Line": 600})),
        (TRUCKS, pytest.approx({"Yard": 3250, "Line": 600})),
    ]
    assert document["as_stated"]["bcr"] == pytest.approx({"Yard": 2, "Line": 2.5})
    assert document["scenarios"][0]["regret"] == pytest.approx(
        {NOTHING: 600, "Yard": 850, "Line": 0}
    )
    assert document["least_regret"] == "Yard"
    assert document["scenario_advice"]["changes"] == {RAIL: "Line"}

    report, briefing = text_of(published.page), text_of(published.briefing)
    regret = "its NPV is at most 850 EUR below the best choice's, against 2,650 EUR for “Line”."
    for text in (found.summary(), report):
        assert f"At mean demand, {CHANGE}" in text
        assert f"“Yard” has the least regret: at mean demand, {regret}" in text
    assert "Yard 1,000* −250 3,250* 850 least" in " ".join(found.summary().split())
    assert f"{RAIL} Rail cost is 0.75 EUR a t-km Line" in report
    assert "Yard 1,000 ratio 2.00 −250 ratio 0.75 3,250 ratio 4.25" in report
    assert f"Line 2,650 {TRUCKS}" in report
    assert f"At average demand, {CHANGE} If any of these futures may come, “Yard” has" in briefing
    assert "does not test" not in briefing and "All this is under" not in briefing
    assert RAIL not in published.page + published.briefing

    workbook = openpyxl.load_workbook(io.BytesIO(published.files["appraisal.xlsx"]))
    sheet = workbook["scenarios_at_mean_demand"]
    head, *rows = sheet.values
    yard = dict(zip(head, rows[4], strict=True))
    assert (yard["scenario"], yard["plan"], yard["is_best"]) == (RAIL, "Yard", False)
    assert (yard["npv"], yard["regret"]) == pytest.approx((-250, 850))
    assert sheet.cell(9, 1).data_type == "s"


def test_a_case_with_none_says_nothing_of_them():
    found = appraisal_with({})
    assert (found.to_dict()["scenarios"], found.to_dict()["least_regret"]) == ([], None)
    assert "scenario" not in found.summary() + " ".join(appraisal_briefing(found).trust.values())


def test_under_a_scenario_the_table_is_the_same_and_the_advice_is_that_scenario_s():
    found = appraisal_with(TWO | {"scenario": RAIL})
    assert npvs(found) == WORTH
    assert (found.advice.plan, found.least_regret) == ("Line", "Yard")
    assert found.summary().splitlines()[1].startswith(f"The scenario is “{RAIL}”")
    briefing = appraisal_briefing(found)
    said = f"change to “Yard” as the case is stated and under “{TRUCKS}”."
    assert said in sections_of(briefing)["And in other futures?"]
    top = text_of(briefing.page().partition('class="cards"')[0])
    assert f"under the scenario “{RAIL}”, in which rail cost is 0.75 EUR a tonne and km." in top


def test_a_searched_plan_stays_as_it_was_found():
    """It builds both, though under dear rail a new search would drop the yard."""
    found = appraisal_with(plans={}, search=True)
    worth = {name: each.plans["best value"].npv for name, each in found.scenarios.items()}
    assert worth == pytest.approx({name: sum(both) for name, both in WORTH.items()})


def test_a_scenario_has_its_own_discount_rate_capital_budgets_and_target():
    """Capital is paid in 2029, and all else falls in 2030. The yard cuts 66% and the line 52.5%."""
    own = {
        "Rate.horizon.discount_rate": 0.25,
        "Overrun.horizon.capital_factor": 2.25,
        "Poor.policy.budget": 999,
        "Tight.policy.capital_budget": 399,
        "Strict.policy.co2_target": 0.6,
    }
    found = appraisal_with({f"scenarios.{key}": value for key, value in own.items()})
    under = found.scenarios
    assert under["Rate"].plans["Yard"].npv == pytest.approx(2000 / 1.25**5 - 1000 / 1.25**4)
    assert npvs(found)["Overrun"] == (2000 - 2250, 1000 - 900)
    assert [plan.over_budget for plan in under["Poor"].plans.values()] == [(), (2030,), ()]
    assert [plan.off_target for plan in under["Strict"].plans.values()] == [(2030,), (), (2030,)]
    assert found.scenario_advice.changes == {"Overrun": "Line", "Poor": "Line", "Tight": NOTHING}
    assert [scenario_changes(found.case, name)[0] for name in [*under][1:]] == [
        "the discount rate is 25%",
        "the factor on all capital costs is 2.25",
        "the yearly budget is 999 EUR",
        "the capital budget is 399 EUR",
        "the CO2 target is 60%",
    ]


def test_a_briefing_puts_a_scenario_in_plain_words():
    case = case_with({"scenarios.Clean.modes.truck.emission": 0.01}).in_scenario("Clean")
    assert scenario_in_force(case) == (
        "All this is under the scenario “Clean”, in which truck emissions are 0.01 kg CO2 a tonne "
        "and km."
    )


def test_the_budget_of_the_stated_case_is_judged_on_the_draws_as_the_advice_is():
    """Swapping the tables stands for subsidies that pay out otherwise at mean demand."""
    roomy, poor = appraisal_with(), appraisal_with(TWO | {"policy.budget": 999})
    assert replace(roomy, scenarios=poor.scenarios).scenario_advice.ruled_out == []
    over = replace(poor, scenarios=roomy.scenarios)
    assert (over.scenario_advice.ruled_out, over.least_regret) == (["Yard"], "Line")


def test_a_comparison_rules_out_a_plan_that_is_over_the_budget():
    found = montecarlo.compare(case_with(TWO | {"policy.budget": 999}), PLANS, samples=2)
    assert (found.scenario_advice.ruled_out, found.least_regret) == (["Yard"], "Line")
    assert found.scenario_advice.best[TRUCKS] == "Line"


@pytest.mark.parametrize("run", [montecarlo.appraise, montecarlo.compare])
def test_advice_that_holds_but_loses_its_target_says_so(run):
    """The yard cuts 66%."""
    case = case_with({"policy.co2_target": 0.6, "scenarios.Strict.policy.co2_target": 0.9})
    said = "the advice holds under “Strict”. But it would miss a target under “Strict”."
    assert said in run(case, PLANS, samples=10).summary()


def test_a_scenario_routes_each_network_once(monkeypatch):
    routed = []
    route = Router.route

    def counted(router, demand, *further):
        routed.append(len(demand))
        return route(router, demand, *further)

    monkeypatch.setattr(Router, "route", counted)
    appraisal_with({})
    without = sum(routed)
    appraisal_with()
    assert sum(routed) - 2 * without == 3 * 3  # two plans and none, as stated and under two


def test_every_output_of_a_comparison_has_them(tmp_path):
    """The target needs no plan, so the advice is the one that gains more, unless it is too weak."""
    strict = {f'scenarios."{TRUCKS}".policy.co2_target': 0.6}
    found = montecarlo.compare(case_with(TWO | strict), PLANS, samples=80)
    published = publish_comparison(found)
    published.write(tmp_path)
    table = pd.read_csv(tmp_path / "scenarios.csv").query("design != 'doing nothing'")
    assert table["scenario"].tolist()[::2] == ["As stated", RAIL, f"'{TRUCKS}"]
    assert table["net_benefit"].tolist() == pytest.approx(
        [v for two in WORTH.values() for v in two]
    )
    assert table["regret"].tolist() == pytest.approx([0, 400, 850, 0, 0, 2650])
    assert table["spend"].tolist() == [1000, 400] * 3
    assert table["reliability"].tolist() == [1, 1, 1, 1, 1, 0]
    assert table["reliability_low"].tolist()[0] == pytest.approx(0.025 ** (1 / 80))
    assert table["advised"].tolist() == [True, False, False, True, True, False]

    document = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (document["advice"]["plan"], document["least_regret"]) == ("Yard", "Yard")
    dear = document["scenarios"][1]
    assert (dear["name"], dear["advised"], dear["target"]) == (TRUCKS, "Yard", 0.6)
    assert dear["net_benefit"]["Yard"]["estimate"] == pytest.approx(3250)
    report, briefing = text_of(published.page), text_of(published.briefing)
    for text in (found.summary(), report):
        assert f"On 80 draws, {CHANGE}" in text
        assert (
            "“Yard” has the least regret: on 80 draws, its yearly net benefit is at most 850"
            in text
        )
    assert "600, at most 5% 2,650" in " ".join(found.summary().split())
    assert "Yard 1,000 spends 1,000 −250 spends 1,000 3,250 spends 1,000" in report
    assert f"“Line”: {found.dependence['Line'].sentence()}" in report
    assert f"Over 80 possible years, {CHANGE}" in briefing
    assert "does not test" not in briefing
    assert RAIL not in published.page + published.briefing

    publish_comparison(montecarlo.compare(case_with({}), PLANS, samples=2)).write(tmp_path)
    assert not [*tmp_path.glob("scenarios*")]


def test_many_scenarios_share_the_first_draws_in_a_case_with_no_years(one_park, monkeypatch):
    monkeypatch.setattr(comparison_scenarios, "_LEAST_DRAWS", 10)
    costs = {f"S{n}": 0.3 + n / 100 for n in range(4)}
    case = one_park.with_settings({f"scenarios.{n}.modes.rail.cost": c for n, c in costs.items()})
    plans = {"small": rmln.Design({"P": 4.5e6}), "large": rmln.Design({"P": 6e6})}
    tested = montecarlo.compare(case, plans, samples=60, explain=False).scenarios
    assert tested.samples == 2 * 60 / 4
    evaluator = montecarlo.Evaluator(one_park, samples=30)
    for name, settings in {"As stated": None, "S1": {"modes.rail.cost": 0.31}}.items():
        expected = evaluator.effect(plans["small"], settings).net_benefit
        assert tested.by_name[name].plans["small"].net_benefit[:3] == pytest.approx(expected[:3])


def test_a_range_that_would_hide_a_scenario_is_warned_of():
    with pytest.warns(rmln.RmlnWarning, match="modes.rail.cost: draws keep to this range") as seen:
        ranges = {"modes.rail.cost": "0.4:0.6", "modes.truck.cost": "10%"}
        montecarlo.compare(case_with(), PLANS, samples=2, uncertain=ranges, explain=False)
    assert not any("truck" in str(each.message) for each in seen)


def test_only_an_empty_plan_may_be_called_doing_nothing():
    found = montecarlo.compare(case_with(), {NOTHING: rmln.Design({})} | PLANS, samples=2)
    assert found.scenario_table["design"].tolist() == [NOTHING, "Yard", "Line"] * 3
    with pytest.raises(rmln.InputError, match="use this name themselves"):
        montecarlo.compare(case_with(), PLANS | {NOTHING: PLANS["Yard"]}, samples=2)


@pytest.mark.parametrize(("name", "untested"), [(None, "2 scenarios"), (RAIL, "1 other scenario")])
def test_the_briefing_of_one_plan_says_which_scenario_it_is_under(name, untested):
    case = case_with().in_scenario(name)
    validation = montecarlo.validate(case, PLANS["Yard"], samples=2, years=0, explain=False)
    top, _, rest = map(text_of, plan_briefing(validation).page().partition('class="cards"'))
    assert (f"All this is under the scenario “{RAIL}”, in which rail cost" in top) == bool(name)
    assert f"The case has {untested}, which this does not test." in rest


def test_the_bundled_example_has_a_scenario_that_changes_the_advice(tmp_path):
    init_case(tmp_path, "estuary-horizon")
    case = rmln.load_case(tmp_path / "works.toml")
    found = montecarlo.appraise(case, tmp_path / "works-plans.csv", samples=20).scenario_advice
    assert (len(found.changes), len(found.holds_in)) == (1, 1)
