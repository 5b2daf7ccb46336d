"""Good plans from the carrier's LP alone: buy what helps most for its price, then try swaps."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.design.spatial.markets import Markets, Routed
from rmln.solvers.clock import Clock

#: Shares of the room left at a facility, or below the top subsidy, that one purchase may take.
_STEPS = (0.25, 1.0)
#: Facilities are tried two at a time, as in one corridor, up to this many twos.
_MOST_TWOS = 300


def search(markets: Markets, clock: Clock) -> Routed | None:
    """Complete an empty plan; then give up each purchase in turn, and complete that."""
    none = np.zeros(len(markets.facilities))
    start = markets.respond(markets.least * markets.forced, none)
    best = start and complete(markets, start, none > 0, clock)
    untried = list(_purchases(best)) if best else []
    while best and untried and not clock.stopped:
        barred = np.arange(len(none)) == untried.pop()
        kept = np.where(barred, markets.least * markets.forced, best.added)
        less = markets.respond(kept, best.subsidy * ~barred)
        found = less and complete(markets, less, barred, clock)
        if found and found.value > best.value + 1e-6 * abs(best.value):
            best = found
            untried = list(_purchases(found))
    return best


def complete(markets: Markets, point: Routed, barred: Mask, clock: Clock) -> Routed | None:
    """Buy until the target is met and nothing more adds value. None if the target is missed."""
    best = point if markets.allows(point) else None
    while not clock.stopped and (point.shortfall or markets.problem.goal != "spend"):
        merit = 0.0
        chosen = None
        for added, subsidy in _neighbours(markets, point, barred):
            found = markets.respond(added, subsidy)
            if found and point.shortfall and markets.allows(found):
                found = _just_enough(markets, point, found)
            if not found or (markets.problem.budgeted and found.spend > markets.problem.budget):
                continue
            if markets.allows(found) and (best is None or found.value > best.value):
                best = found
            gain = (
                point.shortfall - found.shortfall if point.shortfall else found.value - point.value
            )
            ratio = gain / max(found.spend - point.spend, 1e-6)
            if gain > 1e-6 and ratio > merit and found.shortfall <= point.shortfall:
                merit = ratio
                chosen = found
        if chosen is None:
            break
        point = chosen
    return best


def _purchases(point: Routed) -> Iterator[int]:
    yield from np.flatnonzero((point.added > 0) | (point.subsidy > 0)).tolist()


def _neighbours(markets: Markets, point: Routed, barred: Mask) -> Iterator[tuple[Floats, Floats]]:
    m = markets
    room = markets.most - point.added
    spare = m.base + point.added - point.load
    growing = np.flatnonzero((room > 1e-6) & (spare < 1e-6) & ~barred).tolist()

    def grown(facilities: tuple[int, ...], share: float) -> tuple[Floats, Floats]:
        added = point.added.copy()
        for i in facilities:
            added[i] = max(added[i] + share * room[i], m.least[i])
        return added, point.subsidy

    for i in growing:
        yield from (grown((i,), share) for share in _STEPS[int(m.least[i] == m.most[i]) :])
    shared = (m.use @ m.use.T).toarray() > 0
    twos = [two for two in combinations(growing, 2) if shared[two]]
    yield from (grown(two, 1.0) for two in twos[:_MOST_TWOS])
    for i in np.flatnonzero((m.top > point.subsidy + 1e-6) & (spare > 1e-6) & ~barred).tolist():
        for share in _STEPS:
            subsidy = point.subsidy.copy()
            subsidy[i] += share * (m.top[i] - subsidy[i])
            yield point.added, subsidy


def _just_enough(markets: Markets, short: Routed, enough: Routed) -> Routed:
    """Bisect between a point that misses the target and one that meets it, for less spending."""
    least = np.where(enough.added > 0, np.maximum(short.added, markets.least), 0)
    ends = np.array([least, short.subsidy]), np.array([enough.added, enough.subsidy])
    if markets.problem.goal != "spend" or np.allclose(*ends):
        return enough
    low = 0.0
    high = 1.0
    for _ in range(6):
        share = (low + high) / 2
        found = markets.respond(*(ends[0] + share * (ends[1] - ends[0])))
        if found and markets.allows(found):
            enough = found
            high = share
        else:
            low = share
    return enough
