"""One plan against doing nothing, in one year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from montecarlo.chances import chance_in_full, evidence_in_words
from montecarlo.documents import plain
from montecarlo.evaluation.benefits import benefits, co2_saved, fall, transport_saving
from montecarlo.evaluation.outcome import Router, Valuation, YearOutcome
from montecarlo.replay.networks import Usage
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Estimate
from montecarlo.sampling.scope import Scope
from montecarlo.wording import amount, in_currency, share
from rmln import Case
from rmln.arrays import Floats, Mask
from rmln.case.budget import is_within_budget
from rmln.case.decisions import Decisions
from rmln.display import Summarised
from rmln.io.provenance import provenance
from rmln.network.baseline import Baseline
from rmln.network.levies import REVENUES, TOTALS
from rmln.network.tariff import stated_modes

#: The figures of ``Effect.to_dict``.
_FIGURES = (
    *("co2_saved", "carrier_saving", "benefits", "net_benefit", "spend", "within_budget"),
    *("co2_reduction", "co2_reduction_doing_nothing", "reliability", "reliability_doing_nothing"),
    *("mode_shares", "mode_shares_doing_nothing", "levy_changes", "carrier_saving_by_part"),
    *("tonne_km_shares", "tonne_km_shares_doing_nothing"),
)
#: The columns that are held against a target: on the best tie, on the worst, and with no plan.
_CUTS = ("co2_reduction_best", "co2_reduction_worst", "co2_reduction_doing_nothing")
_SHARES = ("target_share_best", "target_share_worst", "target_share_doing_nothing")


class Columns(NamedTuple):
    """What decides which columns an effect's draws have.

    ``rated`` are the totals of levies that have a rate, with the plan or without it.
    """

    mode_names: tuple[str, ...]
    rated: tuple[str, ...]
    has_grants: bool
    has_share_target: bool

    @classmethod
    def of(cls, case: Case, plan: Decisions, chunk: Chunk) -> Columns:
        """At a chunk's settings, since a rate that is stated as zero may be drawn."""
        drawn = chunk.by_key(chunk.values())
        with_plan, without = (
            Valuation.of(case, measures).at(drawn).levies for measures in (plan.measures, ())
        )
        rated = tuple(name for name in TOTALS if name in (*with_plan.rated, *without.rated))
        return cls(case.mode_names, rated, bool(with_plan.grant.any()), case.target.is_share)


def paired_columns(plan: YearOutcome, nothing: YearOutcome, wanted: Columns) -> dict[str, Floats]:
    """The columns of ``Effect.draws``."""
    columns = {
        "carrier_cost": plan.carrier_cost,
        "co2_reduction_best": plan.best_cut,
        "co2_reduction_worst": plan.cut,
        "co2_reduction_doing_nothing": nothing.cut,
        "co2_saved": co2_saved(plan, nothing),
        "carrier_saving": fall(nothing.expected_cost, plan.expected_cost),
        "benefits": benefits(plan, nothing),
        "subsidy_paid": plan.subsidies,
    }
    if wanted.has_grants:
        columns["grants"] = plan.grants
    if wanted.has_share_target:
        scores = plan.best_score, plan.score, nothing.score
        columns |= dict(zip(_SHARES, scores, strict=True))
    parts = transport_saving(plan, nothing)
    columns |= {"time_saving": parts["time"], "inferred_saving": parts["inferred"]}
    for ending, outcome in (("", plan), ("_doing_nothing", nothing)):
        for start, by_mode in (("share", outcome.tonnes), ("tonne_km_share", outcome.tonne_km)):
            whole = by_mode.sum(axis=1)
            for mode, own in zip(wanted.mode_names, by_mode.T, strict=True):
                columns[f"{start}_{mode}{ending}"] = own / np.where(whole > 0, whole, np.inf)
    after, before = (_levy_totals(outcome) for outcome in (plan, nothing))
    for name in wanted.rated:
        columns[name] = after[name]
        columns[f"{name}_change"] = 0.0 - fall(before[name], after[name])
    return columns


