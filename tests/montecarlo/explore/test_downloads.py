"""The files that the page hands over."""

import tomllib

import pytest
from works import corridor, plan

import montecarlo
import rmln
from montecarlo.explore import downloads
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.question import Choices, Question
from montecarlo.report.briefing.plan import plan_briefing

TRUCK = "modes.truck.cost"


@pytest.fixture(scope="module")
def explorer():
    later = {"years.2040.policy.budget": 6e7, f"scenarios.Dear.{TRUCK}": 0.2}
    return Explorer(corridor(later), {"Mine": plan("Wires")}, samples=10)


def test_a_plan_keeps_its_name_until_it_is_changed(explorer):
    def table(**projects):
        file = downloads.plan_file(explorer, Question(plan=Choices(projects=projects), name="Mine"))
        assert (file.name, file.media_type) == ("plans.csv", "text/csv")
        return file.content.decode("utf-8-sig").splitlines()

    assert table(Wires=2030) == ["plan,project,year", "Mine,Wires,2030"]
    assert table(Wires=2031)[1:] == ["What if,Wires,2031"]


def test_a_scenario_s_file_has_the_flags_for_the_page_s_figures(explorer):
    def lines(**asked):
        file = downloads.scenario_file(explorer, Question(sliders={TRUCK: 10}, **asked))
        assert (file.name, file.media_type) == ("scenario.toml", "application/toml")
        return file.content.decode().splitlines()

    later = lines(year=2040, carrier="logit")
    flags = "--scenario 'What if' --set carrier.model=logit --set carrier.spread=0.42"
    assert later[0].endswith(f"any command: {flags}")
    assert later[2].endswith("--year 2040")
    assert later[3:] == ['[scenarios."What if"]', f"{TRUCK} = 0.11"]
    assert "--year" not in "".join(lines(year=2030))


def test_a_scenario_s_closures_are_handed_over_as_toml(one_park):
    closures = [{"park": "P", "start_day": 1, "days": 5}]
    explorer = Explorer(
        one_park.with_settings({"scenarios.S.simulation.closures": closures}), {}, 2
    )
    question = Question(scenario="S", sliders={"modes.rail.cost": 20})
    document = tomllib.loads(downloads.scenario_file(explorer, question).content.decode())
    assert document["scenarios"]["What if"] == {
        "simulation": {"closures": closures},
        "modes": {"rail": {"cost": 0.3}},
    }


@pytest.mark.parametrize("scenario", ["", "Dear"])
def test_there_is_no_scenario_to_hand_over_until_a_slider_moves(explorer, scenario):
    with pytest.raises(rmln.InputError, match="Move a slider"):
        downloads.scenario_file(explorer, Question(scenario=scenario))


def test_a_briefing_is_for_the_page_s_year_scenario_and_carrier(explorer):
    question = Question(year=2040, scenario="Dear", carrier="logit", sliders={TRUCK: 50})
    order = downloads.BriefingOrder.of(explorer, question)
    case = order.case.with_settings(order.overrides)
    assert (case.year, case.spread, order.is_appraised) == (2040, 0.42, True)
    assert case.settings.modes.by_name["truck"].cost == 0.3


def test_with_no_horizon_the_briefing_is_a_validation_s(one_park):
    explorer = Explorer(one_park, {}, samples=30, seed=4)
    order = downloads.BriefingOrder.of(explorer, Question(plan=Choices(parks={"P": 5e6})))
    validation = montecarlo.validate(one_park, rmln.Design({"P": 5e6}), samples=30, seed=4)
    expected = plan_briefing(validation).page().encode()
    assert downloads.fill(order.packed()) == ("briefing.html", "text/html", expected)
