"""The page's figures, on a corridor that is solved by hand.

With Wires and Border, a tonne by rail costs 21 + 6 + 7.2 = 34.2 and emits 9 kg, against 49.2 and
41 kg by truck. 600,000 t shift, which saves 9 million and 19,200 t of CO2, worth 1.92 million. Over
the 15 years that is 163.8 million. The capital is 30 million, of which a quarter is left.
"""

import math

import pytest
from works import SETTINGS, corridor, plan

import rmln
from montecarlo.explore import answers
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.question import Choices, Question
from montecarlo.explore.turns import OvertakenError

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


def test_with_years_but_no_horizon_a_lever_is_weighed_in_the_year_shown():
    """Border alone saves 12 and 20 kg on each of 600,000 t, for 0.5 million a year."""
    horizon = {"base_year": 2025, "discount_rate": 0, "co2_value": 100}
    years = {"2030": {}, "2040": {"horizon": {"co2_value": 200}}}
    explorer = Explorer(corridor(None, SETTINGS | {"horizon": horizon, "years": years}), {}, 2)

    def gain(year):
        found = explorer.lever_values(Question(year=year))
        return next(each.gain for each in found if (each.kind, each.key) == ("projects", "Border"))

    assert [gain(2030), gain(2040)] == pytest.approx([7.9e6, 9.1e6])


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


def test_a_subsidy_is_both_a_benefit_and_a_cost_in_a_case_with_no_years(one_park):
    """Rail costs 20.5 a tonne more than a heavy truck, and gets 31.5. Its 2 million t shift."""
    explorer = Explorer(one_park, {}, 20)
    plain = Choices(parks={"P": 5e6})
    paid = plain.model_copy(update={"subsidies": {"H – P": 0.3}})
    assert at_mean(explorer, paid).value == pytest.approx((142.5e6 + 22e6, 25e6 + 63e6))
    own, other = (explorer.over_draws(Question(), each) for each in (paid, plain))
    assert own.lead_over(other)[:3] == pytest.approx([-41e6] * 3)


def test_the_lead_in_one_year_counts_each_plan_s_cost(one_park):
    """No draw fills 6 million t of room, so a further million only costs 5 a tonne."""
    explorer = Explorer(one_park, {}, 20)
    small, large = (explorer.over_draws(Question(), Choices(parks={"P": t})) for t in (6e6, 7e6))
    assert small.lead_over(large)[:3] == pytest.approx([5e6] * 3)


def test_a_plan_that_costs_nothing_has_no_ratio_over_the_draws(explorer):
    """Batteries halve the truck's 41,000 t of CO2."""
    drawn = explorer.over_draws(Question(), Choices(projects={"Batteries": 2030}))
    assert drawn.net.low < 15 * 20_500 * 100 < drawn.net.high
    assert all(map(math.isnan, drawn.ratio[:3]))


def test_the_page_opens_with_the_first_plan_in_the_case_s_year_and_scenario():
    case = corridor({"years.2040.policy.budget": 6e7, "scenarios.Dear.modes.truck.cost": 0.2})
    plans = {"A": plan("Wires"), "B": plan()}
    first = Explorer(case.in_scenario("Dear").in_year(2040), plans, 2).first_question
    assert (first.name, first.year, first.scenario) == ("A", 2040, "Dear")
    assert first.plan == Choices(projects={"Wires": 2030})
    assert Explorer(case, {}, 2).first_question == Question(year=2030)
