"""A design: what to build and subsidise, and what its maker expected of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from rmln.arrays import Floats
from rmln.display import Summarised, html_table
from rmln.network.carrier import Carrier
from rmln.solvers.clock import Stopped

if TYPE_CHECKING:
    from rmln.case import Case


class Flow(NamedTuple):
    """Planned tonnes a year on one route. ``mode`` is direct, hgv or rail; ``via`` its parks."""

    origin: str
    destination: str
    mode: str
    via: tuple[str, ...]
    tonnes: float


@dataclass(frozen=True, repr=False)
class Design(Summarised):
    """Park capacities and subsidy rates. All else is None in a plan made elsewhere.

    Attributes
    ----------
    parks
        Total capacity of each open park, existing capacity included, in t/year.
    subsidies
        Subsidy rate of each subsidised rail link, keyed by its two ends.
    status
        ``optimal`` if ``gap`` is proven to be within the tolerance asked for, else ``feasible``.
    objective, bound, gap
        The authority's objective (10), a proven limit on it, and their relative difference.
    stopped
        Why the search ended early, if it did. Such a run may not repeat exactly.
    co2_reduction, rho, flows
        The plan: the cut, and the demand and flows (on the best tie) at which it is reached.
    spend
        The left side of the budget constraint, in currency a year.
    model, gamma, epsilon, method, solver, solve_seconds
        How the design was made.
    audit
        The carrier's duals and the residuals of its optimality conditions at the plan.
    provenance
        The case's name, hash and settings, the seed and package versions.
    """

    parks: Mapping[str, float]
    subsidies: Mapping[tuple[str, str], float] = field(default_factory=dict)
    status: Literal["optimal", "feasible"] | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    stopped: Stopped = None
    co2_reduction: float | None = None
    spend: float | None = None
    rho: Mapping[tuple[str, str], float] | None = None
    flows: tuple[Flow, ...] | None = None
    model: str | None = None
    gamma: float | None = None
    epsilon: float | None = None
    method: str | None = None
    solver: str | None = None
    solve_seconds: float | None = field(default=None, compare=False)
    audit: Mapping[str, Any] | None = None
    provenance: Mapping[str, Any] | None = None

    @classmethod
    def from_arrays(cls, case: Case, capacity: Floats, subsidy: Floats, **facts: Any) -> Design:
        """Name each park's capacity (t/year) and each link's subsidy (currency a tonne)."""
        parks = {p.id: float(x) for p, x in zip(case.parks, capacity, strict=True) if x > 0}
        subsidies = {
            (link.start, link.end): float(paid / cost)
            for link, paid, cost in zip(case.rail, subsidy, case.rail_cost, strict=True)
            if paid > 0 and cost > 0
        }
        return cls(parks, subsidies, spend=case.spend(capacity, subsidy), **facts)

    def capacity(self, case: Case) -> Floats:
        """t/year at each of the case's parks. One that stands already keeps what it has."""
        planned = np.array([self.parks.get(park.id, 0.0) for park in case.parks], dtype=float)
        return np.maximum(planned, case.park_terms.existing)

    def subsidy(self, case: Case) -> Floats:
        """Currency a tonne on each of the case's rail links."""
        rates = {frozenset(ends): rate for ends, rate in self.subsidies.items()}
        return np.array([rates.get(frozenset(a[:2]), 0.0) for a in case.rail]) * case.rail_cost

    def spend_in(self, case: Case) -> float:
        """What the design costs at this case's prices, in currency a year."""
        return case.spend(self.capacity(case), self.subsidy(case))

    def planned_rho(self, case: Case) -> Floats | None:
        """The planned rho in the order of the case's pairs, if the plan covers them all."""
        if self.rho is None or any(pair[:2] not in self.rho for pair in case.pairs):
            return None
        return np.array([self.rho[pair[:2]] for pair in case.pairs])

    def carrier(self, case: Case) -> Carrier:
        """The carrier that faces this design."""
        return Carrier(case.routes, case.limit(self.capacity(case)), self.subsidy(case))

    def check(self, case: Case) -> None:
        """Raise ``InputError`` if the design is for another network; warn if it breaks policy."""
        from rmln.design.storage import check_fit

        check_fit(self, case)

    def to_dict(self) -> dict[str, Any]:
        """The content of ``design.json``."""
        from rmln.design.storage import to_document

        return to_document(self)

    def save(self, path: str | Path) -> None:
        """Write ``design.json`` atomically."""
        from rmln.io.files import to_json, write_text

        write_text(path, to_json(self.to_dict()))

    def summary(self) -> str:
        """A few lines for the terminal."""
        lines = []
        if self.objective is not None:
            proof = "no bound" if self.gap is None else f"gap {self.gap:.4%}"
            early = f", stopped early: {self.stopped}" if self.stopped else ""
            lines.append(f"Design: {self.status}, objective {self.objective:,.0f} ({proof}{early})")
        if self.co2_reduction is not None:
            lines.append(f"Planned CO2 cut: {self.co2_reduction:.2%}")
        if self.spend is not None:
            lines.append(f"Spending: {self.spend:,.0f} a year")
        lines.append(
            f"Open parks: {len(self.parks)}, with {sum(self.parks.values()):,.0f} t/year; "
            f"subsidised rail links: {len(self.subsidies)}"
        )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parks = ((park, f"{size:,.0f}") for park, size in self.parks.items())
        links = ((f"{a} – {b}", f"{rate:.2%}") for (a, b), rate in self.subsidies.items())
        return (
            super()._repr_html_()
            + html_table(parks, ("Park", "Capacity, t/year"))
            + html_table(links, ("Rail link", "Subsidy rate"))
        )
