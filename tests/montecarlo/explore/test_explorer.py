"""The page's figures, on a corridor that is solved by hand.

With Wires and Border, a tonne by rail costs 21 + 6 + 7.2 = 34.2 and emits 9 kg, against 49.2 and
41 kg by truck. 600,000 t shift, which saves 9 million and 19,200 t of CO2, worth 1.92 million. Over
the 15 years that is 163.8 million. The capital is 30 million, of which a quarter is left.
"""

import math
import re

import numpy as np
import pytest
from works import SETTINGS, corridor, plan

import rmln
from montecarlo.explore import answers, downloads
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.question import Choices, Question
from montecarlo.explore.turns import OvertakenError
from montecarlo.sampling.history import digests

BOTH = Choices(projects={"Wires": 2030, "Border": 2030})
TRUCK = "modes.truck.cost"


@pytest.fixture(scope="module")
def explorer():
    return Explorer(corridor(), {}, samples=50)


def at_mean(explorer, choices=BOTH, **asked):
    return explorer.at_mean_demand(Question(plan=choices, **asked), choices)


def test_the_figures_at_mean_demand(explorer):
    found = at_mean(explorer)
    assert found.value == pytest.approx((163.8e6, 22.5e6))
    assert (found.value.net, found.value.ratio) == pytest.approx((141.3e6, 7.28))
    assert (found.spend, found.capital, found.co2_saved) == pytest.approx((1.5e6, 30e6, 19_200))
    assert (found.score, found.score_doing_nothing) == pytest.approx((19.2 / 41, 0))
    assert (found.shares["rail"], found.shares_doing_nothing["rail"]) == pytest.approx((24 / 41, 0))
    assert (found.balance, found.is_nothing, found.broken_budgets) == ("pays", False, {})
    assert found.inferred == 0


def test_doing_nothing_has_no_ratio(explorer):
    found = at_mean(explorer, Choices())
    assert (found.is_nothing, found.value.net, math.isnan(found.value.ratio)) == (True, 0, True)


def test_a_plan_that_opens_later_is_not_nothing_in_the_year_shown(explorer):
    """Ten years of 10.92 million, and half of the capital."""
    found = at_mean(explorer, Choices(projects={"Wires": 2035, "Border": 2035}))
    assert (found.is_nothing, found.spend, found.co2_saved) == (False, 0, 0)
    assert found.value == pytest.approx((109.2e6, 15e6))


@pytest.mark.parametrize(
    ("key", "position", "benefits", "costs"),
    [
        # A truck costs 53.3, so the old line is full at 52.2 and 21 kg: 18 and 12 kg are saved.
        (TRUCK, 10, 15 * (10.8e6 + 0.72e6), 22.5e6),
        ("horizon.co2_value", 100, 15 * (9e6 + 3.84e6), 22.5e6),
        ("horizon.capital_factor", 40, 163.8e6, 31.5e6),
        # Only 500,000 t are left to shift.
        ("demand.growth", -50, 163.8e6 * 5 / 6, 22.5e6),
        # At 200 a tonne of CO2 the old line is full, at 56.4 against 57.4. The levy is a transfer.
        ("policy.carbon_price", 200, 15 * (10.8e6 + 0.72e6), 22.5e6),
        (
            "horizon.discount_rate",
            5,
            10.92e6 * sum(1.05**-t for t in range(5, 20)),
            30e6 / 1.05**4 - 7.5e6 / 1.05**19,
        ),
    ],
)
def test_each_slider(explorer, key, position, benefits, costs):
    assert at_mean(explorer, sliders={key: position}).value == pytest.approx((benefits, costs))


