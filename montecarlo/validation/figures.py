"""The figures of a validation, apart from the words that report them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from montecarlo.advice.standards import EVEN
from montecarlo.evaluation.effect import Effect
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Estimate
from montecarlo.sampling.scope import Scope
from montecarlo.sensitivity.dependence import Dependence
from montecarlo.sensitivity.rare import RareMiss
from montecarlo.sensitivity.rules import Rule
from montecarlo.sensitivity.tipping import Tipping
from montecarlo.validation.benefits import AgainstNothing
from montecarlo.validation.opinions import (
    Opinion,
    SpreadCurve,
    at_real_spreads,
    carrier_name,
    distinct_carriers,
)
from montecarlo.validation.real_years import RealYears
from montecarlo.validation.scores import SHARE, score_column
from montecarlo.validation.weakest import Weakest
from rmln import Case, Design, UncertaintySet
from rmln.arrays import Floats
from rmln.case.budget import is_within_budget
from rmln.network.baseline import Baseline


class Distribution(NamedTuple):
    """A measure's mean, with the mean's interval, and its spread over the draws."""

    mean: float
    low: float
    high: float
    min: float
    p05: float
    median: float
    p95: float
    max: float

    @classmethod
    def of(cls, values: Floats, mean: Estimate) -> Distribution:
        """That of a value for each draw, whose ``mean`` is known."""
        return cls(*mean[:3], *np.quantile(values, [0, 0.05, 0.5, 0.95, 1]).tolist())

    @property
    def mean_estimate(self) -> Estimate:
        """The mean with its interval."""
        return Estimate(self.mean, self.low, self.high)


@dataclass(frozen=True, eq=False, repr=False)
class ValidationFigures:
    """The attributes of a ``Validation``, which describes them."""

    case: Case
    design: Design
    seed: int
    uncertainty: UncertaintySet
    demand_model: str
    interval_method: str
    exact_applies: bool
    rates: Mapping[str, Estimate | None]
    bounds: Mapping[str, float | None]
    wam: float | None
    samples: pd.DataFrame
    distributions: Mapping[str, Distribution]
    years: pd.DataFrame
    periods: pd.DataFrame
    facilities: pd.DataFrame
    pairs: pd.DataFrame
    flows: pd.DataFrame
    budget_curve: pd.DataFrame
    correlation_curve: pd.DataFrame
    notes: tuple[str, ...]
    evidence: Evidence | None = None
    against_nothing: AgainstNothing | None = None
    tipping: Tipping | None = None
    sobol_indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    rules: tuple[Rule, ...] = ()
    baseline: Baseline | None = None
    payments: pd.DataFrame = field(default_factory=pd.DataFrame)
    second_opinions: Mapping[str, Opinion] | None = None
    spread_curve: SpreadCurve | None = None
    effect: Effect | None = None
    at_higher_floor: Opinion | None = None
    dependence: Dependence | None = None
    real_years: RealYears | None = None
    rare_miss: RareMiss | None = None
    weakest: Weakest | None = None

    @property
    def target(self) -> float:
        """The level that the score must reach: a cut in CO2, or a share of t-km."""
        return self.case.target.level

    @property
    def score(self) -> Distribution:
        """What the target measures, on the worst tie: the cut, or the mode share."""
        return self.distributions[f"{score_column(self.case.target)}_worst"]

    @property
    def mode_share(self) -> Mapping[str, Estimate]:
        """Each mode's share of all t-km. Feeders count under the direct mode."""
        return self.effect.tonne_km_shares if self.effect else {}

    @property
    def mode_share_doing_nothing(self) -> Mapping[str, Estimate]:
        """The same shares with no plan."""
        return self.effect.tonne_km_shares_doing_nothing if self.effect else {}

    @property
    def reliability(self) -> Estimate:
        """How often the target is met on the worst tie, with each year routed at once."""
        rate = self.rates["target_worst"]
        assert rate is not None
        return rate

    @property
    def spend(self) -> float:
        """What the design costs under this case, in currency a year."""
        return self.spending.mean

    @cached_property
    def spending(self) -> Distribution:
        """The same, with its interval and its spread, if grants or paid subsidies vary it."""
        if self.effect:
            return Distribution.of(self.effect.spend_by_draw, self.effect.spend)
        paid = np.array(self.distributions["subsidy_paid"])
        return Distribution(*self.design.decisions(self.case).spend(self.case, paid).tolist())

    @property
    def capital(self) -> float:
        """The capital cost of all that the design has opened."""
        return self.design.decisions(self.case).capital(self.case)

    @property
    def within_budget(self) -> bool:
        """Whether the design keeps to both the yearly budget and any on capital."""
        return self.within_yearly_budget and self.within_capital_budget

    @property
    def within_yearly_budget(self) -> bool:
        """Whether the mean spending keeps to ``policy.budget``."""
        return bool(is_within_budget(self.spend, self.case.settings.policy.budget))

    @property
    def within_capital_budget(self) -> bool:
        """Whether the capital keeps to ``policy.capital_budget``, if there is one."""
        return self.design.decisions(self.case).is_within_capital_budget(self.case)

    @cached_property
    def scope(self) -> Scope:
        """What the draws varied, what they held fixed, and what the cut is measured against."""
        return Scope.of(self.case, baseline=self.baseline)

    @property
    def hangs_on_ties(self) -> bool:
        """Whether the tie decides the verdict in at least one draw in a hundred."""
        return bool((self.samples["target_best"] != self.samples["target_worst"]).mean() >= 0.01)

    @property
    def past_years(self) -> int | None:
        """For a history: how many of its years the intervals count."""
        return self.evidence.past_years if self.evidence else None

    def yearly_mean(self, values: pd.Series) -> Estimate:
        """The mean of a column of ``years``."""
        return self._yearly_evidence(len(values)).mean(values.to_numpy())

    @property
    def simulated(self) -> Mapping[str, Estimate]:
        """What the simulated years show, if there are any.

        ``reliability`` is the share of them that meet the target, and ``co2_reduction`` their mean
        cut. ``cut_lost`` is the mean shortfall against the annual LP, and ``closure_loss`` the
        part of that which closures cause. Under a target on mode share, ``target_share`` is their
        mean share, and ``share_lost`` its shortfall against the annual LP.
        """
        if self.years.empty:
            return {}
        cut = self.years["co2_reduction"]
        target = self.case.target
        score = self.years[score_column(target)]
        met = target.is_met(score.to_numpy())
        found = {
            "co2_reduction": self.yearly_mean(cut),
            "cut_lost": self.yearly_mean(self.years["co2_reduction_lp"] - cut),
            "closure_loss": self.yearly_mean(self.years["closure_loss"]),
            "reliability": self._yearly_evidence(len(cut)).rate(met),
        }
        if target.is_share:
            found[SHARE] = self.yearly_mean(score)
            found["share_lost"] = self.yearly_mean(self.years[f"{SHARE}_lp"] - score)
        return found

    @property
    def simulated_score(self) -> Estimate:
        """The simulated years' mean of what the target measures. There must be some."""
        return self.simulated[score_column(self.case.target)]

    @property
    def simulated_score_lost(self) -> Estimate:
        """By how much that falls short of the same draws, each routed at once."""
        return self.simulated["share_lost" if self.case.target.is_share else "cut_lost"]

    def _yearly_evidence(self, years: int) -> Evidence:
        return self.evidence.head(years) if self.evidence else Evidence(years)

    @property
    def judged_by_years(self) -> bool:
        """Whether the case states closures, seasons or waiting, and years were simulated."""
        return bool(self.scope.left_out) and not self.years.empty

    @property
    def headline(self) -> Estimate:
        """The chance to report first: the simulated years' if ``judged_by_years``."""
        return self.simulated["reliability"] if self.judged_by_years else self.reliability

    @cached_property
    def at_real_spreads(self) -> list[Effect]:
        """For a case with no calibration: the plan at mean demand, under real regions' logits."""
        return at_real_spreads(self.case, self.design.decisions(self.case))

    @cached_property
    def is_disputed(self) -> bool:
        """Whether the plan probably meets its target here, but not under some other carrier."""
        if self.headline.estimate < EVEN:
            return False
        if self.second_opinions is None:
            return any(effect.reliability.estimate < EVEN for effect in self.at_real_spreads)
        names = set(distinct_carriers(self.case)) - {carrier_name(self.case)}
        return any(self.second_opinions[name].reliability.estimate < EVEN for name in names)
