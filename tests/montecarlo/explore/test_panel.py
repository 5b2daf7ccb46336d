"""What the page's panel says. test_explorer.py works the corridor's figures out."""

import re

import numpy as np
import pytest
from mixed import Mix
from works import corridor

import rmln
from montecarlo.explore import answers
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.question import Choices, Question
from montecarlo.sampling.history import digests

BOTH = Choices(projects={"Wires": 2030, "Border": 2030})


@pytest.fixture(scope="module")
def explorer():
    return Explorer(corridor(), {}, samples=50)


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


def test_the_page_says_if_the_draws_ignore_a_slider_or_a_park_is_too_small(one_park):
    explorer = Explorer(one_park.with_settings({"uncertain.modes.rail.cost": "0.2:0.3"}), {}, 2)
    plain = answers.at_mean_demand(explorer, Question())["panel"]
    odd = Question(plan=Choices(parks={"P": 1e6}), sliders={"modes.rail.cost": 5})
    for note in ("draws keep to this range", "below the minimum size"):
        assert note in answers.at_mean_demand(explorer, odd)["panel"]
        assert note not in plain


def test_sentences_do_not_run_together(explorer):
    answer = answers.at_mean_demand(explorer, Question())
    assert "so this is all freight. Wider lines" in " ".join(answer["legend"].split())


def test_a_pinned_plan_stands_beside_the_other(explorer):
    """Border alone gains 126 million for 7.5, and saves 20 kg on each of 600,000 t."""
    question = Question(plan=BOTH, pinned=Choices(projects={"Border": 2030}))
    text = text_of(answers.over_draws(explorer, question)["panel"])
    assert "Pinned: a ratio of 16.80, and 118 million." in text
    assert "this plan leads by 22.8 million" in text
    assert "Pinned: 12,000 saved" in text
    assert "Pinned" not in answers.over_draws(explorer, Question(plan=BOTH))["panel"]


def test_an_appraisal_s_panel_names_its_years_and_all_that_it_holds_fixed(explorer):
    text = text_of(answers.over_draws(explorer, Question(plan=BOTH))["panel"])
    assert "Benefit-cost ratio, to 2044 7.28 Net present value: 141 million." in text
    assert "under least cost, which no observed freight has tested" in text
    assert "and the discount rate" in text


def test_many_flows_get_a_second_chance_for_moving_together(czt):
    text = text_of(answers.over_draws(Explorer(czt, {}, 100), Question())["panel"])
    assert "rise and fall together a little (0.1), it is at most" in text


def test_the_draws_have_the_last_word(one_park):
    """The park costs 140 million. It saves 142.5 at mean demand, and 135.4 on average."""
    case = one_park.with_settings({"parks.unit_cost": 28, "horizon.co2_value": 1})
    explorer, question = Explorer(case, {}, 500), Question(plan=Choices(parks={"P": 5e6}))
    assert (
        '"verdict good">At mean demand, this plan is worth its cost.<'
        in answers.at_mean_demand(explorer, question)["panel"]
    )
    assert (
        '"verdict poor">Over the draws, this plan is not worth its cost.'
        in answers.over_draws(explorer, question)["panel"]
    )


def test_the_chance_says_what_it_leaves_out(one_park):
    explorer = Explorer(one_park.with_settings({"simulation.park_closures_per_year": 1}), {}, 2)
    panel = answers.over_draws(explorer, Question())["panel"]
    assert "leave out the closures" in panel.partition('id="shares"')[0]


@pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")
def test_only_a_calibrated_case_quotes_other_carriers(explorer):
    mix = Mix(5, "calibrated")
    calibrated = Explorer(mix.case(), mix.plans(), 2)
    answer = answers.over_draws(calibrated, calibrated.first_question)
    others = calibrated.under_other_carriers(calibrated.first_question)
    assert f"{others['least cost'].ratio:.2f} under least cost" in text_of(answer["panel"])
    assert answer["figures"]["other_carriers"]["least cost"] == others["least cost"].net
    assert not answers.over_draws(calibrated, Question())["figures"]["other_carriers"]
    assert not answers.over_draws(explorer, Question(plan=BOTH))["figures"]["other_carriers"]


@pytest.mark.parametrize(
    ("asked", "shows_changes"),
    [({"plan": BOTH}, True), ({"plan": BOTH, "view": "all"}, False), ({}, False)],
)
def test_the_map_shows_changes_if_asked_and_there_are_some(explorer, asked, shows_changes):
    legend = answers.at_mean_demand(explorer, Question(**asked))["legend"]
    assert ("Less freight" in legend) == shows_changes
