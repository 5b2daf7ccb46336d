"""Better designs from the best so far, with no claim about the bound."""

from __future__ import annotations

import numpy as np

from rmln.design.incumbent import Incumbent
from rmln.design.repair import alternate
from rmln.design.walk import Walk

#: Routes times steps in one walk.
_WALK = 4e6
#: Each walk's first heat in turn, as a share of the objective.
_HEATS = (2e-3, 3e-4, 6e-3)


def reheat(incumbent: Incumbent, seed: int = 0, patience: int = 10) -> None:
    """Restart the alternation from the best plan at random low weights, while that pays."""
    # The exact model soon takes over on a small network, but seldom helps on a large one.
    patience = min(len(incumbent.problem.routes) // 100, patience)
    random = np.random.default_rng(seed)
    failures = 0
    while incumbent.best and failures < patience and not incumbent.done:
        incumbent.stage = "improving"
        weight = 10 ** random.uniform(-3.5, -1)
        reopen = random.random() < 0.5
        plan = alternate(
            incumbent.pricing, incumbent.best.solution, weight, incumbent.clock, reopen
        )
        failures = 0 if incumbent.offer(plan) else failures + 1


def in_turns(incumbent: Incumbent, budget_price: float) -> None:
    """Walk and reheat in turn, until a walk at every heat has failed."""
    problem = incumbent.problem
    clock = incumbent.clock
    turn = failures = 0
    while incumbent.best and failures < len(_HEATS) and not incumbent.done:
        incumbent.stage = "improving"
        before = incumbent.value
        if problem.goal.additive:
            walk = Walk(problem, incumbent.best.solution, budget_price, turn)
            steps = min(int(_WALK / len(problem.routes)), 2000)
            heat = _HEATS[turn % len(_HEATS)]
            plan = walk.run(steps, heat * abs(before), clock)
            incumbent.offer(plan)
            incumbent.offer(alternate(incumbent.pricing, plan, 0.01, clock))
        reheat(incumbent, turn, patience=2)
        gained = incumbent.value - before > incumbent.gap * abs(before)
        turn = turn + 1
        failures = 0 if gained else failures + 1
