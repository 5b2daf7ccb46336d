"""Second opinions: what the plan does if freight chooses otherwise than the case's carrier."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from montecarlo.chances import chance_alone
from montecarlo.evaluation.benefits import co2_saved
from montecarlo.evaluation.effect import Effect
from montecarlo.evaluation.evaluator import PairedDraws
from montecarlo.evaluation.floor import higher_floor, rests_on_floor
from montecarlo.evaluation.outcome import Router, YearOutcome
from montecarlo.execution.parallel import Executor
from montecarlo.sampling.intervals import Estimate
from montecarlo.sensitivity.steps import first_miss
from montecarlo.validation.scores import CUT, score_column
from montecarlo.validation.tally import Tally
from montecarlo.wording import amount, share
from rmln import Case, SolverError
from rmln.arrays import Floats, Mask
from rmln.case.decisions import Decisions
from rmln.case.released_forms import FixedLengthRecord
from rmln.case.settings.carrier import MODEL, PIVOT, SPREAD
from rmln.network.baseline import Baseline
from rmln.network.repricing import case_at
from rmln.network.target import Target

#: The carriers of a calibrated case, as settings.
CARRIERS: dict[str, dict[str, Any]] = {
    "least_cost": {MODEL: "least_cost"},
    "logit": {MODEL: "logit", PIVOT: 0.0},
    "pivot": {MODEL: "logit", PIVOT: 1.0},
}
CARRIER_WORDS = {"least_cost": "least cost", "logit": "the fitted logit", "pivot": "the pivot"}
#: The spreads that two real regions gave, which docs/benchmarks.md has with their method.
REAL_SPREADS = (0.42, 0.87)
#: Another carrier answers as many of the first draws as these routes times draws allow.
_WORK = 1.2e7
_LEAST_DRAWS = 200
#: The spreads on the chart. A case of more routes than ``_MANY_ROUTES`` gets every third.
_SPREADS = np.array([0.01, 0.014, 0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.5, 0.7, 1.0])
_MANY_ROUTES = 30_000
#: A plan that misses at the first of those is tried at this spread too.
_LEAST_SPREAD = 0.002


class _Opinion(NamedTuple):
    co2_saved: Estimate
    reliability: Estimate
    co2_reduction: Estimate
    carrier_saving: Estimate
    baseline_co2: float | None
    samples: int


class Opinion(FixedLengthRecord, _Opinion):  # type: ignore[misc]
    """One carrier's view of the plan, against doing nothing and today under that same carrier.

    The units are those of ``against_nothing``, and ``baseline_co2`` is in tonnes a year.
    ``co2_reduction_doing_nothing`` is the cut with no plan, on the same draws. Under a target on
    mode share, ``target_share`` is the plan's, with ``target_share_doing_nothing`` beside it.
    """

    co2_reduction_doing_nothing: Estimate | None = None
    target_share: Estimate | None = None
    target_share_doing_nothing: Estimate | None = None

    def __new__(
        cls,
        co2_saved: Estimate,
        reliability: Estimate,
        co2_reduction: Estimate,
        carrier_saving: Estimate,
        baseline_co2: float | None,
        samples: int,
        co2_reduction_doing_nothing: Estimate | None = None,
        target_share: Estimate | None = None,
        target_share_doing_nothing: Estimate | None = None,
    ) -> Opinion:
        figures = co2_saved, reliability, co2_reduction, carrier_saving, baseline_co2, samples
        return cls._with(
            figures,
            co2_reduction_doing_nothing=co2_reduction_doing_nothing,
            target_share=target_share,
            target_share_doing_nothing=target_share_doing_nothing,
        )

    @property
    def score(self) -> Estimate:
        """What the target measures: the cut, or the mode share."""
        return self.target_share or self.co2_reduction

    @property
    def score_doing_nothing(self) -> Estimate | None:
        return self.target_share_doing_nothing or self.co2_reduction_doing_nothing

    @classmethod
    def of(cls, effect: Effect) -> Opinion:
        shares = (effect.score, effect.score_doing_nothing) if effect.case.target.is_share else ()
        return cls(
            effect.co2_saved,
            effect.reliability,
            effect.co2_reduction,
            effect.carrier_saving,
            Baseline.of(effect.case, effect.mean_demand).tonnes,
            len(effect.draws),
            effect.co2_reduction_doing_nothing,
            *shares,
        )


class SpreadCurve(NamedTuple):
    """The plan at mean demand under a logit with no fitted constants, each against its own today.

    ``table`` has a row for each ``spread``, with ``co2_reduction`` and ``co2_saved`` in tonnes,
    and under a target on mode share ``target_share``.
    ``misses_from`` is the least spread tried at which the plan misses its target, if any.
    """

    table: pd.DataFrame
    misses_from: float | None


def carrier_name(case: Case) -> str | None:
    """Which of ``CARRIERS`` the case has, if it has one of them."""
    if not case.carrier_kind.has_spread:
        return "least_cost"
    if case.calibration is None:
        return None
    if not case.calibration.can_pivot:
        return "logit"
    if PIVOT in case.settings.uncertain:
        return None
    return {0.0: "logit", 1.0: "pivot"}.get(case.settings.carrier.pivot)


def distinct_carriers(case: Case) -> list[str]:
    """A calibration on totals has nothing to pivot on, so its pivot is the fitted logit."""
    cannot_pivot = case.calibration is not None and not case.calibration.can_pivot
    return [name for name in CARRIERS if not (name == "pivot" and cannot_pivot)]


def draws_for_opinions(case: Case, networks: int = 1) -> int:
    """How many draws another carrier answers, if it must do so for this many networks."""
    return max(int(_WORK / len(case.routes) / networks), _LEAST_DRAWS)


def second_opinions(
    own: Effect, tally: Tally, executor: Executor | None
) -> dict[str, Opinion] | None:
    """Each of ``CARRIERS``, if the case is calibrated. The others answer only the first draws."""
    case = own.case
    if case.calibration is None:
        return None
    draws = _first_draws(own, tally, executor)
    return {
        name: Opinion.of(
            own if name == carrier_name(case) else draws.under(carrier).effect(own.decisions)
        )
        for name, carrier in CARRIERS.items()
    }


def at_higher_floor(
    own: Effect, tally: Tally, greatest: Floats, executor: Executor | None
) -> Opinion | None:
    """The plan at ten times the pivot's floor, if a price rests on it at some demand."""
    case = own.case
    networks = Decisions.do_minimum(case), own.decisions
    if not any(rests_on_floor(case, network, greatest[None]) for network in networks):
        return None
    return Opinion.of(
        _first_draws(own, tally, executor).under(higher_floor(case)).effect(own.decisions)
    )


