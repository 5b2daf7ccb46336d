"""The rows of the page's list, and the way between its choices and a design."""

import pytest
from works import corridor, plan

import rmln
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.levers import Lever, Levers
from montecarlo.explore.question import Choices


def test_each_row_says_what_it_costs_and_where_it_starts():
    levers = Levers(corridor({"currency": "EUR"}))
    assert levers.projects == [
        Lever("projects", "Wires", "Wires", "20 million EUR to build", 2030),
        Lever("projects", "Border", "Border", "10 million EUR to build", 2030),
    ]
    toll = Lever("projects", "Toll", "Toll", "truck charge of 0.02 EUR a t-km", 2030)
    assert levers.measures[0] == toll
    assert levers.parks == [Lever("parks", "P", "Park P", "2 million t today", 3e6)]
    assert levers.subsidies[0] == Lever("subsidies", "H – J", "H – J", "rail", 0.5)


def test_a_project_with_no_capital_gives_its_yearly_cost_and_a_committed_one_stays_on():
    links = "mode,from,to,km,capacity,upgrade_capacity,upgrade_cost,project,must_build\n"
    links += "rail,H,J,300,1,1,1234567,Loop,yes\nrail,J,P,100,1,1,7000,Spur,\n"
    explorer = Explorer(corridor(links=links), {}, 2)
    assert [(each.note, each.is_committed) for each in explorer.levers.projects] == [
        ("Committed; 1.23 million a year", True),
        ("7,000 a year", False),
    ]
    assert "Loop" not in [each.key for each in explorer.levers_to_weigh(Choices())]
    upgraded = rmln.Design({}, upgrades=(("H", "J"), ("J", "P")))
    assert explorer.levers.choices(upgraded) == Choices(projects={"Spur": 2030})


def test_a_new_park_starts_at_the_least_size(one_park):
    assert Levers(one_park).parks == [Lever("parks", "P", "Park P", "", 4e6)]


@pytest.mark.parametrize(
    "park",
    [
        "existing_capacity,max_capacity\nP,park,town,2e6,2e6",
        "existing_capacity,max_capacity,project\nP,park,town,2e6,3e6,Yard",
    ],
)
def test_a_park_that_is_full_grown_or_in_a_project_has_no_size_to_type(park):
    nodes = f"id,kind,city,{park}\nH,hub\nA,demand,town\nJ,junction\n"
    assert Levers(corridor(nodes=nodes)).parks == []


def test_a_case_that_allows_no_subsidy_offers_none():
    assert Levers(corridor({"policy.max_subsidy_rate": 0})).subsidies == []


def test_the_ends_of_each_range_are_allowed():
    choices = Choices(projects={"Wires": 2044}, parks={"P": 0}, subsidies={"H – J": 1})
    design = Levers(corridor()).design(choices)
    assert (dict(design.projects), [*design.subsidies.values()]) == ({"Wires": 2044}, [1])


def test_a_given_plan_keeps_its_years_and_one_that_has_no_switches_is_refused():
    later = rmln.Design({}, projects={"Wires": 2033, "Toll": None})
    shown = Explorer(corridor(), {"A": later, "B": plan()}, 2).plans
    assert shown == {"A": Choices(projects={"Wires": 2033, "Toll": 2030}), "B": Choices()}
    links = "mode,from,to,km,capacity,upgrade_capacity,upgrade_cost,project\n"
    links += "rail,H,J,300,1,1,1,Line\nrail,J,P,100,1,1,1,Line\n"
    half = rmln.Design({}, upgrades=(("H", "J"),))
    with pytest.raises(rmln.InputError, match="plan half: it builds a part of a project"):
        Explorer(corridor(links=links), {"half": half}, 2)