def test_a_slider_scales_each_year_s_own_value_and_each_commodity_s():
    own = {"years": {"2030": {}, "2040": {TRUCK: 0.2}}, "scenarios": {"Dear": {TRUCK: 0.3}}}
    own["commodities"] = {"ore": {"modes": {"rail": {"cost": 0.02}}}}
    demand = "origin,destination,commodity,forecast,percent\nH,A,ore,1000000,10\n"
    explorer = Explorer(corridor(None, SETTINGS | own, demand=demand), {}, 2)
    moved = {TRUCK: 50, "modes.rail.cost": -50}
    assert explorer.scenario(Question(sliders=moved)) == (
        "What if",
        {
            f"years.2030.{TRUCK}": 0.15,
            f"years.2040.{TRUCK}": 0.3,
            "modes.rail.cost": 0.02,
            "commodities.ore.modes.rail.cost": 0.01,
        },
    )
    on_top = Question(scenario="Dear", sliders={TRUCK: 50})
    assert explorer.scenario(on_top) == ("What if", {TRUCK: 0.45})
    at_rest = Question(scenario="Dear", sliders={TRUCK: 0, "horizon.discount_rate": 0})
    assert explorer.scenario(at_rest) == ("Dear", {TRUCK: 0.3})


def test_sliders_go_on_top_of_a_stated_growth_and_carbon_price():
    explorer = Explorer(corridor({"demand.growth": 0.2, "policy.carbon_price": 30}), {}, 2)
    _, table = explorer.scenario(Question(sliders={"demand.growth": 10, "policy.carbon_price": 5}))
    assert table == {"demand.growth": 0.32, "policy.carbon_price": 35}


def test_a_scenario_may_limit_a_link_that_had_no_limit():
    """Half as much shifts."""
    explorer = Explorer(corridor({"scenarios.Narrow.modes.rail.capacity": 300_000}), {}, 2)
    assert at_mean(explorer, scenario="Narrow").value.benefits == pytest.approx(163.8e6 / 2)


def test_many_levers_are_weighed_a_few_at_a_time():
    measures = {f"measures.M{i:02}.policy.carbon_price": i + 1 for i in range(25)}
    explorer = Explorer(corridor(measures), {}, 2)
    first = answers.lever_values(explorer, Question())
    rest = answers.lever_values(explorer, Question(start=first["next"]))
    weighed = [lever["key"] for lever in first["levers"] + rest["levers"]]
    # Two projects, three measures and a park were there already.
    assert (len(first["levers"]), len(weighed), len({*weighed}), rest["next"]) == (20, 31, 31, None)


def test_what_adding_or_dropping_each_lever_is_worth(explorer):
    """Without Border rail ties with the truck. Without Wires it saves 12 and 20 kg a tonne."""
    question = Question(plan=BOTH, waiting=Choices(projects={"Toll": 2040}))
    found = {each.key: each for each in explorer.lever_values(question)}
    assert (found["Border"].is_in_plan, found["Toll"].is_in_plan) == (True, False)
    assert found["Border"].gain == pytest.approx(-15e6 - 141.3e6)
    assert found["Wires"].gain == pytest.approx(15 * 8.4e6 - 7.5e6 - 141.3e6)
    assert found["Toll"].gain == pytest.approx(-5e6)
    # A further million tonnes of park, at 4 a year each, is of no use.
    assert found["P"].gain == pytest.approx(-15 * 4e6)


def test_a_measure_that_clashes_gives_the_reason_in_place_of_its_worth():
    explorer = Explorer(corridor({"measures.Grant.modes.truck.charge": 0.01}), {}, 2)
    found = explorer.lever_values(Question(plan=Choices(projects={"Toll": 2030})))
    (grant,) = (each for each in found if each.key == "Grant")
    assert grant.gain is None
    assert "both set modes.truck.charge" in grant.fault


def test_each_budget_is_held_in_every_year_that_opens_something():
    explorer = Explorer(corridor({"policy.budget": 1.2e6, "policy.capital_budget": 15e6}), {}, 2)
    found = at_mean(explorer, Choices(projects={"Wires": 2030, "Border": 2033}))
    assert found.broken_budgets == {"budget": [2033], "capital budget": [2030, 2033]}


