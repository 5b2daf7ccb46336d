"""Starting points: the cheapest design for one demand, and the same with a padded target."""

from __future__ import annotations

from dataclasses import replace

from montecarlo.recommendation.scenarios import Candidate, Scenarios
from rmln import Case
from rmln.arrays import Floats
from rmln.design.solve import quick_least_spend
from rmln.network.repricing import case_at
from rmln.solvers.clock import Clock


def tie_breaking_margin(case: Case) -> float:
    """The policy's margin, or the least that the carrier will notice; currency a tonne."""
    return max(case.settings.policy.subsidy_margin, 1e-6 * case.routes.price)


def at_stated_settings(case: Case) -> Case:
    """The case with no setting uncertain."""
    return case_at(case, {}) if case.settings.uncertain else case


def cheapest_for(case: Case, demand: Floats, target: float, clock: Clock) -> Candidate | None:
    """A cheap design that cuts ``target`` at one demand, whatever the budget."""
    pairs = (p._replace(low=q, high=q) for p, q in zip(case.pairs, demand.tolist(), strict=True))
    changes = {"co2_target": min(target, 1), "subsidy_margin": tie_breaking_margin(case)}
    if (fixed := case.routes.fixed_baseline) is not None:
        changes["baseline"] = fixed / 1000  # today's CO2 would otherwise follow this demand
    policy = {f"policy.{key}": value for key, value in changes.items()}
    certain = replace(case, pairs=tuple(pairs)).with_settings(policy)
    found = quick_least_spend(certain, clock)
    return None if found is None else Candidate(found.capacity, found.subsidy, found.upgraded)


def padded(scenarios: Scenarios, clock: Clock, tries: int) -> list[Candidate]:
    """Designs for mean demand, bisecting on how far to raise the target until they hold."""
    case = scenarios.case
    mean = scenarios.draws.demand.mean(axis=0)
    tried = []
    low = scenarios.target
    high = min(scenarios.target + 0.16, 1)
    trial = scenarios.target
    for _ in range(tries):
        candidate = cheapest_for(case, mean, trial, clock)
        if candidate is not None:
            tried.append(candidate)
        if candidate is not None and 0 < scenarios.scored(candidate).shortfall < float("inf"):
            low = trial
        elif trial == low or clock.stopped:
            break
        else:
            high = trial
        trial = (low + high) / 2
    return tried


def eased(case: Case, demand: Floats, target: float, clock: Clock) -> Candidate:
    """A design for one demand, with the target eased until one is found; else ``unaided``."""
    for easing in (0, 0.005, 0.015, 0.05, 0.15):
        if (
            found := cheapest_for(case, demand, max(target - easing, min(target, 0)), clock)
        ) is not None:
            return found
    return unaided(case)


def unaided(case: Case) -> Candidate:
    """Every park that may open, sharing out the mean demand, and no subsidy."""
    terms = case.park_terms
    share = case.demand(0.5).sum() / max(len(case.parks), 1)
    return Candidate.of_parks(case, terms.most.clip(max=terms.least.clip(min=share)))
