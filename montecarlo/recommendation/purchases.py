"""Buying what raises the cut most for its price, and giving up one purchase for others."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from montecarlo.recommendation.moves import subsidy_changes
from montecarlo.recommendation.scenarios import Candidate, Scenarios, Scored, best_of
from rmln import Case
from rmln.arrays import Ints, Mask
from rmln.solvers.clock import Clock

#: Shares of a park's room to grow, or of its size if it has no maximum, that a purchase may add.
_STEPS = (0.25, 1.0)
#: Full facilities on one route are tried two at a time, up to this many twos.
_MOST_TWOS = 60


def completed(
    scenarios: Scenarios, candidate: Candidate, clock: Clock, barred: int = -1, most: float = np.inf
) -> Scored:
    """Buy until the target is met, or nothing helps, or spending would pass ``most``.

    Nothing is bought at the facility ``barred``. Subsidies are tried when capacity has no more
    to offer than they last had.
    """
    best = current = scenarios.scored(candidate)
    subsidy_merit = np.inf
    while 0 < current.shortfall < np.inf and current.spend < most and not clock.stopped:
        tried = _tried(scenarios, _growth(scenarios, current.candidate, barred), clock)
        if max((_merit(current, s) for s in tried), default=0) <= subsidy_merit:
            raised = _tried(scenarios, _subsidies(scenarios.case, current.candidate, barred), clock)
            subsidy_merit = max((_merit(current, s) for s in raised), default=0)
            tried += raised
        enough = sorted((s for s in tried if not s.shortfall), key=lambda scored: scored.spend)
        current_best = max(tried, key=lambda s: _merit(current, s), default=current)
        helps = _merit(current, current_best) > 0
        finished = [scenarios.sized(scored.candidate) for scored in enough[:3]]
        best = best_of([best, current_best, *finished])
        most = min(most, np.inf if best.shortfall else best.spend)
        if not helps:
            break
        current = current_best
    return best


def exchanged(scenarios: Scenarios, best: Scored, clock: Clock) -> Scored:
    """Give up each purchase in turn and complete what is left, while that saves money."""
    case = scenarios.case
    untried = _purchases(case, best.candidate).tolist()
    while untried and not clock.stopped:
        facility = untried.pop()
        hardest = scenarios.hardest(best.candidate)
        most = np.inf if best.shortfall else best.spend
        found = completed(hardest, _without(case, best.candidate, facility), clock, facility, most)
        if found.beats(best) and (again := scenarios.sized(found.candidate)).beats(best):
            best = again
            untried = _purchases(case, again.candidate).tolist()
    return best


def _tried(scenarios: Scenarios, candidates: Iterator[Candidate], clock: Clock) -> list[Scored]:
    return [scenarios.scored(candidate) for candidate in candidates if not clock.stopped]


def _merit(before: Scored, after: Scored) -> float:
    """The cut gained for each unit of money."""
    gain = before.shortfall - after.shortfall
    return gain / max(after.spend - before.spend, 1e-9 * after.spend, 1e-300) if gain > 1e-7 else 0


def _purchases(case: Case, candidate: Candidate) -> Ints:
    terms = case.park_terms
    grown = candidate.capacity > terms.least * terms.forced
    return np.flatnonzero(np.r_[grown, candidate.upgraded | (candidate.subsidy > 0)])


def _without(case: Case, candidate: Candidate, facility: int) -> Candidate:
    terms = case.park_terms
    link = facility - len(case.parks)
    if link < 0:
        return candidate.changed("capacity", facility, (terms.least * terms.forced)[facility])
    return candidate.changed("upgraded", link, False).changed("subsidy", link, 0)


def _growth(scenarios: Scenarios, candidate: Candidate, barred: int) -> Iterator[Candidate]:
    case = scenarios.case
    terms = scenarios.case.park_terms
    can = np.r_[candidate.capacity < terms.most, case.link_terms.upgradable & ~candidate.upgraded]
    full = np.flatnonzero(can & _full(scenarios, candidate) & (np.arange(len(can)) != barred))

    def grown(start: Candidate, facility: int, share: float) -> Candidate:
        if facility >= len(case.parks):
            return start.changed("upgraded", facility - len(case.parks), True)
        size = start.capacity[facility]
        most = terms.most[facility]
        room = most - size if most < np.inf else (size or case.high.mean()) / 2
        return start.changed("capacity", facility, max(size + share * room, terms.least[facility]))

    for f in full.tolist():
        yield from (grown(candidate, f, share) for share in _STEPS[f >= len(case.parks) :])
    use = case.routes.facility_use[full]
    shared = (use @ use.T).toarray()
    twos = sorted(combinations(range(len(full)), 2), key=lambda two: -shared[two])
    for a, b in islice((two for two in twos if shared[two]), _MOST_TWOS):
        yield grown(grown(candidate, full[a], 1), full[b], 1)


def _subsidies(case: Case, candidate: Candidate, barred: int) -> Iterator[Candidate]:
    for change in subsidy_changes(case, candidate):
        raised = np.flatnonzero(change.subsidy > candidate.subsidy)
        if len(raised) and len(case.parks) + raised[0] != barred:
            yield change


def _full(scenarios: Scenarios, candidate: Candidate) -> Mask:
    """The facilities that fill in some scenario. One with no capacity is always full."""
    demand, values = scenarios.draws.rows(slice(50))
    replay = scenarios.judge(candidate).stated.at(values)
    flow = replay.run(demand, flows=True).flow
    return (replay.routes.facility_use @ flow.T).max(axis=1) >= replay.limit * (1 - 1e-7)
