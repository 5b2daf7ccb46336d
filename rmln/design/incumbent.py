"""The best audited plan and the best bound of a search in progress."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats
from rmln.design.audit import Audit, audit
from rmln.design.authority import Plan
from rmln.design.problem import NOISE, Problem
from rmln.design.repair import Pricing, settle
from rmln.solvers.clock import Clock


class Progress(NamedTuple):
    """Where a solve stands. Figures not yet known are None."""

    stage: str
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


class Found(NamedTuple):
    """A plan that passed its audit, and the same in the case's units."""

    plan: Plan
    capacity: Floats
    subsidy: Floats
    flow: Floats
    audit: Audit


class Incumbent:
    """Takes plans and bounds from any source, and keeps only what stands up."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        gap: float,
        progress: Callable[[Progress], None] | None = None,
        scale: float = 0.0,
    ) -> None:
        self._scale = scale
        self.problem, self.clock, self.gap, self._progress = problem, clock, gap, progress
        self.pricing = Pricing(problem)
        self.best: Found | None = None
        self.stage = "starting"
        self._bounds: list[float] = []
        self._shown = -np.inf

    @property
    def value(self) -> float:
        return self.best.plan.value if self.best else -np.inf

    @property
    def bound(self) -> float:
        """The lowest bound that no audited plan refutes; -inf means proven infeasible."""
        floor = self.value - 1e-6 * (abs(self.value) + 1) if self.best else -np.inf
        return max(min((b for b in self._bounds if b >= floor), default=np.inf), self.value)

    @property
    def proven(self) -> bool:
        if not self.best:
            return self.bound == -np.inf
        return relative_gap(self.value, self.bound, self._scale) <= self.gap

    @property
    def done(self) -> bool:
        return self.proven or bool(self.clock.stopped)

    def add_bound(self, bound: float) -> None:
        self._bounds.append(bound)
        self.report()

    def offer(self, plan: Plan, tidy: bool = False) -> bool:
        """Settle and audit a plan. Keep it if it is better or, if tidying, as good and cleaner."""
        settled = settle(self.pricing, plan, tidy)
        step = 100 * NOISE * (abs(settled.value) + 1) if settled else 0
        if settled is None or settled.value <= self.value + (-step if tidy else step):
            return False
        found = self._audited(settled)
        waived = {"spend": "budget", "cut": "CO2 target"}.get(self.problem.goal)
        if set(found.audit.failures) - {waived}:
            return False
        if self.best and settled.value <= self.value + step and _rank(found) >= _rank(self.best):
            return False
        self.best = found
        self.report()
        return True

    def report(self, value: float = -np.inf, bound: float = np.inf) -> None:
        """Tell the user; a running solver's figures are passed on twice a second at most."""
        now, running = self.clock.elapsed, np.isfinite([value, bound]).any()
        if not self._progress or (running and now < self._shown + 0.5):
            return
        self._shown = now
        value, bound = max(value, self.value), min(bound, self.bound)
        gap = relative_gap(value, bound) if np.isfinite([value, bound]).all() else np.nan
        figures = value * self.problem.tonnes, bound * self.problem.tonnes, gap
        self._progress(Progress(self.stage, now, *(f if np.isfinite(f) else None for f in figures)))

    def _audited(self, plan: Plan) -> Found:
        problem, case, terms = self.problem, self.problem.case, self.problem.case.park_terms
        capacity = np.clip(plan.capacity * problem.tonnes, terms.least, terms.most) * plan.is_open
        subsidy = plan.subsidy * problem.price
        flow = np.zeros(len(case.routes))
        flow[problem.kept] = plan.flow * problem.tonnes
        checked = audit(case, problem.demands, capacity, subsidy, plan.rho, flow)
        return Found(plan, capacity, subsidy, flow, checked)


def _rank(found: Found) -> tuple[float, float]:
    return -round(found.audit.co2_reduction, 9), found.audit.spend


def relative_gap(value: float, bound: float, scale: float = 0.0) -> float:
    """(bound - value) / max(|value|, scale); rounding noise counts as no gap."""
    if value == -np.inf:
        return np.inf
    return 0.0 if bound - value <= 100 * NOISE else (bound - value) / max(abs(value), scale, 1e-6)
