"""What a case holds, and the most that any design could achieve in it."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import sparse

from rmln.arrays import Mask
from rmln.case import Case
from rmln.case.records import TableRead
from rmln.display import html_table, money
from rmln.errors import SolverError
from rmln.network import carrier
from rmln.network.baseline import Baseline
from rmln.network.build import today
from rmln.network.routes import meets
from rmln.problems import some


@dataclass(frozen=True, repr=False)
class CaseSummary:
    """Sizes and limits of a case.

    Attributes
    ----------
    nodes, routes, links, commodities
        Counts: by kind, by mode, by mode, and of each commodity's pairs.
    today_co2, today_cost
        kg CO2 and the carrier's cost in a year of middling demand, with no plan or carbon price.
    baseline, today_cut
        What the cut is measured against, in words; and today's cut against that.
    tables
        What was read, and what was left out.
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
    links: dict[str, int]
    upgrades: int
    commodities: dict[str, int]
    today_co2: float
    today_cost: float
    baseline: str
    today_cut: float
    tables: tuple[TableRead, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"tables": [table._asdict() for table in self.tables]}

    def _lines(self) -> dict[str, str]:
        def counts(table: dict[str, int]) -> str:
            parts = ", ".join(f"{count:,} {name}" for name, count in table.items())
            return f"{sum(table.values()):,} ({parts})"

        reach = "" if meets(self.co2_ceiling, self.co2_target) else ", which no design can reach"
        links = ", ".join(f"{n:,} {mode}" for mode, n in self.links.items())
        kinds = some((f"{name} ({n:,} pairs)" for name, n in self.commodities.items()), 20)
        unusable = some((f"{park} ({why})" for park, why in self.unusable_parks.items()), 50)
        return {
            "Case": self.name,
            **{f"Read {table.table}": table.sentence() for table in self.tables},
            "Nodes": counts(self.nodes),
            "Cities": f"{self.cities:,}",
            "Links": f"{self.road_links:,} road, {links or 'no others'}"
            + f"; {self.upgrades:,} can be upgraded" * bool(self.upgrades),
            **({"Commodities": kinds} if kinds else {}),
            "Pairs": f"{self.pairs:,}",
            "Demand": f"{self.demand_low:,.0f} to {self.demand_high:,.0f} t/year",
            "Routes": counts(self.routes),
            "Unusable parks": unusable or "none",
            "Today": f"{self.today_co2 / 1000:,.0f} t CO2 a year, "
            f"at a cost to the carrier of {money(self.today_cost)}",
            "Baseline": f"{self.baseline}, against which today's cut is {self.today_cut:z.2%}",
            "Ceiling on the CO2 cut": f"{self.co2_ceiling:.2%}, whatever the budget",
            "CO2 target": f"{self.co2_target:.2%}{reach}",
        }

    def __repr__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self._lines().items())

    def _repr_html_(self) -> str:
        return html_table(self._lines().items())


def summarise(case: Case) -> CaseSummary:
    routes = case.routes
    kinds = Counter(node.kind for node in case.nodes)
    usable = carrier.usable(routes, case.top_limit, routes.net_cost(case.top_subsidy))
    now = today(case, routes)
    passing = routes.park_use.sum(axis=1)
    in_use = routes.park_use @ usable.astype(float)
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
        nodes=dict.fromkeys(("hub", "park", "demand"), 0) | {str(k): n for k, n in kinds.items()},
        cities=len({node.city for node in case.nodes if node.kind in ("park", "demand")}),
        road_links=len(case.road),
        rail_links=len(case.rail),
        pairs=len(case.pairs),
        demand_low=float(case.low.sum()),
        demand_high=float(case.high.sum()),
        routes={
            name: int((routes.mode == code).sum()) for code, name in enumerate(case.mode_names)
        },
        unusable_parks=unusable,
        co2_target=case.settings.policy.co2_target,
        co2_ceiling=_ceiling(case, usable),
        links=dict(Counter(link.mode for link in case.links)),
        upgrades=int(case.link_terms.upgradable.sum()),
        commodities=dict(sorted(Counter(p.commodity for p in case.pairs if p.commodity).items())),
        today_co2=now.emission,
        today_cost=now.cost,
        baseline=Baseline.of(case).words,
        today_cut=now.co2_reduction,
        tables=case.reading.tables,
    )


def _ceiling(case: Case, usable: Mask) -> float:
    """The highest cut over all flows on usable routes and all demands in range.

    The cut is a ratio, so flows are scaled by a variable that holds its denominator at one.
    """
    from scipy.optimize import linprog

    routes = case.routes.select(usable)
    tonnes = case.high.mean()
    carbon = float(routes.baseline(case.high)) / case.high.sum()
    limit = case.top_limit
    fixed = routes.fixed_baseline or 0.0
    limited = np.flatnonzero(limit < case.high.sum())
    use = sparse.vstack([routes.pair_use, -routes.pair_use, routes.facility_use[limited]])
    sides = np.concatenate([case.high, -case.low, limit[limited]]) / tonnes
    result = linprog(
        np.append(routes.emission / carbon, 0),
        A_ub=sparse.hstack([use, -sides[:, None]]),
        b_ub=np.zeros(len(sides)),
        A_eq=[np.append(routes.baseline_per_tonne[routes.pair], fixed / tonnes) / carbon],
        b_eq=[len(case.pairs)],
    )
    if not result.success:
        raise SolverError(f"The ceiling on the cut could not be computed: {result.message}")
    ceiling = 1 - float(result.fun) / len(case.pairs)
    return ceiling if fixed else max(0.0, ceiling)
