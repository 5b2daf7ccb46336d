"""The sums: a schedule's benefits and costs against doing nothing, in each future."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from montecarlo.appraisal.futures import Futures
from montecarlo.appraisal.outcomes import Outcome, Outcomes
from montecarlo.appraisal.schedule import Schedule
from rmln.arrays import Floats

Measure = Callable[[Outcome], Floats]

#: Each benefit is a fall in one of these.
BENEFITS: dict[str, Measure] = {
    "carrier_saving": lambda outcome: outcome.resources,
    "co2": lambda outcome: outcome.co2,
    "external_costs": lambda outcome: outcome.external.sum(axis=1),
}
#: What the authority pays out or receives beyond what it would with no plan. None is a benefit.
TRANSFERS: dict[str, Measure] = {
    "subsidies": lambda outcome: -outcome.subsidies,
    "charge_revenue": lambda outcome: -outcome.charges,
    "carbon_revenue": lambda outcome: -outcome.carbon_payments,
}
#: Two solves that differ by less than this share have the same answer.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Account:
    """``planned`` and ``nothing`` have an outcome for each point. Sums have an entry a future."""

    schedule: Schedule
    futures: Futures
    planned: Sequence[Outcome]
    nothing: Sequence[Outcome]

    def saved(self, measure: Measure) -> Floats:
        """A row a point: by how much the plan lowers a measure in that year."""
        before, after = (np.array([*map(measure, each)]) for each in (self.nothing, self.planned))
        return (before - after) * (abs(before - after) > _ROUNDING * abs(before))

    def present(self, measure: Measure, rate: float | None = None) -> Floats:
        """The present value of that."""
        return np.tensordot(self.schedule.timeline.weights(rate), self.saved(measure), 1)

    @cached_property
    def _yearly_benefits(self) -> Floats:
        return np.sum([self.saved(measure) for measure in BENEFITS.values()], axis=0)

    def benefits(self, rate: float | None = None) -> Floats:
        return self.schedule.timeline.weights(rate) @ self._yearly_benefits

    def capital(self, rate: float | None = None) -> Floats:
        """A row a project, and one for the rest: the present cost, less what is left at the end."""
        costs = self.schedule.costs
        present = (costs.capital - costs.residual)[self._paying] @ self.schedule.timeline.discount(
            rate
        )
        return present[:, None] * self._factors

    def upkeep(self, rate: float | None = None) -> float:
        return float(self.schedule.costs.upkeep @ self.schedule.timeline.discount(rate))

    def costs(self, rate: float | None = None) -> Floats:
        return self.capital(rate).sum(axis=0) + self.upkeep(rate)

    def npv(self, rate: float | None = None) -> Floats:
        return self.benefits(rate) - self.costs(rate)

    @cached_property
    def _paying(self) -> list[int]:
        return np.flatnonzero(self.schedule.costs.capital.any(axis=1)).tolist()

    @property
    def capital_projects(self) -> list[str | None]:
        """Whose each row of ``capital`` is. None stands for the parks that are in no project."""
        names = (*self.schedule.timeline.first.projects.names, None)
        return [names[row] for row in self._paying]

    @cached_property
    def _factors(self) -> Floats:
        for_all = self.futures.capital_factor()
        own = (self.futures.capital_factor(name) if name else 1 for name in self.capital_projects)
        return np.array([for_all * factor for factor in own]).reshape(-1, len(for_all))

    @property
    def in_modelled_years(self) -> list[Outcome]:
        """The plan's outcome in each modelled year, with what is open then."""
        points = zip(self.schedule.timeline.points, self.planned, strict=True)
        return [outcome for point, outcome in points if point.stage == point.evaluated_in]

    def cash_flow(self, futures: slice) -> pd.DataFrame:
        """A row a calendar year, before discounting, as the mean over some futures."""
        timeline = self.schedule.timeline
        costs = self.schedule.costs
        factors = self._factors[:, futures].mean(axis=1)

        def by_year(measures: dict[str, Measure]) -> dict[str, Floats]:
            means = {name: self.saved(m)[:, futures].mean(axis=1) for name, m in measures.items()}
            return {name: mean @ timeline.interpolation + 0.0 for name, mean in means.items()}

        return pd.DataFrame(
            {
                "year": timeline.calendar,
                **by_year(BENEFITS),
                "capital": factors @ costs.capital[self._paying],
                "upkeep": costs.upkeep,
                "residual_value": factors @ costs.residual[self._paying],
                **by_year(TRANSFERS),
                **by_year({"co2_saved": lambda outcome: outcome.co2_tonnes}),
            }
        )


def accounts(outcomes: Outcomes, schedules: Sequence[Schedule]) -> list[Account]:
    """Replay all that the schedules need, and doing nothing, together."""
    points = outcomes.timeline.points
    everything = (Schedule.nothing(outcomes.timeline), *schedules)
    found = outcomes.of((p.evaluated_in, each.at(p)) for each in everything for p in points)
    nothing, *planned = (found[i : i + len(points)] for i in range(0, len(found), len(points)))
    return [
        Account(schedule, outcomes.futures, own, nothing)
        for schedule, own in zip(schedules, planned, strict=True)
    ]
