"""The running accounts of a simulated year, and their summing up."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from montecarlo.simulation.year import Delivery, Year
from rmln import Carrier, SolverError
from rmln.arrays import Floats
from rmln.case.simulation_settings import DAYS
from rmln.network.routes import DIRECT, HGV, RAIL


@dataclass
class Ledger:
    """What the processes write down. ``edges`` are the days that part the periods."""

    edges: Floats
    emission: float = 0.0
    waited: float = 0.0
    diverted: float = 0.0
    queue: list[float] = field(default_factory=list)
    used: list[list[float]] = field(default_factory=list)
    deliveries: list[Delivery] = field(default_factory=list)

    def close(self, carrier: Carrier, demand: Floats, annual_cut: float, log: bool) -> Year:
        """Check that every pair's tonnes were delivered, and sum the year up."""
        routes, limit, parks = carrier.routes, carrier.limit, carrier.routes.n_parks
        index, tonnes, arrived, left, delivered = np.array(self.deliveries).reshape(-1, 5).T
        route, lead, days = index.astype(np.intp), delivered - arrived, np.diff(self.edges)
        flow = np.bincount(route, tonnes, len(routes))
        if not np.allclose(routes.pair_use @ flow, demand, rtol=1e-9, atol=0):
            raise SolverError("The simulated year failed its audit: tonnes were not conserved.")
        period = np.searchsorted(self.edges[1:-1], left, side="right")

        def by_period(top: Floats, bottom: Floats) -> Floats:
            above, below = (np.bincount(period, x, len(days)) for x in (top, bottom))
            return above / np.where(below > 0, below, np.nan)

        baseline, used = float(routes.baseline(demand)), np.array(self.used)
        cut = 1 - self.emission / baseline if baseline else 0.0
        direct_emission = routes.emission[routes.direct][routes.pair[route]]
        p95 = np.quantile(lead, 0.95, weights=tonnes, method="inverted_cdf") if flow.any() else 0
        return Year(
            co2_reduction=cut,
            co2_reduction_lp=annual_cut,
            co2_reduction_lost=annual_cut - cut,
            emission=self.emission,
            carrier_cost=float(carrier.cost @ flow),
            subsidy_paid=float((routes.cost - carrier.cost) @ flow),
            tonnes_arrived=float(demand.sum()),
            tonnes_delivered=float(flow.sum()),
            tonnes_direct=float(flow[routes.mode == DIRECT].sum()),
            tonnes_hgv=float(flow[routes.mode == HGV].sum()),
            tonnes_rail=float(flow[routes.mode == RAIL].sum()),
            tonnes_waited=self.waited,
            tonnes_diverted=self.diverted,
            lead_days_mean=float(lead @ tonnes / (tonnes.sum() or 1)),
            lead_days_p95=float(p95),
            lead_days_max=float(lead.max(initial=0)),
            queue_mean=float(np.average(self.queue, weights=days)),
            queue_peak=max(self.queue),
            park_use=float(used[:, :parks].sum() / (limit[:parks].sum() or 1)),
            rail_use=float(used[:, parks:].sum() / (limit[parks:].sum() or 1)),
            period_start=self.edges[:-1],
            period_queue=np.array(self.queue, dtype=float),
            period_lead_days=by_period(lead * tonnes, tonnes),
            period_co2_reduction=1
            - by_period(routes.emission[route] * tonnes, direct_emission * tonnes),
            period_use=used / np.outer(days / DAYS, np.where(limit > 0, limit, 1)),
            deliveries=tuple(self.deliveries) if log else (),
        )
