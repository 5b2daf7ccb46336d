"""Advice in words. Each function takes the way in which its page quotes a plan's name."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

from montecarlo.advice.result import Advice, Code, Reason
from montecarlo.chances import chance_in_full, headline_chance
from montecarlo.documents import plain
from montecarlo.sampling.scope import conditions_within_a_year
from montecarlo.wording import amount, count, in_quotes, target_in_words
from rmln import Case
from rmln.problems import some

Quote = Callable[[str], str]
#: For each plan by name, what to call the budgets that it is over.
BrokenBudgets = Mapping[str, Collection[str]]

_SENTENCES: dict[Code, str] = {
    "pays": "{plans} has an NPV of {money}.",
    "ahead": "That is {money} above the NPV of {plans}.",
    "rivals": "The draws cannot tell it from {plans}. More draws may settle that.",
    "gains_money": "{plans} brings {money} more than it costs.",
    "loses_money": "{plans} loses {loss}.",
    "loses_before_co2": "{plans} loses {loss}, with no value put on the CO2 that it saves.",
    "too_close": "The draws cannot tell whether {plans} pays: benefits less costs are {money}.",
    "no_change": "{plans} is the same as doing nothing.",
    "carriers_disagree": "Another carrier gives the opposite sign to the NPV of {plans}.",
    "over_budget": "Over the {budget}, and so ruled out: {plans}.",
    "all_over_budget": "Every plan is over the {budget}.",
    "better_over_budget": "A larger {budgets} would allow {plans}, with an NPV of {money}.",
    "target_safe": "{plans} is on target with a chance of {chance}.",
    "target_unsure": "{plans} is on target with a chance of {chance}, which is not safe.",
    "too_few_draws": "{plans} is on target with a chance of {chance}. The draws are too few to "
    "tell whether that is safe.",
    "target_unlikely": "{plans} is unlikely to be on target: its chance is {chance}.",
    "safer_plan": "{first} is very likely to meet every target, for {money} less NPV than {last}.",
    "safer_may_not_pay": "{plans} is very likely to meet every target, but does not clearly pay.",
    "nothing_is_safe": "Doing nothing is on target with a chance of {chance}.",
    "nothing_is_as_likely": "Doing nothing is no less likely to be on target: {chance}.",
    "conditions_left_out": "The chances leave out the closures, seasons or waiting that the case "
    "states. To count them, validate the plan.",
}
#: What a comparison's headline adds about the plan that it names.
_LOSSES: dict[Code, str] = {
    "loses_money": ", but it loses money",
    "loses_before_co2": ", but it loses money before CO2 is counted",
}


def reason_in_words(reason: Reason, unit: str, broken: BrokenBudgets | None = None) -> str:
    """``unit`` is that of any money, such as "EUR" or "EUR a year"."""
    names = [*map(in_quotes, reason.plans)] or ["Every plan"]
    words = {"plans": some(names), "first": names[0], "last": names[-1]}
    budgets = _budgets(broken or {}, reason.plans)
    words |= {"budget": " or the ".join(budgets), "budgets": " and ".join(budgets)}
    if figure := reason.figure:
        if reason.code == "loses_money" and not figure.estimate:
            return f"{names[0]} gains nothing."
        words["money"] = figure.in_words(amount, unit)
        words["loss"] = figure.times(-1).in_words(amount, unit)
        words["chance"] = chance_in_full(figure)
    return _SENTENCES[reason.code].format_map(words)


def _budgets(broken: BrokenBudgets, plans: Collection[str] = ()) -> list[str]:
    """Those that any of these plans is over, or any plan at all if none is given."""
    return sorted({name for plan in plans or broken for name in broken.get(plan, ())}) or ["budget"]


def advice_document(
    advice: Advice, headline: str, unit: str, broken: BrokenBudgets | None = None
) -> dict[str, Any]:
    """``advice`` in a result's JSON."""
    reasons = [
        plain(each) | {"text": reason_in_words(each, unit, broken)} for each in advice.reasons
    ]
    return {"plan": advice.plan, "verdict": advice.verdict, "text": headline, "reasons": reasons}


def worth_headline(
    advice: Advice,
    plans: int,
    by_search: bool,
    quote: Quote = in_quotes,
    is_cut_short: bool = False,
    target: str = "CO2 target",
    broken: BrokenBudgets | None = None,
) -> str:
    """An appraisal's advice on so many ``plans``. The one advised may have come ``by_search``.

    If that search ``is_cut_short``, nothing is claimed of the plans that it did not try.
    ``target`` is the name of the case's.
    """
    no_plan = "No plan that was tried" if is_cut_short else "No plan"
    if advice.reason("all_over_budget"):
        return _none_in_budget(broken)
    if advice.reason("no_change"):
        return f"{no_plan} differs from doing nothing"
    in_budget = " within budget" if advice.reason("over_budget") else ""
    is_disputed = advice.reason("carriers_disagree") is not None
    if advice.verdict == "cannot tell":
        return f"The tests cannot tell whether any plan{in_budget} is worth its cost"
    if advice.plan is None:
        unless = ", unless freight responds otherwise" if is_disputed else ""
        return f"{no_plan}{in_budget} is worth its cost{unless}"

    subject = quote(advice.plan)
    doubts = []
    if advice.reason("rivals"):
        doubts.append("is not clearly the best plan")
    elif plans > 1:
        which = " that was found" if by_search else f", {subject},"
        tried = " that was tried" if is_cut_short and not by_search else ""
        subject = f"The best plan{in_budget}{tried}{which}"
    if advice.reason("target_unlikely"):
        doubts.append(f"is unlikely to meet every {target}")
    claim = f"{subject} {'may be' if is_disputed else 'is'} worth its cost"
    return f"{claim}, but {' and '.join(doubts)}" if doubts else claim


def _none_in_budget(broken: BrokenBudgets | None) -> str:
    return f"No plan is within the {' and the '.join(_budgets(broken or {}))}"


def target_headline(
    advice: Advice,
    plans: int,
    case: Case,
    quote: Quote = in_quotes,
    broken: BrokenBudgets | None = None,
) -> str:
    """A comparison's advice on so many ``plans``."""
    if advice.reason("all_over_budget"):
        return _none_in_budget(broken)
    target = target_in_words(case)
    if advice.reason("conditions_left_out"):
        target += f" before the {conditions_within_a_year(case.settings.simulation)}"
    among = "the plans within budget" if advice.reason("over_budget") else count(plans, "plan")
    if advice.reason("nothing_is_safe"):
        needs_no_plan = f"The model expects doing nothing to meet {target}"
        if advice.plan is None:
            return needs_no_plan
        return f"{needs_no_plan}. Of {among}, {quote(advice.plan)} gains most while keeping to it"
    if advice.plan is None and advice.reason("nothing_is_as_likely"):
        return f"Of {among}, none is likelier than doing nothing to meet {target}"
    standing = advice.reasons[0]
    name = quote(standing.plans[0])
    loss = next((words for code, words in _LOSSES.items() if advice.reason(code)), "")
    assert standing.figure is not None
    if standing.code == "target_safe":
        return f"Of {among}, {name} is the cheapest that the model expects to meet {target}{loss}"
    if standing.code == "target_unlikely":
        return f"Of {among}, none is likely to meet {target}. {name} comes closest{loss}"
    is_sure = "is sure of" if standing.code == "target_unsure" else "is shown to be sure of"
    likelihood = headline_chance(standing.figure)
    return f"Of {among}, none {is_sure} {target}. {name} has a chance of {likelihood}{loss}"
