"""What a case holds, and the most that any design could achieve in it."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from rmln.display import html_table
from rmln.errors import SolverError
from rmln.network import carrier
from rmln.network.routes import MODE_NAMES
from rmln.problems import some

if TYPE_CHECKING:
    from rmln.arrays import Mask
    from rmln.case import Case


@dataclass(frozen=True, repr=False)
class CaseSummary:
    """Sizes and limits of a case.

    Attributes
    ----------
    nodes, routes
        Counts by kind and by mode.
    demand_low, demand_high
        Totals, in t/year.
    unusable_parks
        Why each park that can carry no freight cannot.
    co2_ceiling
        No design cuts more, at any demand from low to high. The budget is left out of this
        figure, so a target below it may still be out of reach.
    """

    name: str
    nodes: dict[str, int]
    cities: int
    road_links: int
    rail_links: int
    pairs: int
    demand_low: float
    demand_high: float
    routes: dict[str, int]
    unusable_parks: dict[str, str]
    co2_target: float
    co2_ceiling: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _lines(self) -> dict[str, str]:
        def counts(table: dict[str, int]) -> str:
            parts = ", ".join(f"{count:,} {name}" for name, count in table.items())
            return f"{sum(table.values()):,} ({parts})"

        reach = ", which no design can reach" if self.co2_target > self.co2_ceiling + 1e-9 else ""
        unusable = some((f"{park} ({why})" for park, why in self.unusable_parks.items()), 50)
        return {
            "Case": self.name,
            "Nodes": counts(self.nodes),
            "Cities": f"{self.cities:,}",
            "Links": f"{self.road_links:,} road, {self.rail_links:,} rail",
            "Pairs": f"{self.pairs:,}",
            "Demand": f"{self.demand_low:,.0f} to {self.demand_high:,.0f} t/year",
            "Routes": counts(self.routes),
            "Unusable parks": unusable or "none",
            "Ceiling on the CO2 cut": f"{self.co2_ceiling:.2%}, whatever the budget",
            "CO2 target": f"{self.co2_target:.2%}{reach}",
        }

    def __repr__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self._lines().items())

    def _repr_html_(self) -> str:
        return html_table(self._lines().items())


def summarise(case: Case) -> CaseSummary:
    routes, top_subsidy = case.routes, case.settings.policy.max_subsidy_rate * case.rail_cost
    usable = carrier.usable(routes, case.limit(case.park_terms.most), routes.net_cost(top_subsidy))
    passing, in_use = routes.park_use.sum(axis=1), routes.park_use @ usable.astype(float)
    unusable = {}
    for park, most, total, used in zip(
        case.parks, case.park_terms.most, passing, in_use, strict=True
    ):
        if park.must_open is False:
            unusable[park.id] = "it must not open"
        elif most == 0:
            unusable[park.id] = "its maximum size is below the minimum"
        elif not total:
            unusable[park.id] = "no route passes it"
        elif not used:
            unusable[park.id] = "its routes are closed, or dearer than going direct"
    return CaseSummary(
        name=case.settings.name,
        nodes={k: sum(n.kind == k for n in case.nodes) for k in ("hub", "park", "demand")},
        cities=len({node.city for node in case.nodes if node.kind != "hub"}),
        road_links=len(case.road),
        rail_links=len(case.rail),
        pairs=len(case.pairs),
        demand_low=float(case.low.sum()),
        demand_high=float(case.high.sum()),
        routes={name: int((routes.mode == code).sum()) for code, name in enumerate(MODE_NAMES)},
        unusable_parks=unusable,
        co2_target=case.settings.policy.co2_target,
        co2_ceiling=_ceiling(case, usable),
    )


def _ceiling(case: Case, usable: Mask) -> float:
    """The highest cut over all flows on usable routes and all demands in range.

    The cut is a ratio, so flows are scaled by a variable that holds its denominator at one.
    """
    from scipy.optimize import linprog

    routes, tonnes = case.routes.select(usable), case.high.mean()
    direct = routes.if_direct(routes.emission)
    limit = case.limit(case.park_terms.most)
    limited = np.flatnonzero(limit < case.high.sum())
    use = sparse.vstack([routes.pair_use, -routes.pair_use, routes.facility_use[limited]])
    sides = np.concatenate([case.high, -case.low, limit[limited]]) / tonnes
    result = linprog(
        np.append(routes.emission / direct.mean(), 0),
        A_ub=sparse.hstack([use, -sides[:, None]]),
        b_ub=np.zeros(len(sides)),
        A_eq=[np.append(direct / direct.mean(), 0)],
        b_eq=[len(case.pairs)],
    )
    if not result.success:
        raise SolverError(f"The ceiling on the cut could not be computed: {result.message}")
    return max(0.0, 1 - float(result.fun) / len(case.pairs))
