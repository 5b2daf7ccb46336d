"""How often each kind of 95% interval covers a known answer, in 1,000 runs at each true value."""

import numpy as np
from scipy import stats
from scipy.stats import qmc

from montecarlo.sampling import intervals
from montecarlo.sampling.evidence import Evidence
from montecarlo.sensitivity.indices import sobol_indices

HEADINGS = "Interval", "True values", "Least coverage", "Mean coverage"
RUNS = 1000
RATES = (0.001, 0.01, 0.05, 0.13, 0.3, 0.5, 0.7947, 0.95, 0.999)


def random_rate(rate, rng):
    return intervals.clopper_pearson(rng.binomial(2000, rate), 2000), rate


def sobol_rate(rate, rng):
    # In one dimension a scrambled Sobol set is a stratified sample: the hardest case for t.
    points = (np.arange(128) + rng.random((16, 128))) / 128
    return intervals.replicated_rate(points < rate, 128), rate


def sobol_rate_of_sum(rate, rng):
    shifts = rng.integers(2**30, size=(16, 1, 4))
    points = (_NET ^ shifts) / 2**30
    return intervals.replicated_rate(points.sum(axis=2) < _SUMS[rate], 128), rate


def stopped_rate(rate, rng):
    hits = draws = 0
    while True:
        hits, draws = hits + rng.binomial(512, rate), draws + 512
        if (found := intervals.confidence_sequence(hits, draws)).high - found.low <= 0.08:
            return found, rate


def history_rate(rate, rng):
    years, rows = rng.random(20) < rate, rng.integers(20, size=500)
    return Evidence(500, rows).rate(years[rows]), rate


def difference(rate, rng):
    level = rng.random(1000)
    return intervals.paired_rates(level < rate, level < 0.9 * rate), 0.1 * rate


def mean_of_rare(rate, rng):
    """The mean of a measure that is 0 in all but this share of draws, as spill often is."""
    return intervals.mean(np.maximum(rate - rng.random(10_000), 0)), rate**2 / 2


def mean_of_years(skew, rng):
    return intervals.mean(rng.gamma(4 / skew**2, size=100)), 4 / skew**2


def index(which, rng):
    """Ishigami's function, whose indices are known."""
    column, kind = which
    first, second = rng.uniform(-np.pi, np.pi, (2, 3, 2000))
    mixed = np.where(np.arange(3)[:, None] == column, second, first)
    values = (
        np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2 for a, b, c in (first, second, mixed)
    )
    return sobol_indices(*values)[kind], [(0.3139, 0.5576), (0.4424, 0.4424), (0, 0.2437)][column][
        kind
    ]


_NET = (qmc.Sobol(4, scramble=False).random(128) * 2**30).astype(int)
_SUMS = {rate: stats.irwinhall.ppf(rate, 4) for rate in RATES}
KINDS = {
    "Rate, random draws": (random_rate, RATES),
    "Rate, Sobol draws of one pair": (sobol_rate, RATES),
    "Rate, Sobol draws of four pairs": (sobol_rate_of_sum, RATES),
    "Rate, `--precision`": (stopped_rate, RATES),
    "Rate, 20 past years": (history_rate, RATES),
    "Difference of rates": (difference, RATES),
    "Mean of a measure that is mostly 0": (mean_of_rare, RATES),
    "Mean of 100 years, skewness 0.1 to 2": (mean_of_years, (0.1, 1, 2)),
    "Sobol index": (index, [(column, kind) for column in range(3) for kind in range(2)]),
}


def rows(*_, **__):
    rng = np.random.default_rng(0)
    for name, (run, truths) in KINDS.items():
        covered = [
            np.mean([e.low <= truth <= e.high for e, truth in (run(t, rng) for _ in range(RUNS))])
            for t in truths
        ]
        yield name, len(truths), f"{min(covered):.1%}", f"{np.mean(covered):.1%}"
