"""Figures of probabilities: over gamma, and as demand grows more correlated."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from montecarlo.bounds import LABELS, satisfaction_bounds
from montecarlo.report.charts import drawing as look

if TYPE_CHECKING:
    from montecarlo.validation.result import Validation

GAMMA_LABEL = "Gamma, the limit on the sum of rho"

#: Colour and dashes of each formula; the dashes tell them apart in black and white.
FORMULA_STYLES = {
    "irwin_hall": (look.BLUE, "-"),
    "normal": (look.INK, ":"),
    "binomial": ("#8fcbb5", "-"),
    "stirling": (look.PURPLE, "-."),
    "exponential": (look.AMBER, (0, (6, 2))),
    "paper_exponential": (look.PALE, (0, (2, 2))),
}


def budget_chart(validation: Validation) -> Figure:
    """The sampled rate of sum(rho) <= gamma, with the formulas where their assumptions hold."""
    n = validation.uncertainty.n
    gamma = validation.uncertainty.gamma
    curve = validation.budget_curve
    sums = validation.distributions["rho_sum"]
    reach = 1.8 * n**0.5  # far enough for the loosest bound to rise
    least = max(min(n / 2 - reach, sums.min, gamma), 0)
    most = min(max(n / 2 + reach, sums.max, gamma), n)
    curve = curve[curve["gamma"].between(least, most)]
    formulas = None
    if validation.exact_applies:
        grid = np.linspace(least, most, 81 if n <= 2000 else 25)
        grid = np.union1d(grid, [n / 2 - 1e-9, n / 2])  # two bounds jump here
        formulas = pd.DataFrame({"gamma": g, **satisfaction_bounds(n, g)} for g in grid)
    return within_gamma_chart(formulas, curve, gamma, height=3.5)


def within_gamma_chart(
    formulas: pd.DataFrame | None, sampled: pd.DataFrame, gamma: float | None, height: float
) -> Figure:
    """The chance that sum(rho) <= gamma: sampled, and by each formula if they are given."""
    figure, (axes,) = look.canvas(height)
    if formulas is not None:
        formula_lines(axes, formulas)
    sampled_points(axes, sampled, gamma)
    axes.set(xlabel=GAMMA_LABEL, ylabel="Chance of staying within it")
    axes.set_ylim(-0.03, 1.03)
    look.legend_below(figure, columns=3)
    return figure


def formula_lines(axes: Axes, curve: pd.DataFrame) -> None:
    """A line for each formula's column of ``curve``, over its ``gamma``."""
    for name, (colour, dashes) in FORMULA_STYLES.items():
        width = 2.4 if name == "binomial" else 1.4  # Stirling's lies almost on top of it
        axes.plot(
            curve["gamma"], curve[name], color=colour, ls=dashes, lw=width, label=LABELS[name]
        )


def sampled_points(axes: Axes, curve: pd.DataFrame, gamma: float | None) -> None:
    """Sampled rates over gamma with their intervals, and a line at the gamma of interest."""
    _rates(axes, curve, "gamma", "Sampled, with 95% interval", look.INK, ls="", ms=3)
    if gamma is not None:
        axes.axvline(gamma, color=look.RED, lw=1, label=f"Gamma = {gamma:.5g}")


def correlation_chart(validation: Validation) -> Figure:
    """How often the target is met, as all pairs' demands move more closely together."""
    curve = validation.correlation_curve
    figure, (axes,) = look.canvas(2.5)
    _rates(axes, curve, "correlation", "", look.BLUE, ms=5, capsize=3)
    axes.set(
        xlabel="Correlation between pairs (0: independent; 1: all rise and fall as one)",
        ylabel="Draws that meet the target",
    )
    low = curve["low"].min()
    high = curve["high"].max()
    room = max(0.08 * (high - low), 0.03)
    bottom = max(low - room, 0)
    top = min(high + room, 1)
    axes.set_ylim(bottom - 0.04 * (top - bottom), top + 0.04 * (top - bottom))
    return figure


def _rates(axes: Axes, curve: pd.DataFrame, x: str, label: str, colour: str, **style: Any) -> None:
    rate = curve["estimate"]
    reach = np.maximum([rate - curve["low"], curve["high"] - rate], 0)
    axes.errorbar(curve[x], rate, reach, marker="o", color=colour, lw=1.2, label=label, **style)
    axes.grid()
    look.as_percent(axes.yaxis, 6)
