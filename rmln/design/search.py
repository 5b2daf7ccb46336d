"""The two methods. Steps end by node counts, never by time, so that runs repeat."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.design.authority import Authority, Plan
from rmln.design.incumbent import Incumbent
from rmln.design.kkt import add_optimality
from rmln.design.problem import Problem
from rmln.design.relaxation import add_thresholds
from rmln.design.repair import alternate
from rmln.milp import Answer

#: First weights on the carrier's regret. Each leads the alternation to a different design.
WEIGHTS = (0.003, 0.03, 0.3)


def kkt(incumbent: Incumbent) -> None:
    """The paper's method: one big-M model, left to the solver."""
    authority = Authority(incumbent.problem)
    add_optimality(authority)
    _close(incumbent, authority, None)


def auto(incumbent: Incumbent) -> None:
    """Bound by a relaxation, repair its answers, and close what remains with the exact model."""
    for step in (_bound_and_repair, _improve_and_close):
        if not incumbent.done:
            step(incumbent)


def _bound_and_repair(incumbent: Incumbent) -> None:
    problem, clock = incumbent.problem, incumbent.clock
    incumbent.stage = "bounding"
    relaxed = Authority(problem)
    add_thresholds(relaxed)
    answer = relaxed.milp.solve(
        clock, gap=incumbent.gap / 5, nodes=20, watch=lambda _, bound: incumbent.report(bound=bound)
    )
    incumbent.add_bound(answer.bound)
    if answer.x is None:
        return
    incumbent.stage = "repairing"
    for plan in _starts(incumbent, relaxed, answer.x):
        incumbent.offer(plan)
        for weight in WEIGHTS:
            if not incumbent.done:
                incumbent.offer(alternate(incumbent.pricing, plan, weight, clock))
        if incumbent.done:
            return


def _starts(incumbent: Incumbent, relaxed: Authority, x: Floats) -> Iterator[Plan]:
    """Near-optima of the relaxation that are cheap for the carrier, and so likely followed."""
    problem, plan = incumbent.problem, relaxed.plan(x)
    incumbent.offer(plan)
    if incumbent.done:
        return
    routes, milp = problem.routes, relaxed.milp
    extra_cost = routes.net_cost(plan.subsidy) - routes.cost[routes.direct][routes.pair]
    milp.maximise(relaxed.value - 1e-5 * (extra_cost @ relaxed.flow))
    if (cheap := milp.solve(incumbent.clock, nodes=20, start=x).x) is not None:
        yield relaxed.plan(cheap)
    yield plan


def _improve_and_close(incumbent: Incumbent) -> None:
    exact = Authority(incumbent.problem)
    add_thresholds(exact)
    used = add_optimality(exact)
    milp, clock, x = exact.milp, incumbent.clock, None
    if incumbent.best:
        incumbent.stage = "improving"
        milp.limit(exact.flow, incumbent.problem.most_flow * (incumbent.best.plan.flow > 0))
        x = milp.solve(clock, gap=incumbent.gap, nodes=20).x
        milp.limit(exact.flow, incumbent.problem.most_flow)
    improved = True
    while x is not None and improved and not incumbent.done:
        improved = False
        for free in _neighbourhoods(incumbent.problem):
            milp.fix(used[~free], used.at(x).round()[~free])
            found = milp.solve(clock, gap=incumbent.gap / 5, nodes=50, start=x).x
            milp.fix(used, 0)
            milp.limit(used, 1)
            if found is not None and incumbent.offer(exact.plan(found)):
                x, improved = found, True
            if incumbent.done:
                return
    if not incumbent.done:
        _close(incumbent, exact, x)


def _neighbourhoods(problem: Problem) -> Iterator[Mask]:
    """The routes of each city's pairs: those that compete for the same parks."""
    case = problem.case
    city_of = {node.id: node.city for node in case.nodes if node.kind != "hub"}
    for city in dict.fromkeys(park.city for park in case.parks):
        near = np.array([city in map(city_of.get, pair[:2]) for pair in case.pairs])
        if near.any() and not near.all():
            yield near[problem.routes.pair]


def _close(incumbent: Incumbent, exact: Authority, start: Floats | None) -> None:
    incumbent.stage = "proving"
    ceiling = incumbent.bound
    if np.isfinite(ceiling):
        exact.milp.add("ceiling", exact.value <= ceiling + 1e-7 * (abs(ceiling) + 1))
    answer: Answer = exact.milp.solve(
        incumbent.clock, gap=0.99 * incumbent.gap, start=start, watch=incumbent.report
    )
    if answer.x is not None:
        incumbent.offer(exact.plan(answer.x))
    incumbent.add_bound(answer.bound)
