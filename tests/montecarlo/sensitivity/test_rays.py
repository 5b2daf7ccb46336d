"""Following a ray over a carrier that is no more than a few straight lines."""

import numpy as np
import pytest

from montecarlo.sensitivity.rays import Ray, Tangent, follow
from montecarlo.sensitivity.steps import first_miss


def probe_of(lines, asked_for):
    """Each line is a routing: its cost at t = 0, its slope, and whether it meets the target."""

    def probe(asked):
        found = []
        for ray, value in asked:
            t = 1 / value if ray.inverse else value
            base, slope, met = min(lines, key=lambda line: line[0] + line[1] * t)
            found.append(Tangent(value, t, base + slope * t, slope, met))
            ray.record(value, met)
            asked_for.append(value)
        return found

    return probe


#: The second is the cheapest only from t = 4.9995 to 5.0005.
SLIVER = [(100, 3, True), (104.9995, 2, False), (110, 1, True)]


def test_a_miss_far_narrower_than_the_first_steps_is_found():
    ray, asked = Ray(0, 1.0, 10.0, 1.0, inverse=False), []
    follow(probe_of(SLIVER, asked), [ray], 1000)
    assert (ray.miss, ray.step) == (pytest.approx(4.9995, rel=1e-5), 0)
    assert len(asked) < 40


def test_a_speed_is_followed_in_its_inverse_and_met_from_the_other_side():
    ray = Ray(0, 0.1, 1.0, 0.1, inverse=True)
    follow(probe_of(SLIVER, []), [ray], 1000)
    assert ray.miss == pytest.approx(1 / 5.0005, rel=1e-5)


def test_a_search_that_runs_out_of_solves_says_how_much_it_left():
    ray = Ray(0, 1.0, 10.0, 1.0, inverse=False)
    follow(probe_of(SLIVER, []), [ray], 0)
    assert (ray.miss, ray.step) == (None, pytest.approx((10 - 3.7) / 3.7))


def test_even_steps_find_the_first_of_two_misses():
    def holds(values):
        return ~((values > 0.33) & (values < 0.5)) & (values < 0.8)

    assert first_miss(holds, np.linspace(0, 1, 11), 3) == pytest.approx(0.33, abs=1e-4)
    assert first_miss(holds, np.linspace(0, 0.3, 11), 3) is None
