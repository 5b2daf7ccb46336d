"""A dual simplex that solves one LP for many right-hand sides at once.

Only the right-hand side differs between draws, so one basis is dual feasible for all of them.
Each round, the draws that share a basis and a leaving row share one pivot. A basis is kept as
rank-one updates of the root's inverse. The objective is lexicographic: cost, then a tie-break.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmln.arrays import Floats, Ints, Mask
from rmln.network.carrier import TIE_TOLERANCE

_MAX_PIVOTS = 120
_PIVOT_TOLERANCE = 1e-7
#: As shares of the largest tie-break coefficient: the noise that prevents cycling, and the
#: size below which a reduced tie-break cost is taken for that noise.
_NOISE, _NEGLIGIBLE = 1e-9, 3e-8


class Root(NamedTuple):
    """A dual feasible basis, the transpose of its inverse, and its duals for both objectives."""

    basis: Ints
    inverse_t: Floats
    duals: Floats


class Solution(NamedTuple):
    """A row a draw. ``tied`` marks where another least-cost ``x`` may differ in the tie-break."""

    x: Floats
    certified: Mask
    tied: Mask


class _Walk(NamedTuple):
    """Where each draw ended: its basic values, and an index into the distinct bases."""

    x: Floats
    end: Ints
    bases: Ints
    duals: Floats


class Simplex:
    """Minimise ``cost @ x``, then ``tie_break @ x``, subject to ``matrix @ x = b``, ``x >= 0``.

    The last columns of ``matrix`` are an identity. Its first ``n_pairs`` rows are the demands;
    each column has a 1 in at most one of them.
    """

    def __init__(
        self, matrix: sparse.csr_array, n_pairs: int, cost: Floats, tie_break: Floats, b: Floats
    ) -> None:
        self.matrix, self.n_pairs, self.cost = matrix, n_pairs, cost
        m, n = matrix.shape
        noise = _NOISE * np.random.default_rng(0).random(n) * (np.arange(n) < n - m)
        self.second = tie_break / (np.abs(tie_break).max() or 1.0) + noise

        # Each column's rows, padded with zero weights, for gathering entries of A' y.
        self._columns = columns = sparse.csr_array(matrix.T)
        counts = np.diff(columns.indptr)
        slots = np.arange(counts.max())[:, None]
        self._weights = (slots < counts).astype(float)
        self._rows = columns.indices[columns.indptr[:-1] + np.minimum(slots, counts - 1)]

        # With no capacities, each pair takes its best route: a dual feasible start.
        basis = np.arange(n - m, n)
        for row in range(n_pairs):
            options = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
            options = options[cost[options] <= cost[options].min() + TIE_TOLERANCE]
            basis[row] = options[self.second[options].argmin()]
        self.root = self._advance(self._root(basis), b)

    def solve(self, b: Floats) -> Solution:
        """Solve for each row of ``b``. An ``x`` that is not ``certified`` must not be used."""
        root = self._advance(self.root, b.mean(axis=0)) if len(b) >= 64 else self.root
        step = max(2**16 // b.shape[1], 1)
        parts = [b[start : start + step] for start in range(0, len(b), step)]
        solved = [self._certify(self._walk(root, part), part) for part in parts]
        return Solution(*map(np.concatenate, zip(*solved, strict=True)))

    def _root(self, basis: Ints) -> Root:
        inverse_t = np.linalg.inv(self._columns[basis].toarray())
        return Root(basis, inverse_t, np.array([self.cost, self.second])[:, basis] @ inverse_t.T)

    def _advance(self, root: Root, b: Floats) -> Root:
        """The optimal basis for one right-hand side."""
        for _leg in range(2 + len(b) // 10):
            basis = self._walk(root, b[None]).bases[0]
            if np.array_equal(basis, root.basis):
                break
            root = self._root(basis)
        return root

    def _walk(self, root: Root, b: Floats) -> _Walk:
        size, m = b.shape
        x, draws = b @ root.inverse_t, np.arange(size)
        floor = -1e-11 * b[:, : self.n_pairs].sum(axis=1)
        group, basis, duals = np.zeros(size, np.intp), root.basis[None], root.duals[:, None]
        stuck = np.zeros(1, bool)
        # A group's inverse is the root's minus the sum of u v' over its line of ancestors.
        us: list[Floats] = []
        vs: list[Floats] = []
        line = np.zeros((0, 1), np.intp)
        last_x, end, bases, last_duals, ended = np.empty_like(x), group.copy(), [], [], 0

        for pivots in range(_MAX_PIVOTS + 1):
            leaving = x.argmin(axis=1)
            value = x[np.arange(len(x)), leaving]
            done = (value >= floor[draws]) | stuck[group] | (pivots == _MAX_PIVOTS)
            if done.any():
                final, which = np.unique(group[done], return_inverse=True)
                last_x[draws[done]], end[draws[done]] = x[done], ended + which
                bases.append(basis[final])
                last_duals.append(duals[:, final])
                ended += len(final)
                if done.all():
                    break
                x, draws, group, leaving, value = (
                    a[~done] for a in (x, draws, group, leaving, value)
                )

            keys, group = np.unique(group * m + leaving, return_inverse=True)
            parent, row = np.divmod(keys, m)
            each = np.arange(len(keys))
            basis, duals, line = basis[parent], duals[:, parent], line[:, parent]

            v = root.inverse_t.T[row]
            for u_k, v_k, ancestor in zip(us, vs, line, strict=True):
                _subtract(v, u_k[ancestor, row], v_k, ancestor)
            entering, steps, stuck = self._ratio_test(v, duals)
            rows, weights = self._rows[:, entering], self._weights[:, entering]
            u = np.einsum("sg,sgm->gm", weights, root.inverse_t[rows])
            for u_k, v_k, ancestor in zip(us, vs, line, strict=True):
                _subtract(u, (v_k[ancestor, rows] * weights).sum(axis=0), u_k, ancestor)
            pivot = np.where(stuck, np.inf, u[each, row])
            u[each, row] -= 1
            u /= pivot[:, None]

            x -= u[group] * value[:, None]
            duals += steps[:, :, None] * v
            basis[each, row] = np.where(stuck, basis[each, row], entering)
            us.append(u)
            vs.append(v)
            line = np.vstack([line, each])
        return _Walk(last_x, end, np.concatenate(bases), np.concatenate(last_duals, axis=1))

    def _ratio_test(self, v: Floats, duals: Floats) -> tuple[Ints, Floats, Mask]:
        """For each row ``v`` of an inverse: the entering column, both dual steps, and if none."""
        size, m = v.shape
        at = np.flatnonzero(np.abs(v) > 1e-11)
        starts = np.searchsorted(at, np.arange(size + 1) * m)
        tableau = sparse.csr_array((v.ravel()[at], at % m, starts), shape=v.shape) @ self.matrix
        at = np.flatnonzero(tableau.data < -_PIVOT_TOLERANCE)
        group = np.repeat(np.arange(size), np.diff(tableau.indptr))[at]
        column, slope = tableau.indices[at], -tableau.data[at]

        first = self._reduced(self.cost, duals[0], group, column)
        tied = first - _least(first / slope, group, size)[group] * slope <= TIE_TOLERANCE
        group, column, slope, first = group[tied], column[tied], slope[tied], first[tied]
        ratio = self._reduced(self.second, duals[1], group, column) / slope
        best = np.flatnonzero(ratio == _least(ratio, group, size)[group])

        choice = np.full(size, -1)
        np.maximum.at(choice, group[best], best)
        found = choice >= 0
        entering, steps = np.zeros(size, np.intp), np.zeros((2, size))
        entering[found] = column[choice[found]]
        steps[:, found] = -np.array([first / slope, ratio])[:, choice[found]]
        return entering, steps, ~found

    def _reduced(self, cost: Floats, duals: Floats, group: Ints, column: Ints) -> Floats:
        reduced, flat, offset = cost[column], duals.ravel(), group * duals.shape[1]
        for rows, weights in zip(self._rows, self._weights, strict=True):
            reduced -= flat[offset + rows[column]] * weights[column]
        return reduced

    def _certify(self, walk: _Walk, b: Floats) -> Solution:
        """Check feasibility, dual feasibility and complementarity against the LP's own data."""
        x = np.zeros((len(b), len(self.cost)))
        np.put_along_axis(x, walk.bases[walk.end], np.maximum(walk.x, 0), axis=1)
        slack = 1e-9 * b[:, : self.n_pairs].sum(axis=1, keepdims=True) + 1e-12 * b
        feasible = (np.abs((self.matrix @ x.T).T - b) <= slack).all(axis=1)

        first = self.cost[:, None] - self._columns @ walk.duals[0].T
        second = self.second[:, None] - self._columns @ walk.duals[1].T
        second *= first <= TIE_TOLERANCE
        basic = walk.bases.T, np.arange(len(walk.bases))
        optimal = (
            (first.min(axis=0) >= -TIE_TOLERANCE)
            & (second.min(axis=0) >= -_NEGLIGIBLE)
            & (first[basic].max(axis=0) <= TIE_TOLERANCE)
            & (second[basic].max(axis=0) <= _NEGLIGIBLE)
        )
        tied = second.max(axis=0) > _NEGLIGIBLE
        return Solution(x, feasible & optimal[walk.end], tied[walk.end])


def _subtract(target: Floats, factor: Floats, source: Floats, index: Ints) -> None:
    """``target -= factor * source[index]`` row by row. Most factors are zero."""
    if len(at := np.flatnonzero(factor)):
        target[at] -= factor[at, None] * source[index[at]]


def _least(values: Floats, group: Ints, size: int) -> Floats:
    least = np.full(size, np.inf)
    np.minimum.at(least, group, values)
    return least