def _levy_totals(outcome: YearOutcome) -> dict[str, Floats]:
    totals = outcome.charges, outcome.carbon_payments, outcome.external_costs.sum(axis=1)
    return dict(zip(TOTALS, totals, strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Effect(Summarised):
    """A plan against doing nothing, on the same draws and at the same settings.

    Each figure is a mean or a rate over the draws, with its 95% interval, and with the carrier on
    its worst tie. Money is currency a year. Doing nothing builds the committed projects.

    Attributes
    ----------
    case, decisions
        The region at the settings that were asked for, and the plan's levers in it.
    draws
        A row a draw, with the columns from which the figures are taken.
    evidence, seed
        How the draws depend on each other, and the seed that gave them.
    mean_demand
        t/year for each pair.
    """

    case: Case
    decisions: Decisions
    draws: pd.DataFrame
    evidence: Evidence
    seed: int
    mean_demand: Floats

    @classmethod
    def of(
        cls,
        case: Case,
        decisions: Decisions,
        columns: Mapping[str, Floats],
        evidence: Evidence,
        seed: int,
        mean_demand: Floats,
    ) -> Effect:
        """From the ``paired_columns`` of all the draws, which it shares and does not copy."""
        draws = pd.DataFrame(columns, copy=False)
        return cls(case, decisions, draws, evidence, int(seed), mean_demand)

    def by_draw(self, column: str) -> Floats:
        """One column of ``draws``."""
        return self.draws[column].to_numpy()

    @cached_property
    def co2_saved(self) -> Estimate:
        """Tonnes a year."""
        return self._mean("co2_saved")

    @cached_property
    def carrier_saving(self) -> Estimate:
        """The fall in the carrier's expected cost, with the subsidies that it receives."""
        return self._mean("carrier_saving")

    @cached_property
    def carrier_saving_by_part(self) -> Mapping[str, Estimate]:
        """That in ``money``, in ``time``, and what a logit has ``inferred`` from its choices."""
        time, inferred = self.by_draw("time_saving"), self.by_draw("inferred_saving")
        money = fall(self.by_draw("carrier_saving"), time + inferred)
        parts = {"money": money, "time": time, "inferred": inferred}
        return {name: self.evidence.mean(part) for name, part in parts.items()}

    @cached_property
    def benefits(self) -> Estimate:
        """The fall in the cost of transport, in CO2 at its value, and in external costs.

        Subsidies and levies only move money, and so are no part of it.
        """
        return self._mean("benefits")

    @cached_property
    def building_cost(self) -> float:
        """Upkeep, and capital as equal payments over its life, beyond what is committed."""
        return self.decisions.spending(self.case).building - self.committed_cost

    @cached_property
    def committed_cost(self) -> float:
        """What doing nothing costs, since it builds the committed projects."""
        return Decisions.do_minimum(self.case).spending(self.case).building

    @cached_property
    def net_benefit(self) -> Estimate:
        """The benefits less the building cost."""
        return self.evidence.mean(self.net_benefit_by_draw)

    @property
    def net_benefit_by_draw(self) -> Floats:
        return self.by_draw("benefits") - self.building_cost

    @cached_property
    def public_cost(self) -> Estimate:
        """The building cost and the subsidies paid, less any gain in revenue."""
        gained = sum(self.by_draw(f"{name}_change") for name in REVENUES if name in self.draws)
        return self.evidence.mean(self.building_cost + self.by_draw("subsidy_paid") - gained)

    @cached_property
    def levy_changes(self) -> Mapping[str, Estimate]:
        """In ``charge_revenue``, ``carbon_revenue`` and ``external_cost``, if they have a rate."""
        return {name: self._mean(f"{name}_change") for name in TOTALS if name in self.draws}

    @property
    def co2_worth(self) -> Estimate:
        """The CO2 that is saved, at the case's value for it."""
        return self.co2_saved.times(self.case.settings.horizon.co2_value)

    @property
    def break_even_co2_value(self) -> float | None:
        """The value of a tonne of CO2 at which the net benefit is zero, which may be negative.

        None unless the saving is clearly above zero.
        """
        if not self.co2_saved.low > 0:
            return None
        return (self.co2_worth.estimate - self.net_benefit.estimate) / self.co2_saved.estimate

    @property
    def spend_by_draw(self) -> Floats:
        """What counts against the budget, with committed projects. Only paid subsidies vary it."""
        grants = self.by_draw("grants") if "grants" in self.draws else 0.0
        return self.decisions.spend(self.case, self.by_draw("subsidy_paid"), grants)

    @cached_property
    def spend(self) -> Estimate:
        """The mean of ``spend_by_draw``."""
        paid = np.array(self._mean("subsidy_paid")[:3])
        grants = np.array(self._mean("grants")[:3]) if "grants" in self.draws else 0.0
        return Estimate(*self.decisions.spend(self.case, paid, grants).tolist())

    @property
    def within_budget(self) -> bool:
        """Whether the mean spending keeps to the case's budget, and the capital to its own."""
        yearly = is_within_budget(self.spend.estimate, self.case.settings.policy.budget)
        return bool(yearly) and self.decisions.is_within_capital_budget(self.case)

    @cached_property
    def co2_reduction(self) -> Estimate:
        """The plan's cut from the case's baseline, as a share."""
        return self._mean("co2_reduction_worst")

    @cached_property
    def co2_reduction_doing_nothing(self) -> Estimate:
        """The cut from the same baseline with no plan."""
        return self._mean("co2_reduction_doing_nothing")

    @property
    def scores(self) -> Floats:
        """What the target measures in each draw: the cut, or the mode share."""
        return self.by_draw(self._score_columns[1])

    @property
    def best_scores(self) -> Floats:
        """The same on the carrier's best tie."""
        return self.by_draw(self._score_columns[0])

    @property
    def scores_doing_nothing(self) -> Floats:
        return self.by_draw(self._score_columns[2])

    @cached_property
    def score(self) -> Estimate:
        """The mean of ``scores``."""
        return self.evidence.mean(self.scores)

    @cached_property
    def score_doing_nothing(self) -> Estimate:
        return self.evidence.mean(self.scores_doing_nothing)

    @property
    def _score_columns(self) -> tuple[str, str, str]:
        return _SHARES if self.case.target.is_share else _CUTS

    @property
    def meets_target(self) -> Mask:
        """Whether the plan does so in each draw."""
        return self.case.target.is_met(self.scores)

    @cached_property
    def reliability(self) -> Estimate:
        """The chance that the plan meets the target."""
        return self.evidence.rate(self.meets_target)

    @cached_property
    def reliability_doing_nothing(self) -> Estimate:
        """The chance that the target is met with no plan."""
        return self.evidence.rate(self.case.target.is_met(self.scores_doing_nothing))

    @cached_property
    def mode_shares(self) -> Mapping[str, Estimate]:
        """The share of all tonnes that each of ``case.mode_names`` carries."""
        return {mode: self._mean(f"share_{mode}") for mode in self.case.mode_names}

    @cached_property
    def mode_shares_doing_nothing(self) -> Mapping[str, Estimate]:
        """The same shares with no plan."""
        return {mode: self._mean(f"share_{mode}_doing_nothing") for mode in self.case.mode_names}

    @cached_property
    def tonne_km_shares(self) -> Mapping[str, Estimate]:
        """Each mode's share of all t-km, by its own name. Feeders count under the direct mode."""
        return self._tonne_km_shares("")

    @cached_property
    def tonne_km_shares_doing_nothing(self) -> Mapping[str, Estimate]:
        """The same shares with no plan."""
        return self._tonne_km_shares("_doing_nothing")

    def _tonne_km_shares(self, ending: str) -> dict[str, Estimate]:
        names = zip(stated_modes(self.case), self.case.mode_names, strict=True)
        return {name: self._mean(f"tonne_km_share_{mode}{ending}") for name, mode in names}

    @property
    def flows(self) -> Floats:
        """t/year on each of ``case.routes``, at mean demand and with no setting drawn."""
        return self.usage.flow

    @property
    def flows_doing_nothing(self) -> Floats:
        """The same flows with no plan."""
        return self.usage_doing_nothing.flow

    @cached_property
    def usage(self) -> Usage:
        """The ``flows``, with how full they leave each facility."""
        return self._usage(self.decisions)

    @cached_property
    def usage_doing_nothing(self) -> Usage:
        return self._usage(Decisions.do_minimum(self.case))

    @cached_property
    def scope(self) -> Scope:
        """What the draws varied, what they held fixed, and what the cuts are measured against."""
        return Scope.of(self.case, baseline=Baseline.of(self.case, self.mean_demand))

    def summary(self) -> str:
        """A few lines for the terminal."""
        currency = self.case.settings.currency
        budget = "within" if self.within_budget else "over"
        lines = [
            f"Against doing nothing, on {evidence_in_words(self.evidence)}, with 95% intervals:",
            f"CO2 saved: {self.co2_saved.in_words(amount, 't a year')}.",
            f"The carrier's saving: {self.carrier_saving.in_words(amount, currency)} a year.",
            f"Net benefit: {self.net_benefit.in_words(amount, currency)} a year.",
            f"The cut: {self.co2_reduction.in_words(share)}. With no plan it is "
            f"{self.co2_reduction_doing_nothing.in_words(share)}.",
            f"The chance of the target: {chance_in_full(self.reliability)}.",
            f"Spending: {in_currency(self.case, self.spend.estimate)} a year, {budget} the budget.",
            self.scope.sentence(),
        ]
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """The figures as a JSON document, without the draws and the flows."""
        origin = provenance(self.case, self.seed) | {"samples": len(self.draws)}
        figures = {name: getattr(self, name) for name in _FIGURES}
        return plain(origin | self.scope.to_dict() | figures)

    def _mean(self, column: str) -> Estimate:
        return self.evidence.mean(self.by_draw(column))

    def _usage(self, decisions: Decisions) -> Usage:
        routing = Router.of(self.case, decisions).route(self.mean_demand[None])
        flow = np.zeros(len(self.case.routes))
        flow[routing.carrier.kept] = routing.flow[0]
        return Usage(decisions, flow, routing.use[0])
