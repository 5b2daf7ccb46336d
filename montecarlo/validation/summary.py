"""A validation in the terminal. The report has all the ``answers``, and the diagnostics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from montecarlo.advice.outlook import HOPEFUL, outlook_in_words, outlook_of
from montecarlo.chances import chance_in_full
from montecarlo.validation import answers
from montecarlo.validation.figures import ValidationFigures
from montecarlo.wording import count, target_in_words, ties_in_words
from rmln.display import Outline, answer_lines, scenario_sentence
from rmln.problems import without_notes


def outline(validation: ValidationFigures) -> Outline:
    opening = headline(validation), scenario_sentence(validation.case.settings.scenario)
    return Outline(opening) + details(validation)


def headline(validation: ValidationFigures) -> str:
    """Whether the plan meets its target, and with what chance."""
    target = target_in_words(validation.case)
    tested = answers.draws_in_words(validation)
    if validation.judged_by_years:
        target += f" with the {validation.scope.left_out}"
        tested = count(len(validation.years), "simulated year")
    elif validation.scope.left_out:
        target += f" before the {validation.scope.left_out}"
    chance = validation.headline
    modelled = f"As modelled, its chance is {chance_in_full(chance)}, from {tested}."
    outlook = outlook_of(chance)
    if outlook in HOPEFUL and validation.is_disputed:
        return f"{outlook_in_words('likely', target)}. {modelled} But real freight may not follow."
    return f"{outlook_in_words(outlook, target)}. {modelled}"


def details(validation: ValidationFigures) -> Outline:
    """All but the headline, for a command that has an answer of its own."""
    found = answers.answers(validation)
    dependence = validation.dependence
    return Outline(
        answer=[*answers.alerts(validation), _ties(validation), *without_notes(validation.notes)],
        figures=[*_figures(validation, found)],
        doubts=[
            *answer_lines(found, "The carrier", "The floor"),
            found.get("What breaks it", ""),
            dependence.short_sentence(validation.scope.left_out) if dependence else "",
            *answer_lines(found, "In real years"),
        ],
        method=[
            validation.scope.sentence(),
            f"Demand: {validation.demand_model}. Brackets hold 95% intervals.",
        ],
    )


def _figures(validation: ValidationFigures, found: Mapping[str, str]) -> Iterator[str]:
    yield from answer_lines(found, "The plan", "Committed", "What it buys", "Revenue", "Grants")
    if validation.judged_by_years:
        yield from answer_lines(found, "The target")
    else:
        yield answers.mean_score_sentences(validation)
    yield from answer_lines(found, "Rare misses", "Closures", "The weakest links")


def _ties(validation: ValidationFigures) -> str:
    if not (validation.hangs_on_ties and (best := validation.rates["target_best"])):
        return ""
    worse, better = ties_in_words(validation.case)
    return (
        "The result hangs on ties: some routes cost the same, and the verdict assumes "
        f"{worse}. With {better}, it meets the target in {best.as_percent()}. Set "
        "policy.subsidy_margin to make a subsidised link strictly cheaper."
    )
