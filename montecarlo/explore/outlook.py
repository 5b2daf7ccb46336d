"""One future under one carrier: the case in each year, and what is known of plans there."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from montecarlo.appraisal.account import Account, accounts
from montecarlo.appraisal.correlated import draws_if_correlated
from montecarlo.appraisal.futures import Futures
from montecarlo.appraisal.outcomes import State
from montecarlo.appraisal.schedule import Schedule
from montecarlo.appraisal.timeline import Timeline
from montecarlo.evaluation.evaluator import PairedDraws, Replayed
from montecarlo.evaluation.outcome import YearOutcome
from montecarlo.evaluation.settings import only_reprices
from montecarlo.explore.replays import Replays
from montecarlo.explore.sliders import Table
from montecarlo.sampling.draws import DemandModel
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.scope import Scope
from rmln import Case, Design, InputError
from rmln.arrays import Floats
from rmln.case.checks.consistency import settings_faults
from rmln.case.settings import keys
from rmln.case.settings.configure import make_settings
from rmln.case.settings.horizon import DISCOUNT_RATE
from rmln.case.settings.scenarios import SCENARIO
from rmln.case.variables import is_valuation
from rmln.network.baseline import Baseline
from rmln.network.tariff import Tariff
from rmln.network.today import with_baseline


@dataclass(frozen=True)
class Sampling:
    """``designs`` were given with the case, and a history that shaped one of them is no test."""

    samples: int
    seed: int
    designs: Sequence[Design]
    give_way: Callable[[], None]


class Outlook:
    """``cases`` has one for each modelled year, or the case alone if it has none."""

    def __init__(self, cases: Sequence[Case], sampling: Sampling) -> None:
        self.cases = tuple(cases)
        self._sampling = sampling
        self.timeline: Timeline | None = None
        # A case that cannot be appraised is judged on one year.
        with suppress(InputError):
            self.timeline = Timeline.over(self.cases)
        self._evaluated = self.timeline.evaluated if self.timeline else self.cases
        self.at_mean = [Replays(PairedDraws.at_mean_demand(case)) for case in self._evaluated]

    @cached_property
    def drawn(self) -> list[Replays]:
        """Those of an appraisal if there can be one, and otherwise those of a validation."""
        sampling = self._sampling
        found = []
        for i, case in enumerate(self._evaluated):
            if self.timeline:
                model = self._futures.models[i]
            else:
                model = DemandModel.of(case, sampling.designs)
            draws = PairedDraws.of(case, model, sampling.samples, sampling.seed)
            found.append(Replays(draws, sampling.give_way))
        return found

    @cached_property
    def correlated(self) -> list[Replays | None]:
        """For each of ``cases``: fewer draws, in which flows rise and fall together a little."""
        sampling = self._sampling
        found = (draws_if_correlated(case, sampling.samples, sampling.seed) for case in self.cases)
        return [Replays(draws, sampling.give_way) if draws else None for draws in found]

    @cached_property
    def _futures(self) -> Futures:
        assert self.timeline
        return Futures.of(self.timeline, self._sampling.samples, self._sampling.seed)

    @cached_property
    def _no_draws(self) -> Futures:
        assert self.timeline
        return Futures.at_mean_demand(self.timeline)

    def mean_demand(self, year: int) -> Floats:
        return self.at_mean[year].draws.mean_demand

    def scope(self, year: int) -> Scope:
        """What the draws of one of the ``cases`` vary, and what its cut is measured against."""
        case = self.cases[year]
        return Scope.of(case, baseline=Baseline.of(case, self.mean_demand(year)))

    def evidence(self, year: int) -> Evidence:
        return self.drawn[year].draws.evidence

    def account_at_mean_demand(self, design: Design) -> Account:
        return _KeptOutcomes(self._no_draws, [self.at_mean]).account(design)

    def account(self, design: Design) -> Account:
        return _KeptOutcomes(self._futures, [self.at_mean, self.drawn]).account(design)


@dataclass
class _KeptOutcomes:
    """``parts`` has each year's replays at mean demand, and then any on the futures' draws."""

    futures: Futures
    parts: Sequence[Sequence[Replays]]

    def account(self, design: Design) -> Account:
        return accounts(self, [Schedule.of(self.futures.timeline, design)])[0]

    def of(self, states: Iterable[State]) -> list[Replayed]:
        found = []
        for year, decisions in states:
            outcome = YearOutcome.concatenate(part[year].outcome(decisions) for part in self.parts)
            found.append(Replayed(outcome, by_group=np.zeros(0)))
        return found


def in_what_if(cases: Sequence[Case], name: str, table: Table) -> list[Case]:
    """The cases under a scenario that they do not state. Raises ``InputError`` if it cannot be.

    This gives what ``Case.in_scenario`` would, but lists no routes again unless it must.
    """
    if not table:
        return [*cases]
    found = [_under(case, name, table) for case in cases]
    if faults := [f"With these settings, {key}: {why}" for key, why in settings_faults(found[0])]:
        raise InputError(*faults)
    own = (keys.join(keys.own_key(keys.split(key))) for key in table)
    if not all(_keeps_the_routes(cases[0], key) for key in own):
        return found
    return [*map(_repriced, found, cases)]


def _under(case: Case, name: str, table: Table) -> Case:
    document = case.settings.model_dump() | {"scenarios": {name: table}, SCENARIO: name}
    settings = make_settings(document, {}, "With these settings")
    return replace(case, settings=settings, unvaried=case.as_stated)


def _keeps_the_routes(case: Case, key: str) -> bool:
    return key == DISCOUNT_RATE or is_valuation(key) or only_reprices(case, key)


def _repriced(changed: Case, stated: Case) -> Case:
    routes = Tariff.of(changed).price_routes(stated.routes, stated.commodity_of)
    if routes.fixed_baseline is None:
        routes = with_baseline(changed, routes)
    return replace(changed, known_routes=routes)
