"""The one chart of each kind of briefing: bars with their figures, and no intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from montecarlo.chances import headline_chance
from montecarlo.report.charts import drawing as look
from montecarlo.sampling.intervals import Estimate
from montecarlo.validation.scores import score_column
from montecarlo.wording import (
    cut_beside,
    percent,
    percent_as_set,
    roughly,
    sentence_case,
    with_unit,
    yearly_money,
)
from rmln.network.target import Target

if TYPE_CHECKING:
    from montecarlo.appraisal.plans import PlanAppraisal
    from rmln import Case

#: Inches for the titles, and for each row.
_HEAD = 0.5
_ROW = 0.24
#: The room that a bar's figure needs, as a share of the longest bar.
_FOR_FIGURES = 0.45
#: A longer name of a share would run into the next panel's title.
_LONGEST_TITLE = 12


def score_beside(score: float, target: Target) -> str:
    """A cut or a share, never rounded on to its target. Plans move a share by tenths of a point."""
    text = cut_beside(score, target.level)
    return max(percent(score), text, key=len) if target.is_share else text


def responses_chart(
    rows: Sequence[tuple[str, float, float, bool, float]], target: Target
) -> Figure:
    """Each row is a ``Reaction``. The first is the case's."""
    behaviours, saved, scores, _, without = zip(*rows, strict=True)
    figure, (tonnes, shares) = _canvas([f"If it {behaviour}" for behaviour in behaviours], 2)
    _bars(tonnes, "CO₂ saved, t a year", saved, [*map(roughly, saved)], look.GREEN)
    _scores(shares, scores, target, without)
    return figure


def plans_chart(
    rows: Sequence[Mapping[str, Any]],
    case: Case,
    score_doing_nothing: float,
    if_correlated: Sequence[Estimate] = (),
) -> Figure:
    """A chart of the rows of a comparison's table, with any chances ``if_correlated``."""
    names = [look.shorten(row["design"]) for row in rows]
    figure, (spend, score, chance, *last) = _canvas(names, 4 if if_correlated else 3)
    costs, scores, rates = (
        [row[k] for row in rows] for k in ("spend", score_column(case.target), "reliability")
    )
    title = yearly_money("Cost", case)
    _bars(spend, title, costs, [roughly(cost, 3) for cost in costs], look.PURPLE)
    _scores(score, scores, case.target, [score_doing_nothing] * len(rows))
    texts = [headline_chance(Estimate.from_columns(row, "reliability")) for row in rows]
    _bars(chance, "Chance of the target", rates, texts, look.GREEN, reach=(1,))
    for axes in last:
        rates = [each.estimate for each in if_correlated]
        texts = [*map(headline_chance, if_correlated)]
        _bars(axes, "If flows move together", rates, texts, look.GREEN, reach=(1,))
    return figure


def returns_chart(plans: Sequence[PlanAppraisal], currency: str) -> Figure:
    names = [
        look.shorten(plan.name) + (" (over budget)" if plan.over_budget else "") for plan in plans
    ]
    figure, panels = _canvas(names, 3)
    measures = {
        "benefits": ("Benefits", look.GREEN),
        "costs": ("Costs", look.PURPLE),
        "npv": ("Balance", look.BLUE),
    }
    largest = max(max(plan.benefits.estimate, plan.costs.estimate) for plan in plans)
    for axes, (measure, (title, colour)) in zip(panels, measures.items(), strict=True):
        values = [getattr(plan, measure).estimate for plan in plans]
        heading = with_unit(title, currency)
        texts = [roughly(value, 3 if measure == "costs" else 2) for value in values]
        _bars(axes, heading, values, texts, colour, reach=(largest,))
    return figure


def _canvas(names: list[str], panels: int) -> tuple[Figure, list[Axes]]:
    figure, made = look.canvas(_HEAD + _ROW * len(names), panels, sharey=True)
    for axes in made:
        look.name_rows(axes, names)
        axes.set_xticks([])
        axes.spines["bottom"].set_visible(False)
    return figure, made


def _scores(axes: Axes, scores: Sequence[float], target: Target, without: Sequence[float]) -> None:
    """The cut or the share, with a tick on each bar for that ``without`` the plan."""
    texts = [score_beside(score, target) for score in scores]
    name = "CO₂ cut"
    if target.is_share:
        name = "Share" if len(target.score_name) > _LONGEST_TITLE else target.score_name
    title = f"{sentence_case(name)}; target {percent_as_set(target.level)}"
    _bars(axes, title, scores, texts, look.BLUE, reach=(target.level, *without))
    rows = range(len(scores))
    axes.plot(without, rows, "|", color=look.INK, ms=13, mew=2, zorder=3, clip_on=False)
    axes.axvline(target.level, color=look.RED, lw=1.2, zorder=2)


def _bars(
    axes: Axes,
    title: str,
    values: Sequence[float],
    texts: list[str],
    colour: str,
    reach: Sequence[float] = (),
) -> None:
    """The first bar is dark. The axis covers ``reach`` too, and figures stand to the right."""
    rows = range(len(values))
    for row, value in zip(rows, values, strict=True):
        axes.barh(row, value, 0.66, color=colour, alpha=0.4 if row else 1.0)
    least = min(*values, *reach, 0)
    most = max(*values, *reach, 0)
    width = (most - least) or 1.0
    for row, text in zip(rows, texts, strict=True):
        axes.text(most + 0.04 * width, row, text, va="center", weight="normal" if row else "bold")
    axes.axvline(0, color=look.MUTED, lw=0.8)
    axes.set_xlim(least - 0.01 * width, most + _FOR_FIGURES * width * len(axes.figure.axes) / 2)
    axes.set_title(title)