def test_a_case_with_no_years_is_judged_on_one(one_park, tied_design):
    """All 5 million t go by heavy truck: 28.5 less a tonne, and 60.4 kg. The park costs 5 a t."""
    explorer = Explorer(one_park, {"tied": tied_design}, 2)
    assert explorer.first_question.plan.parks == {"P": 5e6}
    found = at_mean(explorer, Choices(parks={"P": 5e6}))
    assert found.value == pytest.approx((5e6 * 28.5, 25e6))
    assert found.co2_saved == pytest.approx(302_000)
    too_large = Choices(parks={"P": 40e6})
    assert at_mean(explorer, too_large).balance == "depends on CO2"
    assert at_mean(explorer, too_large).broken_budgets == {}
    assert at_mean(explorer, Choices(parks={"P": 201e6})).broken_budgets == {"budget": [None]}
    assert at_mean(explorer, too_large, sliders={"horizon.co2_value": 1}).balance == "loses"


def test_the_lead_over_a_pinned_plan_is_on_the_same_draws(explorer):
    """Both fill the line in every draw, so the lead is that at mean demand."""
    own, pinned = (
        explorer.over_draws(Question(), each) for each in (BOTH, Choices(projects={"Border": 2030}))
    )
    assert own.lead_over(pinned)[:3] == pytest.approx([22.8e6] * 3)


def test_slow_work_gives_way_and_can_be_taken_up_again():
    calls = []

    def give_way():
        calls.append(1)
        if len(calls) == 3:
            raise OvertakenError

    explorer = Explorer(corridor(), {}, 10, give_way=give_way)
    at_mean(explorer)
    assert not calls
    with pytest.raises(OvertakenError):
        explorer.over_draws(Question(), BOTH)
    assert explorer.over_draws(Question(), BOTH).net.estimate == pytest.approx(141.3e6)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"plan": Choices(projects={"Wires": 2029})}, "“Wires”: give a year from 2030 to 2044"),
        ({"plan": Choices(projects={"Wires": 2030.5})}, "give a year"),
        ({"plan": Choices(projects={"Wires": None})}, "give a year"),
        ({"plan": Choices(projects={"Wirs": 2030})}, "^'Wirs' is not a project"),
        ({"plan": Choices(projects={f"p{y}": y for y in range(2030, 2044)})}, "up to 12"),
        ({"plan": Choices(parks={"P": -1})}, "Park P: give a capacity"),
        ({"plan": Choices(parks={"P": math.inf})}, "give a capacity"),
        ({"plan": Choices(parks={"Q": 1})}, "no lever"),
        ({"plan": Choices(subsidies={"H – J": 1.2})}, "H – J: give a subsidy from 0% to 100%"),
        ({"sliders": {TRUCK: 101}}, "Truck cost: give a number from −50 to 100"),
        ({"sliders": {TRUCK: math.nan}}, "give a number"),
        ({"sliders": {"policy.budget": 1}}, "has no slider"),
        ({"year": 2031}, "not a modelled year"),
        ({"scenario": "X"}, "no scenario"),
        ({"carrier": "pivot"}, "no carrier"),
    ],
)
def test_a_bad_value_gets_a_message(explorer, asked, message):
    question = Question(**asked)
    with pytest.raises(rmln.InputError, match=message):
        explorer.at_mean_demand(question, question.plan)


def test_settings_that_the_commands_would_refuse_are_refused():
    explorer = Explorer(corridor({"measures.Grant.modes.rail.charge": -0.03}), {}, 2)
    with pytest.raises(rmln.InputError, match=r"With these settings, measures\.Grant"):
        at_mean(explorer, sliders={"modes.rail.cost": -50})


