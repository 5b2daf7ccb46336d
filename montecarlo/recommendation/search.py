"""From scenarios to the layout of a cheap design that holds on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from montecarlo.recommendation.margins import Margins
from montecarlo.recommendation.refine import refine
from montecarlo.recommendation.scenarios import Sample, Scenarios, Scored, best_of
from montecarlo.recommendation.starts import at_stated_settings, cheapest_for_lowered_target, padded
from rmln.case.decisions import Decisions
from rmln.solvers.clock import Clock

Tell = Callable[[str], None]


class SearchResult(NamedTuple):
    """What a search found.

    ``paddings`` are the designs with padded targets. ``unbudgeted`` holds, but breaks the budget
    that ``best`` keeps. ``demand_only`` is the best against demand alone, if more is uncertain.
    """

    best: Scored
    paddings: list[Decisions]
    unbudgeted: Scored | None = None
    demand_only: Decisions | None = None


def search(scenarios: Scenarios, clock: Clock, tell: Tell) -> SearchResult:
    free = replace(scenarios, budgeted=False)
    if scenarios.variables is None:
        searched = _against_demand(scenarios, 3, clock, tell)
        if not searched.best.shortfall:
            return searched
        tell("Searching beyond the budget")
        found = refine(free, _start(free, searched.paddings, clock).decisions, 0, clock)
    else:
        searched = _against_demand(demand_only(free), 0, clock.share(0.35), tell)
        found = _against_prices(free, searched.best.decisions, clock, tell)
        plain = searched.best.decisions
        searched = SearchResult(found, [], demand_only=None if searched.best.shortfall else plain)
        if found.spend > scenarios.budget:
            start = best_of(
                map(scenarios.sized, (found.decisions, plain, Decisions.least_allowed(free.case)))
            )
            searched = searched._replace(best=refine(scenarios, start.decisions, 0, clock))
    if found.spend <= scenarios.budget:
        return searched._replace(best=best_of([searched.best, found]))
    return searched._replace(
        unbudgeted=found if searched.best.shortfall and not found.shortfall else None
    )


def demand_only(scenarios: Scenarios) -> Scenarios:
    """The same draws of demand, with every other setting as stated."""
    draws = scenarios.draws
    typical = scenarios.typical
    return replace(
        scenarios,
        case=at_stated_settings(scenarios.case),
        draws=Sample.of_demand(draws.demand),
        variables=None,
        typical=typical and Sample.of_demand(typical.demand),
    )


def _against_demand(scenarios: Scenarios, rounds: int, clock: Clock, tell: Tell) -> SearchResult:
    tell("Padding the target")
    paddings = padded(scenarios, clock.share(0.5), 10 if rounds else 4)
    start = _start(scenarios, paddings, clock)
    tell("Searching for a cheaper design")
    return SearchResult(refine(scenarios, start.decisions, rounds, clock), paddings)


def _start(scenarios: Scenarios, paddings: list[Decisions], clock: Clock) -> Scored:
    case = scenarios.case
    start = best_of(map(scenarios.sized, (*paddings[-3:], Decisions.least_allowed(case))))
    if start.shortfall:
        mean = scenarios.draws.demand.mean(axis=0)
        other = cheapest_for_lowered_target(case, mean, scenarios.target, clock.share(0.5))
        return best_of([start, scenarios.sized(other)])
    return start


def _against_prices(scenarios: Scenarios, plain: Decisions, clock: Clock, tell: Tell) -> Scored:
    tell("Subsidising against adverse prices")
    margins = Margins(scenarios)
    best = margins.tuned(margins.start(plain), clock.share(0.6))
    tell("Searching for a cheaper design")
    return margins.tuned(refine(scenarios, best.decisions, 0, clock), clock)
