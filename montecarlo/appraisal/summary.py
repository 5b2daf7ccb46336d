"""An appraisal in the terminal: the answer, then what would change it, and last the method.

The report has all the ``answers``.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from montecarlo.advice.words import reason_in_words
from montecarlo.appraisal import answers
from montecarlo.appraisal.findings import AppraisalFindings
from montecarlo.appraisal.overrun import USUAL_OVERRUN
from montecarlo.appraisal.overrun_words import turn_by_overrun
from montecarlo.appraisal.plan_table import plan_table
from montecarlo.appraisal.plans import PlanAppraisal
from montecarlo.appraisal.scenario_words import scenario_lines
from montecarlo.appraisal.search.run import BEST_VALUE, CHEAPEST
from montecarlo.appraisal.years import score_column
from montecarlo.chances import chance_in_full
from montecarlo.sampling.assumptions import scenario_in_words
from montecarlo.sampling.draws import SOME_CORRELATION
from montecarlo.wording import count, in_quotes, percent_as_set, ratio, share
from rmln.display import Outline, answer_lines


def outline(appraisal: AppraisalFindings) -> Outline:
    found = answers.answers(appraisal)
    case, lead = appraisal.case, appraisal.in_order_of_merit[0]
    scenario = scenario_in_words(case) if case.settings.scenario else ""
    return Outline(
        answer=[f"{answers.headline(appraisal)}.", scenario, *answers.alerts(appraisal)],
        table=[*plan_table(appraisal)],
        figures=[
            *answer_lines(found, "What to build", "Not advised, but nearest", "Committed"),
            f"Why: {_why(appraisal)}{answers.subsidies(case, lead)}",
            f"The targets: {_chance_of_targets(appraisal, lead)}",
            *answer_lines(found, f"Search: {CHEAPEST}"),
        ],
        second_table=[*scenario_lines(appraisal)],
        doubts=[*_what_would_change_it(appraisal, lead, found)],
        method=[*_method(appraisal, found)],
    )


def _why(appraisal: AppraisalFindings) -> str:
    """The chance of the targets has a line of its own, which says what was varied."""
    terms = appraisal.case.settings.currency, appraisal.broken_budgets
    reasons = (each for each in appraisal.advice.reasons if each.code != "target_unlikely")
    return " ".join(reason_in_words(each, *terms) for each in reasons)


def _chance_of_targets(appraisal: AppraisalFindings, plan: PlanAppraisal) -> str:
    scope = appraisal.scope
    before = scope.left_out and f" That is before the {scope.left_out}."
    case = appraisal.case
    own, without = (table.iloc[-1] for table in (plan.years, appraisal.nothing))
    score = score_column(case)
    second = ""
    if linked := plan.if_correlated:
        second = f", or {chance_in_full(linked.chance_all_targets)} at a correlation of "
        second += f"{SOME_CORRELATION:g}"
    return (
        f"Varying {scope.varied_words}, the chance that {in_quotes(plan.name)} meets them all is "
        f"{chance_in_full(plan.chance_all_targets)}{second}. In {max(plan.designs)} it gives a "
        f"mean {case.target.score_name} of {share(own[score])}, where doing nothing gives "
        f"{share(without[score])}.{before}"
    )


def _what_would_change_it(
    appraisal: AppraisalFindings, plan: PlanAppraisal, found: Mapping[str, str]
) -> Iterator[str]:
    yield from (found[key] for key in ("The scenarios", "Least regret") if key in found)
    yield f"For {in_quotes(plan.name)}: {found['What would turn it']}"
    dearer = plan.at_usual_overrun
    if dearer and dearer.extra_cost and not math.isnan(dearer.bcr.estimate):
        yield (
            f"At rail's usual overrun of {percent_as_set(USUAL_OVERRUN)}, its ratio is "
            f"{ratio(dearer.bcr.estimate)}. {turn_by_overrun(appraisal, plan)}"
        ).strip()
    yield from answer_lines(found, "The carrier", "What to find out")
    if answers.rests_on_floor(plan):
        yield found["The floor"]


def _method(appraisal: AppraisalFindings, found: Mapping[str, str]) -> Iterator[str]:
    horizon = appraisal.case.settings.horizon
    yield (
        f"Net present values (NPV) are through {horizon.end_year}, discounted to "
        f"{horizon.base_year} at {percent_as_set(horizon.discount_rate or 0)}, and are means over "
        f"{count(appraisal.samples, 'draw')}. Brackets hold 95% intervals."
    )
    yield "The ratio is benefits over costs. “If no shift” is that if no freight changes route."
    yield " ".join(answer_lines(found, "Varied", "Held fixed"))
    yield from answer_lines(found, "Measured against", f"Search: {BEST_VALUE}")
