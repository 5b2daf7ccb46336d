"""Measuring one chunk of draws, and pooling chunks without keeping their flows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from montecarlo.replay import Replay, meets
from montecarlo.sampling import intervals
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.intervals import Estimate, Moments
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
    means = {
        name: Moments.of(table.mean(axis=0, keepdims=True) if chunk.sobol else table)
        for name, table in tables.items()
    }
    return Measured(columns, means, Detail(demand, use, outcome.worst) if detailed else None)


def within_budget(rho_sum: Floats, gamma: float, n: int) -> Mask:
    """The budget test of ``UncertaintySet.contains``, with the same allowance for rounding."""
    return rho_sum <= gamma + 1e-9 * n


@dataclass
class Tally:
    """The chunks so far, and the intervals that suit the way they were drawn.

    ``replicate`` is the size of a Sobol replicate, or 0 for independent draws. ``sequential``
    says that the results may decide when sampling stops.
    """

    replicate: int = 0
    sequential: bool = False
    count: int = 0
    hits: int = 0
    means: dict[str, Moments] = field(default_factory=dict)
    _columns: dict[str, list[np.ndarray]] = field(default_factory=dict)
    _details: list[Detail] = field(default_factory=list)

    def add(self, chunk: Measured) -> None:
        self.count += len(chunk.columns["rho_sum"])
        self.hits += int(chunk.columns["target_worst"].sum())
        for name, values in chunk.columns.items():
            self._columns.setdefault(name, []).append(values)
        for name, moments in chunk.means.items():
            self.means[name] = self.means[name] + moments if name in self.means else moments
        if chunk.detail is not None:
            self._details.append(chunk.detail)

    @property
    def width(self) -> float:
        """The width of the verdict's interval, which the stopping rule watches."""
        rate = self._counted(self.hits)
        return rate.high - rate.low

    def take_columns(self) -> dict[str, np.ndarray]:
        """Hand over the whole columns, freeing the pieces one column at a time."""
        return {name: np.concatenate(self._columns.pop(name)) for name in list(self._columns)}

    def detail(self) -> Detail:
        return Detail(*map(np.concatenate, zip(*self._details, strict=True)))

    @property
    def method(self) -> str:
        if self.replicate:
            return f"Student's t on {self.count // self.replicate} scrambled Sobol replicates"
        return "Beta-mixture confidence sequence" if self.sequential else "Clopper-Pearson"

    def rate(self, events: Mask) -> Estimate:
        if self.replicate:
            return intervals.replicated_rate(events, self.replicate)
        return self._counted(int(events.sum()))

    def mean(self, values: Floats) -> Estimate:
        return intervals.mean(values.reshape(-1, self.replicate or 1).mean(axis=1))

    def table(self, name: str) -> Floats:
        """Three rows for a wide table's columns: means, lower limits, upper limits."""
        moments = self.means[name]
        return np.maximum(moments.limits, 0)

    def rate_table(self, name: str) -> Floats:
        """The same, for a table of events."""
        hits = np.rint(self.means[name].mean * self.count).astype(int).tolist()
        counted = np.array([self._counted(k)[:3] for k in hits]).reshape(-1, 3).T
        if not self.replicate:
            return counted
        # A rare event may miss every replicate, so take the wider limit on each side.
        _, low, high = self.table(name).clip(0, 1)
        return np.array([counted[0], np.minimum(low, counted[1]), np.maximum(high, counted[2])])

    def _counted(self, hits: int) -> Estimate:
        interval = intervals.confidence_sequence if self.sequential else intervals.clopper_pearson
        return interval(hits, self.count)
