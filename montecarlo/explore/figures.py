"""A plan's figures for the page: first at mean demand, and then over the draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from montecarlo.advice.standards import Balance, balance_in_one_year, balance_of
from montecarlo.appraisal import figures
from montecarlo.appraisal.account import Account
from montecarlo.appraisal.futures import AT_MEAN, DRAWS
from montecarlo.appraisal.years import broken_budgets, spending, spending_in_one_year
from montecarlo.evaluation.effect import Effect
from montecarlo.explore.outlook import Outlook
from montecarlo.sampling import intervals
from montecarlo.sampling.intervals import Estimate
from rmln import Case, Design
from rmln.arrays import Floats
from rmln.case.decisions import Decisions


class Value(NamedTuple):
    """Present values if the case can be appraised, and otherwise one year's money.

    Subsidies are among both the benefits and the costs. The ratio is NaN if there are no costs.
    """

    benefits: float
    costs: float

    @property
    def net(self) -> float:
        return self.benefits - self.costs

    @property
    def ratio(self) -> float:
        return figures.ratio_of(self.benefits, self.costs)


class AtMeanDemand(NamedTuple):
    """From ``spend`` on, all but the ``broken_budgets`` are for the year that is shown.

    Attributes
    ----------
    inferred
        The part of the benefits that a logit infers from choices, and is neither money nor time.
    spend, capital
        What counts against each budget, with the committed projects.
    broken_budgets
        What to call each budget that the plan is over, with the years in which it is.
    score, score_doing_nothing
        What the target measures: the CO2 cut, or a mode share.
    shares, shares_doing_nothing
        Of all t-km, by mode.
    """

    value: Value
    balance: Balance
    is_nothing: bool
    inferred: float
    spend: float
    capital: float
    broken_budgets: Mapping[str, Sequence[int | None]]
    co2_saved: float
    score: float
    score_doing_nothing: float
    shares: Mapping[str, float]
    shares_doing_nothing: Mapping[str, float]


class OverDraws(NamedTuple):
    """Means and chances with their 95% intervals. ``net_by_draw`` has the independent ones."""

    net: Estimate
    ratio: Estimate
    balance: Balance
    co2_saved: Estimate
    chance: Estimate
    chance_doing_nothing: Estimate
    chance_if_correlated: Estimate | None
    net_by_draw: Floats

    def lead_over(self, other: OverDraws) -> Estimate:
        """How much more this plan is worth than another, on the same draws."""
        return intervals.mean(self.net_by_draw - other.net_by_draw)


def value_at_mean_demand(outlook: Outlook, design: Design, year: int) -> Value:
    """``year`` is an index into the outlook's cases, here and below."""
    if outlook.timeline:
        return _present_value(outlook.account_at_mean_demand(design))
    return _value_in_one_year(outlook.at_mean[year].effect(design.decisions(outlook.cases[year])))


def at_mean_demand(outlook: Outlook, design: Design, year: int) -> AtMeanDemand:
    case = outlook.cases[year]
    decisions = design.decisions(case)
    effect = outlook.at_mean[year].effect(decisions)
    if outlook.timeline:
        account = outlook.account_at_mean_demand(design)
        value = _present_value(account)
        inferred = float(account.transport_saving()["inferred"][AT_MEAN])
        stages = [(each.case, each.decisions) for each in account.schedule.periods]
        by_year = spending(account)
    else:
        value = _value_in_one_year(effect)
        inferred = effect.carrier_saving_by_part["inferred"].estimate
        stages = [(case, decisions)]
        by_year = spending_in_one_year(case, decisions, effect.spend.estimate)
    saved = effect.co2_saved.estimate
    return AtMeanDemand(
        value=value,
        balance=_balance(outlook, case, _exactly(value.net), _exactly(saved)),
        is_nothing=all(own.key == Decisions.do_minimum(each).key for each, own in stages),
        inferred=inferred,
        spend=effect.spend.estimate,
        capital=decisions.capital(case),
        broken_budgets=broken_budgets(by_year),
        co2_saved=saved,
        score=effect.score.estimate,
        score_doing_nothing=effect.score_doing_nothing.estimate,
        shares=_estimates(effect.tonne_km_shares),
        shares_doing_nothing=_estimates(effect.tonne_km_shares_doing_nothing),
    )


def over_draws(outlook: Outlook, design: Design, year: int) -> OverDraws:
    case = outlook.cases[year]
    decisions = design.decisions(case)
    effect = outlook.drawn[year].effect(decisions)
    if outlook.timeline:
        account = outlook.account(design)
        benefits, costs = account.benefits()[DRAWS], account.costs()[DRAWS]
        net_by_draw = account.npv()[DRAWS]
        net = intervals.mean(net_by_draw)
    else:
        benefits, costs = map(effect.evidence.observations, _one_year(effect))
        net_by_draw, net = benefits - costs, effect.net_benefit
    correlated = outlook.correlated[year]
    return OverDraws(
        net,
        intervals.ratio(benefits, costs) if (costs > 0).all() else _exactly(float("nan")),
        _balance(outlook, case, net, effect.co2_saved),
        effect.co2_saved,
        effect.reliability,
        effect.reliability_doing_nothing,
        correlated.effect(decisions).reliability if correlated else None,
        net_by_draw,
    )


def _present_value(account: Account) -> Value:
    return Value(float(account.benefits()[AT_MEAN]), float(account.costs()[AT_MEAN]))


def _value_in_one_year(at_mean: Effect) -> Value:
    benefits, costs = _one_year(at_mean)
    return Value(benefits.item(), costs.item())


def _one_year(effect: Effect) -> tuple[Floats, Floats]:
    """The benefits and the costs in each draw."""
    paid = effect.by_draw("subsidy_paid")
    return effect.by_draw("benefits") + paid, effect.building_cost + paid


def _exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def _balance(outlook: Outlook, case: Case, net: Estimate, co2_saved: Estimate) -> Balance:
    if outlook.timeline:
        return balance_of(net)
    return balance_in_one_year(net, co2_saved, case.settings.horizon.co2_value)


def _estimates(by_mode: Mapping[str, Estimate]) -> dict[str, float]:
    return {mode: share.estimate for mode, share in by_mode.items()}
