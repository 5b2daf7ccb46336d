"""The carriers that the page offers."""

import pytest
from mixed import Mix

from montecarlo.explore.carriers import carriers_of


def offered(case):
    return {name: tuple(carrier) for name, carrier in carriers_of(case).items()}


def test_with_no_calibration_the_other_carrier_borrows_a_spread(one_park):
    borrowed = {"carrier.model": "logit", "carrier.spread": 0.42}
    assert offered(one_park) == {
        "": ("least cost", {}),
        "logit": ("an uncalibrated logit (spread 0.42)", borrowed),
    }


def test_a_stated_logit_is_set_against_least_cost(one_park):
    found = offered(one_park.with_settings({"carrier.model": "logit", "carrier.spread": 0.3}))
    assert [*found] == ["", "least_cost"]
    assert "0.3" in found[""][0]


@pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")
def test_a_calibration_offers_each_once_and_stops_drawing_what_it_sets():
    case = Mix(5, "calibrated").case().with_settings({"carrier.pivot": 0})
    words = [words for words, _ in offered(case).values()]
    assert words == ["the fitted logit", "least cost", "the pivot"]
    drawn = offered(case.with_settings({"uncertain.carrier.pivot": "0:1"}))
    assert drawn["pivot"][1] == {
        "carrier.model": "logit",
        "carrier.pivot": 1,
        "uncertain.carrier.pivot": "none",
    }
