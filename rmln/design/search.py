"""The two methods. Steps end by node counts, never by time, so that runs repeat."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.design import improve
from rmln.design.authority import COUPLING, Authority
from rmln.design.blocks import BlockOptimum, solve_block, split
from rmln.design.incumbent import Incumbent, relative_gap
from rmln.design.kkt import add_optimality
from rmln.design.problem import Problem
from rmln.design.relaxation import add_thresholds
from rmln.design.repair import alternate
from rmln.design.solution import Binaries, Solution
from rmln.design.spatial import tree as spatial
from rmln.network.routes import DIRECT
from rmln.solvers.background import in_background
from rmln.solvers.clock import Clock
from rmln.solvers.linear import Linear
from rmln.solvers.milp import Answer

#: First weights on the carrier's regret. Each leads the alternation to a different design.
WEIGHTS = (0.003, 0.01, 0.1)

#: How often the relaxation may be corrected and repaired again.
ROUNDS = 6

#: With more routes than this, the relaxation alone may take all the time there is.
LARGE = 5000

#: With more routes than this, branching on the relaxation gains nothing in minutes.
HUGE = 30_000

#: Exact neighbourhoods of more routes than this take longer than they are worth.
LARGEST_NEIGHBOURHOOD = 400

#: The price of missing the CO2 target while no design is known, far above what it could gain.
SHORTFALL_PENALTY = 100.0


def kkt(incumbent: Incumbent) -> None:
    """The paper's method: one big-M model, left to the solver."""
    authority = Authority(incumbent.problem)
    add_optimality(authority)
    _close(incumbent, authority, None)


def auto(incumbent: Incumbent) -> None:
    """Bound by a relaxation, repair its answers, and close what remains with the exact model."""
    if spatial.applies_to(incumbent.problem):
        spatial.branch_and_bound(incumbent)
    routes = len(incumbent.problem.routes)
    if not incumbent.done:
        bound_and_repair(incumbent, branch=routes <= LARGE)
    if not incumbent.done and routes > LARGEST_NEIGHBOURHOOD:
        _improve_while_bounding(incumbent)
    else:
        improve.reheat(incumbent)
    if not incumbent.done:
        _improve_and_close(incumbent)


def tidy(incumbent: Incumbent, plan: Solution) -> None:
    """Among designs as good as ``plan``, prefer less CO2 and then less spending.

    The plan's own parks and prices are tried first. Other parks are tried if the relaxation is
    small, and count only if the carrier follows its answer with no loss of objective.
    """
    problem = incumbent.problem
    if len(problem.routes) > HUGE and incumbent.clock.stopped:
        return
    incumbent.offer(plan, tidy=True)
    if len(problem.routes) > LARGEST_NEIGHBOURHOOD or incumbent.clock.stopped:
        return
    relaxed = Authority(problem, problem.subsidy(plan.decisions))
    relaxed.milp.limit(relaxed.flow, problem.most_flow_under(problem.subsidy(plan.decisions)))
    relaxed.milp.maximise(relaxed.value + 1e-4 * relaxed.headroom - 1e-7 * relaxed.spend)
    if (x := relaxed.milp.solve(incumbent.clock, nodes=1).x) is not None:
        incumbent.offer(relaxed.solution(x), tidy=True)


def bound_and_repair(incumbent: Incumbent, branch: bool = True) -> None:
    """The first steps of ``auto``: enough for a caller that wants many designs and no proof."""
    problem = incumbent.problem
    clock = incumbent.clock
    incumbent.stage = "bounding"
    relaxed = Authority(problem)
    add_thresholds(relaxed)
    if len(problem.routes) > LARGE:
        _round_and_repair(incumbent, relaxed)
        if incumbent.best and not branch:
            return
    answer = relaxed.milp.solve(
        clock, gap=incumbent.gap / 5, nodes=20, watch=lambda _, bound: incumbent.report(bound=bound)
    )
    incumbent.add_bound(answer.bound)
    if answer.x is None:
        return
    incumbent.stage = "repairing"
    incumbent.offer(relaxed.solution(answer.x))
    # Even within the gap: the first round often sheds subsidies that this plan did not need.
    if relative_gap(incumbent.value, incumbent.bound) > 1e-7:
        _repair(incumbent, relaxed, answer.x)


