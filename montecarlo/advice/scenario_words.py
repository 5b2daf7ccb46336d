"""What the scenarios do to the advice, in words and as a table for the terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from montecarlo.advice.by_scenario import ScenarioAdvice
from montecarlo.advice.result import DO_NOTHING
from montecarlo.advice.text_table import MOST_PLANS, cell_name, plans_left_off
from montecarlo.advice.words import Quote
from montecarlo.sampling.intervals import Estimate
from montecarlo.wording import count, in_quotes, sentence_case
from rmln.case.settings.scenarios import AS_STATED
from rmln.display import text_table

#: In the terminal, the scenarios' columns take so many characters, and each name so many.
_ROOM_FOR_COLUMNS = 84
_LONGEST_HEADING = 16
#: Columns that have no room go on below, in up to so many blocks in all.
_MOST_BLOCKS = 3


@dataclass(frozen=True)
class ScenarioWords:
    """The sentences on one result's scenarios.

    ``basis`` says what their figures rest on, as in "at mean demand". A list names the ``most``
    of its scenarios or plans, and counts the rest.
    """

    found: ScenarioAdvice
    basis: str
    quote: Quote = in_quotes
    most: int = 4

    def changes(self) -> str:
        """Where the advice would change and to what, and where it holds."""
        sentences = [self._where_it_changes(), self._where_it_holds()]
        sentences[0 if sentences[0] else 1] = self._with_basis(sentences[0] or sentences[1])
        if missing := self.found.off_target_in:
            sentences.append(f"But it would miss a target {self._under(missing)}.")
        return " ".join(filter(None, [*sentences, self._where_figures_differ()]))

    def regret(self, money: Callable[[Estimate], str], measure: str) -> str:
        """Which plan has the least. ``measure`` is what a plan falls short in."""
        found = self.found
        least, runner_up = found.least_regret, found.runner_up
        own = found.greatest_regret[least]
        shortfall = f"at most {money(own)}" if own.estimate else "never"
        against = ""
        if own.estimate and runner_up is not None:
            against = f", against {money(found.greatest_regret[runner_up])} for "
            against += self.plan(runner_up)
        sentences = [
            f"{sentence_case(self.plan(least))} has the least regret: {self.basis}, its "
            f"{measure} is {shortfall} below the best choice's{against}."
        ]
        if found.rivals:
            rivals = self._listed([*map(self.plan, found.rivals)])
            sentences.append(f"These figures cannot tell it from {rivals}.")
        if over := found.over_budget_in(least):
            sentences.append(f"It would be over a budget {self._under(over)}.")
        if found.ruled_out:
            ruled_out = self._listed([*map(self.plan, found.ruled_out)])
            sentences.append(f"That leaves out {ruled_out}, over a budget as the case is stated.")
        return " ".join(sentences)

    def _with_basis(self, sentence: str) -> str:
        return sentence and f"{sentence_case(self.basis)}, {sentence[0].lower()}{sentence[1:]}"

    def _where_it_changes(self) -> str:
        by_plan = defaultdict(list)
        for scenario, plan in self.found.changes.items():
            by_plan[plan].append(scenario)
        groups = [*by_plan.items()]
        named = max(self.most // len(groups), 1) if groups else 0
        clauses = [
            f"to {self.plan(plan)} {self._under(scenarios, named)}"
            for plan, scenarios in groups[: self.most]
        ]
        if rest := sum(len(scenarios) for _, scenarios in groups[self.most :]):
            clauses.append(f"otherwise under {rest} more")
        joint = "; " if len(clauses) > 2 else ", "
        if len(clauses) > 1:
            clauses[-1] = f"and {clauses[-1]}"
        return f"The advice would change {joint.join(clauses)}." if clauses else ""

    def _where_it_holds(self) -> str:
        found = self.found
        holds = found.holds_in
        if not holds:
            return ""
        subject = "It holds" if found.changes else "The advice holds"
        if found.advice.verdict == "cannot tell":
            subject = "No plan comes ahead of doing nothing"
        scenarios = [name for name in holds if name != AS_STATED]
        if holds != found.others or len(scenarios) < 2:
            return f"{subject} {self._under(holds)}."
        other = "" if holds == scenarios else "other "
        stated = other and ", and as the case is stated"
        every = "both" if len(scenarios) == 2 else f"all {len(scenarios)}"
        return f"{subject} under {every} {other}scenarios{stated}."

    def _where_figures_differ(self) -> str:
        found = self.found
        rougher = found.choices[found.own]
        if rougher == found.advised:
            return ""
        undecided = found.undecided_in
        so = f", so they cannot tell if it holds {self._under(undecided)}" if undecided else ""
        return (
            f"The advice rests on the full tests. Figures {self.basis} "
            f"favour {self.plan(rougher)} even {self._under([found.own])}{so}."
        )

    def plan(self, name: str) -> str:
        return name if name == DO_NOTHING else self.quote(name)

    def _under(self, scenarios: Sequence[str], most: int | None = None) -> str:
        names = [self.quote(name) for name in scenarios if name != AS_STATED]
        parts = ["as the case is stated"] if AS_STATED in scenarios else []
        if names:
            parts.append(f"under {self._listed(names, most)}")
        return " and ".join(parts)

    def _listed(self, names: Sequence[str], most: int | None = None) -> str:
        most = most or self.most
        *first, last = names if len(names) <= most else [*names[:most], f"{len(names) - most} more"]
        return f"{', '.join(first)} and {last}" if first else last


def scenario_table(
    found: ScenarioAdvice,
    plans: Sequence[str],
    heading: str,
    cell: Callable[[str, str], str],
    money: Callable[[float], str],
) -> Iterator[str]:
    """Its lines. ``cell`` words a scenario's figure for a plan.

    Of many scenarios, it keeps those that change the advice.
    """
    shown = [*dict.fromkeys([found.own, *found.changes, *found.others])]
    names = (*plans[:MOST_PLANS], DO_NOTHING)

    def column(scenario: str) -> list[str]:
        cells = (cell(scenario, plan) + _mark(found, scenario, plan) for plan in names)
        return [f"{cell_name(scenario, _LONGEST_HEADING)} ", *cells]

    columns = {scenario: column(scenario) for scenario in shown}
    chosen = set(chain(*_blocks(columns)[:_MOST_BLOCKS]))
    kept = {scenario: columns[scenario] for scenario in found.choices if scenario in chosen}
    labels = [heading, *map(cell_name, names[:-1]), sentence_case(DO_NOTHING)]
    regrets = ["Most regret", *(money(found.greatest_regret[plan].estimate) for plan in names)]
    least = ["", *("least" if plan == found.least_regret else "" for plan in names)]
    *earlier, last = ([kept[scenario] for scenario in block] for block in _blocks(kept))
    for block in earlier:
        yield from (*text_table([*zip(labels, *block, strict=True)]), "")
    yield from text_table([*zip(labels, *last, regrets, least, strict=True)], notes=1)
    yield from plans_left_off(len(plans))
    notes = ["* is the highest within the budget."]
    if any(text.endswith("!") for each in kept.values() for text in each):
        notes.append("! is over a budget.")
    if left_off := len(columns) - len(kept):
        notes.append(f"The report has {count(left_off, 'more scenario')}.")
    yield " ".join(notes)


def _blocks(columns: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """The columns' names, as many to a block as have room."""
    blocks: list[list[str]] = []
    room = 0
    for name, cells in columns.items():
        if (width := max(map(len, cells)) + 2) > room:
            blocks.append([])
            room = _ROOM_FOR_COLUMNS
        blocks[-1].append(name)
        room -= width
    return blocks


def _mark(found: ScenarioAdvice, scenario: str, plan: str) -> str:
    if scenario in found.over_budget_in(plan):
        return "!"
    return "*" if found.best[scenario] == plan else " "


def scenario_advice_document(
    words: ScenarioWords, regret: str, figure: Callable[[Estimate], Any]
) -> dict[str, Any]:
    """``scenario_advice`` in a result's JSON."""
    found = words.found
    return {
        "given_under": found.own,
        "holds_in": found.holds_in,
        "changes": found.changes,
        "undecided_in": found.undecided_in,
        "off_target_in": found.off_target_in,
        "greatest_regret": {plan: figure(each) for plan, each in found.greatest_regret.items()},
        "worst_scenario": found.worst_scenario,
        "rivals": found.rivals,
        "ruled_out": found.ruled_out,
        "text": f"{words.changes()} {regret}",
    }
