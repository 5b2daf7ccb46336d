"""Which of several designs is best by each measure, and whether the draws can tell."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import paired_rates
from rmln.arrays import Floats, Mask
from rmln.problems import listing, some

#: What it is to be best by each measure.
MEASURES = {
    "spend": "Cheapest",
    "co2_reduction": "Deepest mean CO2 cut",
    "reliability": "Likeliest to meet the target",
    "carrier_saving": "Cheapest for shippers",
}
#: Values within this share of the largest are equal.
_SAME = 1e-9


class Winner(NamedTuple):
    """The ``leader`` has the best mean, but the draws cannot tell it from its ``rivals``.

    If they are all ``equal`` to it, they gave the same in every draw.
    """

    leader: str
    rivals: tuple[str, ...]
    equal: bool

    @property
    def best(self) -> str | None:
        return None if self.rivals else self.leader

    def words(self, most: int = 8) -> str:
        if not self.rivals:
            return f"“{self.leader}”"
        *first, last = (f"“{name}”" for name in (self.leader, *self.rivals))
        names = f"{listing(first)} and {last}" if len(first) < most else some([*first, last], most)
        return f"cannot tell, as {names} {'did equally well' if self.equal else 'are too close'}"


def highest_mean(values: Mapping[str, Floats], evidence: Evidence) -> Winner:
    """Each design has a value a draw, and they are compared draw by draw."""
    rounding = _SAME * max(np.abs(own).max() for own in values.values())
    return _winner(values, evidence, lambda a, b: evidence.mean(a - b).low > rounding, rounding)


def highest_rate(events: Mapping[str, Mask], evidence: Evidence) -> Winner:
    def is_ahead(own: Floats, other: Floats) -> bool:
        return paired_rates(own > 0, other > 0, evidence.rate).low > 0

    return _winner({name: met.astype(float) for name, met in events.items()}, evidence, is_ahead, 0)


def _winner(
    values: Mapping[str, Floats],
    evidence: Evidence,
    is_ahead: Callable[[Floats, Floats], bool],
    rounding: float,
) -> Winner:
    leader, *others = sorted(values, key=lambda name: -evidence.observations(values[name]).mean())
    own = values[leader]
    rivals = tuple(name for name in others if not is_ahead(own, values[name]))
    equal = all(np.abs(own - values[name]).max() <= rounding for name in rivals)
    return Winner(leader, rivals, bool(rivals) and equal)
