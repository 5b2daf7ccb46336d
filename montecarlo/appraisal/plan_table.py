"""The plans in order of merit, as a short table for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator

from montecarlo.advice.text_table import MOST_PLANS, cell_name, plans_left_off
from montecarlo.appraisal.findings import AppraisalFindings
from montecarlo.appraisal.plans import PlanAppraisal
from montecarlo.wording import amount, decimals, with_unit
from rmln.display import text_table


def plan_table(appraisal: AppraisalFindings) -> Iterator[str]:
    """Its lines. The names and the notes stand to the left, and the figures to the right."""
    ranked = appraisal.in_order_of_merit
    npv = with_unit("NPV", appraisal.case.settings.currency)
    rows = [("    Plan", npv, "Ratio", "If no shift", "Capital", "")]
    for rank, plan in enumerate(ranked[:MOST_PLANS], 1):
        name = cell_name(plan.name)
        unshifted = plan.no_shift.bcr if plan.no_shift else math.nan
        figures = amount(plan.npv.estimate), _ratio(plan.bcr.estimate), _ratio(unshifted)
        rows.append((f"{rank:2}. {name}", *figures, amount(plan.capital), _note(appraisal, plan)))
    yield from text_table(rows, notes=1)
    yield from plans_left_off(len(ranked))


def _ratio(value: float) -> str:
    return "none" if math.isnan(value) else decimals(value)


def _note(appraisal: AppraisalFindings, plan: PlanAppraisal) -> str:
    if plan.name == appraisal.advice.plan:
        return "advised"
    if plan.same_as:
        return f"the same as {plan.same_as}"
    return over_budget_in_words(plan)


def over_budget_in_words(plan: PlanAppraisal) -> str:
    """Such as "over the capital budget". Blank if it keeps to both."""
    budgets = " and the ".join(plan.broken_budgets)
    return budgets and f"over the {budgets}"
