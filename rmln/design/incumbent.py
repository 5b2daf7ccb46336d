"""The best audited plan and the best bound of a search in progress."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.design.audit import Audit, audit
from rmln.design.authority import Plan
from rmln.design.problem import NOISE, Problem
from rmln.design.repair import Pricing, park_sizes, settle, without_idle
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

    @property
    def upgraded(self) -> Mask:
        return self.plan.choices.upgraded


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
        self.problem = problem
        self.clock = clock
        self.gap = gap
        self._progress = progress
        self.pricing = Pricing(problem)
        self.best: Found | None = None
        self.stage = "starting"
        # Neither spending nor CO2 can be negative.
        self._bounds = [0.0] if problem.unit < 0 else []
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
    def cutoff(self) -> float:
        """A bound no higher than this proves the best plan."""
        margin = 0.99 * self.gap * max(abs(self.value), self._scale)
        return self.value + max(margin, 50 * NOISE) if self.best else -np.inf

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
        if settled and not all(
            map(
                np.array_equal,
                settled.choices,
                (lean := without_idle(self.problem, settled)).choices,
            )
        ):
            leaner = settle(self.pricing, lean, tidy)
            settled = leaner if leaner and leaner.value >= settled.value - NOISE else settled
        step = 100 * NOISE * (abs(settled.value) + 1) if settled else 0
        if settled is None or settled.value <= self.value + (-step if tidy else step):
            return False
        found = self._audited(settled)
        binding = {"budget": self.problem.budgeted, "CO2 target": self.problem.targeted}
        if any(binding.get(failure, True) for failure in found.audit.failures):
            return False
        if self.best and settled.value <= self.value + step and _rank(found) >= _rank(self.best):
            return False
        self.best = found
        self.report()
        return True

    def report(self, value: float = -np.inf, bound: float = np.inf) -> None:
        """Tell the user; a running solver's figures are passed on twice a second at most."""
        now = self.clock.elapsed
        running = np.isfinite([value, bound]).any()
        if not self._progress or (running and now < self._shown + 0.5):
            return
        self._shown = now
        value = max(value, self.value)
        bound = min(bound, self.bound)
        gap = relative_gap(value, bound) if np.isfinite([value, bound]).all() else np.nan
        figures = value * self.problem.unit + 0.0, bound * self.problem.unit + 0.0, gap
        self._progress(Progress(self.stage, now, *(f if np.isfinite(f) else None for f in figures)))

    def _audited(self, plan: Plan) -> Found:
        problem = self.problem
        case = self.problem.case
        upgraded = plan.choices.upgraded
        capacity = park_sizes(problem, plan)
        subsidy = plan.subsidy * problem.price
        flow = np.zeros(len(case.routes))
        flow[problem.kept] = plan.flow * problem.tonnes
        checked = audit(case, problem.demands, capacity, subsidy, plan.rho, flow, upgraded)
        return Found(plan, capacity, subsidy, flow, checked)


def _rank(found: Found) -> tuple[float, float]:
    return -round(found.audit.co2_reduction, 9), found.audit.spend


def relative_gap(value: float, bound: float, scale: float = 0.0) -> float:
    """(bound - value) / max(|value|, scale); rounding noise counts as no gap."""
    if value == -np.inf:
        return np.inf
    return 0.0 if bound - value <= 100 * NOISE else (bound - value) / max(abs(value), scale, 1e-6)
