"""What a validation found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from montecarlo.documents import plain, to_csv
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Estimate
from montecarlo.sampling.scope import Scope
from montecarlo.sensitivity.rules import Rule
from montecarlo.sensitivity.tipping import Tipping
from montecarlo.validation.benefits import AgainstNothing
from montecarlo.wording import amount, count, percent_as_set, plan_in_words, sentence_case
from rmln import Case, Design, UncertaintySet
from rmln.display import Summarised, html_table
from rmln.io.files import to_json
from rmln.io.provenance import provenance
from rmln.io.results import write_results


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


def spending(case: Case, design: Design, paid: Distribution) -> Distribution:
    """What a design costs a year. That varies only if subsidies count as they are ``paid``."""
    return Distribution(*design.decisions(case).spend(case, np.array(paid)).tolist())


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Summarised):
    """How a design fares on fresh demand. Intervals are 95%; flows are those of the worst tie.

    Attributes
    ----------
    uncertainty
        The set behind the ``budget`` and ``set`` rates: the design's, or else the case's.
    demand_model, interval_method
        In words: where the draws came from, and how the rates' intervals were made.
    exact_applies
        Whether rho is independent and uniform, as the exact values and bounds assume.
    rates
        ``budget``, ``set``, ``covered``, ``target_best`` and ``target_worst``. ``covered`` is
        None for a design with no planned rho.
    bounds
        Chances that sum(rho) <= gamma, by formula; each is None unless ``exact_applies``.
    wam
        Equation (57), or None.
    samples
        A row a draw: ``sample``, ``rho_sum``, ``carrier_cost``, ``co2_reduction_best``,
        ``co2_reduction_worst``, ``tonnes``; as shares of the tonnes, ``share_MODE`` for
        each of ``case.mode_names``, and ``spill`` (sent direct for want of capacity);
        ``park_use`` (share of all open capacity), ``subsidy_paid``; and whether each rate's
        event happened, under the rate's name. Each uncertain setting has a column, under its key.
    distributions
        A summary of each numeric column of ``samples``.
    years
        A row a simulated year, with ``sample``, ``co2_reduction`` and ``co2_reduction_lp``.
    periods
        A row a planning period: its first ``day``, and the years' mean ``queue`` (tonnes),
        ``lead_days``, ``co2_reduction`` and ``park_use``, each with ``_low`` and ``_high``.
    facilities
        A row for each open park and each link in use that has a limit: ``kind`` (park, or the
        mode), ``name``,
        ``index`` (into ``case.parks`` or ``case.links``), ``capacity``; ``use`` (mean share of
        capacity), ``full`` (share of draws) and ``co2_saved`` (kg for one more tonne of
        capacity), each with ``_low`` and ``_high``; ``use_p05``, ``use_median``, ``use_p95``.
        Sorted by ``co2_saved``, largest first.
    pairs
        A row a pair: ``origin``, ``destination`` and any ``commodity``;
        ``effect`` with ``_low`` and ``_high`` (change
        in the cut as its demand goes from low to high); ``planned_rho`` (at epsilon 1),
        ``probability`` (56), and ``sampled`` with ``_low`` and ``_high`` (the same event in the
        draws). Sorted by the size of ``effect``. What is unavailable is NaN.
    flows
        A row a route of ``case.routes``: mean ``tonnes`` a year, ``low``, ``high``.
    budget_curve
        The rate of sum(rho) <= gamma: ``gamma``, ``estimate``, ``low``, ``high``.
    correlation_curve
        The ``target_worst`` rate: ``correlation``, ``estimate``, ``low``, ``high``, ``samples``.
        Empty for given draws and history.
    notes
        Sentences that say what is left out, and why.
    evidence
        How the draws depend on each other, from which the intervals follow.
    against_nothing
        What the design buys over the do-nothing network.
    tipping
        How far each setting can move, alone, before the design misses at mean demand.
    sobol_indices
        If settings are uncertain, a row for each ``input``: its ``first``-order and ``total``
        share in the variance of the cut, each with ``_low`` and ``_high``.
    rules
        If settings are uncertain: plain rules for the draws in which the design fails.
    """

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

    @property
    def target(self) -> float:
        return self.case.settings.policy.co2_target

    @property
    def reliability(self) -> Estimate:
        """The verdict: how often the target is met on the worst tie."""
        rate = self.rates["target_worst"]
        assert rate is not None
        return rate

    @property
    def spend(self) -> float:
        """What the design costs under this case, in currency a year."""
        return self.spending.mean

    @property
    def spending(self) -> Distribution:
        """The same, with its interval and its spread if subsidies count as they are paid."""
        return spending(self.case, self.design, self.distributions["subsidy_paid"])

    @property
    def scope(self) -> Scope:
        """What the draws varied, and what they held fixed."""
        return Scope.of(self.case)

    @property
    def hangs_on_ties(self) -> bool:
        """Whether the tie decides the verdict in at least one draw in a hundred."""
        return bool((self.samples["target_best"] != self.samples["target_worst"]).mean() >= 0.01)

    @property
    def past_years(self) -> int | None:
        """For a history: how many of its years the intervals count."""
        return (
            self.evidence.independent if self.evidence and self.evidence.rows is not None else None
        )

    def yearly_mean(self, values: pd.Series) -> Estimate:
        """The mean of a column of ``years``."""
        evidence = self.evidence.head(len(values)) if self.evidence else Evidence(len(values))
        return evidence.mean(values.to_numpy())

    @property
    def simulated(self) -> Mapping[str, Estimate]:
        """The years' mean ``co2_reduction``, and the mean ``cut_lost`` against the annual LP."""
        if self.years.empty:
            return {}
        cut = self.years["co2_reduction"]
        mean = self.yearly_mean
        return {"co2_reduction": mean(cut), "cut_lost": mean(self.years["co2_reduction_lp"] - cut)}

    def alerts(self) -> list[str]:
        """What a reader must hear before all else."""
        found = self.against_nothing.alerts() if self.against_nothing else []
        if (over := self.spend - self.case.settings.policy.budget) > 1e-6 * self.spend:
            found.append(f"The plan is over budget by {self._money(over)} a year.")
        return found

    def answers(self) -> dict[str, str]:
        """A planner's questions and their answers, in plain words. Brackets hold 95% intervals."""
        cost = self.spending
        rate = self.reliability
        scope = self.scope
        price = f"It costs {self._money(cost.mean)} a year"
        if cost.min < cost.max:
            price += f" ({amount(cost.low)} to {amount(cost.high)})" * (cost.low < cost.high)
            price += " with subsidies as paid; "
            price += f"nine years in ten cost {amount(cost.p05)} to {amount(cost.p95)}"
        years = self.past_years
        cut = self.distributions["co2_reduction_worst"]
        tested = count(years, "past year") if years else count(len(self.samples), "draw")
        target = f"{percent_as_set(self.target)} CO2 target"
        answers = {
            "The plan": f"{plan_in_words(self.case, self.design)} {price}.",
            "What it buys": self.against_nothing
            and self.against_nothing.sentence(self.case.settings.currency),
            "The target": f"Meets the {target} in {rate.as_percent()} "
            f"of {tested}. The mean cut is {Estimate(*cut[:3]).as_percent()}.",
            "Varied": f"{sentence_case(scope.varied_words)}. Demand: {self.demand_model}.",
            "Held fixed": f"{sentence_case(scope.fixed_words)}.",
            "What breaks it": self.tipping and self.tipping.sentence(),
        }
        return {question: answer for question, answer in answers.items() if answer}

    def _money(self, value: float) -> str:
        return f"{amount(value)} {self.case.settings.currency}".strip()

    def summary(self) -> str:
        """A few lines for the terminal."""
        lines = [*self.alerts(), *(f"{q}: {answer}" for q, answer in self.answers().items())]
        for rule in self.rules[:1]:
            lines.append(
                f"It fails in {rule.density.as_percent()} of the draws in which {rule.text}."
            )
        if self.hangs_on_ties and (best := self.rates["target_best"]):
            lines.append(
                f"The result hangs on ties: the best tie meets the target in {best.as_percent()}. "
                "Set policy.subsidy_margin to make a subsidised link strictly cheaper."
            )
        if years := self.simulated:
            lines.append(
                f"Simulated years: {len(self.years):,}, "
                f"with a mean cut of {years['co2_reduction'].as_percent()}."
            )
        if (budget := self.rates["budget"]) and budget.exact is not None:
            lines.append(
                f"Irwin-Hall gives {budget.exact:.2%} for sum(rho) <= "
                f"{self.uncertainty.gamma:g}. That is not the chance of meeting the target."
            )
        return "\n".join([*lines, *self.notes])

    def _repr_html_(self) -> str:
        rows = (
            (name, rate.as_percent(), "" if rate.exact is None else f"{rate.exact:.4g}")
            for name, rate in self.rates.items()
            if rate
        )
        return super()._repr_html_() + html_table(rows, ("Event", "Sampled", "Exact"))

    def to_dict(self) -> dict[str, Any]:
        """The content of ``validation.json``."""
        unknown = dict.fromkeys(Estimate._fields)
        document = {
            **provenance(self.case, self.seed),
            "samples": len(self.samples),
            "past_years": self.past_years,
            "years": len(self.years),
            "gamma": self.uncertainty.gamma,
            "epsilon": self.uncertainty.epsilon,
            "co2_target": self.target,
            "spend": self.spend,
            "spending": self.spending,
            "demand_model": self.demand_model,
            **self.scope.to_dict(),
            "interval_method": self.interval_method,
            "rates": {name: rate or unknown for name, rate in self.rates.items()},
            "hangs_on_ties": self.hangs_on_ties,
            "bounds": self.bounds,
            "wam": self.wam,
            "distributions": self.distributions,
            "simulated": self.simulated,
            "periods": self.periods,
            "facilities": self.facilities,
            "pairs": self.pairs,
            "budget_curve": self.budget_curve,
            "correlation_curve": self.correlation_curve,
            "against_nothing": self.against_nothing and self.against_nothing.to_dict(),
            "tipping_points": self.tipping and self.tipping.points,
            "misses_at_mean_demand": self.tipping and self.tipping.misses,
            "sobol_indices": self.sobol_indices,
            "rules": self.rules,
            "notes": self.notes,
        }
        return plain(document)

    def files(self) -> dict[str, bytes]:
        """The content of ``validation.json``, ``samples.csv`` and ``years.csv``."""
        tables = {
            f"{n}.csv": to_csv(getattr(self, n), as_digits=True) for n in ("samples", "years")
        }
        return {"validation.json": to_json(self.to_dict()).encode(), **tables}

    def write(self, folder: str | Path) -> None:
        """Write those three into ``folder``. ``report.publish_validation`` adds the report."""
        write_results(folder, self.files())
