"""A park's own columns hold from the design to its validation and to a recommendation.

On one-park, a tonne through the park saves 60.40 of 116.03 kg, and rail 43.56 more on 2 million t.
"""

import pytest

import montecarlo
import rmln


@pytest.fixture
def with_columns(one_park):
    def build(target, **columns):
        frames = one_park.to_frames()
        for name, value in columns.items():
            frames["nodes"][name] = [None, value, None]
        case = rmln.Case.from_frames(one_park.settings, **frames)
        return case.with_settings({"policy.co2_target": target})

    return build


@pytest.fixture(params=["reliability", "worst case"])
def recommend(request):
    if request.param == "worst case":
        return lambda case: montecarlo.recommend_worst_case(case, gamma=1, epsilon=1)
    return lambda case: montecarlo.recommend(case, 0.9, samples=500, frontier=False)


def test_only_new_capacity_is_paid_for_at_the_parks_own_price(with_columns, recommend):
    case = with_columns(0.45, existing_capacity=3e6, unit_cost=2)
    assert rmln.solve(case).spend == pytest.approx(2 * 2e6 + 41e6)
    found = recommend(case)
    size = found.design.parks["P"]
    assert found.holds
    assert 5.8e6 * 0.45 * 116.03 / 60.40 <= size <= 6.005e6 * 0.45 * 116.03 / 60.40
    assert found.design.spend == pytest.approx(2 * (size - 3e6))


def test_existing_capacity_serves_without_being_planned(with_columns, recommend):
    case = with_columns(0.5, existing_capacity=6e6)
    validation = montecarlo.validate(case, rmln.Design({}), samples=50, years=1, explain=False)
    assert validation.samples["co2_reduction_worst"].tolist() == pytest.approx([0.52056] * 50, 1e-4)
    assert validation.years["co2_reduction"][0] > 0.45
    assert validation.spend == 0
    found = recommend(case)
    assert (found.holds, found.design.spend) == (True, 0)


def test_no_design_exceeds_the_maximum_size(with_columns, recommend):
    case = with_columns(0.6, max_capacity=4.5e6)
    assert rmln.solve(case).parks == pytest.approx({"P": 4.5e6})
    # That serves a demand of 5.16 million t at most, which 58% of draws stay under.
    found = recommend(case)
    assert not found.holds
    assert found.design.parks["P"] <= 4.5e6
    with pytest.warns(rmln.RmlnWarning, match="above the maximum size"):
        montecarlo.validate(case, rmln.Design({"P": 5e6}), samples=10, years=0, explain=False)


def test_a_park_that_must_open_does_so_though_the_target_needs_none(with_columns, recommend):
    assert recommend(with_columns(0)).design.parks == {}
    assert recommend(with_columns(0, must_open="yes")).design.parks == pytest.approx({"P": 4e6})


def test_a_park_that_must_not_open_stays_shut_though_the_target_needs_it(with_columns, recommend):
    case = with_columns(0.3, must_open="no")
    with pytest.raises(rmln.InfeasibleError):
        rmln.solve(case, explain=False)
    found = recommend(case)
    assert (found.holds, found.design.parks) == (False, {})
