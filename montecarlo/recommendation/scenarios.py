"""Scoring candidate designs on a fixed set of demands, with the carrier on its worst tie."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from montecarlo.replay import Replay
from rmln import Case, Design
from rmln.arrays import Floats, Mask


class Candidate(NamedTuple):
    """Each park's capacity in t/year, each link's subsidy in currency a tonne, and its upgrade."""

    capacity: Floats
    subsidy: Floats
    upgraded: Mask

    @classmethod
    def of_parks(cls, case: Case, capacity: Floats) -> Candidate:
        return cls(capacity, np.zeros(len(case.links)), np.zeros(len(case.links), dtype=bool))

    def design(self, case: Case) -> Design:
        return Design.from_arrays(case, self.capacity, self.subsidy, upgraded=self.upgraded)

    def changed(self, lever: str, index: int, value: float) -> Candidate:
        """The same, with one entry of one array changed."""
        values = getattr(self, lever).copy()
        values[index] = value
        return self._replace(**{lever: values})


class Scored(NamedTuple):
    """A candidate, how far its score falls short of the target, and its spending."""

    candidate: Candidate
    shortfall: float
    spend: float

    @property
    def key(self) -> tuple[float, float]:
        """Lower is better: first reach the target, then spend less."""
        return round(self.shortfall, 6), self.spend

    def beats(self, other: Scored) -> bool:
        """Whether this is better by enough to matter."""
        return self.key < (other.key[0], other.spend * (1 - 1e-4))


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Demands, a row each, of which at most ``misses`` may cut less than ``target``."""

    case: Case
    demand: Floats
    misses: int
    target: float

    def cuts(self, candidate: Candidate) -> Floats:
        return self.replay(candidate).run(self.demand).worst

    def replay(self, candidate: Candidate) -> Replay:
        return Replay(self.case, candidate.design(self.case))

    def score(self, replay: Replay, extra: Floats | None = None) -> float:
        """The lowest cut once the allowed misses are set aside; ``extra`` adds park capacity."""
        if extra is not None:
            extra = np.concatenate([extra, np.zeros(len(self.case.links))])
        cuts = replay.run(self.demand, extra=extra).worst
        return float(np.partition(cuts, self.misses)[self.misses])

    def hardest(self, candidate: Candidate) -> Scenarios:
        """The demands that decide the score of this candidate, and of those like it."""
        order = np.argsort(self.cuts(candidate), kind="stable")
        kept = self.demand[order[: 2 * self.misses + 30]]
        return Scenarios(self.case, kept, self.misses, self.target)

    def scored(self, candidate: Candidate) -> Scored:
        """Score a candidate as it is. One over budget falls short without limit."""
        spend = self.case.spend(*candidate)
        if spend > self.case.settings.policy.budget * (1 + 1e-12):
            return Scored(candidate, np.inf, spend)
        return Scored(candidate, max(self.target - self.score(self.replay(candidate)), 0), spend)

    def sized(self, candidate: Candidate, precision: float = 5e-5) -> Scored:
        """Scale what parks add to the least that reaches the target, or is closest in budget."""
        case, terms, replay = self.case, self.case.park_terms, self.replay(candidate)
        capacity, subsidy, upgraded = candidate
        added = capacity - terms.existing

        def scaled(factor: float) -> Floats:
            return np.clip(terms.existing + added * factor, terms.least, terms.most) * (
                capacity > 0
            )

        def left(factor: float) -> float:
            return case.settings.policy.budget - case.spend(scaled(factor), subsidy, upgraded)

        if not added.any():
            return self.scored(candidate)
        known: dict[float, float] = {}

        def score(factor: float) -> float:
            if factor not in known:
                known[factor] = self.score(replay, scaled(factor) - capacity)
            return known[factor]

        least, most = 0.25, 4.0
        if left(least) < 0:
            return Scored(candidate, np.inf, case.spend(*candidate))
        if left(most) < 0:
            most = max(brentq(left, least, most) - 1e-11, least)
        # More capacity can lower the cut, so look near the present size first.
        ladder = sorted({min(f, most) for f in (least, 0.8, 0.97, 1, 1.03, 1.25, 2, most)})
        step, goal = ladder.index(min(1, most)), self.target
        while step < len(ladder) - 1 and score(ladder[step]) < goal:
            step += 1
        if score(ladder[step]) < goal:
            goal = max(map(score, ladder)) - 1e-9
            step = next(i for i, factor in enumerate(ladder) if score(factor) >= goal)
        while step and score(ladder[step - 1]) >= goal:
            step -= 1
        if step:
            brentq(lambda f: score(f) - goal, *ladder[step - 1 : step + 1], xtol=precision)
        factor = min(factor for factor, value in known.items() if value >= goal)
        sized = candidate._replace(capacity=scaled(factor))
        return Scored(sized, max(self.target - known[factor], 0), case.spend(*sized))
