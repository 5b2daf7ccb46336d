"""Local search for the cheapest candidate that holds on a set of scenarios."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from montecarlo.recommendation.moves import park_changes, shifts, subsidy_changes
from montecarlo.recommendation.purchases import completed, exchanged
from montecarlo.recommendation.scenarios import Candidate, Scenarios, Scored, best_of
from rmln.solvers.clock import Clock

#: Shares of a mean park to shift, coarse to fine.
_SHARES = (0.2, 0.07, 0.02)
#: How many of the most promising park and subsidy changes are followed up in a round.
_SHORTLIST = 3


def refine(scenarios: Scenarios, start: Candidate, rounds: int, clock: Clock) -> Scored:
    """Reach the target, balance the parks, then change the layout for at most ``rounds`` rounds."""
    best = scenarios.sized(start)
    case = scenarios.case
    if best.shortfall:
        found = completed(scenarios.hardest(best.candidate), best.candidate, clock)
        best = best_of([best, scenarios.sized(found.candidate)])
    # Scaling the parks finds its way on an empty map, but not among lumps and small extensions.
    if case.link_terms.upgradable.any() or case.park_terms.existing.any() or case.fixed_cost.any():
        best = exchanged(scenarios, best, clock)
    best = _balance(scenarios, best, _SHARES, clock)
    for _ in range(rounds):
        if clock.stopped:
            break
        hardest = scenarios.hardest(best.candidate)
        tried = [
            _balance(hardest, hardest.sized(candidate), _SHARES[:1], clock)
            for candidate in _shortlist(hardest, best.candidate, clock)
        ]
        if (better := _confirmed(scenarios, tried, best)) is None:
            break
        best = _balance(scenarios, better, _SHARES[1:], clock)
    return best


def _balance(scenarios: Scenarios, best: Scored, shares: Iterable[float], clock: Clock) -> Scored:
    for share in shares:
        hardest = scenarios.hardest(best.candidate)
        for _ in range(4):
            if clock.stopped:
                return best
            tried = (hardest.sized(moved) for moved in shifts(hardest, best.candidate, share))
            found = next((scored for scored in tried if scored.beats(best)), None)
            if found is None or (better := _confirmed(scenarios, [found], best)) is None:
                break
            best = better
    return best


def _shortlist(scenarios: Scenarios, candidate: Candidate, clock: Clock) -> list[Candidate]:
    """Rank changes by their spending, less what their extra cut would cost in capacity."""
    case = scenarios.case
    judge = scenarios.judge(candidate)
    base = scenarios.score(judge)
    smaller = -0.02 * (candidate.capacity - case.park_terms.existing)
    # A floor, for when more capacity buys nothing: then any gain in cut comes first.
    loss = max(base - scenarios.score(judge, smaller), 1e-5)
    saving = float(-case.park_terms.unit_cost @ smaller)
    price = (
        max(saving, 1e-3 * case.spend(*candidate), 1e-9 * case.routes.price * case.high.sum())
        / loss
    )
    if base < scenarios.target - 1e-6:
        price *= 100
    changes = []
    merits = []
    for change in (*park_changes(case, candidate), *subsidy_changes(case, candidate)):
        if clock.stopped:
            break
        changes.append(change)
        judge = scenarios.judge(change)
        merits.append(scenarios.spend(change, judge) - price * scenarios.score(judge))
    return [changes[i] for i in np.argsort(merits, kind="stable")[:_SHORTLIST]]


def _confirmed(scenarios: Scenarios, tried: list[Scored], best: Scored) -> Scored | None:
    """The first of ``tried``, best first, that still beats ``best`` on all the scenarios."""
    for scored in sorted(tried, key=lambda scored: scored.key):
        if scored.beats(best) and (again := scenarios.sized(scored.candidate)).beats(best):
            return again
    return None
