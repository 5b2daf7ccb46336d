"""A linear programme that HiGHS keeps warm while its bounds and costs change."""

from __future__ import annotations

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from rmln.arrays import Floats

_PRIMAL = 4  # HiGHS's code for that simplex


class Optimum(NamedTuple):
    """The variables, their reduced costs, and the rows' duals."""

    x: Floats
    reduced_cost: Floats
    dual: Floats


class WarmLP:
    """Minimise ``cost @ x``, with bounds on ``x`` (at first, x >= 0) and on ``matrix @ x``."""

    def __init__(self, matrix: sparse.csc_array, cost: Floats, tolerance: float = 1e-9) -> None:
        self._lp = lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("primal_feasibility_tolerance", tolerance)
        lp.setOptionValue("dual_feasibility_tolerance", tolerance)
        #: Whether the last solve that failed proved that there is no solution.
        self.infeasible = self._warm = False
        m, n = matrix.shape
        self._rows = np.arange(m, dtype=np.int32)
        self._columns = np.arange(n, dtype=np.int32)
        lp.addRows(m, np.zeros(m), np.zeros(m), 0, [], [], [])
        bounds = np.zeros(n), np.full(n, np.inf)
        lp.addCols(n, cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def set_cost(self, cost: Floats) -> None:
        self._lp.changeColsCost(len(cost), self._columns, cost)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self._lp.changeColsBounds(len(lower), self._columns, lower, upper)

    def solve(self, lower: Floats, upper: Floats) -> Optimum | None:
        """Solve with these bounds on the rows. None if HiGHS finds no optimum."""
        lp = self._lp
        warm = self._warm
        self._warm = True
        lp.changeRowsBounds(len(lower), self._rows, lower, upper)
        for _attempt in range(2):
            lp.run()
            if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = lp.getSolution()
                return Optimum(*map(np.array, (found.col_value, found.col_dual, found.row_dual)))
            self.infeasible = lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible
            if self.infeasible and not warm:
                break
            lp.clearSolver()  # a stale basis is the usual cause
        return None

    def solve_for(self, cost: Floats) -> Floats | None:
        """The variables under another objective, by primal steps from the last solution."""
        self.set_cost(cost)
        self._lp.setOptionValue("simplex_strategy", _PRIMAL)
        self._lp.run()
        optimal = self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._lp.getSolution().col_value) if optimal else None


def unit_near(value: float, size: float) -> float:
    """The power of two that brings ``value`` nearest to ``size``. Dividing by it rounds nothing."""
    return float(2.0 ** np.round(np.log2(value / size))) if value > 0 else 1.0
