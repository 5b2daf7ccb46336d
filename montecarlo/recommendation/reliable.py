"""The cheapest design that meets the target with a given probability."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from scipy.special import ndtri

from montecarlo.recommendation.finish import existing_only, recommended, target_unreachable
from montecarlo.recommendation.purchases import completed
from montecarlo.recommendation.refine import refine
from montecarlo.recommendation.result import Recommendation, Trial
from montecarlo.recommendation.scenarios import Candidate, Scenarios, Scored
from montecarlo.recommendation.starts import eased, padded
from montecarlo.replay import Replay, meets
from montecarlo.sampling.draws import DemandModel, check_seed, chunks, draw
from montecarlo.sampling.intervals import clopper_pearson
from rmln import Case, Design, InfeasibleError, InputError, NoDesignError, solve
from rmln.solvers.clock import Clock, check_time_limit

#: The chance of a false certificate allowed to each try. They add up to 2.5%, the lower tail
#: of a 95% interval.
ERRORS = (0.02, 0.004, 0.001)

#: Streams of draws, apart from validation's.
_TRAINING, _FRONTIER = 101, 102
#: Seconds for further purchases, if the full set of draws calls for them.
_TOP_UP = 10
_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


def recommend(
    case: Case,
    reliability: float = 0.95,
    *,
    samples: int = 20_000,
    seed: int = 0,
    time_limit: float = 80.0,
    frontier: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Recommendation:
    """Search for the least spending at which the target holds with probability ``reliability``.

    Demand follows the case's demand model, and the carrier re-optimises on its worst tie.

    Parameters
    ----------
    samples
        Draws on which the design is sized, and as many fresh ones for each try at certifying it.
        More draws need a smaller safety margin.
    time_limit
        Seconds for the search. Sizing and certifying always run to the end.
    frontier
        Whether to price other reliabilities too, and the SD, ARC and RC designs.
    progress
        Called with a few words as each stage starts.
    """
    _check(reliability, samples, seed, time_limit)
    clock, tell = Clock(time_limit), progress or (lambda _: None)
    target = case.settings.policy.co2_target
    demand = draw(case, samples, seed, stream=_TRAINING).demand

    def training(level: float, size: int = samples) -> Scenarios:
        size = min(size, samples)
        return Scenarios(case, demand[:size], int((1 - level) * size), target)

    aim = _aim(reliability, samples, 0)
    few = training(aim, min(max(1500, math.ceil(30 / (1 - aim + 1e-9))), 10_000))
    with clock.catching_interrupts():
        tell("Padding the target")
        paddings = padded(few, clock.share(0.5))
        starts = [few.sized(c) for c in (*paddings[-3:], existing_only(case))]
        start = min(starts, key=lambda scored: scored.key)
        if start.shortfall:
            starts.append(few.sized(eased(case, demand.mean(axis=0), target, clock)))
            start = min(starts, key=lambda scored: scored.key)
        tell("Searching for a cheaper design")
        shape = refine(few, start.candidate, 3, clock).candidate
    stopped, attempts = clock.stopped, list[Trial]()
    rough_paddings = [few.scored(candidate) for candidate in paddings]

    for attempt, error in enumerate(ERRORS):
        tell("Sizing and certifying")
        everything = training(_aim(reliability, samples, attempt))
        padding = _cheapest_holding(everything, rough_paddings)
        best = _sized(everything, shape)
        if best.shortfall:  # no park can be scaled far enough
            more = completed(everything.hardest(best.candidate), best.candidate, Clock(_TOP_UP))
            best = min(best, _sized(everything, more.candidate), key=lambda scored: scored.key)
        best = min(best, padding or best, key=lambda scored: scored.key)
        design = recommended(case, best, seed, clock, stopped)
        attempts.append(
            trial(case, design, f"Try {attempt + 1}", samples, seed + attempt, 0, error)
        )
        if attempts[-1].low >= reliability or best.shortfall or clock.interrupted:
            break

    resized: dict[str, Design] = {}
    classical: dict[str, Design] = {}
    size = min(samples, 4000)
    if frontier and not clock.interrupted:
        tell("Pricing other reliabilities")
        for level in _LEVELS:
            if not (scored := training(level, size).sized(shape)).shortfall:
                resized[f"Resized for {level:.0%}"] = scored.candidate.design(case)
        classical = dict(_classical(case))

    def priced(designs: dict[str, Design]) -> tuple[Trial, ...]:
        error = sum(ERRORS) / (len(_LEVELS) + 3)  # so that all these limits hold at once
        return tuple(trial(case, d, k, size, seed, _FRONTIER, error) for k, d in designs.items())

    certified = attempts[-1].low >= reliability
    return Recommendation(
        case,
        design,
        "certified" if certified else "impossible" if target_unreachable(case) else "not reached",
        seed,
        stopped,
        reliability,
        tuple(attempts),
        padding.spend if padding else None,
        priced(resized),
        priced(classical),
    )


def trial(
    case: Case, design: Design, label: str, samples: int, seed: int, stream: int, error: float
) -> Trial:
    """Count successes on fresh draws. Stream 0 holds the draws that ``validate`` uses."""
    orders = chunks(DemandModel.of(case), samples, seed, stream=stream)
    met = meets(Replay(case, design).sample(orders).worst, case.settings.policy.co2_target)
    rate = clopper_pearson(int(met.sum()), samples, 1 - 2 * error)
    return Trial(label, design.spend_in(case), *rate[:3], error, samples, seed)


def _aim(reliability: float, samples: int, attempt: int) -> float:
    """The training rate from which the certificate will probably follow.

    It leaves room for the confidence limit, and for noise in both sets of draws.
    """
    deviations = -ndtri(ERRORS[attempt]) + (1 + attempt) * math.sqrt(2)
    return min(reliability + deviations * math.sqrt(reliability * (1 - reliability) / samples), 1)


def _sized(scenarios: Scenarios, rough: Candidate) -> Scored:
    """Size on the hardest draws alone, which is quick, unless the others then prove it wrong."""
    best = scenarios.hardest(rough).sized(rough, 1e-6)
    if scenarios.scored(best.candidate).shortfall <= best.shortfall + 1e-9:
        return best
    return scenarios.sized(best.candidate, 1e-6)


def _cheapest_holding(scenarios: Scenarios, rough: list[Scored]) -> Scored | None:
    likely = sorted((s for s in rough if s.shortfall < 0.005), key=lambda scored: scored.spend)
    exact = (scenarios.scored(scored.candidate) for scored in likely)
    return next((scored for scored in exact if not scored.shortfall), None)


def _classical(case: Case) -> Iterator[tuple[str, Design]]:
    for model in ("sd", "arc", "rc"):
        try:
            design = solve(case, model=model, time_limit=5, explain=False)
        except (InfeasibleError, NoDesignError):
            continue
        yield model.upper() + (" (stopped early)" if design.stopped else ""), design


def _check(reliability: float, samples: int, seed: int, time_limit: float) -> None:
    if not 0 < reliability < 1:
        raise InputError(f"reliability is {reliability:g}. Give a share below 1, such as 0.95.")
    least = math.ceil(math.log(ERRORS[0]) / math.log(reliability))
    if not least <= samples <= 1_000_000:
        raise InputError(
            f"samples is {samples:,}. Certifying {reliability:g} takes at least {least:,}, "
            "and the limit is 1,000,000."
        )
    check_seed(seed)
    check_time_limit(time_limit)
