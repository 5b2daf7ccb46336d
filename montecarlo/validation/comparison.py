"""Several designs on the same draws, so that their differences are paired."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from montecarlo.advice.by_scenario import ScenarioAdvice, scenario_cases
from montecarlo.advice.by_target import PlanChance, advise_by_target, in_order_of_chance
from montecarlo.advice.result import DO_NOTHING, Advice
from montecarlo.advice.words import Quote, advice_document, reason_in_words, target_headline
from montecarlo.chances import chance_in_full
from montecarlo.documents import plain
from montecarlo.evaluation.evaluator import PairedDraws
from montecarlo.execution.parallel import Executor, pool
from montecarlo.plan_words import commitments_in_words, upgrade_in_words
from montecarlo.sampling.assumptions import scenario_in_words
from montecarlo.sampling.draws import MAX_SAMPLES, SOME_CORRELATION, DemandModel, check_run
from montecarlo.sampling.intervals import Estimate
from montecarlo.sampling.scope import Scope
from montecarlo.sampling.settings import Uncertain, with_uncertain
from montecarlo.sensitivity.dependence import (
    Dependence,
    KnownScores,
    find_dependence,
    required_reliability_of,
)
from montecarlo.sensitivity.rare import RareMiss
from montecarlo.validation.comparison_scenarios import (
    ComparedScenarios,
    check_scenarios_apply,
    compare_scenarios,
)
from montecarlo.validation.comparison_table import (
    design_rows,
    find_winners,
    plan_chances,
    rare_columns,
)
from montecarlo.validation.comparison_words import (
    plan_table,
    scenario_answers,
    scenario_document,
    scenario_lines,
)
from montecarlo.validation.rare_misses import CAVEAT, find_rare_miss, safest
from montecarlo.validation.scores import target_fields
from montecarlo.validation.winners import MEASURES, Winner
from montecarlo.wording import currency_a_year, in_currency, in_quotes, money_sentence, park_title
from rmln import Case, Design, InputError
from rmln.case.budget import is_within_budget
from rmln.display import Outline, Summarised, answer_lines, html_frame
from rmln.io.kept_warnings import record_warnings, with_warnings
from rmln.io.provenance import provenance
from rmln.network.baseline import Baseline
from rmln.problems import some


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """How designs fare on the same demand, with the carrier on its worst tie.

    ``table`` has a row a design: ``design``, ``spend`` and ``spend_difference`` (exact); then
    ``co2_reduction``, ``reliability`` and ``carrier_cost``, and the ``_difference`` of each from
    the first design; and ``carrier_saving`` over the first, which under the logit is the fall in
    expected cost. All have 95% limits in ``_low`` and ``_high``. If subsidies count as they are
    paid, spending has such limits too, and its spread in ``spend_p05`` and ``spend_p95``.
    ``charge_revenue``, ``carbon_revenue`` and ``external_cost`` are there if they have a rate.
    Against doing nothing there are ``co2_saved`` and ``net_benefit``, and last ``within_budget``.
    Measures add their ``grants``, if they pay any, and a target on mode share adds ``target_share``
    with its ``_difference``. A capital budget adds ``capital`` and ``within_capital_budget``.
    ``mode_share`` has each design's shares of t-km, with ``mode_share_doing_nothing`` beside it.

    ``winners`` says which design is best by ``spend``, ``co2_reduction``, ``reliability`` and
    ``carrier_saving``, and by any ``target_share``, or that the draws cannot tell. ``advice`` says
    which to choose.
    ``reliability_doing_nothing`` and ``co2_reduction_doing_nothing`` are on the same draws.
    ``dependence`` has what correlation between pairs does to each design, as in a validation.
    So has ``rare_miss``. If any design has such an estimate, ``table`` ends with that column and
    its limits. ``rarest_misses`` names the design that they show to be the safest, if any.

    If the case has scenarios, ``scenario_table`` has each design under each, ``scenario_advice``
    says where the advice would change, and ``least_regret`` goes by the yearly net benefit.
    """

    case: Case
    designs: Mapping[str, Design]
    samples: int
    seed: int
    demand_model: str
    table: pd.DataFrame
    baseline: Baseline | None = None
    winners: Mapping[str, Winner] = field(default_factory=dict)
    reliability_doing_nothing: Estimate | None = None
    co2_reduction_doing_nothing: Estimate | None = None
    dependence: Mapping[str, Dependence] = field(default_factory=dict)
    rare_miss: Mapping[str, RareMiss | None] = field(default_factory=dict)
    rarest_misses: str | None = None
    mode_share: Mapping[str, Mapping[str, Estimate]] = field(default_factory=dict)
    mode_share_doing_nothing: Mapping[str, Estimate] = field(default_factory=dict)
    target_share_doing_nothing: Estimate | None = None
    scenarios: ComparedScenarios | None = None

    @property
    def score_doing_nothing(self) -> Estimate | None:
        """What the target measures with no plan: the cut, or the mode share."""
        return self.target_share_doing_nothing or self.co2_reduction_doing_nothing

    @cached_property
    def over_capital_budget(self) -> dict[str, float]:
        """The capital of each design that has too much."""
        rows = self.table.to_dict("records")
        over = (row for row in rows if not row.get("within_capital_budget", True))
        return {row["design"]: row["capital"] for row in over}

    @cached_property
    def broken_budgets(self) -> dict[str, list[str]]:
        """For each design, what to call the budgets that it is over."""
        budget = self.case.settings.policy.budget
        broken = {}
        for name, spend in zip(self.table["design"], self.table["spend"], strict=True):
            is_over = {
                "budget": not is_within_budget(spend, budget),
                "capital budget": name in self.over_capital_budget,
            }
            broken[name] = [kind for kind, over in is_over.items() if over]
        return broken

    @cached_property
    def advice(self) -> Advice:
        """Within the budget, the cheapest design that is safe, or else the likeliest.

        If the target is safe with no plan, it is the safe design that gains most, if any pays.
        """
        has_conditions = bool(self.scope.left_out)
        return advise_by_target(self._chances, self.reliability_doing_nothing, has_conditions)

    @property
    def in_order_of_merit(self) -> list[str]:
        """The designs' names, as the advice ranks them."""
        ordered = in_order_of_chance(self._chances, self.reliability_doing_nothing)
        return [plan.name for plan in ordered]

    @cached_property
    def _chances(self) -> list[PlanChance]:
        return plan_chances(self.case, self.designs, self.table.to_dict("records"))

    @cached_property
    def scenario_advice(self) -> ScenarioAdvice | None:
        """Where the advice would change, and each design's regret. None with no scenarios."""
        if (tested := self.scenarios) is None:
            return None
        prospects = [each.for_advice for each in tested.by_name.values()]
        over = [plan.name for plan in self._chances if not plan.within_budget]
        return ScenarioAdvice.of(prospects, self.case, self.advice, over, tested.evidence.mean)

    @property
    def least_regret(self) -> str | None:
        """The design, or doing nothing, whose greatest shortfall in net benefit is least."""
        return self.scenario_advice.least_regret if self.scenario_advice else None

    @property
    def scenario_table(self) -> pd.DataFrame:
        """A row for each scenario and design, as in ``scenarios.csv``. Empty with no scenarios."""
        if self.scenarios and self.scenario_advice:
            return self.scenarios.table(self.scenario_advice)
        return pd.DataFrame()

    def headline(self, quote: Quote = in_quotes) -> str:
        """The advice in one line."""
        return target_headline(
            self.advice, len(self.designs), self.case, quote, self.broken_budgets
        )

    def answers(self) -> dict[str, str]:
        """The advice and its reasons, in plain words."""
        unit = currency_a_year(self.case)
        plan = self.advice.plan
        found = {
            "Advice": "Do nothing." if plan is None else f"Choose {in_quotes(plan)}.",
            "Why": " ".join(
                reason_in_words(reason, unit, self.broken_budgets) for reason in self.advice.reasons
            ),
            "Capital": self._capital_in_words(),
            "Committed": commitments_in_words(self.case),
        }
        if self.scenarios and self.scenario_advice:
            found |= scenario_answers(self.case, self.scenarios, self.scenario_advice)
        return {question: answer for question, answer in found.items() if answer}

    def _capital_in_words(self) -> str:
        case = self.case
        over = some(
            f"{in_quotes(name)} at {in_currency(case, capital)}"
            for name, capital in self.over_capital_budget.items()
        )
        budget = in_currency(case, case.settings.policy.capital_budget or 0)
        return over and f"Over the capital budget of {budget}: {over}."

    @property
    def best(self) -> dict[str, str | None]:
        """The best design's name for each measure. None where the draws cannot tell."""
        return {measure: winner.best for measure, winner in self.winners.items()}

    def verdicts(self) -> dict[str, str]:
        """The same, in words."""
        return {MEASURES[measure]: winner.words() for measure, winner in self.winners.items()}

    def rare_misses_in_words(self) -> str:
        """To follow the designs' chances: which is safest, on what terms, and what is unknown."""
        found = [each for each in self.rare_miss.values() if each]
        unknown = {n: each for n, each in self.rare_miss.items() if each and not each.interval}
        reasons = dict.fromkeys(
            f"For {in_quotes(name)}: {each.sentence()}" if each.draws else each.sentence()
            for name, each in unknown.items()
        )
        name = self.rarest_misses
        sentences = [
            f"By its rare misses, {in_quotes(name)} is the safest." if name else "",
            CAVEAT if any(each.has_chance for each in found) else "",
            *reasons,
        ]
        return " ".join(filter(None, sentences))

    @cached_property
    def scope(self) -> Scope:
        """What the draws varied, what they held fixed, and what the cut is measured against."""
        return Scope.of(self.case, baseline=self.baseline)

    @property
    def parks(self) -> pd.DataFrame:
        """t/year at each park that any design opens; a column a design."""
        sizes = {name: design.capacity(self.case) for name, design in self.designs.items()}
        table = pd.DataFrame(sizes, index=[park.id for park in self.case.parks])
        return table[table.any(axis=1)]

    @property
    def subsidies(self) -> pd.DataFrame:
        """Currency a tonne on each link that any design subsidises; a column a design."""
        paid = {name: design.subsidy(self.case) for name, design in self.designs.items()}
        table = pd.DataFrame(paid, index=self._link_labels)
        return table[table.any(axis=1)]

    @property
    def upgrades(self) -> pd.DataFrame:
        """t/year added to each link that any design enlarges; a column a design."""
        extra = self.case.link_terms.upgrade_capacity
        added = {name: extra * design.upgraded(self.case) for name, design in self.designs.items()}
        table = pd.DataFrame(added, index=self._link_labels)
        return table[table.any(axis=1)]

    @property
    def new_terms(self) -> pd.DataFrame:
        """What each design does to the terms of each link that any changes; a column a design."""
        case = self.case
        words = [upgrade_in_words(case, link) for link in case.links]
        done = {name: np.where(d.upgraded(case), words, "") for name, d in self.designs.items()}
        table = pd.DataFrame(done, index=self._link_labels)
        return table[(table != "").any(axis=1)]

    @property
    def measures(self) -> pd.DataFrame:
        """Whether each measure that any design takes is in force; a column a design."""
        names = [*self.case.settings.measures]
        in_force = {name: d.decisions(self.case).measures for name, d in self.designs.items()}
        taken = {name: [each in own for each in names] for name, own in in_force.items()}
        table = pd.DataFrame(taken, index=names, dtype=bool)
        return table[table.any(axis=1)]

    @property
    def projects(self) -> pd.DataFrame:
        """Whether each project that any design builds is built; a column a design."""
        case = self.case
        built = {name: d.decisions(case).projects(case) for name, d in self.designs.items()}
        table = pd.DataFrame(built, index=case.projects.names)
        return table[table.any(axis=1) & case.projects.named]

    @property
    def _link_labels(self) -> list[str]:
        return [link.label(" – ") for link in self.case.links]

    def summary(self) -> str:
        """The answer, what would change it, and the method, for the terminal."""
        found = self.answers()
        changes = [found.pop(key) for key in ("The scenarios", "Least regret") if key in found]
        scenario = scenario_in_words(self.case) if self.case.settings.scenario else ""
        verdicts = " ".join(f"{name}: {verdict}." for name, verdict in self.verdicts().items())
        draws = f"All plans are on the same {self.samples:,} draws ({self.demand_model})."
        rare = self.rare_misses_in_words()
        return Outline(
            answer=[f"{self.headline()}.", scenario],
            table=[*self._plan_table(), self._table_note()],
            figures=[*answer_lines(found, *found), verdicts],
            second_table=[*self._scenario_lines()],
            doubts=[*changes, *self._if_correlated()],
            method=[
                f"{draws} Brackets hold 95% intervals.",
                self.scope.sentence(),
                rare and f"Rare misses: {rare}",
            ],
        ).text()

    def _scenario_lines(self) -> Iterator[str]:
        if self.scenarios and self.scenario_advice:
            plans = [name for name in self.in_order_of_merit if name != DO_NOTHING]
            varied = self.scope.varied_words
            yield from scenario_lines(self.scenarios, self.scenario_advice, plans, varied)

    def _plan_table(self) -> Iterator[str]:
        rows = self.table.set_index("design", drop=False).loc[self.in_order_of_merit]
        notes = {
            name: f"over the {' and the '.join(budgets)}" if budgets else ""
            for name, budgets in self.broken_budgets.items()
        }
        if self.advice.plan is not None:
            notes[self.advice.plan] = "advised"
        rate, score = self.reliability_doing_nothing, self.score_doing_nothing
        nothing = (rate, score) if rate and score else None
        return plan_table(self.case, rows.to_dict("records"), notes, nothing)

    def _table_note(self) -> str:
        varied = self.scope.varied_words
        return f"{money_sentence(self.case)} The chances come from varying {varied}."

    def _if_correlated(self) -> Iterator[str]:
        """For the design that is advised, or else the nearest."""
        name = self.in_order_of_merit[0]
        if (own := self.dependence.get(name)) and own.reliability_if_correlated:
            yield (
                f"If pairs move together, at a correlation of {SOME_CORRELATION:g}, the chance of "
                f"{in_quotes(name)} is {chance_in_full(own.reliability_if_correlated)}."
            )

    def _repr_html_(self) -> str:
        parks = self.parks.reset_index(names=f"{park_title(self.case)}, t/year")
        return super()._repr_html_() + html_frame(parks)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``rmln compare``."""
        designs = [
            row
            | {
                "mode_share": self.mode_share.get(row["design"]),
                "mode_share_doing_nothing": self.mode_share_doing_nothing,
            }
            for row in self.table.to_dict("records")
        ]
        return provenance(self.case, self.seed) | {
            "samples": self.samples,
            "demand_model": self.demand_model,
            **self.scope.to_dict(),
            **target_fields(self.case.target, self.case.mode_names),
            "designs": plain(designs),
            "do_nothing": {
                "co2_reduction": plain(self.co2_reduction_doing_nothing),
                "reliability": plain(self.reliability_doing_nothing),
                "target_share": plain(self.target_share_doing_nothing),
            },
            "dependence": plain(self.dependence),
            "rare_miss": {name: each and each.to_dict() for name, each in self.rare_miss.items()},
            "rarest_misses": self.rarest_misses,
            "advice": advice_document(
                self.advice, self.headline(), currency_a_year(self.case), self.broken_budgets
            ),
            "best": self.best,
            "winners": plain(self.winners),
            "parks": self.parks.to_dict(),
            "subsidies": self.subsidies.to_dict(),
            "upgrades": self.upgrades.to_dict(),
            "projects": {name: [*built.index[built]] for name, built in self.projects.items()},
            "new_terms": {name: own[own != ""].to_dict() for name, own in self.new_terms.items()},
            "measures": {name: [*taken.index[taken]] for name, taken in self.measures.items()},
            **plain(scenario_document(self.case, self.scenarios, self.scenario_advice)),
        }


def compare(
    case: Case,
    designs: Mapping[str, Design],
    *,
    samples: int = 10_000,
    seed: int = 0,
    workers: int = 1,
    executor: Executor | None = None,
    uncertain: Uncertain | None = None,
    explain: bool = True,
) -> Comparison:
    """Replay named designs on the draws that ``validate`` would use.

    Parameters
    ----------
    case, designs
        The region, and two or more designs by name. The first is the reference.
    samples, seed, workers, executor, uncertain
        As in ``validate``.
    explain
        False skips the rare misses.

    Returns
    -------
    Comparison
        Spending and the carrier's cost in currency a year; cuts and rates as shares.

    Examples
    --------
    >>> case = rmln.load_case("one-park")
    >>> found = compare(case, {"none": rmln.Design({}), "arc": rmln.solve(case)}, samples=50)
    >>> found.table["co2_reduction"].tolist()[0]
    0.0
    """
    case = with_uncertain(case, uncertain)
    if len(designs) < 2:
        raise InputError("A comparison needs at least two designs. Add another.")
    check_run(samples, seed)
    if not 2 <= samples <= (most := MAX_SAMPLES // len(designs)):
        raise InputError(f"samples is {samples:,}. For these designs, give from 2 to {most:,}.")
    for design in designs.values():
        design.check(case)
    with record_warnings() as warned:
        model = DemandModel.of(case, designs.values())
        under_each = scenario_cases(case)
        check_scenarios_apply(under_each, designs)
    case = with_warnings(case, warned)
    decisions = [design.decisions(case) for design in designs.values()]
    with pool(workers, executor, joined=True) as runner:
        draws = PairedDraws.of(case, model, samples, seed, runner)
        effects = dict(zip(designs, draws.effects(decisions), strict=True))
        dependence = {
            name: find_dependence(
                case,
                own,
                required_reliability_of(designs[name]),
                seed,
                runner,
                tested=KnownScores(model, effect.scores, draws.evidence),
            )
            for own, (name, effect) in zip(decisions, effects.items(), strict=True)
        }
        scenarios = compare_scenarios(under_each, designs, effects, runner) if under_each else None
    rare = {
        name: find_rare_miss(effect, designs[name], model, seed) if explain else None
        for name, effect in effects.items()
    }
    first = next(iter(effects.values()))
    table = pd.DataFrame(design_rows(effects))
    return Comparison(
        case,
        dict(designs),
        samples,
        seed,
        model.describe(),
        table.assign(**rare_columns(rare)),
        Baseline.of(case, model.mean),
        find_winners(effects, draws.evidence),
        first.reliability_doing_nothing,
        first.co2_reduction_doing_nothing,
        dependence,
        rare,
        safest(rare, effects),
        {name: each.tonne_km_shares for name, each in effects.items()},
        first.tonne_km_shares_doing_nothing,
        first.score_doing_nothing if case.target.is_share else None,
        scenarios,
    )
