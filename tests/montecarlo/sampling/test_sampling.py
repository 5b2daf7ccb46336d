import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rmln
from montecarlo.sampling.draws import draw, given_draws
from montecarlo.sampling.intervals import replicated_rate


def demand_case(case, **settings):
    return case.with_settings({f"demand.{key}": value for key, value in settings.items()})


@pytest.mark.parametrize("correlation", [0, 0.6])
@pytest.mark.parametrize(
    ("settings", "law"),
    [
        ({}, stats.uniform()),
        ({"distribution": "triangular", "mode": 0.2}, stats.triang(0.2)),
        ({"distribution": "triangular", "mode": 1}, stats.triang(1)),
        ({"distribution": "beta", "alpha": 5, "beta": 1.5}, stats.beta(5, 1.5)),
    ],
)
def test_marginals(one_park, settings, law, correlation):
    rho = draw(demand_case(one_park, correlation=correlation, **settings), 5000).rho
    assert stats.kstest(rho[:, 0], law.cdf).pvalue > 0.001


@pytest.mark.parametrize("sobol", [False, True])
def test_correlation_overall_by_origin_and_by_city(czt, sobol):
    case = demand_case(czt, correlation=0.1, origin_correlation=0.4, city_correlation=0.2)
    found = np.corrcoef(stats.norm.ppf(draw(case, 20_000, sobol=sobol).rho).T)
    city = {node.id: node.city for node in czt.nodes if node.kind == "demand"}
    origins = np.array([p.origin for p in czt.pairs])
    cities = np.array([city.get(p.origin) or city[p.destination] for p in czt.pairs])
    expected = 0.1 + 0.4 * (origins == origins[:, None]) + 0.2 * (cities == cities[:, None])
    np.fill_diagonal(expected, 1)
    assert np.abs(found - expected).max() < 0.035


def test_growth_scales_demand_and_takes_rho_past_one(czt):
    plain, grown = draw(czt, 50), draw(demand_case(czt, growth=0.25), 50)
    np.testing.assert_allclose(grown.demand, 1.25 * plain.demand)
    np.testing.assert_allclose(czt.demand(grown.rho), grown.demand)
    assert grown.rho.max() > 1


def test_a_longer_run_extends_a_shorter_one_and_streams_differ(czt):
    long = draw(czt, 9000, 3).rho
    assert (long[:5000] == draw(czt, 5000, 3).rho).all()
    assert len(np.unique(long[:, 0])) == 9000
    assert not np.isin(draw(czt, 10, 3, stream=1).rho, long).any()
    assert not np.isin(draw(czt, 10, 4).rho, long).any()


def test_sobol_intervals_cover_and_are_narrower(one_park):
    found = [
        replicated_rate(draw(one_park, 1024, seed, sobol=True).rho < 0.7, 64) for seed in range(100)
    ]
    assert sum(low <= 0.7 <= high for _, low, high, _ in found) >= 89
    independent = 2 * 1.96 * np.sqrt(0.7 * 0.3 / 1024)
    assert np.median([high - low for _, low, high, _ in found]) < independent / 4


def test_a_frame_is_read_by_its_headings(czt):
    rho = draw(czt, 2).rho
    frame = pd.DataFrame(rho, columns=[pair.label for pair in czt.pairs]).iloc[:, ::-1]
    assert (given_draws(czt, frame, None).rho == rho).all()
    with pytest.raises(rmln.InputError, match=czt.pairs[-1].label):
        given_draws(czt, frame.iloc[:, 1:], None)


@pytest.mark.parametrize(
    "settings",
    [{"correlation": 0.7, "city_correlation": 0.4}, {"history": "h.csv", "correlation": 0.1}],
)
def test_settings_that_contradict_each_other(one_park, settings):
    with pytest.raises(ValueError, match="correlation"):
        demand_case(one_park, **settings)


def test_too_many_draws_to_hold_are_refused(czt):
    with pytest.raises(rmln.InputError, match="at most 3,571,428"):
        draw(czt, 4_000_000)