def test_a_given_plan_keeps_its_years_and_one_that_has_no_switches_is_refused():
    later = rmln.Design({}, projects={"Wires": 2033, "Toll": None})
    shown = Explorer(corridor(), {"A": later, "B": plan()}, 2).plans
    assert shown == {"A": Choices(projects={"Wires": 2033, "Toll": 2030}), "B": Choices()}
    links = "mode,from,to,km,capacity,upgrade_capacity,upgrade_cost,project\n"
    links += "rail,H,J,300,1,1,1,Line\nrail,J,P,100,1,1,1,Line\n"
    half = rmln.Design({}, upgrades=(("H", "J"),))
    with pytest.raises(rmln.InputError, match="plan half: it builds a part of a project"):
        Explorer(corridor(links=links), {"half": half}, 2)


def test_the_page_says_if_the_draws_ignore_a_slider_or_a_park_is_too_small(one_park):
    explorer = Explorer(one_park.with_settings({"uncertain.modes.rail.cost": "0.2:0.3"}), {}, 2)
    plain = answers.at_mean_demand(explorer, Question())["panel"]
    odd = Question(plan=Choices(parks={"P": 1e6}), sliders={"modes.rail.cost": 5})
    for note in ("draws keep to this range", "below the minimum size"):
        assert note in answers.at_mean_demand(explorer, odd)["panel"]
        assert note not in plain


def test_a_scenario_s_file_names_a_later_year(explorer):
    def lines(year):
        question = Question(year=year, sliders={TRUCK: 10})
        return downloads.scenario_file(explorer, question).content.decode()

    assert "--year 2040" in lines(2040)
    assert "--year" not in lines(2030)


def test_sentences_do_not_run_together(explorer):
    answer = answers.at_mean_demand(explorer, Question())
    assert "so this is all freight. Wider lines" in " ".join(answer["legend"].split())


def text_of(panel):
    return " ".join(re.sub("<[^>]+>", "", panel).split())


@pytest.fixture
def with_history(one_park, tmp_path):
    """The years' mean is 8 million t, where the stated range's is 5."""
    (tmp_path / "past.csv").write_text("H->A\n6e6\n7e6\n9e6\n10e6\n")
    return one_park.with_settings({"demand.history": str(tmp_path / "past.csv")})


def test_a_history_gives_the_mean_demand_and_counts_as_its_years(with_history):
    explorer = Explorer(with_history, {"A": rmln.Design({"P": 5e6})}, samples=50)
    question = explorer.first_question.model_copy(update={"sliders": {"demand.growth": 50}})
    readings = {key: text for key, _, text in answers.at_mean_demand(explorer, question)["sliders"]}
    assert readings["demand.growth"] == "12 million t a year"
    text = text_of(answers.over_draws(explorer, question)["panel"])
    direct = with_history.routes.baseline(np.array([12e6])) / 1000
    assert f"direct ({direct:,.0f} t CO₂ a year at mean demand)" in text
    assert "from 4 past years" in text
    assert "50 draws" not in text


def test_years_that_all_shaped_the_plan_give_no_chance(with_history):
    years = digests(np.array([[6e6], [7e6], [9e6], [10e6]]))
    shaped = rmln.Design({"P": 10e6}, provenance={"shaped_by": years})
    explorer = Explorer(with_history, {"A": shaped}, samples=50)
    text = text_of(answers.over_draws(explorer, explorer.first_question)["panel"])
    assert "target unknown" in text
    assert "from only the demand that shaped the plan" in text


@pytest.mark.parametrize(
    ("currency", "spending", "net"),
    [
        ("", "Spending a year 25 million", "million. Benefits"),
        ("EUR", "Spending, EUR a year 25 million", "million EUR. Benefits"),
    ],
)
def test_money_reads_well_with_a_currency_or_none(one_park, currency, spending, net):
    case = one_park.with_settings({"currency": currency})
    explorer = Explorer(case, {"A": rmln.Design({"P": 5e6})}, samples=50)
    text = text_of(answers.at_mean_demand(explorer, explorer.first_question)["panel"])
    assert spending in text
    assert net in text
