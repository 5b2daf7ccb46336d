"""The network map: parks by capacity, and legs by the tonnes they carry."""

from __future__ import annotations

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from montecarlo.report.charts import drawing as look
from montecarlo.report.charts.layout import has_coordinates, positions
from montecarlo.wording import mode_words, sentence_case, tonnes
from rmln import Case, Design
from rmln.arrays import Floats
from rmln.network.legs import leg_tonnes

#: The colour and the bend of each line haul in turn. They often join the same places.
_HAULS = ((look.BLUE, -0.07), (look.GREEN, 0.07), (look.RED, 0.14), (look.INK, -0.14))
_WIDEST = 6.0  # points


def _leg_styles(case: Case) -> dict[str, tuple[str, str, float, float]]:
    """Label, colour, opacity and bend of each kind of leg, from the bottom layer up."""
    names = mode_words(case)
    hauls = zip(list(names)[1:], cycle(_HAULS), strict=False)
    return {
        "direct": (f"Direct {names['direct']}", look.AMBER, 0.45, 0.0),
        "feeder": (f"{sentence_case(names['direct'])} to or from a park", look.PALE, 0.7, 0.0),
        **{m: (sentence_case(names[m]), colour, 0.65, bend) for m, (colour, bend) in hauls},
    }


def network_map(case: Case, design: Design, flow: Floats) -> Figure:
    """Draw ``design`` with ``flow``, the tonnes a year on each of the case's routes."""
    points = positions(case)
    points -= points.min(axis=0)
    points /= points.max() or 1.0
    width, height = points.max(axis=0)
    tallest = min(2.6 + len(points) / 10, 6.2)
    figure, (axes,) = look.canvas(float(np.clip(1.2 + 7 * height / max(width, 0.1), 2.6, tallest)))
    axes.set_axis_off()
    if has_coordinates(case):
        axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    at = {node.id: point for node, point in zip(case.nodes, points, strict=True)}

    keys = _draw_legs(axes, at, case, leg_tonnes(case, flow))
    radius, node_keys = _draw_nodes(axes, at, case, design)
    look.legend_below(figure, handles=keys + node_keys, columns=3)
    figure.draw_without_rendering()
    _label_nodes(axes, at, case, radius)
    return figure


def _draw_legs(
    axes: Axes, at: dict[str, Floats], case: Case, legs: dict[tuple[str, str, str], float]
) -> list[Line2D]:
    most = max(legs.values(), default=0.0)
    along = np.linspace(0, 1, 17)[:, None]
    keys = []
    for kind, (label, colour, opacity, bend) in _leg_styles(case).items():
        lines, widths = [], []
        for (leg, a, b), carried in sorted(legs.items()):
            if leg == kind:
                t = along if bend else along[[0, -1]]
                step = at[b] - at[a]
                lines.append(at[a] + t * step + 2 * bend * t * (1 - t) * step[::-1] * (-1, 1))
                widths.append(max(_WIDEST * carried / most, 0.25))
        if lines:
            axes.add_collection(
                LineCollection(lines, linewidths=widths, colors=colour, alpha=opacity)
            )
            keys.append(Line2D([], [], color=colour, alpha=opacity, linewidth=3, label=label))
    if legs:
        scale = f"This width: {tonnes(most)} a year"
        keys.append(Line2D([], [], color=look.MUTED, linewidth=_WIDEST, label=scale))
    return keys


def _draw_nodes(
    axes: Axes, at: dict[str, Floats], case: Case, design: Design
) -> tuple[dict[str, float], list[Line2D]]:
    """Returns each node's radius in points, and the legend's keys."""
    capacity = dict(zip((p.id for p in case.parks), design.capacity(case), strict=True))
    largest = max(capacity.values(), default=0.0)
    opened = {park: max(340 * x / largest, 12) for park, x in capacity.items() if x > 0}
    closed = {park: 34 for park in capacity if park not in opened}
    hubs = {node.id: 70 for node in case.nodes if node.kind == "hub"}
    places = {node.id: 20 for node in case.nodes if node.kind == "demand"}
    groups = (
        (f"Open park (largest: {tonnes(largest)} a year)", opened, "o", look.PURPLE, "white"),
        ("Park left closed", closed, "o", "white", look.PURPLE),
        ("Hub", hubs, "s", look.INK, "white"),
        ("Demand node", places, "D", look.MUTED, "white"),
    )
    radius: dict[str, float] = {}
    keys = []
    for label, areas, marker, fill, edge in groups:
        if areas:
            x, y = np.array([at[node] for node in areas]).T
            sizes = list(areas.values())
            axes.scatter(x, y, sizes, fill, marker=marker, edgecolors=edge, lw=0.9, zorder=3)
            keys.append(Line2D([], [], ls="", marker=marker, mfc=fill, mec=edge, ms=7, label=label))
            radius |= {node: area**0.5 / 2 for node, area in areas.items()}
    return radius, keys


def _label_nodes(axes: Axes, at: dict[str, Floats], case: Case, radius: dict[str, float]) -> None:
    """Put each name where it covers nothing, largest nodes first; leave out what cannot fit."""
    to_points = 72 / axes.figure.dpi
    centre = {node: axes.transData.transform(point) * to_points for node, point in at.items()}
    taken = [np.r_[centre[node] - r, centre[node] + r] for node, r in radius.items()]
    frame = np.array(axes.bbox.extents) * to_points
    sides = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
    named = (node for node in case.nodes if node.id in radius)
    for node in sorted(named, key=lambda node: (node.kind != "hub", -radius[node.id])):
        name = look.shorten(node.name or node.id, 20)
        minor = node.kind == "demand"
        size = 7 if minor else 8.5
        ems = sum(1.0 if ord(letter) >= 0x2E80 else 0.64 for letter in name)
        half = np.array([ems * size / 2 + 1, size / 2 + 0.5])
        for side in sides:
            offset = side * (half + radius[node.id] + 0.5)
            box = np.r_[centre[node.id] + offset - half, centre[node.id] + offset + half]
            others = np.array(taken)
            covers = ((box[:2] < others[:, 2:]) & (box[2:] > others[:, :2])).all(axis=1).any()
            if not covers and (box[:2] >= frame[:2]).all() and (box[2:] <= frame[2:]).all():
                taken.append(box)
                axes.annotate(
                    name,
                    tuple(at[node.id]),
                    tuple(offset),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    size=size,
                    color=look.MUTED if minor else look.INK,
                    gid=f"place-{len(taken)}",  # the page's sheet gives these a halo
                    in_layout=False,
                )
                break
