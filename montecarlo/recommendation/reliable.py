"""The cheapest design that meets the target with a given probability."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from montecarlo.execution.parallel import one_thread
from montecarlo.recommendation.bound import spend_bound
from montecarlo.recommendation.certificate import ERRORS, Protocol, fewest_draws
from montecarlo.recommendation.finish import recommended, target_unreachable
from montecarlo.recommendation.margins import Margins
from montecarlo.recommendation.purchases import completed
from montecarlo.recommendation.result import Recommendation, Trial, Verdict
from montecarlo.recommendation.scenarios import Candidate, Scenarios, Scored, best_of
from montecarlo.recommendation.search import Shape, demand_only, search
from montecarlo.sampling.draws import check_seed
from montecarlo.sampling.settings import Uncertain, with_uncertain
from rmln import Case, Design, InfeasibleError, InputError, NoDesignError, solve
from rmln.design.solve import reserving
from rmln.solvers.clock import Clock, check_time_limit

#: A stream of draws apart from validation's and training's.
_FRONTIER = 102
_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
#: The draws over which a subsidy's payment is averaged during the search.
_TYPICAL = 200


def recommend(
    case: Case,
    reliability: float = 0.95,
    *,
    samples: int = 20_000,
    seed: int = 0,
    time_limit: float = 80.0,
    frontier: bool = True,
    progress: Callable[[str], None] | None = None,
    uncertain: Uncertain | None = None,
) -> Recommendation:
    """Search for the least spending at which the target holds with probability ``reliability``.

    Draws follow the case's demand model and its uncertain settings, and the carrier re-optimises
    on its worst tie.

    Parameters
    ----------
    case, reliability
        The region, and a share below 1.
    samples, seed
        Draws on which the design is sized, and as many fresh ones for each try at certifying it.
        More draws need a smaller safety margin.
    time_limit
        Seconds for all that searches. Sizing and certifying always run to the end.
    frontier
        Whether to price other reliabilities too, and the SD, ARC and RC designs.
    progress
        Called with a few words as each stage starts.
    uncertain
        Ranges to add to ``[uncertain]``, as in ``{"modes.rail.cost": "10%"}``.

    Returns
    -------
    Recommendation
        The design, its certificate and a bound on its spending, in currency a year.

    Examples
    --------
    >>> recommend(rmln.load_case("one-park"), 0.8, samples=1000, frontier=False).verdict
    'certified'
    """
    _check(reliability, samples, seed, time_limit)
    case = with_uncertain(case, uncertain)
    with one_thread():
        run = _Run(Protocol.of(case, reliability, samples, seed), Clock(time_limit), progress)
        return run.recommendation(frontier)


class _Run:
    def __init__(
        self, protocol: Protocol, clock: Clock, progress: Callable[[str], None] | None
    ) -> None:
        self.protocol = protocol
        self.case = protocol.case
        self.clock = clock
        self.tell = progress or (lambda _: None)
        self.draws = protocol.training_draws()
        uncertain = protocol.training.uncertain
        self.variables = uncertain.variables if uncertain else None

    def training(self, level: float, size: int | None = None) -> Scenarios:
        draws = self.draws.rows(slice(size))
        policy = self.case.settings.policy
        typical = self.draws.rows(slice(_TYPICAL)) if policy.subsidy_cost == "paid" else None
        misses = int((1 - level) * len(draws.demand))
        return Scenarios(self.case, draws, misses, policy.co2_target, self.variables, typical)

    def recommendation(self, frontier: bool) -> Recommendation:
        case = self.case
        clock = self.clock
        protocol = self.protocol
        aim = self.protocol.aim(0)
        few = self.training(aim, min(max(1500, math.ceil(30 / (1 - aim + 1e-9))), 10_000))
        with clock.catching_interrupts():
            self.tell("Bounding the spending")
            history = protocol.training.history
            draws = self.draws if history is None else protocol.independent_draws()
            bound = spend_bound(case, draws, self.variables, protocol.reliability, clock.share(0.2))
            shape = search(few, clock.share(0.9), self.tell)
        design, attempts, padding = self.certified(shape, few)
        found = Recommendation(
            case,
            design,
            self.verdict(attempts[-1], bound, shape),
            protocol.seed,
            design.stopped,
            protocol.reliability,
            attempts,
            padding.spend if padding else None,
            spend_bound=bound,
            budget_needed=shape.unbudgeted
            and self.sized(self.training(aim), shape.unbudgeted.candidate, False).spend,
        )
        if history is not None:
            rows_needed = 2 * fewest_draws(protocol.reliability, sum(ERRORS))
            found = replace(found, training_rows=len(history), rows_needed=rows_needed)
        if clock.interrupted:
            return found
        if shape.demand_only is not None:
            self.tell("Pricing the uncertain settings")
            plain = self.sized(demand_only(self.training(aim)), shape.demand_only, False)
            (trial,) = self.priced({"For demand alone": plain.candidate.design(case)})
            found = replace(found, demand_only=trial)
        if not frontier:
            return found
        resized = self.priced(dict(self.resized(shape.best.candidate)))
        classical = self.priced(dict(self.classical()))
        return replace(found, frontier=resized, classical=classical, stopped=clock.cut_in)

    def certified(
        self, shape: Shape, few: Scenarios
    ) -> tuple[Design, tuple[Trial, ...], Scored | None]:
        """Size the shape on all training draws and test it, aiming higher if the test fails."""
        protocol = self.protocol
        clock = self.clock
        attempts = list[Trial]()
        paddings = [few.scored(candidate) for candidate in shape.paddings]
        for attempt, error in enumerate(protocol.errors):
            self.tell("Sizing and certifying")
            everything = self.training(protocol.aim(attempt))
            padding = _cheapest_holding(everything, paddings)
            best = self.sized(everything, shape.best.candidate)
            if self.variables and shape.best.candidate.subsidy.any():
                hardest = everything.hardest(best.candidate)
                levelled = Margins(everything).levelled(hardest, shape.best.candidate)
                best = best_of([best, self.sized(everything, levelled.candidate)])
            if best.shortfall and not shape.best.shortfall:  # no park can be scaled far enough
                self.tell("Buying what the full set of draws calls for")
                hardest = everything.hardest(best.candidate)
                more = completed(hardest, best.candidate, clock.share(0.8))
                best = best_of([best, self.sized(everything, more.candidate)])
            best = best_of([best, padding or best])
            design = recommended(self.case, best, protocol.seed, clock, clock.cut_in)
            label = f"Try {attempt + 1}"
            seed = protocol.seed + attempt
            attempts.append(protocol.trial(design, label, protocol.samples, seed, 0, error))
            if attempts[-1].low >= protocol.reliability or best.shortfall or clock.interrupted:
                break
        origin = {**(design.provenance or {}), **protocol.provenance}
        return (
            replace(design, spend=attempts[-1].spend, provenance=origin),
            tuple(attempts),
            padding,
        )

    def verdict(self, last: Trial, bound: float, shape: Shape) -> Verdict:
        asked = self.protocol.reliability
        if last.low >= asked:
            return "certified"
        if bound > self.case.settings.policy.budget or target_unreachable(self.case):
            return "impossible"
        too_few = last.samples < fewest_draws(asked, last.error) or last.high >= asked
        from_history = self.protocol.training.history is not None
        return (
            "uncertified"
            if from_history and too_few and not shape.best.shortfall
            else "not reached"
        )

    @staticmethod
    def sized(scenarios: Scenarios, rough: Candidate, budgeted: bool = True) -> Scored:
        """Size on the hardest draws alone, which is quick, unless the others prove it wrong."""
        scenarios = replace(scenarios, budgeted=budgeted)
        best = scenarios.hardest(rough).sized(rough, 1e-6)
        if scenarios.scored(best.candidate).shortfall <= best.shortfall + 1e-9:
            return best
        return scenarios.sized(best.candidate, 1e-6)

    def priced(self, designs: dict[str, Design]) -> tuple[Trial, ...]:
        error = sum(ERRORS) / (len(_LEVELS) + 3)  # so that all these limits hold at once
        size = min(self.protocol.samples, 4000)
        seed = self.protocol.seed
        return tuple(
            self.protocol.trial(d, k, size, seed, _FRONTIER, error) for k, d in designs.items()
        )

    def resized(self, shape: Candidate) -> Iterator[tuple[str, Design]]:
        for level in _LEVELS:
            self.tell(f"Pricing a reliability of {level:.0%}")
            scenarios = self.training(level, 1500 if self.variables else 4000)
            rough = shape
            if self.variables and shape.subsidy.any():
                rough = Margins(scenarios).at_level(shape)
            if not (scored := scenarios.sized(rough, 1e-3 if self.variables else 5e-5)).shortfall:
                yield f"Resized for {level:.0%}", scored.candidate.design(self.case)

    def classical(self) -> Iterator[tuple[str, Design]]:
        for left, model in zip((3, 2, 1), ("sd", "arc", "rc"), strict=True):
            self.tell(f"Pricing the {model.upper()} design")
            if not (seconds := min(self.clock.remaining / left, 5)):
                return
            try:
                design = solve(reserving(self.case), model=model, time_limit=seconds, explain=False)
            except (InfeasibleError, NoDesignError):
                continue
            yield model.upper() + (" (stopped early)" if design.stopped else ""), design


def _cheapest_holding(scenarios: Scenarios, rough: list[Scored]) -> Scored | None:
    likely = sorted((s for s in rough if s.shortfall < 0.005), key=lambda scored: scored.spend)
    exact = (scenarios.scored(scored.candidate) for scored in likely)
    return next((scored for scored in exact if not scored.shortfall), None)


def _check(reliability: float, samples: int, seed: int, time_limit: float) -> None:
    if not 0 < reliability < 1:
        raise InputError(f"reliability is {reliability:g}. Give a share below 1, such as 0.95.")
    if not (least := fewest_draws(reliability, ERRORS[0])) <= samples <= 1_000_000:
        raise InputError(
            f"samples is {samples:,}. Certifying {reliability:g} takes at least {least:,}, "
            "and the limit is 1,000,000."
        )
    check_seed(seed)
    check_time_limit(time_limit)
