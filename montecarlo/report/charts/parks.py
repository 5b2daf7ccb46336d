"""The figure of how full each open park is."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from montecarlo.report.charts import drawing as look

if TYPE_CHECKING:
    import pandas as pd


def park_chart(parks: pd.DataFrame) -> Figure:
    """Capacity and throughput of each row of ``parks``, which are labelled facilities."""
    unit, words = look.scale_of(parks["capacity"].max(), "tonnes a year")
    size, rows = parks["capacity"] / unit, np.arange(len(parks))
    figure, (axes,) = look.canvas(1.05 + 0.22 * len(parks))
    axes.barh(rows, size, 0.66, color=look.RULE, label="Capacity")
    axes.barh(rows, size * parks["use"], 0.66, color=look.PURPLE, alpha=0.75, label="Mean use")
    low, high = (size * parks[f"use_{end}"] for end in ("p05", "p95"))
    axes.hlines(rows, low, high, color=look.INK, lw=1.3, label="Use in nine draws of ten")
    look.name_rows(axes, [look.shorten(name) for name in parks["label"]])
    axes.set_xlabel(words.capitalize())
    look.legend_below(figure)
    return figure
