"""Amounts and ratios over the futures, as estimates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from montecarlo.appraisal.futures import DRAWS
from montecarlo.sampling import intervals
from montecarlo.sampling.intervals import Estimate
from rmln.arrays import Floats, Mask

_SPREAD = (0.05, 0.95)


class Spread(NamedTuple):
    """A mean or a ratio of means, with its 95% limits; and where nine futures in ten lie."""

    estimate: float
    low: float
    high: float
    p05: float
    p95: float


def mean(values: Floats) -> Estimate:
    return intervals.mean(values[DRAWS])


def ratio(top: Floats, bottom: Floats) -> Estimate:
    return intervals.ratio(top[DRAWS], bottom[DRAWS])


def chance(events: Mask) -> Estimate:
    return intervals.clopper_pearson(int(events[DRAWS].sum()), len(events[DRAWS]))


def spread(values: Floats) -> Spread:
    return Spread(*mean(values)[:3], *np.quantile(values[DRAWS], _SPREAD).tolist())


def spread_of_ratio(top: Floats, bottom: Floats) -> Spread:
    """All NaN if the second is ever zero."""
    if not bottom.all():
        return Spread._make([np.nan] * len(Spread._fields))
    return Spread(*ratio(top, bottom)[:3], *spread(top / bottom)[3:])
