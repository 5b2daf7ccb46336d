"""The entry point: search each budget, test the plans on fresh draws, and set them in a row."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from montecarlo.execution.parallel import Executor, in_order, pool
from montecarlo.frontiers import budgets as ranges
from montecarlo.frontiers.result import Frontier, Step
from montecarlo.frontiers.search import Found, search_budget
from montecarlo.frontiers.trials import Tested, baselines, tested
from montecarlo.recommendation.certificate import Certification, check_reliability
from montecarlo.recommendation.scenarios import SAME_CUT
from montecarlo.replay import meets
from montecarlo.replay.factory import carrier_for
from montecarlo.sampling import intervals
from montecarlo.sampling.draws import check_run, chunks
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.scope import Scope
from montecarlo.sampling.settings import Uncertain, with_uncertain
from montecarlo.validation.changes import changes
from montecarlo.validation.measure import saving
from montecarlo.wording import count, in_currency, roughly
from rmln import Case, Design
from rmln.arrays import Floats
from rmln.case.decisions import Decisions
from rmln.design.fit import SLACK
from rmln.io.provenance import provenance
from rmln.network.baseline import Baseline
from rmln.solvers.clock import Stopped, check_time_limit
from rmln.solvers.threads import one_thread

#: The searches work on enough draws to hold this many misses, but within these limits.
_TRAINING_MISSES = 30
_TRAINING_DRAWS = (2000, 10_000)
#: If the best plan needs less than this share of the case's budget, the steps lead up to its cost.
_MOSTLY_SPENT = 0.8


def frontier(
    case: Case,
    budgets: str | Iterable[float] | None = None,
    reliability: float = 0.95,
    *,
    steps: int = 8,
    samples: int = 10_000,
    seed: int = 0,
    time_limit: float = 60.0,
    workers: int = 1,
    executor: Executor | None = None,
    uncertain: Uncertain | None = None,
    progress: Callable[[str], None] | None = None,
) -> Frontier:
    """Find what each budget buys: the highest CO2 cut that holds with chance ``reliability``.

    Parameters
    ----------
    case, reliability
        The region, and a share below 1. The case's own target and goal do not steer the search.
    budgets, steps
        Currency a year, as numbers or as text such as ``"100e6:800e6:100e6"``. With none, there
        are ``steps`` even ones up to the case's budget, or to the most that is worth spending.
    samples
        Fresh draws on which all the plans are tested.
    time_limit
        Seconds to search within each budget.
    seed, workers, executor, uncertain
        As in ``validate``.
    progress
        Called with a few words as the work goes on.

    Returns
    -------
    Frontier
        A step a budget. No step's cut is below that of the step before.

    Examples
    --------
    >>> found = frontier(rmln.load_case("one-park"), [25e6, 75e6], samples=200)
    >>> found.steps[0].cut.estimate < found.steps[1].cut.estimate
    True
    """
    check_run(samples, seed)
    check_reliability(reliability, samples)
    check_time_limit(time_limit)
    tell = progress or (lambda _: None)
    case = with_uncertain(case, uncertain)
    enough = np.clip(_TRAINING_MISSES / (1 - reliability), *_TRAINING_DRAWS)
    split = Certification.of(case, reliability, math.ceil(enough), seed)
    with pool(workers, executor, joined=True) as runner, one_thread():
        search = partial(_searched, split, time_limit, runner, tell)
        if budgets is None:
            amounts, found = _in_even_steps(case, steps, search)
        else:
            amounts = ranges.given(case, budgets)
            found = search(amounts)
        tell("Testing the plans on fresh draws")
        trial = _Trial.of(split, samples, [_best_within(b, found) for b in amounts], runner)
    rising = list(trial.rising(amounts))
    stopped = {each.budget: each.stopped for each in found}
    return Frontier(
        case,
        reliability,
        samples,
        seed,
        split.testing.describe(),
        Scope.of(case, baseline=Baseline.of(case, split.testing.mean)),
        tuple(
            trial.step(budget, before, plan, stopped[budget])
            for budget, (before, plan) in zip(
                amounts, pairwise([trial.nothing, *rising]), strict=True
            )
        ),
        trial.step(0.0, trial.nothing, trial.nothing, None),
        tuple(_notes(trial, rising, found, time_limit)),
    )


def _searched(
    split: Certification,
    seconds: float,
    executor: Executor | None,
    tell: Callable[[str], None],
    amounts: Sequence[float],
) -> list[Found]:
    """The largest budgets take longest, so they go first."""
    found = []
    for each in in_order(partial(search_budget, split, seconds), amounts[::-1], executor):
        found.append(each)
        tell(f"a budget of {in_currency(split.case, each.budget)} is done")
    return found


def _best_within(budget: float, found: Iterable[Found]) -> Decisions:
    """A plan from the search of any budget will do, if this one affords it."""
    affordable = (each for each in found if min(each.needs, each.budget) <= budget)
    return min(affordable, key=lambda each: each.best.key).best.decisions


def _in_even_steps(
    case: Case, steps: int, search: Callable[[Sequence[float]], list[Found]]
) -> tuple[list[float], list[Found]]:
    """The last is the case's budget. The others go no higher than is of use."""
    top = case.settings.policy.budget
    amounts = ranges.even_steps(case, steps, top)
    (last,) = search([top])
    floor = ranges.committed(case)
    if 0 < last.needs - floor < _MOSTLY_SPENT * (top - floor):
        amounts = [*ranges.even_steps(case, steps, last.needs)[:-1], top]
    return amounts, [last, *search(amounts[:-1])]


