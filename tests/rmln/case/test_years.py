"""A case's settings and demand, year by year."""

import pandas as pd
import pytest

import rmln
from rmln.case import init_case
from rmln.network.baseline import Baseline


@pytest.fixture(scope="module")
def case():
    return rmln.load_case("estuary-horizon")


def emissions(case):
    years = (2025, 2030, 2040)
    return [case.in_year(year).settings.modes.truck.emission for year in years]


def test_a_change_holds_from_its_year_on_whichever_year_one_starts_from(case):
    assert case.year == 2030
    for start in (case, case.in_year(2040), case.in_year(2025)):
        assert emissions(start) == [0.085, 0.08, 0.065]
        assert [start.in_year(y).settings.horizon.co2_value for y in (2030, 2040)] == [120, 250]
        assert start.in_year(2040).demand(0.5)[0] == pytest.approx(280_000)
    loaded = rmln.load_case("estuary-horizon", {"horizon.year": 2040})
    assert loaded.content_hash == case.in_year(2040).content_hash != case.content_hash


def test_an_override_holds_in_every_year_unless_it_names_one(case):
    key = "modes.truck.emission"
    assert emissions(case.with_settings({key: 0.07})) == [0.07] * 3
    assert emissions(case.with_settings({f"years.2030.{key}": "0.07"})) == [0.085, 0.07, 0.065]
    assert emissions(case.with_settings({f"years.2040.{key}": 0.01, key: 0.07})) == [
        0.07,
        0.07,
        0.01,
    ]


def test_the_base_year_s_co2_is_the_baseline_of_every_year_whatever_the_levies(case):
    base = case.in_year(2025)
    expected = rmln.Design({}).carrier(base).respond(base.demand(0.5), "best").emission
    levied = case.with_settings({"modes.truck.charge": 1, "policy.carbon_price": 5000})
    for each in (case, case.in_year(2040), levied):
        assert each.routes.fixed_baseline == pytest.approx(expected)


def test_a_cut_against_today_in_a_later_year_says_that_it_is_not_the_base_year_s(case):
    later = case.with_settings({"policy.baseline": "today", "horizon.year": 2040})
    assert Baseline.of(later).words.startswith("doing nothing in 2040")


def test_the_logit_s_scale_is_the_base_year_s(case):
    logit = {"carrier.model": "logit", "carrier.spread": 0.3, "years.2040.modes.truck.cost": 0.2}
    scales = (case.with_settings(logit).in_year(year).logit.reference for year in (2025, 2040))
    assert next(scales).tolist() == next(scales).tolist()


def test_a_case_goes_through_frames_and_a_workbook_whole(case, tmp_path):
    later = case.in_year(2040)
    again = rmln.Case.from_frames(later.settings, **later.to_frames())
    assert (again.content_hash, again.nodes) == (later.content_hash, later.nodes)
    init_case(tmp_path, "estuary-horizon", xlsx=True)
    assert rmln.load_case(tmp_path).content_hash == case.content_hash


def test_a_pair_that_a_year_lacks_has_no_freight_then(case):
    frames = case.to_frames()
    frames["demand"] = frames["demand"].drop(index=[0, 25])
    again = rmln.Case.from_frames(case.settings, **frames)
    demand = [{p.key: p.high for p in again.in_year(y).pairs} for y in (2025, 2030, 2040)]
    keys = [pair.key for pair in case.pairs[:2]]
    assert [[year[key] > 0 for key in keys] for year in demand] == [[0, 1], [1, 0], [1, 1]]


def test_each_year_may_be_a_matrix_of_its_own(tmp_path):
    init_case(tmp_path, "one-park")
    (tmp_path / "demand.csv").write_text(",A\nH,1000000\n")
    (tmp_path / "later.csv").write_text(",A\nH,3000000\n")
    settings = {
        "horizon.base_year": 2025,
        "years.2030.policy.co2_target": 0.1,
        "tables.demand.values.year": 2025,
        "tables.demand.also.later.file": "later.csv",
        "tables.demand.also.later.values.year": 2030,
    }
    case = rmln.load_case(tmp_path, settings)
    assert [case.in_year(year).high.tolist() for year in (2025, 2030)] == [[1e6], [3e6]]


def test_years_without_a_horizon_are_duplicates_and_the_message_says_why(one_park):
    frames = one_park.to_frames()
    frames["demand"] = pd.concat([frames["demand"].assign(year=year) for year in (2025, 2030)])
    with pytest.raises(rmln.InputError, match="If they are of two years, set horizon"):
        rmln.Case.from_frames(one_park.settings, **frames)
