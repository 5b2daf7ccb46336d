"""The two searches, and the certificate of the second."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from montecarlo.appraisal.futures import AT_MEAN, DRAWS, Futures
from montecarlo.appraisal.outcomes import Outcomes
from montecarlo.appraisal.schedule import Schedule, added_by
from montecarlo.appraisal.search.aims import BestValue, OnTarget
from montecarlo.appraisal.search.schedules import search
from montecarlo.appraisal.search.stages import Stages
from montecarlo.appraisal.timeline import Timeline
from montecarlo.execution.parallel import Executor
from montecarlo.recommendation.certificate import ERRORS, training_rate
from montecarlo.recommendation.starts import cheapest_for
from montecarlo.replay import meets
from montecarlo.sampling.draws import DemandModel
from montecarlo.sampling.intervals import clopper_pearson
from rmln import InfeasibleError
from rmln.arrays import Floats
from rmln.case.decisions import Decisions
from rmln.solvers.clock import Clock, Stopped

BEST_VALUE = "best value"
CHEAPEST = "cheapest on target"
#: Streams of draws apart from the appraisal's own.
_TRAINING = 101
_CERTIFYING = 103
#: How often the margins on the targets may be set anew.
_MARGINS = 10
#: A margin that failed is raised by at least this much.
_NUDGE = 1e-6

Status = Literal["exhaustive", "best found", "none exists", "none found"]


class Certificate(NamedTuple):
    """The share of fresh draws in which every year's target was met, and its one-sided limit.

    ``error`` is the chance, over all ``tries``, that a plan which falls short is ``certified``.
    """

    required: float
    estimate: float
    low: float
    samples: int
    tries: int
    error: float
    certified: bool


class Search(NamedTuple):
    """How one search ended. It ``stopped`` early if the time limit cut in.

    Attributes
    ----------
    schedules
        How many there are, if all were covered.
    closest
        If no plan was found: the cut at mean demand, by year, of the one that came nearest.
    """

    status: Status
    schedules: int | None = None
    stopped: Stopped = None
    closest: dict[int, float] | None = None
    certificate: Certificate | None = None


Result = tuple[Search, Schedule | None]


def search_both(
    futures: Futures,
    given: Sequence[Schedule],
    reliability: float | None,
    clock: Clock,
    executor: Executor | None,
    tell: Callable[[str], None],
) -> dict[str, Result]:
    """Each search by the name of its plan. Both start from what the ``given`` plans build too."""
    timeline = futures.timeline
    stages = Stages(timeline, Clock(np.inf))
    for stage, year in enumerate(timeline.years):
        if not stages.scores(stage, stages.least[None]).affordable[0]:
            raise InfeasibleError(f"The parks that must open cost more than the budget of {year}.")
    tell("Seeking the best value")
    starts = [Schedule.adding(timeline, schedule.added).added for schedule in given]
    if len(stages.free):
        starts.append(_designed(timeline, clock.share(0.2)))
    stages.clock = clock.fork(clock.remaining / 2)
    found = search(BestValue(stages), futures.seed, starts)
    results: dict[str, Result] = {
        BEST_VALUE: (_ended(stages, found.exhaustive), Schedule.adding(timeline, found.schedule))
    }
    tell("Seeking the cheapest on target")
    stages.clock = clock
    cheapest = _Cheapest(stages, futures, executor, [*starts, found.schedule])
    results[CHEAPEST] = cheapest.at_mean() if reliability is None else cheapest.holding(reliability)
    return results


def _designed(timeline: Timeline, clock: Clock) -> Floats:
    """Each year's cheapest design with no subsidy, kept from then on: a start for sizing parks."""
    added = []
    for left, case in zip(range(len(timeline.cases), 0, -1), timeline.cases, strict=True):
        policy = case.settings.policy
        plain = case.with_settings({"policy.max_subsidy_rate": 0})
        found = cheapest_for(
            plain, DemandModel.of(case).mean, policy.co2_target, clock.share(1 / left)
        )
        added.append(added_by(case, found or Decisions.least_allowed(case)))
    return np.maximum.accumulate(added)


