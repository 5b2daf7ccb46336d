"""A comparison's tables for the terminal, and its scenarios in words and in JSON."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from montecarlo.advice.by_scenario import ScenarioAdvice
from montecarlo.advice.result import DO_NOTHING
from montecarlo.advice.scenario_words import ScenarioWords, scenario_advice_document, scenario_table
from montecarlo.advice.text_table import MOST_PLANS, cell_name, plans_left_off
from montecarlo.chances import chance_in_full, headline_chance
from montecarlo.sampling.intervals import Estimate
from montecarlo.validation.comparison_scenarios import ComparedScenarios
from montecarlo.validation.scores import score_column
from montecarlo.wording import amount, closely, count, share
from rmln import Case
from rmln.display import text_table


def plan_table(
    case: Case,
    rows: Sequence[Mapping[Any, Any]],
    notes: Mapping[str, str],
    nothing: tuple[Estimate, Estimate] | None,
) -> Iterator[str]:
    """``rows`` are in order of merit. ``nothing`` is doing nothing's chance and mean score."""
    score = score_column(case.target)
    mean = f"Mean {case.target.score_name}"
    lines = [("    Plan", "Spending", "Net benefit", mean, "Chance of the target", "")]
    for rank, row in enumerate(rows[:MOST_PLANS], 1):
        money = amount(row["spend"]), amount(row["net_benefit"])
        chance = chance_in_full(Estimate.from_columns(row, "reliability"))
        name = row["design"]
        lines.append(
            (f"{rank:2}. {cell_name(name)}", *money, share(row[score]), chance, notes[name])
        )
    if nothing:
        rate, without = nothing
        lines.append(
            ("    Doing nothing", "", "0", share(without.estimate), chance_in_full(rate), "")
        )
    yield from text_table(lines, notes=1)
    yield from plans_left_off(len(rows))


def scenario_answers(
    case: Case, tested: ComparedScenarios, found: ScenarioAdvice
) -> dict[str, str]:
    words = _words(tested, found)
    unit = case.settings.currency
    regret = words.regret(lambda each: each.in_words(amount, unit), "yearly net benefit")
    return {"The scenarios": words.changes(), "Least regret": regret}


def scenario_lines(
    tested: ComparedScenarios, found: ScenarioAdvice, plans: Sequence[str], varied: str
) -> Iterator[str]:
    """The table for the terminal. ``varied`` says what the draws varied."""

    def cell(scenario: str, plan: str) -> str:
        own = tested.by_name[scenario].plans[plan]
        return f"{closely(own.net_benefit.estimate)}, {headline_chance(own.reliability)}"

    yield from scenario_table(found, plans, "Net benefit, chance", cell, closely)
    yield f"The chances are those of the target, varying {varied}."


def scenario_document(
    case: Case, tested: ComparedScenarios | None, found: ScenarioAdvice | None
) -> dict[str, Any]:
    """The keys of a comparison's JSON that are about scenarios."""
    if tested is None or found is None:
        return {"scenarios": [], "as_stated": None, "least_regret": None, "scenario_advice": None}
    stated, *others = (_entry(name, tested, found) for name in tested.by_name)
    regret = scenario_answers(case, tested, found)["Least regret"]
    advice = scenario_advice_document(_words(tested, found), regret, lambda each: each)
    return {
        "scenarios": others,
        "as_stated": stated,
        "least_regret": found.least_regret,
        "scenario_advice": advice | {"regret_by": "net_benefit", "samples": tested.samples},
    }


def _words(tested: ComparedScenarios, found: ScenarioAdvice) -> ScenarioWords:
    return ScenarioWords(found, f"on {count(tested.samples, 'draw')}")


def _entry(name: str, tested: ComparedScenarios, found: ScenarioAdvice) -> dict[str, Any]:
    scenario = tested.by_name[name]
    nothing = scenario.plans[DO_NOTHING]
    plans = {plan: each for plan, each in scenario.plans.items() if plan != DO_NOTHING}
    return {
        "name": name,
        "target": scenario.target,
        **{key: {p: getattr(each, key) for p, each in plans.items()} for key in nothing._fields},
        "do_nothing": nothing,
        "advised": found.choices[name],
        "best": found.best[name],
        "regret": found.regrets[name],
    }
