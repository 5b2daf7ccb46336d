"""A random walk over capacities and subsidies, with the carrier's own LP as the judge.

Demand stays at the plan's. Spending is charged at the budget's shadow price, so that a step may
buy in one place what a later step saves in another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmln.arrays import Floats
from rmln.design.authority import Choices, Plan
from rmln.design.problem import Problem
from rmln.solvers.clock import Clock
from rmln.solvers.lp import WarmLP

#: Among equally cheap flows, this weight makes the judge take those that the authority likes.
_FAVOUR = 1e-5
_IDLE = 1e-7


class Step(NamedTuple):
    """A plan as the carrier answers it. ``spend`` and ``merit`` count only the capacity in use."""

    plan: Plan
    reduced_cost: Floats
    spend: float
    merit: float


class Walk:
    """Steps from one plan. ``price`` is what a unit of spending is worth in value."""

    def __init__(self, problem: Problem, plan: Plan, price: float, seed: int) -> None:
        self.problem = problem
        self.price = price
        self.random = np.random.default_rng(seed)
        case = problem.case
        routes = problem.routes
        terms = problem.case.park_terms
        self.least = terms.least / problem.tonnes
        self.existing = terms.existing / problem.tonnes
        self.demand = case.demand(plan.rho) / problem.tonnes
        self.start = plan
        self.cost = routes.cost - _FAVOUR * problem.gain
        self.link_use = routes.link_use.T.tocsr()
        self.subsidised = np.flatnonzero(self.link_use @ problem.top_subsidy > 0)
        matrix = sparse.vstack([routes.pair_use, routes.facility_use], format="csc")
        self.lp = WarmLP(matrix, self.cost, 1e-7)
        self.paid = 0 * plan.subsidy

    def run(self, steps: int, heat: float, clock: Clock) -> Plan:
        """Anneal from ``heat``, a loss of merit that is often accepted, down to none."""
        best = now = self.judged(self.start.capacity, self.start.subsidy)
        if best is None or now is None:
            return self.start
        for step in range(steps):
            if clock.stopped:
                break
            floor = now.merit - heat * (1 - step / steps) ** 2 * self.random.exponential()
            tried = self.judged(*self.neighbour(now))
            if tried is not None and tried.merit > floor:
                now = tried
                best = max(best, tried, key=lambda each: each.merit)
        return best.plan

    def neighbour(self, now: Step) -> tuple[Floats, Floats]:
        capacity = now.plan.capacity.copy()
        subsidy = now.plan.subsidy.copy()
        if len(self.subsidised) and self.random.random() < 0.6:
            self._reprice(now, subsidy)
            if self.random.random() < 0.7:  # make room for the freight that it draws
                capacity += (capacity > 0) * self.random.random() * self.demand.mean() * 4
        elif capacity.any():
            self._resize(capacity)
        forced = self.problem.case.park_terms.forced
        sized = np.clip(capacity, self.least, self.problem.most_capacity)
        return sized * ((capacity > 0) | forced), subsidy.clip(0, self.problem.top_subsidy)

    def _resize(self, capacity: Floats) -> None:
        """Move capacity from one park to another, opening or closing either."""
        random = self.random
        giver = random.choice(np.flatnonzero(capacity))
        taker = random.integers(len(capacity))
        moved = capacity[giver] * (1 if random.random() < 0.2 else 0.5 * random.random() ** 2)
        moved = max(moved, self.least[taker] * (capacity[taker] == 0))
        kind = random.random()
        capacity[giver] -= moved * (kind > 0.15)
        capacity[taker] += moved * (kind < 0.85)

    def _reprice(self, now: Step, subsidy: Floats) -> None:
        """Lower one subsidy, or pay just enough for a route that is nearly taken, or both."""
        random = self.random
        kind = self.random.random()
        paid = np.flatnonzero(subsidy)
        if kind < 0.6 and len(paid):
            subsidy[random.choice(paid)] *= (
                0 if random.random() < 0.5 else 1 - 0.2 * random.random()
            )
        if kind > 0.3:
            routes = random.choice(self.subsidised, 12)
            need = np.where(now.reduced_cost[routes] > _IDLE, now.reduced_cost[routes], np.inf)
            links = self.link_use[[routes[need.argmin()]]].indices
            links = links[self.problem.top_subsidy[links] > 0]
            subsidy[links] += (
                min(need.min(), 1e9) * (1 + 0.3 * random.random()) / len(links) + 10 * _FAVOUR
            )

    def judged(self, capacity: Floats, subsidy: Floats) -> Step | None:
        problem = self.problem
        routes = self.problem.routes
        case = self.problem.case
        upgraded = self.start.choices.upgraded
        n = len(self.demand)
        if (subsidy != self.paid).any():
            self.lp.set_cost(self.cost - self.link_use @ subsidy)
            self.paid = subsidy
        limit = np.r_[capacity, problem.link_capacity + problem.links.upgrade_capacity * upgraded]
        found = self.lp.solve(
            np.r_[self.demand, np.full(len(limit), -np.inf)], np.r_[self.demand, limit]
        )
        if found is None:
            return None
        load = routes.facility_use @ found.x
        parks = routes.facilities.parks
        links = routes.facilities.links
        is_open = (load[parks] > _IDLE) | case.park_terms.forced
        capacity = np.maximum(load[parks], self.least) * is_open
        # A full link keeps its freight if its subsidy falls by its dual.
        surplus = np.maximum(-found.dual[n:][links] - 10 * _FAVOUR - problem.margin, 0)
        subsidy = np.maximum(subsidy - surplus, 0) * (load[links] > _IDLE)
        grows = capacity > self.existing + _IDLE
        built = np.where(grows, capacity, self.existing) * problem.tonnes
        spend = case.spend(built, subsidy * problem.price, upgraded) / problem.money
        value = float(problem.gain @ found.x) - spend * (problem.goal == "spend")
        if problem.goal == "throughput":
            value -= case.settings.objective.capacity_penalty * (capacity - self.existing).sum()
            value -= case.subsidy_penalty * problem.price / problem.tonnes * subsidy.sum()
        over = spend - problem.budget if problem.budgeted else 0.0
        merit = value - self.price * over * (1.5 if over > 0 else 0.7)
        if problem.targeted:
            merit += 100 * min(float(problem.headroom @ found.x) + problem.allowance, 0)
        choices = Choices(is_open, grows & (case.fixed_cost > 0), upgraded)
        plan = Plan(found.x, capacity, subsidy, self.start.rho, choices, value)
        return Step(plan, found.reduced_cost, spend, merit)
