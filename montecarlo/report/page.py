"""Filling a template. Everything is escaped unless it is a figure."""

from __future__ import annotations

import base64
import hashlib
import math
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from montecarlo import wording
from montecarlo.report.input_warnings import input_warnings, sweep_warnings
from montecarlo.report.tones import tone_of_chance
from montecarlo.sampling.assumptions import scenario_changes, scenario_in_words
from rmln.case.variables import unit_of
from rmln.display import plural
from rmln.io.provenance import versions


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("montecarlo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    shares = ("percent", "percent_as_set", "share", "chance", "rough_chance", "points", "decimals")
    for name in (
        *shares,
        "amount",
        "roughly",
        "signed",
        "tonnes",
        "setting",
        "ending",
        "sentence_case",
        "typeset",
        "in_quotes",
    ):
        environment.filters[name] = getattr(wording, name)
    environment.filters["counted"] = wording.count
    environment.filters["tone_of_chance"] = tone_of_chance
    environment.filters["plural"] = plural
    environment.tests["finite"] = math.isfinite
    environment.globals["versions"] = versions()
    for name in ("in_currency", "money_sentence", "yearly_money"):
        environment.globals[name] = getattr(wording, name)
    environment.globals["unit_of"] = unit_of
    environment.globals["scenario_changes"] = scenario_changes
    environment.globals["scenario_in_words"] = scenario_in_words
    environment.globals["input_warnings"] = input_warnings
    environment.globals["sweep_warnings"] = sweep_warnings
    return environment


class Script(NamedTuple):
    """One of our own scripts, and the digest by which the page allows it and no other."""

    text: Markup
    digest: str

    @classmethod
    def from_template(cls, name: str) -> Script:
        text = _environment().get_template(name).render()
        return cls(Markup(text), base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def render_page(template: str, **context: Any) -> str:
    """One self-contained HTML page, from a template that extends ``base.html``."""
    return _environment().get_template(template).render(context)
