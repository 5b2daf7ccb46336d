"""Coasts and borders around a region, from Natural Earth (1:50m, public domain)."""

from __future__ import annotations

import gzip
import json
from collections.abc import Callable, Iterable
from functools import cache
from importlib import resources

import numpy as np

from rmln.arrays import Floats


@cache
def _world() -> tuple[list[Floats], list[Floats]]:
    """The land's rings and the borders' lines, in degrees.

    The file has TopoJSON's arcs, each a start and then steps on a grid. A ring lists arcs, with
    ``~i`` for one that runs backwards.
    """
    packed = resources.files(__package__).joinpath("natural_earth.json.gz").read_bytes()
    world = json.loads(gzip.decompress(packed))
    scale = world["transform"]["scale"]
    origin = world["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in world["arcs"]]
    rings = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in r]) for r in world["land"]]
    return rings, [arcs[i] for i in world["borders"]]


def outlines(to_page: Callable[[Floats], Floats], size: Floats) -> tuple[str, str]:
    """SVG paths of the land and of the borders, for a page of ``size`` and a margin around it."""
    rings, borders = _world()
    return _path(map(to_page, rings), size, "z"), _path(map(to_page, borders), size, "")


def _path(lines: Iterable[Floats], size: Floats, ending: str) -> str:
    parts = []
    low = -0.3 * size
    high = 1.3 * size
    for line in lines:
        near = ((line > low) & (line < high)).all(axis=1).any()
        if not (near or (ending and _surrounds(line, size))):
            continue
        # Pressing what lies outside against the margin leaves the inside as it is.
        points = line.clip(low, high).round(1)
        points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
        step = np.diff(points, axis=0)
        along_margin = ((points == low.round(1)) | (points == high.round(1)))[1:-1]
        redundant = (along_margin & (step[:-1] == 0) & (step[1:] == 0)).any(axis=1)
        points = points[~np.r_[False, redundant, False]] if len(points) > 2 else points
        parts.append("M" + " ".join(f"{x:g},{y:g}" for x, y in points.tolist()) + ending)
    return "".join(parts)


def _surrounds(ring: Floats, size: Floats) -> bool:
    """Whether the page lies inland of a ring. One around the antipode turns the other way."""
    x, y = (ring - size / 2).T
    turns = np.diff(np.unwrap(np.arctan2(y, x))).sum() / (2 * np.pi)
    return bool(round(turns) == 1)