def _ended(stages: Stages, exhaustive: bool) -> Search:
    if exhaustive:
        return Search("exhaustive", (len(stages.timeline.years) + 1) ** len(stages.projects))
    return Search("best found", stopped=stages.clock.stop_reason)


class _Cheapest:
    def __init__(
        self, stages: Stages, futures: Futures, executor: Executor | None, starts: Sequence[Floats]
    ) -> None:
        self._stages = stages
        self._starts = starts
        self._futures = futures
        self._executor = executor
        self._timeline = timeline = stages.timeline
        self._targets = np.array([case.settings.policy.co2_target for case in timeline.cases])
        self._training = Outcomes(timeline, replace(futures, stream=_TRAINING), executor)

    def at_mean(self, margins: Floats | float = 0.0) -> Result:
        """The cheapest whose cuts at mean demand pass the targets by these margins."""
        aim = OnTarget(self._stages, self._targets + margins)
        found = search(aim, self._futures.seed, self._starts)
        ended = _ended(self._stages, found.exhaustive)
        cuts = aim.cuts(found.schedule)
        if meets(cuts, aim.targets).all():
            return ended, Schedule.adding(self._timeline, found.schedule)
        closest = dict(zip(self._timeline.years, cuts.tolist(), strict=True))
        status: Status = "none exists" if found.exhaustive else "none found"
        return ended._replace(status=status, closest=closest), None

    def holding(self, required: float) -> Result:
        """Aim a little above the reliability, and higher if fresh draws do not bear that out."""
        futures = self._futures
        result: Result = Search("none found"), None
        for attempt, error in enumerate(ERRORS):
            ended, schedule = self._trained(
                training_rate(required, futures.samples, error, attempt)
            )
            if schedule is None:
                return (ended, None) if result[1] is None else result
            fresh = replace(futures, stream=_CERTIFYING + attempt)
            cuts = self._cuts(Outcomes(self._timeline, fresh, self._executor), schedule)
            hits = int(meets(cuts[:, DRAWS].T, self._targets).all(axis=1).sum())
            rate = clopper_pearson(hits, futures.samples, 1 - 2 * error)
            tries = attempt + 1
            certified = rate.low >= required
            certificate = Certificate(
                required,
                rate.estimate,
                rate.low,
                futures.samples,
                tries,
                sum(ERRORS[:tries]),
                certified,
            )
            result = ended._replace(certificate=certificate), schedule
            if certified:
                break
        return result

    def _trained(self, rate: float) -> Result:
        """The cheapest found that meets all targets in this share of the training draws.

        Each year's target gets the margin by which the last plan's cut at mean demand exceeded
        its quantile. A margin suits only plans like that one, so nothing is proven.
        """
        allowed = int((1 - rate) * self._futures.samples)
        margins = np.zeros(len(self._targets))
        holding: dict[bytes, Schedule] = {}
        for _ in range(_MARGINS):
            ended, schedule = self.at_mean(margins)
            if schedule is None or schedule.key in holding:
                break
            cuts = self._cuts(self._training, schedule)
            needed = cuts[:, AT_MEAN] - _joint_quantiles(cuts[:, DRAWS], allowed)
            if (~meets(cuts[:, DRAWS].T, self._targets).all(axis=1)).sum() <= allowed:
                holding[schedule.key] = schedule
                margins = needed
            else:
                margins = np.maximum(margins, needed) + _NUDGE
        stopped = self._stages.clock.stop_reason
        if not holding:
            return Search("none found", stopped=stopped, closest=ended.closest), None
        return Search("best found", stopped=stopped), min(holding.values(), key=self._cost)

    def _cost(self, schedule: Schedule) -> float:
        return float(sum(self._stages.costs(k, added) for k, added in enumerate(schedule.added)))

    @staticmethod
    def _cuts(outcomes: Outcomes, schedule: Schedule) -> Floats:
        return np.array([outcome.cut for outcome in outcomes.of(enumerate(schedule.stages))])


def _joint_quantiles(cuts: Floats, allowed: int) -> Floats:
    """Each year's cut at one rank: the highest below which at most ``allowed`` draws ever fall."""
    lowest_rank = cuts.argsort(axis=1, kind="stable").argsort(axis=1).min(axis=0)
    return np.sort(cuts, axis=1)[:, np.sort(lowest_rank)[allowed]]
