"""The carrier's linear programme (19)-(28), its tie rules and its optimality conditions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from rmln.arrays import Floats, Mask
from rmln.errors import InputError, SolverError
from rmln.network.routes import DIRECT, Routes

Tie = Literal["best", "worst"]

#: Costs this close, in currency a tonne, are the same to the carrier.
TIE_TOLERANCE = 1e-6


def usable(routes: Routes, limit: Floats, cost: Floats) -> Mask:
    """The routes that are open, and that no route needing less capacity beats on cost."""
    return routes.is_open(limit) & (routes.handicap(cost) <= TIE_TOLERANCE)


class Residuals(NamedTuple):
    """How far flows and duals are from conditions (30)-(42); all are 0 at an optimum.

    ``primal`` is a share of total demand, ``dual`` of the dearest direct route, and the others
    of the cost of sending everything direct.
    """

    primal: float
    dual: float
    route_complementarity: float
    capacity_complementarity: float
    duality_gap: float


@dataclass(frozen=True, eq=False)
class Response:
    """What the carrier does with one demand.

    ``flow`` is tonnes on each route. The duals are currency a tonne: ``pair_dual`` is the cost
    of one more tonne of demand; ``park_dual`` and ``link_dual`` the saving from one more tonne
    of capacity.
    """

    flow: Floats
    cost: float
    emission: float
    co2_reduction: float
    pair_dual: Floats
    park_dual: Floats
    link_dual: Floats


class Carrier:
    """A least-cost carrier facing fixed subsidies. It keeps its LP warm between calls.

    Parameters
    ----------
    routes
        The case's routes.
    limit
        Tonnes that each park, then each rail link, can take.
    subsidy
        Each rail link's subsidy, in currency a tonne.
    """

    def __init__(self, routes: Routes, limit: Floats, subsidy: Floats) -> None:
        self.routes, self.limit, self.cost = routes, limit, routes.net_cost(subsidy)
        dearer = self.cost > routes.if_direct(self.cost) + TIE_TOLERANCE
        self._kept = np.flatnonzero((routes.mode == DIRECT) | ~dearer)
        self._matrix = sparse.vstack([routes.pair_use, routes.facility_use]).tocsc()[:, self._kept]
        self._cheapest = _programme(self._matrix, self.cost[self._kept])
        self._tie_breaks: dict[str, highspy.Highs] = {}

    def respond(self, demand: Floats, tie: Tie = "worst", limit: Floats | None = None) -> Response:
        """Route ``demand`` at least cost, with the least (best) or most (worst) CO2 among ties.

        ``limit`` replaces the capacities for this call. The answer is audited.
        """
        if tie not in ("best", "worst"):
            raise InputError(f"tie is {tie!r}. Choose 'best' or 'worst'.")
        routes, n = self.routes, len(demand)
        limit = self.limit if limit is None else limit
        unit = float(demand.mean()) or 1.0
        upper = np.concatenate([demand, limit]) / unit
        lower = np.concatenate([demand / unit, np.full(len(limit), -np.inf)])
        cheapest = _run(self._cheapest, lower, upper)
        dual = np.array(cheapest.row_dual)

        # The least-cost flows are those that fill every priced facility and use only routes of
        # no reduced cost. Ties are settled among them.
        if tie not in self._tie_breaks:
            sign = 1 if tie == "best" else -1
            self._tie_breaks[tie] = _programme(self._matrix, sign * routes.emission[self._kept])
        tie_break, columns = self._tie_breaks[tie], len(self._kept)
        most = np.where(np.array(cheapest.col_dual) > TIE_TOLERANCE, 0.0, np.inf)
        tie_break.changeColsBounds(columns, np.arange(columns), np.zeros(columns), most)
        settled = _run(tie_break, np.where(np.abs(dual) > TIE_TOLERANCE, upper, lower), upper)

        flow = np.zeros(len(routes))
        flow[self._kept] = np.maximum(settled.col_value, 0) * unit
        emission, baseline = float(routes.emission @ flow), float(routes.baseline(demand))
        price = np.maximum(-dual[n:], 0)
        response = Response(
            flow,
            float(self.cost @ flow),
            emission,
            1 - emission / baseline if baseline else 0.0,
            dual[:n],
            price[: routes.n_parks],
            price[routes.n_parks :],
        )
        residuals = self.residuals(demand, response, limit)
        if max(residuals) > 1e-7 + 3 * TIE_TOLERANCE / self._price_unit:
            raise SolverError(f"The carrier's LP failed its audit: {residuals}")
        return response

    def residuals(
        self, demand: Floats, response: Response, limit: Floats | None = None
    ) -> Residuals:
        """Measure a response's flows and duals against conditions (30)-(42), with no solver."""
        routes, flow = self.routes, response.flow
        limit = self.limit if limit is None else limit
        price = np.concatenate([response.park_dual, response.link_dual])
        spare = limit - routes.facility_use @ flow
        reduced = self.cost + price @ routes.facility_use - response.pair_dual[routes.pair]
        unserved = np.abs(routes.pair_use @ flow - demand)
        tonnes = float(demand.sum()) or 1.0
        money = float(self.cost[routes.direct] @ demand) or 1.0
        return Residuals(
            float(np.concatenate([unserved, -spare, -flow]).max()) / tonnes,
            float(np.concatenate([-reduced, -price]).max(initial=0)) / self._price_unit,
            float(np.abs(reduced * flow).sum()) / money,
            float(np.abs(price * spare).sum()) / money,
            float(abs(self.cost @ flow - response.pair_dual @ demand + price @ limit)) / money,
        )

    @property
    def _price_unit(self) -> float:
        return float(self.cost[self.routes.direct].max()) or 1.0


def _programme(matrix: sparse.csc_array, cost: Floats) -> highspy.Highs:
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
    lp.setOptionValue("dual_feasibility_tolerance", 1e-9)
    m, n = matrix.shape
    lp.addRows(m, np.zeros(m), np.zeros(m), 0, [], [], [])
    bounds = np.zeros(n), np.full(n, np.inf)
    lp.addCols(n, cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    return lp


def _run(lp: highspy.Highs, lower: Floats, upper: Floats) -> highspy.HighsSolution:
    lp.changeRowsBounds(len(lower), np.arange(len(lower)), lower, upper)
    for _attempt in range(2):
        lp.run()
        if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return lp.getSolution()
        status = lp.modelStatusToString(lp.getModelStatus())
        lp.clearSolver()  # a stale basis is the usual cause
    raise SolverError(f"HiGHS could not solve the carrier's LP: {status}.")
