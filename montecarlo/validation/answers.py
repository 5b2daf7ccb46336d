"""A validation in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from montecarlo.chances import chance_in_full, evidence_in_words
from montecarlo.evaluation.floor import higher_floor
from montecarlo.plan_words import commitments_in_words, plan_in_words
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Estimate
from montecarlo.sensitivity.words import short_score_name
from montecarlo.validation import weakest_words
from montecarlo.validation.figures import Distribution, ValidationFigures
from montecarlo.validation.mode_shares import mode_shares_in_words
from montecarlo.validation.opinions import (
    carrier_name,
    distinct_opinions,
    range_sentence,
    uncalibrated_sentence,
)
from montecarlo.validation.rare_misses import CAVEAT
from montecarlo.wording import (
    amount,
    count,
    currency_a_year,
    floor_in_words,
    in_currency,
    points,
    saving_in_parts,
    sentence_case,
    share,
    target_in_words,
)
from rmln.network.levies import REVENUES


def alerts(validation: ValidationFigures) -> Iterator[str]:
    if validation.against_nothing:
        yield from validation.against_nothing.alerts()
    case = validation.case
    policy = case.settings.policy
    if not validation.within_yearly_budget:
        over = validation.spend - policy.budget
        yield f"The plan is over budget by {in_currency(case, over)} a year."
    if not validation.within_capital_budget:
        over = validation.capital - (policy.capital_budget or 0)
        yield f"The plan is over the capital budget by {in_currency(case, over)}."
    if validation.scope.left_out and not validation.simulated:
        yield (
            f"This verdict leaves out the {validation.scope.left_out} that the case states. "
            "To count them, simulate some years with --years."
        )


def answers(validation: ValidationFigures) -> dict[str, str]:
    scope = validation.scope
    nothing = validation.against_nothing
    dependence = validation.dependence
    varied = f"{sentence_case(scope.varied_words)}. Demand: {validation.demand_model}."
    annual = f" That is without the {scope.left_out}." if scope.left_out else ""
    against = "The baseline" if validation.case.target.is_share else "Measured against"
    found = {
        "The plan": f"{plan_in_words(validation.case, validation.design)} {_cost(validation)}",
        "Committed": commitments_in_words(validation.case),
        "What it buys": nothing and nothing.sentence(validation.case.settings.currency) + annual,
        "The carrier's saving": _saving_by_part(validation),
        "The floor": _at_higher_floor(validation),
        "Revenue": _revenue(validation),
        "Grants": _grants(validation),
        "The target": _target(validation),
        "Mode shares": _mode_shares(validation, annual),
        "In real years": validation.real_years and validation.real_years.sentence(),
        "Rare misses": _rare_misses(validation, annual),
        "Closures": _closures(validation),
        "The weakest links": _weakest_links(validation),
        "The carrier": _carrier(validation),
        against: scope.baseline and f"{sentence_case(scope.baseline.words)}.",
        "With or without it": scope.assumed,
        "Varied": f"{varied} {scope.unreached_sentence}".rstrip(),
        "Held fixed": f"{sentence_case(scope.fixed_words)}.",
        "If pairs move together": dependence and dependence.sentence() + annual,
        "What breaks it": validation.tipping and validation.tipping.sentence(),
    }
    return {question: answer for question, answer in found.items() if answer}


def _cost(validation: ValidationFigures) -> str:
    cost = validation.spending
    case = validation.case
    decisions = validation.design.decisions(case)
    follows_details = (
        decisions.measures or (decisions.upgraded & case.link_terms.changes_terms).any()
    )
    subject = "The whole plan" if follows_details else "It"
    text = f"{subject} costs {cost.mean_estimate.in_words(amount, currency_a_year(case))}"
    if cost.min < cost.max:
        text += (
            f" with {'subsidies' if case.settings.policy.counts_payments else 'grants'} as paid; "
        )
        text += f"nine years in ten cost {amount(cost.p05)} to {amount(cost.p95)}"
    if capital := validation.capital:
        text += f", which includes the annuity on {amount(capital)} of capital"
    return f"{text}."


def _grants(validation: ValidationFigures) -> str:
    if (grants := validation.distributions.get("grants")) is None:
        return ""
    paid = grants.mean_estimate.in_words(amount, currency_a_year(validation.case))
    return f"The measures pay out {paid}. The budget counts this."


def _mode_shares(validation: ValidationFigures, annual: str) -> str:
    if not validation.mode_share:
        return ""
    shares = validation.mode_share, validation.mode_share_doing_nothing
    plan, nothing = (mode_shares_in_words(validation.case, each) for each in shares)
    return f"Of all t-km, {plan}. With no plan, {nothing}.{annual}"


def _saving_by_part(validation: ValidationFigures) -> str:
    if validation.effect is None:
        return ""
    parts = {part: each.estimate for part, each in validation.effect.carrier_saving_by_part.items()}
    words = saving_in_parts(parts, partial(in_currency, validation.case))
    return words and f"In a year, {words}."


def _at_higher_floor(validation: ValidationFigures) -> str:
    if (opinion := validation.at_higher_floor) is None:
        return ""
    case = validation.case
    return (
        f"{floor_in_words(case, higher_floor(case))} the plan saves "
        f"{amount(opinion.co2_saved.estimate)} t of CO2 and the carrier "
        f"{in_currency(case, opinion.carrier_saving.estimate)} a year, and the chance of the "
        f"target is {chance_in_full(opinion.reliability)}."
    )


def _revenue(validation: ValidationFigures) -> str:
    nothing = validation.against_nothing
    sentences = []
    for name, levy in zip(REVENUES, ("Charges bring", "The carbon price brings"), strict=True):
        if nothing and (found := validation.distributions.get(name)):
            revenue = found.mean_estimate.in_words(amount, currency_a_year(validation.case))
            change = nothing.levies[name].estimate
            side = f"{amount(abs(change))} {'more' if change > 0 else 'less'} than"
            sentences.append(
                f"{levy} in {revenue}, which is {side if change else 'the same as'} with no plan."
            )
    return " ".join([*sentences, "The budget does not count this."]) if sentences else ""


def draws_in_words(validation: ValidationFigures) -> str:
    """What the annual chance was counted on."""
    return evidence_in_words(validation.evidence or Evidence(len(validation.samples)))


def mean_score_sentences(validation: ValidationFigures) -> str:
    """The annual mean of what the target measures, beside that of doing nothing."""
    name = short_score_name(validation.case.target)
    return f"The mean {name} is {_mean_score(validation)}.{_cut_beside_a_share(validation)}"


def _mean_score(validation: ValidationFigures) -> str:
    nothing = validation.against_nothing
    return _against_nothing(validation.score, nothing.score if nothing else None)


def _target(validation: ValidationFigures) -> str:
    target = target_in_words(validation.case)
    annual = f"{validation.reliability.as_percent()} of {draws_in_words(validation)}"
    if not validation.judged_by_years:
        return f"Meets {target} in {annual}. {mean_score_sentences(validation)}"
    name = short_score_name(validation.case.target)
    years = validation.simulated
    return (
        f"With the {validation.scope.left_out}, meets {target} in "
        f"{years['reliability'].as_percent()} of {count(len(validation.years), 'simulated year')}, "
        f"at a mean {name} of {validation.simulated_score.as_percent()}. The annual figure leaves "
        f"them out: it is {annual}, at a mean {name} of {_mean_score(validation)}."
        f"{_cut_beside_a_share(validation)}"
    )


def _cut_beside_a_share(validation: ValidationFigures) -> str:
    if not validation.case.target.is_share:
        return ""
    nothing = validation.against_nothing
    cut = validation.distributions["co2_reduction_worst"]
    without = nothing.co2_reduction if nothing else None
    return f" The mean CO2 cut is {_against_nothing(cut, without)}."


def _against_nothing(own: Distribution, nothing: Estimate | None) -> str:
    without = f", where doing nothing gives {share(nothing.estimate)}" if nothing else ""
    return own.mean_estimate.as_percent() + without


def _rare_misses(validation: ValidationFigures, annual: str) -> str:
    if (rare := validation.rare_miss) is None:
        return ""
    caveat = f" {CAVEAT}" if rare.has_chance else ""
    return rare.sentence() + caveat + (annual if rare.draws else "")


def _weakest_links(validation: ValidationFigures) -> str:
    if validation.weakest is None:
        return ""
    case = validation.case
    return f"{weakest_words.finding(case, validation.weakest)} {weakest_words.held_fixed(case)}"


def _carrier(validation: ValidationFigures) -> str:
    if opinions := distinct_opinions(validation.case, validation.second_opinions):
        return range_sentence(opinions, carrier_name(validation.case), validation.case.target)
    return uncalibrated_sentence(validation.case, validation.spread_curve)


def _closures(validation: ValidationFigures) -> str:
    years = validation.years
    if years.empty or not (years["closure_tonnes"].any() or years["closure_loss"].any()):
        return ""
    lost, moved, by_road = (
        validation.yearly_mean(years[name])
        for name in ("closure_loss", "closure_tonnes", "tonnes_diverted")
    )

    def tonnes(mean: Estimate) -> str:
        return mean._replace(low=max(mean.low, 0)).in_words(amount, "t")

    cut = "CO2 cut" if validation.case.target.is_share else "cut"
    return (
        f"They cost {lost.in_words(points, f'percentage points of the {cut}')}. In a year they "
        f"move {tonnes(moved)} off its routes, and {tonnes(by_road)} more goes direct by road."
    )
