"""What an appraisal found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from montecarlo.advice.words import advice_document
from montecarlo.appraisal import answers
from montecarlo.appraisal.findings import AppraisalFindings
from montecarlo.appraisal.overrun import SOURCE, USUAL_OVERRUN
from montecarlo.appraisal.scenario_words import scenario_document
from montecarlo.appraisal.summary import outline
from montecarlo.documents import plain
from rmln.display import Summarised, html_frame
from rmln.io.provenance import provenance


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal(AppraisalFindings, Summarised):
    """Plans against doing nothing, on the same draws in every year. Intervals are 95%.

    Attributes
    ----------
    case
        In its first modelled year.
    plans
        Each one's appraisal, by name.
    nothing, chance_nothing_is_best
        Doing nothing in each modelled year, as a plan's ``years``; and how often no plan beats it.
    nothing_if_correlated
        Doing nothing's chances, as a plan's ``if_correlated``.
    advice, advice_at_usual_overrun
        What to build, if anything, and why; and the same if building costs overrun as usual.
    ranking
        The plan of the highest NPV, in budget or not, and any that the draws cannot tell from it.
    increments
        From the cheapest up: the ``benefits``, ``costs``, ``npv`` and ``bcr`` that each ``plan``
        adds ``over`` the best of those that cost less.
    searches
        How each search ended, by the name of its plan.
    scenarios, scenario_advice, least_regret
        Each plan at mean demand, by scenario, with "As stated" first; where the advice would
        change; and the plan of least regret. Empty or None if the case has no scenarios.
    scope
        What the draws varied, what they held fixed, and what the cuts are measured against.
    """

    def alerts(self) -> list[str]:
        """What a reader must hear before all else."""
        return list(answers.alerts(self))

    def answers(self) -> dict[str, str]:
        """A ministry's questions and their answers, in plain words."""
        return answers.answers(self)

    def summary(self) -> str:
        """The answer, what would change it, and the method, for the terminal."""
        return outline(self).text()

    def _repr_html_(self) -> str:
        return super()._repr_html_() + html_frame(self.table)

    def to_dict(self) -> dict[str, Any]:
        """The content of ``appraisal.json``."""
        horizon = self.case.settings.horizon
        dearer = self.advice_at_usual_overrun
        overrun = {"overrun": USUAL_OVERRUN, "source": SOURCE}
        document = {
            **provenance(self.case, self.seed),
            "samples": self.samples,
            "base_year": horizon.base_year,
            "end_year": horizon.end_year,
            "discount_rate": horizon.discount_rate,
            "modelled_years": self.case.settings.modelled_years,
            "target_name": self.case.target.name,
            "committed": self.committed,
            "setting_changes": self.setting_changes,
            "demand_model": self.demand_model,
            **self.scope.to_dict(),
            "advice": advice_document(
                self.advice,
                answers.headline(self),
                self.case.settings.currency,
                self.broken_budgets,
            ),
            "usual_overrun": dearer and overrun | {"plan": dearer.plan, "verdict": dearer.verdict},
            "deciding_fact": self.plan_in_doubt and self.deciding_fact,
            "best": self.best,
            "ranking": self.ranking,
            "plans": [plan.to_dict() for plan in self.plans.values()],
            "do_nothing": {
                "years": self.nothing,
                "chance_best": self.chance_nothing_is_best,
                "if_correlated": self.nothing_if_correlated,
            },
            "increments": self.increments,
            "searches": self.searches,
            **scenario_document(self),
        }
        return plain(document)