def _round_and_repair(incumbent: Incumbent, relaxed: Authority) -> None:
    """A first bound and design from LPs alone, by rounding the fractional optimum."""
    problem = incumbent.problem
    clock = incumbent.clock
    answer = relaxed.milp.solve_relaxed(clock)
    incumbent.add_bound(answer.bound)
    if answer.x is None:
        return
    terms = problem.case.park_terms
    is_open = terms.forced | (relaxed.capacity.at(answer.x) > terms.least / problem.tonnes / 2)
    plan = relaxed.solution(answer.x)
    grows = relaxed.grows.at(answer.x) > 1e-6
    choices = Binaries(is_open, grows & is_open, relaxed.upgraded.at(answer.x) > 1e-6)
    rounded = Authority(problem, problem.subsidy(plan.decisions), choices)
    rounded.milp.limit(rounded.flow, problem.most_flow_under(problem.subsidy(plan.decisions)))
    if (x := rounded.milp.solve(clock).x) is not None:
        incumbent.offer(alternate(incumbent.pricing, rounded.solution(x), WEIGHTS[-1], clock))


def _repair(incumbent: Incumbent, relaxed: Authority, x: Floats) -> None:
    """Repair near-optima of the relaxation that are cheap for the carrier, and so likely followed.

    A subsidised link that loses flow in the repair promised too much. It is held to what it kept,
    so that the next round may spend the money elsewhere. From then on the model is no bound.
    """
    problem = incumbent.problem
    clock = incumbent.clock
    milp = relaxed.milp
    routes = problem.routes
    extra_cost = routes.net_cost(problem.subsidy(relaxed.solution(x).decisions)) - routes.if_direct(
        routes.cost
    )
    milp.maximise(relaxed.value - 1e-5 * (extra_cost @ relaxed.flow))
    for turn in range(ROUNDS):
        found = milp.solve(clock, gap=1e-7 if not turn else incumbent.gap / 5, nodes=20, start=x).x
        if found is None or relative_gap(incumbent.value, relaxed.value.at(found)[0]) < 1e-7:
            return
        x = found
        plan = relaxed.solution(found)
        incumbent.offer(plan)
        repaired = []
        for weight in WEIGHTS:
            if incumbent.done:
                return
            repaired.append(alternate(incumbent.pricing, plan, weight, clock))
            incumbent.offer(repaired[-1])
        kept = routes.link_use @ max(repaired, key=lambda plan: plan.value).flow
        lost = (routes.link_use @ plan.flow > kept + 0.01 * problem.link_capacity) & (
            problem.subsidy(plan.decisions) > 0
        )
        if incumbent.done or not lost.any():
            return
        milp.add(f"kept{turn}", (routes.link_use @ relaxed.flow)[lost] <= kept[lost])


def _improve_while_bounding(incumbent: Incumbent) -> None:
    """Branch on the relaxation on one core, and improve the design on the other."""
    problem = incumbent.problem
    routes = len(incumbent.problem.routes)
    if routes > HUGE:
        improve.reheat(incumbent)
        return
    relaxed = Authority(problem)
    add_thresholds(relaxed)
    prices = relaxed.milp.shadow_prices(COUPLING, incumbent.clock)
    budget_price = 0.0 if prices is None else float(prices[1])

    def bound(clock: Clock) -> Answer:
        return relaxed.milp.solve(
            clock, gap=incumbent.gap / 5, nodes=20 if routes > LARGE else 3000
        )

    with in_background(bound, incumbent.clock, problem.solver == "highs") as finished:
        improve.in_turns(incumbent, budget_price)
        if incumbent.proven:
            return
        incumbent.stage = "bounding"
        answer = finished()
    incumbent.add_bound(answer.bound)
    if answer.x is not None and not incumbent.done:
        incumbent.stage = "repairing"
        before = incumbent.value
        _repair(incumbent, relaxed, answer.x)
        if incumbent.value > before:
            improve.in_turns(incumbent, budget_price)


