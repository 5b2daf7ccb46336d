"""The last steps that both kinds of recommendation share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from montecarlo.recommendation.scenarios import Candidate, Scored
from rmln import Case, Design, NoDesignError, UncertaintySet
from rmln.design.problem import Problem
from rmln.io.provenance import provenance
from rmln.solvers.clock import Clock, Stopped


def recommended(case: Case, scored: Scored, seed: int, clock: Clock, stopped: Stopped) -> Design:
    """The candidate as a design that says where it came from."""
    if scored.shortfall == np.inf:
        raise NoDesignError(
            f"No design was found within the budget; the closest costs {scored.spend:,.0f}. "
            "Raise policy.budget, or lower the CO2 target."
        )
    return replace(
        scored.candidate.design(case),
        status="feasible",
        stopped=stopped,
        method="recommend",
        solve_seconds=clock.elapsed,
        provenance=provenance(case, seed),
    )


def existing_only(case: Case) -> Candidate:
    """What must stand in any design, and nothing more."""
    return Candidate(case.park_terms.least * case.park_terms.forced, 0 * case.rail_cost)


def target_unreachable(case: Case) -> bool:
    """Whether every pair misses the target even on its cleanest route, so that any mix does."""
    routes = Problem(case, UncertaintySet(len(case.pairs), 0, 0)).routes
    cleanest = np.minimum.reduceat(routes.emission, routes.direct)
    allowed = (1 - case.settings.policy.co2_target) * routes.emission[routes.direct]
    return bool((cleanest > allowed + 1e-9).all())
