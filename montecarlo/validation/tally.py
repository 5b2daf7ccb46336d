"""Measuring one chunk of draws, and pooling chunks without keeping their flows."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from montecarlo.replay import Replay, meets
from montecarlo.sampling import intervals
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Moments
from rmln import UncertaintySet
from rmln.arrays import Floats, Mask
from rmln.network.routes import DIRECT

RATES = ("budget", "set", "covered", "target_best", "target_worst")
#: A facility this close to its capacity, as a share, is full.
FULL = 1 - 1e-7


class Experiment(NamedTuple):
    """What a worker needs besides the draws.

    ``planned`` is the design's rho and ``reference`` that of the design at epsilon 1.
    """

    replay: Replay
    mode_names: tuple[str, ...]
    target: float
    uncertainty: UncertaintySet
    planned: Floats | None
    reference: Floats | None


class Detail(NamedTuple):
    """Whole draws: demand by pair, the share of each facility used, and the worst-tie cut."""

    demand: Floats
    use: Floats
    cut: Floats


class Measured(NamedTuple):
    """One chunk's ``samples.csv`` columns, means of its wide tables, and perhaps its detail."""

    columns: dict[str, np.ndarray]
    means: dict[str, Moments]
    detail: Detail | None


def measure(experiment: Experiment, task: tuple[Chunk, bool]) -> Measured:
    """Replay a chunk. The task's flag asks for the detail."""
    (chunk, detailed), replay, routes = task, experiment.replay, experiment.replay.routes
    rho, demand = chunk.draws()
    outcome = replay.run(demand, flows=True)
    flow, tonnes, parks = outcome.flow, demand.sum(axis=1), routes.facilities.parks
    load = (routes.facility_use @ flow.T).T
    use = load / np.where(replay.limit > 0, replay.limit, np.inf)

    cheaper = replay.cost < routes.if_direct(replay.cost) - routes.tie
    kinds = {
        f"share_{name}": routes.mode == code for code, name in enumerate(experiment.mode_names)
    }
    kinds["spill"] = (routes.mode == DIRECT) & np.isin(routes.pair, routes.pair[cheaper])
    shares = np.array(list(kinds.values()), float) @ flow.T / np.where(tonnes > 0, tonnes, np.inf)
    rho_sum = rho.sum(axis=1)
    columns = {
        "rho_sum": rho_sum,
        "carrier_cost": outcome.cost,
        "co2_reduction_best": outcome.best,
        "co2_reduction_worst": outcome.worst,
        "tonnes": tonnes,
        **dict(zip(kinds, shares, strict=True)),
        "park_use": load[:, parks].sum(axis=1) / (replay.limit[parks].sum() or 1.0),
        "subsidy_paid": load[:, routes.facilities.links] @ replay.subsidy,
        "budget": within_budget(rho_sum, experiment.uncertainty.gamma, experiment.uncertainty.n),
        "set": experiment.uncertainty.contains(rho),
    }
    if experiment.planned is not None:
        columns["covered"] = (rho <= experiment.planned + 1e-9).all(axis=1)
    columns["target_best"] = meets(outcome.best, experiment.target)
    columns["target_worst"] = meets(outcome.worst, experiment.target)

    tables = {"flow": flow, "use": use, "full": use >= FULL}
    if experiment.reference is not None:
        least, most = experiment.uncertainty.band
        tables["pair"] = (rho >= least) & (rho <= np.minimum(most, experiment.reference))
    # The draws of a Sobol replicate are dependent, so together they are one observation.
    together = chunk.sobol and chunk.rows() is None
    means = {
        name: Moments.of(table.mean(axis=0, keepdims=True) if together else table)
        for name, table in tables.items()
    }
    return Measured(columns, means, Detail(demand, use, outcome.worst) if detailed else None)


def within_budget(rho_sum: Floats, gamma: float, n: int) -> Mask:
    """The budget test of ``UncertaintySet.contains``, with the same allowance for rounding."""
    return rho_sum <= gamma + 1e-9 * n


@dataclass
class Tally:
    """The chunks so far. ``sequential`` says that the results may decide when sampling stops."""

    sequential: bool = False
    count: int = 0
    hits: int = 0
    means: dict[str, Moments] = field(default_factory=dict)
    _orders: list[Chunk] = field(default_factory=list)
    _columns: dict[str, list[np.ndarray]] = field(default_factory=dict)
    _details: list[Detail] = field(default_factory=list)

    def add(self, order: Chunk, chunk: Measured) -> None:
        self._orders.append(order)
        self.count += order.size
        self.hits += int(chunk.columns["target_worst"].sum())
        for name, values in chunk.columns.items():
            self._columns.setdefault(name, []).append(values)
        for name, moments in chunk.means.items():
            self.means[name] = self.means[name] + moments if name in self.means else moments
        if chunk.detail is not None:
            self._details.append(chunk.detail)

    @property
    def width(self) -> float:
        """The width that the stopping rule watches: the verdict's, were all draws independent."""
        rate = intervals.confidence_sequence(self.hits, self.count)
        return rate.high - rate.low

    @cached_property
    def evidence(self) -> Evidence:
        """To be asked for once all chunks are in."""
        return Evidence.of(self._orders, self.sequential)

    def take_columns(self) -> dict[str, np.ndarray]:
        """Hand over the whole columns, freeing the pieces one column at a time."""
        return {name: np.concatenate(self._columns.pop(name)) for name in list(self._columns)}

    def detail(self) -> Detail:
        return Detail(*map(np.concatenate, zip(*self._details, strict=True)))

    def table(self, name: str) -> Floats:
        """Three rows for a wide table's columns: means, lower limits, upper limits."""
        return np.maximum(self.means[name].worth(self.evidence.independent).limits, 0)

    def rate_table(self, name: str) -> Floats:
        """The same, for a table of events."""
        rates, place = np.unique(self.means[name].mean.round(12), return_inverse=True)
        counted = (
            np.array([self.evidence.share(rate)[:3] for rate in rates]).reshape(-1, 3).T[:, place]
        )
        if not self.evidence.replicate:
            return counted
        # A rare event may miss every replicate, so take the wider limit on each side.
        _, low, high = self.table(name).clip(0, 1)
        return np.array([counted[0], np.minimum(low, counted[1]), np.maximum(high, counted[2])])
