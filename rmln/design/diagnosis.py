"""What would work when no design meets the target."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rmln.design.incumbent import Incumbent
from rmln.design.problem import NOISE, Problem
from rmln.design.search import auto
from rmln.findings import Diagnosis, Finding
from rmln.network.routes import meets
from rmln.solvers.clock import Clock


def diagnose(problem: Problem, clock: Clock) -> Diagnosis:
    """Answer each question with its share of the time left."""
    problem = replace(problem, prune=True)
    cut = _highest_cut(problem, clock.share(1 / 3))

    cheapest = _searched(replace(problem, goal="spend", budgeted=False), clock.share(1 / 2))
    budget = _rounded_up(cheapest.best.audit.spend) if cheapest.best else None

    generous = problem.case.with_settings({"policy.max_subsidy_rate": 1.0})
    lowest = _searched(replace(problem, case=generous, goal="rate"), clock)
    # Rounded up, so that the figure shown works when typed in.
    rate = float(np.ceil(-lowest.value * 1e4 - 1e-4) / 1e6) if lowest.best else None
    return Diagnosis(cut, Finding(budget, cheapest.proven), Finding(rate, lowest.proven))


def _highest_cut(problem: Problem, clock: Clock) -> Finding:
    """Dinkelbach's method: the cut is a ratio, so raise a trial cut until none beats it."""
    best = None
    trial = problem.case.settings.policy.co2_target
    lowest = 0 if problem.routes.fixed_baseline is None else -100
    while True:
        case = problem.case.with_settings({"policy.co2_target": trial})
        found = _searched(replace(problem, case=case, goal="cut"), clock.share(1 / 2))
        if not found.best:
            return Finding(best, found.proven)
        cut = found.best.audit.co2_reduction
        before = best
        best = cut if best is None else max(best, cut)
        if found.bound <= 1e-4 * problem.least_baseline + NOISE and meets(best, trial):
            return Finding(best, True)
        if before is not None and best <= before + 1e-7:
            return Finding(best, False)
        trial = float(np.clip(best, lowest, 1))


def _searched(problem: Problem, clock: Clock) -> Incumbent:
    # For the cut, the objective tends to zero, so the gap is taken against the whole baseline.
    scale = problem.routes.baseline(problem.most_demand) / 4 if problem.goal == "cut" else 0.0
    incumbent = Incumbent(problem, clock, 1e-4, scale=float(scale))
    auto(incumbent)
    return incumbent


def _rounded_up(amount: float) -> float:
    """To eight figures or to a whole number, whichever is finer, so that it works when typed in."""
    scale = 10 ** max(7 - int(np.log10(amount or 1)), 0)
    return float(np.ceil(amount * scale) / scale)
