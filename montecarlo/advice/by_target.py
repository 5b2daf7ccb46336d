"""A comparison's advice: within the budget, the cheapest plan that is safe, or the likeliest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from montecarlo.advice.result import Advice, Code, Reason, Verdict
from montecarlo.advice.standards import EVEN, SAFE, Balance, is_safe, is_unlikely
from montecarlo.sampling.intervals import Estimate

_BY_BALANCE: dict[Balance, Code] = {
    "pays": "gains_money",
    "loses": "loses_money",
    "too close": "too_close",
    "depends on CO2": "loses_before_co2",
}


class PlanChance(NamedTuple):
    """What the advice needs to know of one plan. Money is currency a year.

    ``score`` is the mean of what the target measures, and ``within_budget`` covers capital too.
    """

    name: str
    spend: float
    within_budget: bool
    reliability: Estimate
    score: float
    net_benefit: Estimate
    balance: Balance
    changes_nothing: bool = False


def in_order_of_chance(
    plans: Sequence[PlanChance], doing_nothing: Estimate | None = None
) -> list[PlanChance]:
    """Within the budget first. Then the safe ones by their cost, and the others by their chance.

    If ``doing_nothing`` is safe too, only money speaks for a plan. The safe ones that pay then
    lead, by their net benefit.
    """
    needs_no_plan = doing_nothing is not None and is_safe(doing_nothing)

    def place(plan: PlanChance) -> tuple[bool, float, float, float, float, bool, str]:
        safety = _safety(plan.reliability)
        goes_by_gain = needs_no_plan and is_safe(plan.reliability) and plan.balance == "pays"
        gain = plan.net_benefit.estimate if goes_by_gain else 0.0
        tie_break = plan.spend if safety >= SAFE else -plan.score
        is_change = not plan.changes_nothing
        return not plan.within_budget, -safety, -gain, tie_break, plan.spend, is_change, plan.name

    return sorted(plans, key=place)


def advise_by_target(
    plans: Sequence[PlanChance], doing_nothing: Estimate | None, has_conditions: bool = False
) -> Advice:
    """``doing_nothing`` is the chance of the target with no plan.

    No plan is on target if the case ``has_conditions`` that the chances leave out.
    """
    advice = _advice_on_annual_figures(plans, doing_nothing)
    if not has_conditions:
        return advice
    verdict: Verdict = "not sure" if advice.verdict == "on target" else advice.verdict
    return Advice(advice.plan, verdict, (*advice.reasons, Reason("conditions_left_out")))


def _advice_on_annual_figures(
    plans: Sequence[PlanChance], doing_nothing: Estimate | None
) -> Advice:
    ordered = in_order_of_chance(plans, doing_nothing)
    first = ordered[0]
    if not first.within_budget:
        return Advice(None, "do nothing", (Reason("all_over_budget"),))
    over = tuple(plan.name for plan in ordered if not plan.within_budget)
    budget = [Reason("over_budget", over)] if over else []

    verdict, code = _verdict_at(first.reliability)
    standing = Reason(code, (first.name,), first.reliability)
    if first.changes_nothing:
        if verdict == "on target":
            standing = Reason("nothing_is_safe", (), first.reliability)
        return Advice(None, "do nothing", (standing, Reason("no_change", (first.name,)), *budget))

    own, without = _safety(first.reliability), _safety(doing_nothing) if doing_nothing else 0
    reasons = [standing, Reason(_BY_BALANCE[first.balance], (first.name,), first.net_benefit)]
    if without > 0 and without >= own:
        code = "nothing_is_safe" if without > SAFE else "nothing_is_as_likely"
        reasons.append(Reason(code, (), doing_nothing))
    # A plan that pays must do the target no harm. Any other has only the target to speak for it.
    is_advised = own >= without if first.balance == "pays" else own > without and own >= EVEN
    if is_advised:
        return Advice(first.name, verdict, (*reasons, *budget))
    return Advice(None, "do nothing", (*reasons, *budget))


def _safety(chance: Estimate) -> float:
    """The chance of the target. All that are safe count alike, and so do all that only seem so."""
    return 1.0 if is_safe(chance) else min(chance.estimate, SAFE)


def _verdict_at(chance: Estimate) -> tuple[Verdict, Code]:
    if is_safe(chance):
        return "on target", "target_safe"
    if is_unlikely(chance):
        return "off target", "target_unlikely"
    return "not sure", "target_unsure" if chance.high < SAFE else "too_few_draws"