class _Trial(NamedTuple):
    """Doing nothing, what must be built in any plan, and each budget's ``plans``, as tested."""

    split: Certification
    evidence: Evidence
    baseline: Floats
    nothing: Tested
    least: Tested
    plans: list[Tested]

    @classmethod
    def of(
        cls, split: Certification, samples: int, plans: list[Decisions], executor: Executor | None
    ) -> _Trial:
        case = split.case
        draws = list(chunks(split.testing, samples, split.seed))
        wanted = [Decisions.do_nothing(case), Decisions.least_allowed(case), *plans]
        keys = [plan.key for plan in wanted]
        distinct = dict(zip(keys, wanted, strict=True))
        results = tested(case, [*distinct.values()], draws, split.required, executor)
        nothing, least, *own = map(dict(zip(distinct, results, strict=True)).__getitem__, keys)
        baseline = baselines(carrier_for(case, nothing.decisions), draws)
        return cls(split, Evidence.of(draws), baseline, nothing, least, own)

    def rising(self, amounts: Sequence[float]) -> Iterator[Tested]:
        """Each budget's plan; or the one before it, if it did worse or cost too much."""
        best = self.least
        for budget, plan in zip(amounts, self.plans, strict=True):
            in_budget = self.evidence.mean(plan.spend).estimate <= budget * (1 + SLACK)
            if in_budget and plan.reaches.estimate > best.reaches.estimate + SAME_CUT:
                best = plan
            yield best

    def step(self, budget: float, before: Tested, plan: Tested, stopped: Stopped) -> Step:
        case = self.split.case
        evidence = self.evidence
        spend = evidence.mean(plan.spend)
        if not np.ptp(plan.spend):
            spend = intervals.Estimate(*[float(plan.spend[0])] * 3)
        further = saving(plan.cuts, before.cuts, self.baseline)
        price = None
        if evidence.mean(further).low > 0:
            price = intervals.ratio(
                *map(evidence.observations, (plan.spend - before.spend, further))
            )
        design = replace(
            Design.from_decisions(case, plan.decisions),
            spend=spend.estimate,
            status="feasible",
            stopped=stopped,
            method="frontier",
            provenance=provenance(case, self.split.seed) | self.split.provenance,
        )
        changed = changes(case, before.decisions, plan.decisions)
        return Step(
            budget,
            design,
            spend,
            cut=plan.reaches,
            mean_cut=evidence.mean(plan.cuts),
            chance_of_target=evidence.rate(meets(plan.cuts, case.settings.policy.co2_target)),
            co2_saved=evidence.mean(saving(plan.cuts, self.nothing.cuts, self.baseline)),
            further_tonne=price,
            adds=tuple(change for change in changed if change.is_added),
            drops=tuple(change for change in changed if not change.is_added),
            stopped=stopped,
        )


def _notes(
    trial: _Trial, rising: Sequence[Tested], found: Sequence[Found], seconds: float
) -> Iterator[str]:
    kept = [
        n
        for n, pair in enumerate(zip(trial.plans, rising, strict=True), 1)
        if pair[0] is not pair[1]
    ]
    if kept:
        yield (
            f"At step {', '.join(map(str, kept))}, the search's plan did no better on the fresh "
            "draws than the one before, or went over its budget there. The one before is kept."
        )
    if stopped := sum(each.stopped is not None for each in found):
        yield (
            f"The time limit of {roughly(seconds, 3)} s ended the search for "
            f"{count(stopped, 'budget')}, so another run may differ."
        )
    if trial.evidence.rows is not None:
        yield (
            f"Intervals count the {count(trial.evidence.independent, 'past year')} that shaped no "
            "plan, and not the draws."
        )
