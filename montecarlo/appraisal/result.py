"""What an appraisal found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from montecarlo.appraisal import answers
from montecarlo.appraisal.plans import PlanAppraisal
from montecarlo.appraisal.ranking import Ranking
from montecarlo.appraisal.search.run import Search
from montecarlo.documents import plain
from montecarlo.sampling.intervals import Estimate
from montecarlo.sampling.scope import Scope
from rmln import Case
from rmln.display import Summarised, html_frame
from rmln.io.provenance import provenance


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal(Summarised):
    """Plans against doing nothing, on the same draws in every year. Intervals are 95%.

    Attributes
    ----------
    case
        In its first modelled year.
    plans
        Each one's appraisal, by name.
    nothing, chance_nothing_is_best
        Doing nothing in each modelled year, as a plan's ``years``; and how often no plan beats it.
    ranking
        The plan of the highest NPV, and any that the draws cannot tell from it.
    increments
        From the cheapest up: the ``benefits``, ``costs``, ``npv`` and ``bcr`` that each ``plan``
        adds ``over`` the best of those that cost less.
    searches
        How each search ended, by the name of its plan.
    scope
        What the draws varied, what they held fixed, and what the cuts are measured against.
    """

    case: Case
    samples: int
    seed: int
    demand_model: str
    scope: Scope
    plans: Mapping[str, PlanAppraisal]
    nothing: pd.DataFrame
    chance_nothing_is_best: Estimate
    ranking: Ranking
    increments: pd.DataFrame
    searches: Mapping[str, Search]

    @property
    def best(self) -> str | None:
        """The best plan's name, which may be "doing nothing". None if the draws cannot tell."""
        return self.ranking.best

    @property
    def leading_plan(self) -> PlanAppraisal:
        """The plan of the highest mean NPV, whether or not it beats doing nothing."""
        return max(self.plans.values(), key=lambda plan: plan.npv.estimate)

    @property
    def table(self) -> pd.DataFrame:
        """A row a plan, with the estimates that sum it up."""
        measures = ("benefits", "costs", "npv", "bcr", "chance_npv_positive", "chance_best")
        return pd.DataFrame(
            {"plan": name}
            | {m: getattr(plan, m).estimate for m in (*measures, "chance_all_targets")}
            for name, plan in self.plans.items()
        )

    def alerts(self) -> list[str]:
        """What a reader must hear before all else."""
        return list(answers.alerts(self))

    def answers(self) -> dict[str, str]:
        """A ministry's questions and their answers, in plain words."""
        return answers.answers(self)

    def summary(self) -> str:
        """A few lines for the terminal."""
        return "\n".join(answers.summary(self))

    def _repr_html_(self) -> str:
        return super()._repr_html_() + html_frame(self.table)

    def to_dict(self) -> dict[str, Any]:
        """The content of ``appraisal.json``."""
        horizon = self.case.settings.horizon
        document = {
            **provenance(self.case, self.seed),
            "samples": self.samples,
            "base_year": horizon.base_year,
            "end_year": horizon.end_year,
            "discount_rate": horizon.discount_rate,
            "modelled_years": self.case.settings.modelled_years,
            "demand_model": self.demand_model,
            **self.scope.to_dict(),
            "best": self.best,
            "ranking": self.ranking,
            "plans": [plan.to_dict() for plan in self.plans.values()],
            "do_nothing": {"years": self.nothing, "chance_best": self.chance_nothing_is_best},
            "increments": self.increments,
            "searches": self.searches,
        }
        return plain(document)
