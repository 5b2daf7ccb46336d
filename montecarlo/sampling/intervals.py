"""Estimates with 95% intervals: for rates, for means, and for sampling that may stop at will."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from rmln.arrays import Floats

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A sampled value, its interval, and the exact value where one is known."""

    estimate: float
    low: float
    high: float
    exact: float | None = None

    def as_percent(self) -> str:
        """A share and its interval, for a sentence."""
        limits = "" if np.isnan(self.low) else f" (95%: {self.low:.2%} to {self.high:.2%})"
        return f"{self.estimate:.2%}{limits}"

    def columns(self, name: str) -> dict[str, float]:
        """The three columns that an estimate takes in a table."""
        return {name: self.estimate, f"{name}_low": self.low, f"{name}_high": self.high}


def clopper_pearson(hits: int, draws: int, confidence: float = CONFIDENCE) -> Estimate:
    """The two-sided exact interval for a rate, from a fixed number of independent draws."""
    tail, misses = (1 - confidence) / 2, draws - hits
    low = special.betaincinv(hits, misses + 1, tail) if hits else 0.0
    high = special.betaincinv(hits + 1, misses, 1 - tail) if misses else 1.0
    return Estimate(float(hits / draws), float(low), float(high))


def confidence_sequence(hits: int, draws: int, confidence: float = CONFIDENCE) -> Estimate:
    """An interval for a rate that holds however the number of draws was chosen.

    It keeps each rate under which the draws are at least ``1 - confidence`` times as likely as
    under a Beta(1/2, 1/2) mixture. By Ville's inequality, the true rate is then in the interval
    after every draw at once, with that confidence.
    """
    misses, rate = draws - hits, float(hits / draws)
    floor = special.betaln(hits + 0.5, misses + 0.5) - np.log(np.pi) + np.log1p(-confidence)

    def excess(p: float) -> float:
        return float(special.xlogy(hits, p) + special.xlog1py(misses, -p) - floor)

    low = optimize.brentq(excess, 1e-300, rate, xtol=1e-15) if hits else 0.0
    high = optimize.brentq(excess, rate, 1 - 1e-16, xtol=1e-15) if misses else 1.0
    return Estimate(rate, low, high)


def replicated_rate(events: ArrayLike, size: int) -> Estimate:
    """A rate from independent replicates of ``size`` draws, dependent within each replicate."""
    table = np.asarray(events, dtype=float).reshape(-1, size)
    hits = int(table.sum())
    estimate, low, high, _ = mean(table.mean(axis=1))
    # With few hits, few misses or no spread, the replicates' means are far from normal.
    if min(hits, table.size - hits) < 5 * len(table) or high - low < 1e-12:
        plain = clopper_pearson(hits, table.size)
        low, high = min(low, plain.low), max(high, plain.high)
    return Estimate(estimate, max(low, 0.0), min(high, 1.0))


def mean(values: ArrayLike) -> Estimate:
    """Student's interval for the mean of independent values. One value gives NaN limits."""
    moments = Moments.of(np.asarray(values, dtype=float))
    centre, margin = float(moments.mean), float(moments.margin)
    return Estimate(centre, centre - margin, centre + margin)


@dataclass(frozen=True, eq=False)
class Moments:
    """Column means and summed squared deviations. Adding two pools their rows."""

    count: int
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, rows: Floats) -> Moments:
        centre = rows.mean(axis=0)
        return cls(len(rows), centre, ((rows - centre) ** 2).sum(axis=0))

    def __add__(self, other: Moments) -> Moments:
        count, step = self.count + other.count, other.mean - self.mean
        squares = self.squares + other.squares + step**2 * self.count * other.count / count
        return Moments(count, self.mean + step * other.count / count, squares)

    @property
    def limits(self) -> Floats:
        """Three rows: the means, and their lower and upper limits."""
        return np.array([self.mean, self.mean - self.margin, self.mean + self.margin])

    @property
    def margin(self) -> Floats:
        """Half the width of each mean's interval."""
        if self.count < 2:
            return np.full_like(self.mean, np.nan)
        error = np.sqrt(self.squares / (self.count - 1) / self.count)
        return special.stdtrit(self.count - 1, (1 + CONFIDENCE) / 2) * error
