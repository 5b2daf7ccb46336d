"""What the logit's shippers face, and what they do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmln.arrays import Floats


class Choice(NamedTuple):
    """What decides the shares, prices apart. Each has a row a draw, or one row for all.

    ``cost`` is currency a tonne on each route, net of subsidy, and ``constant`` is each nest's a.
    """

    cost: Floats
    constant: Floats
    spread: Floats
    route_spread: Floats

    def rows(self, chosen: slice) -> Choice:
        return Choice._make(rows_of(table, chosen) for table in self)

    def mean(self) -> Choice:
        return Choice._make(table.mean(axis=0, keepdims=True) for table in self)


class Equilibrium(NamedTuple):
    """A row a draw: tonnes on each route, and the rest in currency a tonne.

    ``price`` is each facility's, ``mode_cost`` each nest's I, and ``logsum`` each pair's.
    """

    flow: Floats
    price: Floats
    mode_cost: Floats
    logsum: Floats

    def expected_cost(self, demand: Floats, limit: Floats) -> Floats:
        """Currency a year. A price only rations room, so the carrier does not pay it."""
        rent = self.price * np.where(self.price > 0, limit, 0)
        return np.einsum("ij,ij->i", demand, self.logsum) - rent.sum(axis=1)


class LogitResiduals(NamedTuple):
    """How far an answer is from the logit's equilibrium; all are 0 there.

    Attributes
    ----------
    shares
        The largest error in a route's share of its pair, or in the sum of such shares.
    capacity
        The largest share by which a facility is overfull.
    complementarity
        The largest share of its capacity that a facility with a price leaves unused. It is
        infinite if a price is negative.
    """

    shares: float
    capacity: float
    complementarity: float


def rows_of(table: Floats, chosen: slice) -> Floats:
    """Some draws of a table that has a row for each, or one row for all."""
    return table[chosen] if len(table) > 1 else table
