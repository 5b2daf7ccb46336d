"""The part of the carrier's optimality that is cheap to keep, which gives a tight bound."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from rmln.design.authority import Authority
from rmln.design.problem import NOISE
from rmln.network.routes import incidence


def add_thresholds(authority: Authority) -> None:
    """A route on links carries flow only if their subsidies make up its handicap.

    Each path gets a staircase of binaries, one for each handicap among its routes.
    """
    problem = authority.problem
    milp = authority.milp
    routes = authority.problem.routes
    needy = np.flatnonzero((routes.path >= 0) & (problem.handicap > NOISE))
    if not len(needy):
        return
    keys = np.column_stack([routes.path[needy], problem.handicap[needy].round(10)])
    steps, step_of = np.unique(keys, axis=0, return_inverse=True)
    path = steps[:, 0].astype(int)
    height = steps[:, 1]
    n = len(steps)
    follows = np.flatnonzero(path[1:] == path[:-1]) + 1
    rise = height.copy()
    rise[follows] -= height[follows - 1]

    climbed = milp.variables("threshold", n, binary=True)
    milp.add("threshold_order", climbed[follows] <= climbed[follows - 1])
    stairs = incidence(path, len(routes.paths))
    paid = routes.path_links @ authority.subsidies.views[-1]
    milp.add("threshold_paid", paid >= stairs @ (rise * climbed))

    # All the flow that needs a step, or a higher one, shares the path's capacity.
    on_step = sparse.csr_array(
        (np.ones(len(needy)), (step_of.ravel(), needy)), shape=(n, len(routes))
    )
    needing = sparse.triu(stairs.T @ stairs, format="csr") @ on_step
    most = np.minimum(needing @ problem.most_flow, problem.path_capacity[path])
    milp.add("threshold_link", needing @ authority.flow <= most * climbed)
    milp.add("threshold_step", on_step @ authority.flow <= (on_step @ problem.most_flow) * climbed)
