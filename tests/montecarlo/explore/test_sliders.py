"""The sliders that a case gets, what each reads, and the scenario that they amount to."""

from works import SETTINGS, corridor

from montecarlo.explore import answers
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.question import Question

TRUCK, RATE = "modes.truck.cost", "horizon.discount_rate"


def with_ore(**own):
    demand = "origin,destination,commodity,forecast,percent\nH,A,ore,1000000,10\n"
    return corridor(None, SETTINGS | {"commodities": {"ore": own}}, demand=demand)


def by_key(case):
    return {slider.key: slider for slider in Explorer(case, {}, 2).sliders}


def test_the_corridor_s_sliders():
    """At 500 a tonne of CO2, a truck pays half as much again."""
    sliders = Explorer(corridor({"currency": "EUR"}), {}, 2).sliders
    found = [(s.label, s.low, s.high, s.step, s.unit) for s in sliders]
    assert sorted(found) == [
        ("Added carbon price", 0, 500, 5, "EUR"),
        ("Building costs", -50, 100, 1, "%"),
        ("Discount rate", 0, 10, 0.1, "%"),
        ("Further growth", -50, 100, 1, "%"),
        ("Rail cost", -50, 100, 1, "%"),
        ("Truck cost", -50, 100, 1, "%"),
        ("Value of CO₂", -100, 200, 1, "%"),
        ("Value of time", -50, 100, 1, "%"),
    ]


def test_with_no_value_of_co2_its_slider_adds_one(one_park):
    """Half of 0.4 a t-km, over 0.283 kg, is 707 a tonne of CO2."""
    value = by_key(one_park)["horizon.co2_value"]
    assert (value.label, value.kind, value.low, value.high) == ("Value of CO₂", "add", 0, 700)


def test_a_truck_that_costs_nothing_gets_no_carbon_price():
    assert "policy.carbon_price" not in by_key(corridor({TRUCK: 0}))


def test_the_discount_rate_rests_at_the_case_s_and_reaches_any_scenario_s():
    case = corridor({RATE: 0.035, f"scenarios.Hasty.{RATE}": 0.15})
    slider = by_key(case)[RATE]
    assert (slider.at_rest(case.settings), slider.high) == (3.5, 15)
    explorer = Explorer(case, {}, 2)
    assert explorer.scenario(Question(sliders={RATE: 3.5})) == ("", {})
    assert explorer.scenario(Question(sliders={RATE: 0})) == ("What if", {RATE: 0})
    assert explorer.scenario(Question(sliders={RATE: 15})) == ("What if", {RATE: 0.15})


def test_a_slider_reads_out_the_values_that_it_gives():
    explorer = Explorer(with_ore(value_of_time=3), {}, 2)
    question = Question(sliders={TRUCK: 10, "carrier.value_of_time": 50, "demand.growth": 20})
    read = {key: text for key, _, text in answers.at_mean_demand(explorer, question)["sliders"]}
    assert read[TRUCK] == "0.11 a t-km"
    assert read["carrier.value_of_time"] == "1.5 to 4.5 a tonne-hour"
    assert read["demand.growth"] == "1.2 million t a year"
    assert read[RATE] == ""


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


def test_a_new_scenario_takes_no_name_that_the_case_has():
    explorer = Explorer(corridor({f'scenarios."What if".{TRUCK}': 0.2}), {}, 2)
    assert explorer.scenario(Question(sliders={TRUCK: 10})) == ("What if 2", {TRUCK: 0.11})
