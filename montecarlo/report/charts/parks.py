"""The figure of how full each open park is."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from montecarlo.report.charts import drawing as look
from montecarlo.wording import tonnes

if TYPE_CHECKING:
    import pandas as pd


def park_chart(parks: pd.DataFrame) -> Figure:
    """Capacity and throughput of each row of ``parks``, which are labelled facilities."""
    # One port may dwarf all other parks, so each is drawn against its own capacity.
    rows = np.arange(len(parks))
    figure, (axes,) = look.canvas(1.05 + 0.22 * len(parks))
    axes.barh(rows, 1, 0.66, color=look.RULE, label="Capacity")
    axes.barh(rows, parks["use"], 0.66, color=look.PURPLE, alpha=0.75, label="Mean use")
    low, high = (parks[f"use_{end}"] for end in ("p05", "p95"))
    axes.hlines(rows, low, high, color=look.INK, lw=1.3, label="Use in nine draws of ten")
    look.name_rows(
        axes,
        [
            f"{look.shorten(name)}, {tonnes(size)}"
            for name, size in zip(parks["label"], parks["capacity"], strict=True)
        ],
    )
    axes.set_xlabel("Share of capacity")
    look.as_percent(axes.xaxis)
    look.legend_below(figure)
    return figure
