"""Shrinking the carrier's LP for one design: fewer routes, fewer pairs, independent blocks."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rmln.arrays import Floats, Ints
from rmln.network.routes import DIRECT, Routes


@dataclass(frozen=True, eq=False)
class Block:
    """Pairs and facilities that share no route with the rest.

    Pairs whose routes save the same through the same facilities are merged into one row, and
    share its flows in proportion to their demand.

    Attributes
    ----------
    members
        Merged pairs by the case's pairs.
    facilities
        The parks and links behind the rows that follow the merged pairs.
    matrix, cost, emission
        The LP, with costs and emissions measured from the direct route's. Its last columns are
        an identity: the direct routes, then spare capacity.
    routes, column, row
        The routes in this block, with the column and the row that stand for each.
    """

    members: sparse.csr_array
    facilities: Ints
    matrix: sparse.csr_array
    cost: Floats
    emission: Floats
    routes: Ints
    column: Ints
    row: Ints

    def right_side(self, demand: Floats, limit: Floats) -> Floats:
        """A row a draw; ``limit`` has one too."""
        return np.hstack([(self.members @ demand.T).T, limit[:, self.facilities]])


def split(routes: Routes, cost: Floats) -> list[Block]:
    """The blocks of the LP. A pair with only its direct route is in none."""
    own = routes.direct[routes.pair]
    cost, emission = cost - cost[own], routes.emission - routes.emission[own]
    alike = _alike(routes, cost, emission)
    if not alike:
        return []
    use = routes.facility_use.tocsc()
    touched = np.array([use[:, table[0]].sum(axis=1) > 0 for table in alike])
    graph = sparse.csr_array(touched, dtype=float)
    count, label = connected_components(graph @ graph.T, directed=False)

    blocks = []
    for block in range(count):
        tables = [table for table, at in zip(alike, label, strict=True) if at == block]
        facilities = np.flatnonzero(touched[label == block].any(axis=0))
        leaders = np.concatenate([table[0, 1:] for table in tables])
        widths = [table.shape[1] - 1 for table in tables]
        pair_rows = _ones(np.repeat(np.arange(len(tables)), widths), np.arange(len(leaders)))
        m = len(tables) + len(facilities)
        body = sparse.vstack([pair_rows, use[:, leaders][facilities]])
        starts = np.cumsum([0, *widths])
        columns = [
            np.tile(np.r_[len(leaders) + k, starts[k] : starts[k + 1]], len(table))
            for k, table in enumerate(tables)
        ]
        served = np.concatenate([table.ravel() for table in tables])
        row = np.repeat(np.arange(len(tables)), [table.size for table in tables])
        direct = routes.mode[served] == DIRECT
        blocks.append(
            Block(
                _ones(row[direct], routes.pair[served[direct]], len(routes.direct)),
                facilities,
                sparse.hstack([body, sparse.eye_array(m)], format="csr"),
                np.r_[cost[leaders], np.zeros(m)],
                np.r_[emission[leaders], np.zeros(m)],
                served,
                np.concatenate(columns),
                row,
            )
        )
    return blocks


def _alike(routes: Routes, cost: Floats, emission: Floats) -> list[Ints]:
    """Tables of routes: a row for each pair of a kind, matched by column, the direct one first."""
    traits = np.column_stack(
        [np.sort(routes.parks)[:, ::-1], routes.link, cost.round(9), emission.round(9)]
    ).tolist()
    kinds = defaultdict(list)
    for start, stop in zip(routes.direct, [*routes.direct[1:], len(routes)], strict=True):
        if stop - start > 1:
            order = sorted(range(start, stop), key=traits.__getitem__)
            kinds[tuple(tuple(traits[r]) for r in order)].append(order)
    return [np.array(table) for table in kinds.values()]


def _ones(rows: Ints, columns: Ints, width: int | None = None) -> sparse.csr_array:
    shape = rows.max() + 1, width or len(columns)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
