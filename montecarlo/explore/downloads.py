"""What the page hands over: the plan and the scenario as commands read them, and a briefing."""

from __future__ import annotations

import pickle
import shlex
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import cloudpickle
import pandas as pd

from montecarlo.appraisal.run import appraise
from montecarlo.documents import to_csv
from montecarlo.explore.explorer import WHAT_IF, Explorer
from montecarlo.explore.question import Question
from montecarlo.report.briefing.appraisal import appraisal_briefing
from montecarlo.report.briefing.plan import plan_briefing
from montecarlo.sampling.history import shaped_by
from montecarlo.validation import validate
from rmln import Case, Design, InputError, RmlnWarning
from rmln.case.settings import keys
from rmln.io.formats.toml import toml_key, toml_value
from rmln.io.write.files import to_json


class Download(NamedTuple):
    name: str
    media_type: str
    content: bytes


def plan_file(explorer: Explorer, question: Question) -> Download:
    """A table of plans. That has no place for sizes or subsidies, so those make it a design."""
    design = _design(explorer, question)
    if design.parks or design.subsidies:
        return Download("design.json", "application/json", to_json(design.to_dict()).encode())
    name = _plan_name(explorer, question)
    rows = [(name, project, year or "") for project, year in design.projects.items()]
    table = pd.DataFrame(rows or [(name, "", "")], columns=["plan", "project", "year"])
    return Download("plans.csv", "text/csv", to_csv(table))


def _design(explorer: Explorer, question: Question) -> Design:
    """It may have begun as any given plan, so no past year that shaped one of those can test it."""
    design = explorer.levers.design(question.plan)
    seen = shaped_by(explorer.sampling.designs)
    return replace(design, provenance={"shaped_by": seen}) if seen else design


def _plan_name(explorer: Explorer, question: Question) -> str:
    """Only a plan that is still as it was given keeps its name."""
    return question.name if explorer.plans.get(question.name) == question.plan else WHAT_IF


def scenario_file(explorer: Explorer, question: Question) -> Download:
    """Lines to add to the end of ``case.toml``."""
    name, table = explorer.scenario(question)
    if not table or name in explorer.case.settings.scenarios:
        raise InputError("The case has these settings already. Move a slider to make a scenario.")
    flags = [f"--scenario {shlex.quote(name)}"]
    flags += [f"--set {key}={value}" for key, value in explorer.carrier(question).settings.items()]
    lines = [
        f"# Add this to the end of case.toml, and give any command: {' '.join(flags)}",
        "# Give it any --set, --uncertain and --errors that rmln explore had, too, before those.",
        *_year_lines(explorer, question),
        f"[{toml_key(('scenarios', name))}]",
        *(f"{toml_key(keys.split(k))} = {toml_value(v)}" for k, v in table.items()),
    ]
    return Download("scenario.toml", "application/toml", "\n".join([*lines, ""]).encode())


def _year_lines(explorer: Explorer, question: Question) -> list[str]:
    """None for the first modelled year, on which commands work unless they are told otherwise."""
    if question.year in (None, *explorer.years[:1]):
        return []
    return [f"# For the figures of one year, as rmln validate gives, add: --year {question.year}"]


class BriefingOrder(NamedTuple):
    """All that another process needs to write the briefing, while this one goes on answering."""

    case: Case
    overrides: Mapping[str, Any]
    name: str
    design: Design
    is_appraised: bool
    samples: int
    seed: int

    @classmethod
    def of(cls, explorer: Explorer, question: Question) -> BriefingOrder:
        sampling = explorer.sampling
        return cls(
            explorer.case,
            explorer.overrides(question),
            _plan_name(explorer, question),
            _design(explorer, question),
            bool(explorer.setting(question).outlook.timeline),
            sampling.samples,
            sampling.seed,
        )

    def packed(self) -> bytes:
        """The case fills its caches as it answers, so it is copied within the caller's turn."""
        return bytes(cloudpickle.dumps(self))

    def fill(self) -> Download:
        """That of ``rmln appraise``, or of ``rmln validate`` if the case cannot be appraised."""
        draws: dict[str, Any] = {"samples": self.samples, "seed": self.seed}
        with warnings.catch_warnings():
            # The briefing has them, and the terminal is not where the user is looking.
            warnings.simplefilter("ignore", RmlnWarning)
            case = self.case.with_settings(self.overrides)
            if self.is_appraised:
                briefing = appraisal_briefing(appraise(case, {self.name: self.design}, **draws))
            else:
                briefing = plan_briefing(validate(case, self.design, **draws))
        return Download("briefing.html", "text/html", briefing.page().encode())


def fill(packed: bytes) -> Download:
    """The task for the other process."""
    order: BriefingOrder = pickle.loads(packed)
    return order.fill()
