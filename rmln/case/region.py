"""A case: a region's network, its demand and the settings."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from rmln.case.settings import Settings
from rmln.problems import Problems

if TYPE_CHECKING:
    from pandas import DataFrame

    from rmln.arrays import Floats
    from rmln.network.routes import Routes
    from rmln.network.summary import CaseSummary


class Node(NamedTuple):
    """A place. The last four fields concern parks; capacities are totals, in t/year."""

    id: str
    kind: Literal["hub", "park", "demand"]
    city: str = ""
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    existing_capacity: float = 0.0
    max_capacity: float | None = None
    unit_cost: float | None = None
    must_open: bool | None = None  # True: must open; False: must not; None: the model chooses


class Link(NamedTuple):
    """A two-way link. Only rail has a capacity, in t/year."""

    start: str
    end: str
    km: float
    capacity: float | None = None


class Pair(NamedTuple):
    """An origin-destination pair and the range of its demand, in t/year."""

    origin: str
    destination: str
    low: float
    high: float

    @property
    def label(self) -> str:
        return f"{self.origin}->{self.destination}"


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked, immutable case. Arrays follow the order of ``parks``, ``rail`` and ``pairs``."""

    settings: Settings
    nodes: tuple[Node, ...]
    road: tuple[Link, ...]
    rail: tuple[Link, ...]
    pairs: tuple[Pair, ...]

    @classmethod
    def from_frames(
        cls,
        settings: Settings | Mapping[str, Any],
        *,
        nodes: DataFrame,
        demand: DataFrame,
        road: DataFrame | None = None,
        rail: DataFrame | None = None,
    ) -> Case:
        """Build and check a case from DataFrames laid out like the files.

        ``settings`` is nested like ``case.toml``. A distance matrix has ids as index and columns.
        """
        from rmln.io.load import case_from_frames

        frames = {"nodes": nodes, "road": road, "rail": rail, "demand": demand}
        return case_from_frames(settings, frames)

    def with_settings(self, overrides: Mapping[str, Any]) -> Case:
        """A checked copy with settings changed, as in ``{"policy.co2_target": 0.65}``.

        Text is read as the setting's type, so ``"0.65"`` does as well.
        """
        from rmln.case.checks import check_settings_fit
        from rmln.case.configure import make_settings

        settings = make_settings(self.settings.model_dump(), overrides, "settings")
        case, problems = replace(self, settings=settings), Problems()
        for table in ("distances", "files"):
            if getattr(settings, table) != getattr(self.settings, table):
                problems.add(
                    f"settings, {table}",
                    "these act while the tables are read. Change them when loading the case.",
                )
        check_settings_fit(case, "settings", problems)
        problems.finish()
        return case

    def to_frames(self) -> dict[str, DataFrame]:
        """The four tables, as ``from_frames`` takes them."""
        from pandas import DataFrame

        from rmln.io.save import table_rows

        tables = table_rows(self).items()
        return {
            name: DataFrame(list(map(list, rows[1:])), columns=rows[0]) for name, rows in tables
        }

    def summary(self) -> CaseSummary:
        """Sizes, routes, unusable parks and a ceiling on the cut."""
        from rmln.network.summary import summarise

        return summarise(self)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        return (
            f"<Case {self.settings.name!r}: {len(self.nodes)} nodes, {len(self.parks)} parks, "
            f"{len(self.rail)} rail links, {len(self.pairs)} pairs>"
        )

    @cached_property
    def parks(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.kind == "park")

    @cached_property
    def routes(self) -> Routes:
        from rmln.network.routes import enumerate_routes

        return enumerate_routes(self)

    @cached_property
    def low(self) -> Floats:
        return np.array([pair.low for pair in self.pairs], dtype=float)

    @cached_property
    def high(self) -> Floats:
        return np.array([pair.high for pair in self.pairs], dtype=float)

    def demand(self, rho: Floats | float) -> Floats:
        """Tonnes a year for each pair; ``rho`` may hold a row a draw."""
        return self.low + rho * (self.high - self.low)

    @cached_property
    def rail_capacity(self) -> Floats:
        """Each rail link's own capacity, or else the setting's."""
        default = self.settings.modes.rail.capacity if self.settings.modes.rail else None
        return np.array([default if a.capacity is None else a.capacity for a in self.rail], float)

    @cached_property
    def rail_cost(self) -> Floats:
        """The haulage cost a tonne of each rail link, to which subsidy rates apply."""
        mode = self.settings.modes.rail
        return np.array([link.km for link in self.rail], float) * (mode.cost if mode else 0.0)

    @cached_property
    def park_terms(self) -> ParkTerms:
        shared = self.settings.parks
        rows = []
        for park in self.parks:
            existing = park.existing_capacity
            most = np.inf if park.max_capacity is None else park.max_capacity
            # A park that stands already may grow by any amount, whatever the minimum size.
            least = existing or shared.min_capacity
            if park.must_open is False or most < least:
                least = most = existing
            cost = shared.unit_cost if park.unit_cost is None else park.unit_cost
            rows.append((existing, least, most, cost, bool(existing or park.must_open)))
        columns = np.array(rows, dtype=float).reshape(-1, 5).T
        return ParkTerms(columns[0], columns[1], columns[2], columns[3], columns[4] > 0)

    def limit(self, capacity: Floats) -> Floats:
        """Tonnes a year that each park, then each rail link, can take."""
        return np.concatenate([capacity, self.rail_capacity])

    def spend(self, capacity: Floats, subsidy: Floats) -> float:
        """The left side of the budget: new capacity, and subsidies on every link's capacity.

        ``capacity`` is each park's total in t/year, ``subsidy`` each link's in currency a tonne.
        """
        terms = self.park_terms
        built = np.maximum(capacity - terms.existing, 0)
        return float(terms.unit_cost @ built + subsidy @ self.rail_capacity)

    @cached_property
    def gamma(self) -> float:
        """The setting, or else the 95% quantile of the Irwin-Hall distribution."""
        if self.settings.uncertainty.gamma is not None:
            return self.settings.uncertainty.gamma
        from scipy.optimize import brentq
        from scipy.stats import irwinhall

        n = len(self.pairs)
        return float(brentq(lambda g: irwinhall.cdf(g, n) - 0.95, n / 2, n / 2 + n**0.5 / 2))

    @property
    def epsilon(self) -> float:
        return self.settings.uncertainty.epsilon

    @property
    def subsidy_penalty(self) -> float:
        """Varpi: the setting, or else 0.0005 times the median rail capacity."""
        if self.settings.objective.subsidy_penalty is not None:
            return self.settings.objective.subsidy_penalty
        return 0.0005 * float(np.median(self.rail_capacity)) if self.rail else 0.0

    @property
    def content(self) -> tuple[Any, ...]:
        """The tables as understood, however the files were saved."""
        road = sorted((sorted(link[:2]), link.km) for link in self.road)
        return self.nodes, road, self.rail, self.pairs

    @cached_property
    def content_hash(self) -> str:
        """SHA-256 of the settings and of ``content``."""
        settings = self.settings.model_dump_json(exclude={"files"})
        return hashlib.sha256(repr((settings, *self.content)).encode()).hexdigest()


class ParkTerms(NamedTuple):
    """For each park: it is closed, unless ``forced``, or its capacity lies in [least, most]."""

    existing: Floats
    least: Floats
    most: Floats
    unit_cost: Floats
    forced: np.ndarray
