"""The part of the carrier's optimality that is cheap to keep, which gives a tight bound."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from rmln.design.authority import Authority
from rmln.design.problem import NOISE
from rmln.network.routes import RAIL


def add_thresholds(authority: Authority) -> None:
    """A rail route carries flow only if its link's subsidy makes up its handicap.

    Each link gets a staircase of binaries, one for each handicap among its routes.
    """
    problem, milp, routes = authority.problem, authority.milp, authority.problem.routes
    needy = np.flatnonzero((routes.mode == RAIL) & (problem.handicap > NOISE))
    if not len(needy):
        return
    keys = np.column_stack([routes.link[needy], problem.handicap[needy].round(10)])
    steps, step_of = np.unique(keys, axis=0, return_inverse=True)
    link, height, n = steps[:, 0].astype(int), steps[:, 1], len(steps)
    follows = np.flatnonzero(link[1:] == link[:-1]) + 1
    rise = height.copy()
    rise[follows] -= height[follows - 1]

    climbed = milp.variables("threshold", n, binary=True)
    milp.add("threshold_order", climbed[follows] <= climbed[follows - 1])
    stairs = sparse.csr_array((rise, (link, np.arange(n))), shape=(routes.n_links, n))
    milp.add("threshold_paid", authority.subsidies.views[-1] >= stairs @ climbed)

    # All the flow that needs a step, or a higher one, shares the link's capacity.
    on_step = sparse.csr_array(
        (np.ones(len(needy)), (step_of.ravel(), needy)), shape=(n, len(routes))
    )
    needing = sparse.csr_array(np.triu(link[:, None] == link)) @ on_step
    most = np.minimum(needing @ problem.most_flow, problem.rail_capacity[link])
    milp.add("threshold_link", needing @ authority.flow <= most * climbed)
    milp.add("threshold_step", on_step @ authority.flow <= (on_step @ problem.most_flow) * climbed)
