"""The walk over capacities, and the bound that is sought beside it."""

import threading
from dataclasses import replace

import pytest
from hypothesis import given, settings

import rmln
from montecarlo.testing import networks
from rmln.design import search
from rmln.design.goals import goal_of
from rmln.design.incumbent import Incumbent
from rmln.design.problem import Problem
from rmln.design.walk import Walk
from rmln.solvers.background import in_background
from rmln.solvers.clock import Clock


def test_a_walk_finds_the_optimum_by_hand_from_a_small_park(one_park):
    case = one_park.with_settings({"policy.co2_target": 0, "parks.min_capacity": 1e5})
    poor = case.with_settings({"policy.budget": 5e6})
    problems = [Problem(c, rmln.UncertaintySet(1, 0.5, 0), goal_of(c)) for c in (poor, case)]
    start, incumbent = (Incumbent(problem, Clock(60), 1e-4) for problem in problems)
    search.auto(start)
    incumbent.offer(Walk(problems[1], start.best.solution, 0, 0).run(300, 0, Clock(60)))
    assert incumbent.best.audit.objective == pytest.approx(5e6 + 2e6 - 5e5 - 20_500)


@settings(max_examples=settings.default.max_examples // 2)
@given(networks())
def test_every_step_keeps_its_bounds_valid(case):
    """Small cases are sent the way of large ones, and judged by the exact model."""
    problem = Problem(case, rmln.UncertaintySet.of(case), goal_of(case))
    exact, ours = (Incumbent(p, Clock(600), 1e-7) for p in (replace(problem, prune=False), problem))
    search.kkt(exact)
    search.bound_and_repair(ours)
    search._improve_while_bounding(ours)
    slack = 1e-5 * (abs(exact.value) + 1) if exact.best else 0
    assert ours.value <= exact.value + slack
    assert min(ours._bounds) >= exact.value - slack


def test_background_work_that_is_never_asked_for_is_stopped():
    ended, clock = threading.Event(), Clock(600)

    def work(own):
        while not own.stopped:
            ended.wait(0.001)
        ended.set()

    with in_background(work, clock, threaded=True):
        assert not ended.is_set()
    assert ended.is_set()
    assert clock.stop_reason is None