def _improve_and_close(incumbent: Incumbent) -> None:
    problem = incumbent.problem
    exact = Authority(problem)
    add_thresholds(exact)
    used = add_optimality(exact)
    optima = _bound_by_blocks(incumbent, exact)
    supports = [np.any([optimum.support for optimum in optima], axis=0)] if optima else []
    if incumbent.best:
        supports.append(incumbent.best.solution.flow > 0)
    start = None
    for support in supports or [problem.routes.mode == DIRECT]:
        if not incumbent.done:
            x = _descend(incumbent, exact, used, support)
            if x is not None and (start is None or exact.value.at(x) > exact.value.at(start)):
                start = x
    if not incumbent.done:
        _close(incumbent, exact, start)


def _bound_by_blocks(incumbent: Incumbent, exact: Authority) -> list[BlockOptimum]:
    """Tighten the bound, and the exact model, with each block's Lagrangian optimum."""
    problem = incumbent.problem
    clock = incumbent.clock
    parts = split(problem)
    if len(parts) < 2 or not problem.goal.additive:  # one top rate would tie the blocks together
        return []
    incumbent.stage = "bounding by blocks"
    relaxed = Authority(problem)
    add_thresholds(relaxed)
    if (multipliers := relaxed.milp.shadow_prices(COUPLING, clock)) is None:
        return []
    optima = [solve_block(problem, part, multipliers, clock, incumbent.gap / 5) for part in parts]
    for k, (part, bound, _) in enumerate(optima):
        for model in (relaxed, exact) if np.isfinite(bound) else ():
            most = bound + 1e-7 * (abs(bound) + 1)
            model.milp.add(f"block{k}", model.priced_value(part, multipliers) <= most)
    incumbent.add_bound(relaxed.milp.solve(clock, gap=incumbent.gap / 5, nodes=20).bound)
    return optima


def _descend(incumbent: Incumbent, exact: Authority, used: Linear, support: Mask) -> Floats | None:
    """From the routes in ``support``, re-solve one city at a time exactly, while that pays.

    Returns the exact model's solution, if it meets the target.
    """
    problem = incumbent.problem
    milp = exact.milp
    clock = incumbent.clock
    incumbent.stage = "improving"
    shortfall = exact.soften_target()
    merit = exact.value - SHORTFALL_PENALTY * shortfall
    milp.maximise(merit)
    milp.limit(used, support | (problem.routes.mode == DIRECT))
    x = milp.solve(clock, gap=incumbent.gap, nodes=20).x
    milp.limit(used, 1)
    neighbourhoods = list(_neighbourhoods(problem))
    turns = cycle(neighbourhoods)
    failures = 0
    while x is not None:
        if not failures:
            incumbent.offer(exact.solution(x))
        if failures == len(neighbourhoods) or incumbent.done:
            break
        held = ~next(turns)
        milp.fix(used[held], used.at(x).round()[held])
        found = milp.solve(clock, gap=incumbent.gap / 5, nodes=200, start=x).x
        milp.fix(used, 0)
        milp.limit(used, 1)
        failures += 1
        if found is not None and relative_gap(merit.at(x)[0], merit.at(found)[0]) > 1e-6:
            x = found
            failures = 0
    milp.limit(shortfall, 0)
    milp.maximise(exact.value)
    return x if x is not None and shortfall.at(x)[0] < 1e-9 else None


def _neighbourhoods(problem: Problem) -> Iterator[Mask]:
    """The routes of each city's pairs: those that compete for the same parks."""
    case = problem.case
    city_of = {node.id: node.city for node in case.nodes if node.kind != "hub"}
    for city in dict.fromkeys(park.city for park in case.parks):
        near = np.array(
            [city in map(city_of.get, (pair.origin, pair.destination)) for pair in case.pairs]
        )
        free = near[problem.routes.pair]
        if not free.all() and 0 < free.sum() <= LARGEST_NEIGHBOURHOOD:
            yield free


def _close(incumbent: Incumbent, exact: Authority, start: Floats | None) -> None:
    incumbent.stage = "proving"
    ceiling = incumbent.bound
    if np.isfinite(ceiling):
        exact.milp.add("ceiling", exact.value <= ceiling + 1e-7 * (abs(ceiling) + 1))
    answer = exact.milp.solve(
        incumbent.clock, gap=0.99 * incumbent.gap, start=start, watch=incumbent.report
    )
    if answer.x is not None:
        incumbent.offer(exact.solution(answer.x))
    incumbent.add_bound(answer.bound)
