import re

import pytest
import small_region

import montecarlo
import rmln
from montecarlo import wording
from montecarlo.report import publish_sweep, publish_validation
from rmln.problems import some


@pytest.mark.parametrize(
    ("probability", "text"),
    [
        (0, "0%"),
        (1, "100%"),
        (0.7947, "79.47%"),
        (0.99996, "99.996%"),
        (0.00004, "0.004%"),
        (1 - 1e-12, "over 99.9999%"),
        (3.24e-13, "3.2 × 10⁻¹³"),
    ],
)
def test_a_chance_is_never_rounded_to_a_certainty(probability, text):
    assert wording.chance(probability) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-1e-12, "0"),
        (1000, "1,000"),
        (20.5, "20.5"),
        (-0.12345, "−0.1235"),
        (999_999_999, "1 billion"),
        (66e6, "66 million"),
        (600e6, "600 million"),
        (21_624_868_333, "21.62 billion"),
    ],
)
def test_amounts_keep_four_figures(value, text):
    assert wording.amount(value) == text


def test_names_with_commas_are_parted_by_semicolons():
    names = ["Weser-Ems, rail terminals", "Arnsberg, water terminals", "Bonn"]
    assert some(names, 2) == "Weser-Ems, rail terminals; Arnsberg, water terminals and 1 more"
    assert some(["1,000 t", "Bonn"]) == "1,000 t, Bonn"


@pytest.mark.parametrize(
    ("called", "many"), [("terminals", "terminals"), ("facility", "facilities")]
)
def test_a_case_may_call_its_parks_otherwise(tmp_path, called, many):
    one = called.removesuffix("s")
    nodes = small_region.TABLES["nodes"].replace("P,park", f"P,{one.title()}")
    links = "mode,from,to,km\nrail,H,P,420\n"
    case = small_region.load(tmp_path, {"parks.called": called}, nodes=nodes, links=links)
    design = rmln.solve(case)
    assert f"Open {many}: 1" in design.summary()
    page = publish_validation(montecarlo.validate(case, design, samples=20, years=1)).page
    prose = re.sub(r"(?s)<(style|code)>.*?</\1>|<[^>]*>", " ", page)
    assert f"Truck to or from {many}" in prose
    assert not re.findall(r".{20}\bparks?\b", prose, re.I)


def test_tipping_points_and_objectives_have_units(one_park, tmp_path):
    case = one_park.with_settings({"objective.goal": "co2", "policy.subsidy_margin": 1})
    design = rmln.solve(case)
    # 3 million t by heavy truck at 55.63 kg, and 2 million by rail at 12.07.
    assert "CO2 emitted 191,030,000 kg a year" in design.summary()
    tipping = montecarlo.validate(case, design, samples=20, years=0).tipping
    assert tipping.sentence().endswith("from 45 to 44.68 km/h.")
    assert tipping.units["modes.rail.cost"] == "CNY a t-km"
    sweep = montecarlo.sweep(case, {"policy.budget": [3e7, 7e7, 9e7]}, samples=0)
    page = publish_sweep(sweep).page
    assert "CO₂ emitted, kg a year" in page and "CO₂ emitted, million kg a year" in page
    assert "3 combinations of settings were tried. For each, the best design was found" in page
    assert "rmln frontier" in page


@pytest.mark.parametrize(
    ("currency", "sentence", "heading"),
    [("EUR", "Money is EUR a year.", "Cost, EUR a year"), ("", "Money is yearly.", "Cost a year")],
)
def test_yearly_money_with_a_currency_or_none(one_park, currency, sentence, heading):
    case = one_park.with_settings({"currency": currency})
    assert wording.money_sentence(case) == sentence
    assert wording.yearly_money("Cost", case) == heading
