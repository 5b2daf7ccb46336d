import numpy as np
import pytest
from scipy import stats

from montecarlo.sampling import intervals
from montecarlo.sampling.intervals import Moments


@pytest.mark.parametrize(("hits", "draws"), [(0, 10), (10, 10), (3, 17), (9870, 10_000)])
def test_clopper_pearson(hits, draws):
    expected = stats.binomtest(hits, draws).proportion_ci()
    assert intervals.clopper_pearson(hits, draws)[1:3] == pytest.approx(tuple(expected), abs=1e-9)


def test_pooled_moments_give_students_interval():
    rows = np.random.default_rng(0).normal(1e9, 1, (50, 1))
    pooled = Moments.of(rows[:7]) + Moments.of(rows[7:])
    low, high = stats.ttest_1samp(rows[:, 0], 0).confidence_interval()
    assert pooled.margin[0] == pytest.approx((high - low) / 2, rel=1e-5)
    assert intervals.mean(rows[:, 0])[1:3] == pytest.approx((low, high), abs=1e-5)


def coverage_when_stopping_at(width, interval, rates):
    """The exact chance that the interval holds each rate, looking after every five draws."""
    alive, covered, draws = np.ones((len(rates), 1)), np.zeros(len(rates)), 0
    step = stats.binom.pmf(np.arange(6), 5, rates[:, None])
    while alive.any():
        alive, draws = np.array(list(map(np.convolve, alive, step))), draws + 5
        for hits in np.flatnonzero(alive.any(axis=0)):
            _, low, high, _ = interval(hits, draws)
            if high - low <= width:
                covered += alive[:, hits] * ((low <= rates) & (rates <= high))
                alive[:, hits] = 0
    return covered


def test_the_stopping_rule_keeps_its_coverage_where_clopper_pearson_does_not():
    rates = np.linspace(0.002, 0.998, 250)
    assert coverage_when_stopping_at(0.2, intervals.confidence_sequence, rates).min() >= 0.95
    assert coverage_when_stopping_at(0.2, intervals.clopper_pearson, rates).min() < 0.95


def test_replicates_that_all_agree_do_not_claim_certainty():
    assert intervals.replicated_rate(np.ones(1024), 64).low <= 0.025 ** (1 / 1024)
    half = intervals.replicated_rate(np.arange(1024) % 2, 64)
    assert half.low < 0.5 < half.high


@pytest.mark.parametrize("rate", [0.002, 0.1, 0.5 + 0.1 / 64, 0.75 - 0.15 / 64, 0.95, 0.999])
def test_replicates_that_differ_by_one_draw_keep_their_coverage(rate):
    """In one dimension, a scrambled Sobol replicate has one point in each of 64 equal cells."""
    points = (np.arange(64) + np.random.default_rng(0).random((400, 16, 64))) / 64
    found = [intervals.replicated_rate(run < rate, 64) for run in points]
    assert np.mean([low <= rate <= high for _, low, high, _ in found]) >= 0.94


def test_the_mean_of_a_rare_measure_keeps_its_coverage():
    rng = np.random.default_rng(0)
    runs = rng.random((600, 1000)) * (rng.random((600, 1000)) < 0.006)
    found = [intervals.mean(run) for run in runs]
    assert np.mean([low <= 0.003 <= high for _, low, high, _ in found]) >= 0.95
