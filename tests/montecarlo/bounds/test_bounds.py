import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from montecarlo import bounds
from rmln import InputError, UncertaintySet

sizes, shares = st.integers(1, 120), st.floats(0, 1, allow_subnormal=False)


def alternating_sum(n, gamma):
    """Equation (55) in exact arithmetic."""
    top, bottom = Fraction(gamma).as_integer_ratio()
    terms = ((-1) ** j * math.comb(n, j) * (top - j * bottom) ** n for j in range(int(gamma) + 1))
    return Fraction(sum(terms), math.factorial(n) * bottom**n)


@pytest.mark.parametrize(
    ("gamma", "exact", "others"),
    [
        (25, 0.08266137552148528, (0.082457, 0, 0, 0.996229)),
        (30, 0.8222675264637144, (0.822730, 0.655560, 0.133122, 0.999676)),
        (35, 0.9994485631412161, (0.999403, 0.959287, 0.826226, 0.999982)),
    ],
)
def test_reference_values(gamma, exact, others):
    found = bounds.satisfaction_bounds(56, gamma)
    assert found["irwin_hall"] == pytest.approx(exact, rel=1e-13)
    names = "normal", "binomial", "exponential", "paper_exponential"
    assert [found[name] for name in names] == pytest.approx(others, abs=1e-6)


@given(sizes, shares)
@example(1, 0.3)
@example(1500, 0.25)
def test_both_tails_match_exact_fractions(n, share):
    gamma = round(n * share * 1024) / 1024
    exact = alternating_sum(n, gamma)
    assert bounds.irwin_hall(n, gamma) == pytest.approx(float(exact), rel=1e-12, abs=1e-310)
    upper = bounds.violation_bounds(n, gamma)["irwin_hall"]
    assert upper == pytest.approx(float(1 - exact), rel=1e-12, abs=1e-310)


@pytest.mark.parametrize(
    ("gamma", "exact"), [(4000, 1.9123942517791233e-266), (4950, 0.04163225833618273)]
)
def test_ten_thousand_pairs(gamma, exact):
    """The expected values are ``alternating_sum``'s, which is too slow to repeat here."""
    assert bounds.irwin_hall(10_000, gamma) == pytest.approx(exact, rel=1e-11, abs=0)
    upper = bounds.violation_bounds(10_000, 10_000 - gamma)["irwin_hall"]
    assert upper == pytest.approx(exact, rel=1e-11, abs=0)


@given(sizes, shares, shares)
def test_symmetric_and_monotone(n, first, second):
    a, b = sorted((n * first, n * second))
    assert bounds.irwin_hall(n, a) + bounds.irwin_hall(n, n - a) == pytest.approx(1)
    lower, higher = bounds.satisfaction_bounds(n, a), bounds.satisfaction_bounds(n, b)
    assert all(0 <= lower[name] <= higher[name] + 1e-14 <= 1 + 1e-14 for name in lower)


@given(sizes, st.floats(0.45, 1))
@example(1, 0.5)
@example(2, 1.0)
def test_true_bounds_never_promise_more_than_the_exact_value(n, share):
    found = bounds.violation_bounds(n, n * share)
    assert found["irwin_hall"] <= found["binomial"] <= found["stirling"] * (1 + 1e-12)
    assert found["irwin_hall"] <= found["exponential"]


def test_stirling_by_hand():
    # n = 2, gamma = 1: the middle term is sqrt(2 / 2 pi), and the last is 1 / 4.
    assert bounds.violation_bounds(2, 1)["stirling"] == pytest.approx(math.pi**-0.5 + 0.25)
    large = bounds.violation_bounds(10_000, 5200.5)
    assert large["stirling"] == pytest.approx(large["binomial"], rel=1e-4)


@given(sizes, st.floats(1e-9, 1 - 1e-9))
@example(56, 0.5)
@example(56, 1e-40)
def test_required_gamma_is_the_least_that_serves(n, probability):
    for name, gamma in bounds.required_gamma(n, probability).items():
        if gamma is None:
            assert bounds.satisfaction_bounds(n, n)[name] < probability
            continue
        assert bounds.satisfaction_bounds(n, min(gamma + 1e-6, n))[name] >= probability - 1e-15
        if gamma > 1e-6:
            assert bounds.satisfaction_bounds(n, gamma - 1e-6)[name] < probability


def test_only_the_exact_value_reaches_certainty():
    assert {k: g for k, g in bounds.required_gamma(5, 1).items() if g} == {"irwin_hall": 5}


@given(st.lists(shares, min_size=1, max_size=4), shares, shares)
def test_set_and_pair_probabilities_against_sampling(planned, share, epsilon):
    n, draws = len(planned), 20_000
    rho = np.random.default_rng(0).random((draws, n))
    in_band = np.abs(rho - share) <= epsilon
    uncertainty = UncertaintySet(n, n * share, epsilon)
    counts = [*(in_band & (rho <= planned)).sum(0), (in_band.all(1) & (rho.mean(1) <= share)).sum()]
    exact = [*bounds.pair_probabilities(planned, uncertainty), bounds.set_probability(uncertainty)]
    least, most = stats.binom.interval(1 - 1e-7, draws, exact)
    assert (least <= counts).all() and (counts <= most).all()


def test_wam_by_hand():
    # The band is [0.4, 0.6], so the lengths cut off are 0.4 and 0.4 + 0.2.
    assert bounds.wam([0.2, 0.8], UncertaintySet(2, 1, 0.1)) == pytest.approx(0.2 * 0.4 + 0.8 * 0.6)
    assert bounds.wam([0.2, 0.8], UncertaintySet(2, 1, 1)) == 0
    assert bounds.wam([0, 0], UncertaintySet(2, 0, 0)) == 0


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (bounds.satisfaction_bounds, (0, 0), "n is 0"),
        (bounds.satisfaction_bounds, (10**9, 1), "100,000"),
        (bounds.violation_bounds, (5, 6), "gamma is 6"),
        (bounds.irwin_hall, (5, math.nan), "not a number"),
        (bounds.required_gamma, (5, 95), "0.95 for 95%"),
        (bounds.wam, ([0.5], UncertaintySet(2, 1, 0)), "Give 2 values"),
    ],
)
def test_bad_input(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)