def _first_draws(own: Effect, tally: Tally, executor: Executor | None) -> PairedDraws:
    enough = int(np.ceil(draws_for_opinions(own.case) / tally.chunks[0].size))
    chunks = tally.chunks if tally.evidence.replicate else tally.chunks[:enough]
    return PairedDraws(own.case, chunks, own.mean_demand, executor, sequential=tally.sequential)


def at_real_spreads(case: Case, decisions: Decisions) -> list[Effect]:
    """For a case with no calibration: under the logit at each of ``REAL_SPREADS``.

    It is empty if the case is beyond the logit's solver, which the user did not ask for.
    """
    mean = PairedDraws.at_mean_demand(case)
    logits = ({MODEL: "logit", SPREAD: spread} for spread in REAL_SPREADS)
    try:
        return [mean.under(logit).effect(decisions) for logit in logits]
    except SolverError:
        return []


def spread_curve(case: Case, decisions: Decisions, demand: Floats) -> SpreadCurve | None:
    """None if the case is beyond the logit's solver, which must not cost the user the verdict."""
    try:
        return _spread_curve(case, decisions, demand)
    except SolverError:
        return None


def _spread_curve(case: Case, decisions: Decisions, demand: Floats) -> SpreadCurve:
    spreads = _SPREADS if len(case.routes) <= _MANY_ROUTES else _SPREADS[::3]
    logit = case_at(case, {MODEL: "logit", SPREAD: spreads[-1]})
    plan, nothing = (
        Router.of(logit, each, [SPREAD]) for each in (decisions, Decisions.do_minimum(case))
    )

    def outcome_at(router: Router, spreads: Floats) -> YearOutcome:
        return router.route(np.tile(demand, (len(spreads), 1)), {SPREAD: spreads}).outcome

    def holds(spreads: Floats) -> Mask:
        return case.target.is_met(outcome_at(plan, spreads).score)

    outcome = outcome_at(plan, spreads)
    saved = co2_saved(outcome, outcome_at(nothing, spreads))
    table = pd.DataFrame({"spread": spreads, CUT: outcome.cut, "co2_saved": saved})
    table[score_column(case.target)] = outcome.score
    missed = np.flatnonzero(~case.target.is_met(outcome.score))
    if not len(missed):
        return SpreadCurve(table, None)
    bracket = np.r_[_LEAST_SPREAD, spreads][missed[0] : missed[0] + 2]
    return SpreadCurve(table, first_miss(holds, bracket, block=8, refinements=3))


def distinct_opinions(case: Case, opinions: Mapping[str, Opinion] | None) -> dict[str, Opinion]:
    return {name: opinions[name] for name in distinct_carriers(case)} if opinions else {}


def range_sentence(opinions: Mapping[str, Opinion], own: str | None, target: Target) -> str:
    saved = [opinion.co2_saved.estimate for opinion in opinions.values()]
    each = "; ".join(
        f"{CARRIER_WORDS[name]}{' (used here)' if name == own else ''}, "
        f"{amount(opinion.co2_saved.estimate)} t and {chance_alone(opinion.reliability)}"
        for name, opinion in opinions.items()
    )
    scores = [opinion.score.estimate for opinion in opinions.values()]
    shares = f", at a {target.score_name} of {share(min(scores))} to {share(max(scores))}"
    return (
        f"Depending on how freight chooses its mode, the plan saves {amount(min(saved))} to "
        f"{amount(max(saved))} t of CO2 a year{shares if target.is_share else ''}. "
        f"The saving and the chance of the target are, under {each}."
    )


def uncalibrated_sentence(case: Case, curve: SpreadCurve | None) -> str:
    assumed = "all freight is taken to go the cheapest way"
    if case.carrier_kind.has_spread:
        assumed = f"the spread of {case.spread:g} is assumed"
    text = f"Uncalibrated: {assumed}."
    if curve is None:
        return text
    if curve.misses_from is None:
        found = f"meets its target at every spread tried, up to {curve.table['spread'].max():g}"
    elif curve.misses_from <= _LEAST_SPREAD:
        found = f"misses its target even at {_LEAST_SPREAD:g}"
    else:
        found = f"misses its target once that reaches {curve.misses_from:.3g}"
    return (
        f"{text} Real freight also takes dearer routes. How readily is its “spread”, which was "
        f"{REAL_SPREADS[0]} and {REAL_SPREADS[1]} in two real regions. At mean demand the plan "
        f"{found}."
    )
