"""Scoring candidate designs on a fixed set of draws, with the carrier on its worst tie."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from montecarlo.replay import Replay
from rmln import Case, Design
from rmln.arrays import Floats, Ints, Mask
from rmln.network.repricing import Variables

THREADS = 2


class Sample(NamedTuple):
    """A row a draw: the demand, and the uncertain settings if there are any."""

    demand: Floats
    values: Floats

    @classmethod
    def of_demand(cls, demand: Floats) -> Sample:
        return cls(demand, np.zeros((len(demand), 0)))

    def rows(self, chosen: slice | Ints) -> Sample:
        return Sample(self.demand[chosen], self.values[chosen])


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


def best_of(options: Iterable[Scored]) -> Scored:
    return min(options, key=lambda scored: scored.key)


class Judge:
    """One candidate's cut on fixed draws, as capacity is added to its parks."""

    def __init__(self, replay: Replay, draws: Sample) -> None:
        self.stated = replay
        self._draws = draws
        # Pricing takes longer than solving, so the prices are kept if they fit.
        fits = len(draws.demand) <= replay.rows_at_once
        self._priced = replay.at(draws.values) if fits else None

    def cuts(self, extra: Floats | None = None) -> Floats:
        if extra is not None:
            extra = np.concatenate([extra, np.zeros(len(self.stated.subsidy))])
        if self._priced is None:
            return self.stated.run_at(*self._draws, extra).worst
        return self._priced.run(self._draws.demand, extra=extra).worst


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Draws, of which at most ``misses`` may cut less than ``target``.

    If subsidies count as they are paid, the payment is their mean over the ``typical`` draws.
    """

    case: Case
    draws: Sample
    misses: int
    target: float
    variables: Variables | None = None
    typical: Sample | None = None
    budgeted: bool = True

    @property
    def budget(self) -> float:
        return self.case.settings.policy.budget if self.budgeted else np.inf

    def judge(self, candidate: Candidate) -> Judge:
        return Judge(
            Replay(self.case, candidate.design(self.case), self.variables, THREADS), self.draws
        )

    def score(self, judge: Judge, extra: Floats | None = None) -> float:
        """The lowest cut once the allowed misses are set aside; ``extra`` adds park capacity."""
        return float(np.partition(judge.cuts(extra), self.misses)[self.misses])

    def hardest(self, candidate: Candidate) -> Scenarios:
        """The draws that decide the score of this candidate, and of those like it."""
        order = np.argsort(self.judge(candidate).cuts(), kind="stable")
        # A new subsidy changes which prices are hard, far more than a new size does for demand.
        count = (4 if self.variables else 2) * self.misses + 30
        return replace(self, draws=self.draws.rows(order[:count]))

    def spend(self, candidate: Candidate, judge: Judge | None = None) -> float:
        spending = self.case.spending(*candidate)
        if self.typical is None or not candidate.subsidy.any():
            return spending.total
        paid = (judge or self.judge(candidate)).stated.payment(*self.typical)
        return spending.building + float(paid.mean())

    def scored(self, candidate: Candidate) -> Scored:
        """Score a candidate as it is. One over budget falls short without limit."""
        judge = self.judge(candidate)
        if (spend := self.spend(candidate, judge)) > self.budget * (1 + 1e-12):
            return Scored(candidate, np.inf, spend)
        return Scored(candidate, max(self.target - self.score(judge), 0), spend)

    def sized(self, candidate: Candidate, precision: float = 5e-5) -> Scored:
        """Scale what parks add to the least that reaches the target, or is closest in budget."""
        case = self.case
        terms = self.case.park_terms
        capacity = candidate.capacity
        added = capacity - terms.existing
        if not added.any():
            return self.scored(candidate)
        judge = self.judge(candidate)
        budget = self.budget
        spend = self.spend(candidate, judge)
        # What is not paid of the subsidies moves little with the parks' size, but it may.
        unpaid = 0.0 if self.typical is None else case.spend(*candidate) - 1.001 * spend

        def scaled(factor: float) -> Candidate:
            sizes = np.clip(terms.existing + added * factor, terms.least, terms.most)
            return candidate._replace(capacity=sizes * (capacity > 0))

        def left(factor: float) -> float:
            return budget + unpaid - case.spend(*scaled(factor))

        known: dict[float, float] = {}

        def score(factor: float) -> float:
            if factor not in known:
                known[factor] = self.score(judge, scaled(factor).capacity - capacity)
            return known[factor]

        least = 0.25
        most = 4.0
        if left(least) < 0:
            return Scored(candidate, np.inf, spend)
        if left(most) < 0:
            most = max(brentq(left, least, most) - 1e-11, least)
        # More capacity can lower the cut, so look near the present size first.
        ladder = sorted({min(f, most) for f in (least, 0.8, 0.97, 1, 1.03, 1.25, 2, most)})
        step = ladder.index(min(1, most))
        goal = self.target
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
        spend = self.spend(scaled(factor))
        shortfall = max(self.target - known[factor], 0) if spend <= budget * (1 + 1e-9) else np.inf
        return Scored(scaled(factor), shortfall, spend)
