"""How much a set of draws proves, which depends on the way that they were drawn."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from montecarlo.sampling import intervals
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.intervals import CONFIDENCE, Estimate
from rmln.arrays import Floats, Ints, Mask

#: A rate this far below a chance is that chance, but for rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Evidence:
    """Gives the intervals for ``count`` draws.

    ``rows`` has each draw's row of a history: resampling adds no evidence, so each row counts
    once. ``replicate`` is the size of a Sobol replicate. ``sequential`` says that the results
    decided when sampling stopped. Draws that are not ``fresh`` shaped the design.
    """

    count: int
    rows: Ints | None = None
    replicate: int = 0
    sequential: bool = False
    fresh: bool = True

    @classmethod
    def of(cls, chunks: Iterable[Chunk], sequential: bool = False) -> Evidence:
        chunks = list(chunks)
        count = sum(chunk.size for chunk in chunks)
        first = chunks[0]
        if first.rows() is None:
            return cls(count, None, first.size * first.sobol, sequential, first.fresh)
        return cls(count, np.concatenate([chunk.rows() for chunk in chunks]), fresh=first.fresh)

    def head(self, count: int) -> Evidence:
        """That of the first draws alone, taken as independent unless they share a row."""
        return Evidence(count, None if self.rows is None else self.rows[:count], fresh=self.fresh)

    def rate_among(self, events: Mask, chosen: Mask) -> Estimate:
        """The share of the ``chosen`` draws in which the event happened.

        A year of a history weighs as much as it has chosen draws, so it counts for less than one
        observation if others have more (Kish's effective sample size).
        """
        rate = float(events[chosen].mean())
        if not self.fresh:
            return Estimate(rate, 0.0, 1.0)
        weights = np.ones(chosen.sum()) if self.rows is None else np.bincount(self.rows[chosen])
        count = weights.sum() ** 2 / (weights**2.0).sum()
        return intervals.clopper_pearson(rate * count, count)._replace(estimate=rate)

    @property
    def distinct(self) -> Ints | slice:
        """Selects the draws, without those that repeat a row of a history."""
        if self.rows is None:
            return slice(None)
        return np.sort(np.unique(self.rows, return_index=True)[1])

    @cached_property
    def independent(self) -> int:
        """How many independent observations there are."""
        if not self.fresh:
            return 0
        return (
            self.count // (self.replicate or 1) if self.rows is None else len(np.unique(self.rows))
        )

    @property
    def past_years(self) -> int | None:
        """For a history: how many of its years the intervals count."""
        return None if self.rows is None else self.independent

    @property
    def method(self) -> str:
        if not self.fresh:
            return "None: these draws shaped the design"
        if self.rows is not None:
            return f"Clopper-Pearson, counting each of {self.independent:,} past years once"
        if self.replicate:
            return f"Student's t on {self.independent} scrambled Sobol replicates"
        return "Beta-mixture confidence sequence" if self.sequential else "Clopper-Pearson"

    def rate(self, events: Mask, confidence: float = CONFIDENCE) -> Estimate:
        if self.replicate and self.fresh:
            return intervals.replicated_rate(events, self.replicate)
        return self.share(float(self.observations(events).mean()), confidence)

    def share(self, rate: float, confidence: float = CONFIDENCE) -> Estimate:
        """The interval of an observed rate, as if any Sobol draws were independent."""
        if not self.fresh:
            return Estimate(rate, 0.0, 1.0)
        count = self.count if self.rows is None else self.independent
        hits = round(rate * count, 6)
        interval = intervals.confidence_sequence if self.sequential else intervals.clopper_pearson
        return interval(hits, count, confidence)

    def reached(self, values: Floats, chance: float, confidence: float = CONFIDENCE) -> Estimate:
        """The highest level that the values reach with a given chance.

        Its limits invert those of ``rate``. One that the draws are too few to give is NaN.
        """
        levels = np.sort(values)

        def first_below(rate: Callable[[float], float]) -> int:
            return bisect_left(levels, True, key=lambda level: rate(level) < chance - _ROUNDING)

        estimate = first_below(lambda level: self.rate(values >= level).estimate) - 1
        low = first_below(lambda level: self.rate(values >= level, confidence).low) - 1
        high = first_below(lambda level: self.rate(values > level, confidence).high)
        return Estimate(*np.append(levels, np.nan)[[estimate, low, high]].tolist())

    def mean(self, values: Floats) -> Estimate:
        found = intervals.mean(self.observations(values))
        return found if self.fresh else Estimate(found.estimate, np.nan, np.nan)

    def observations(self, values: Floats | Mask) -> Floats:
        """One independent value for each draw, replicate or row."""
        if self.rows is None:
            return np.asarray(values, dtype=float).reshape(-1, self.replicate or 1).mean(axis=1)
        draws = np.bincount(self.rows)
        return np.bincount(self.rows, values)[draws > 0] / draws[draws > 0]
