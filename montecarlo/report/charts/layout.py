"""Where to draw each node: by its coordinates, or else by its distances to the others."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from rmln import Case
from rmln.arrays import Floats


def has_coordinates(case: Case) -> bool:
    """Whether every node has a latitude and a longitude."""
    return all(node.lat is not None and node.lon is not None for node in case.nodes)


def positions(case: Case) -> Floats:
    """A row of (x, y) a node, in arbitrary units that are equal on both axes."""
    if has_coordinates(case):
        return _project(case)
    distance = _distances(case)
    inside = [i for i, node in enumerate(case.nodes) if node.kind != "hub"]
    # Hubs far outside would shrink the region to a dot, so they are drawn nearer than they are.
    span = distance[np.ix_(inside, inside)].max() or 1.0
    beyond = np.maximum(distance / span, 1)
    distance = np.minimum(distance / span, beyond**0.3)
    return _embed(distance / (distance.max() or 1.0))


def _project(case: Case) -> Floats:
    lon, lat = np.array([(node.lon, node.lat) for node in case.nodes], dtype=float).T
    east = (lon - lon[0] + 180) % 360 - 180  # a region may straddle the date line
    return np.column_stack([east * np.cos(np.radians(lat.mean())), lat])


def _distances(case: Case) -> Floats:
    """Shortest km between all nodes. Unconnected ones count as far apart."""
    index = {node.id: i for i, node in enumerate(case.nodes)}
    km = np.full((len(index), len(index)), np.inf)
    for link in (*case.links, *case.road):
        km[index[link.start], index[link.end]] = link.km
    km = shortest_path(csgraph_from_dense(km, null_value=np.inf), directed=False)
    longest = km[np.isfinite(km)].max() or 1.0
    return np.where(np.isfinite(km), km / longest, 1.0)


def _embed(distance: Floats) -> Floats:
    """Stress majorisation on compressed distances, so that close nodes stay legible."""
    n = len(distance)
    wanted = np.maximum(distance**0.45, 0.6 / np.sqrt(n + 20))
    np.fill_diagonal(wanted, 0)
    centring = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    # Nodes at one place start apart; nothing else would tell them which way to move.
    turn = np.arange(n) * 2.4
    points += 0.01 * np.column_stack([np.cos(turn), np.sin(turn)])

    weight = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, hermitian=True)
    for _ in range(150):
        apart = np.hypot(*(points[:, None] - points).T)
        push = weight * wanted / np.maximum(apart, 1e-9)
        points = inverse @ (push.sum(axis=1)[:, None] * points - push @ points)

    # The long axis lies across the page, with the first node to the upper left.
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    points *= np.where(points[0] * (-1, 1) < 0, -1, 1)
    return points.round(4)
