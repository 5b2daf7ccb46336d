"""Measuring one chunk of draws, and pooling chunks without keeping their flows."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from montecarlo.replay import Outcome, Replay, meets
from montecarlo.replay.engine import total
from montecarlo.sampling import intervals
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Moments
from rmln import Case, Design, UncertaintySet
from rmln.arrays import Floats, Mask
from rmln.network.routes import incidence

RATES = ("budget", "set", "covered", "target_best", "target_worst")
#: A facility this close to its capacity, as a share, is full.
FULL = 1 - 1e-7
#: Two solves that differ by less than this share have the same answer.
_ROUNDING = 1e-10


class Experiment(NamedTuple):
    """What a worker needs besides the draws.

    ``nothing`` is the do-nothing network. ``kinds`` is commodities and modes by the case's routes.
    ``planned`` is the design's rho and ``reference`` that of the design at epsilon 1.
    """

    replay: Replay
    nothing: Replay
    mode_names: tuple[str, ...]
    kinds: sparse.csr_array
    target: float
    uncertainty: UncertaintySet
    planned: Floats | None
    reference: Floats | None

    @classmethod
    def of(
        cls, case: Case, design: Design, uncertainty: UncertaintySet, reference: Floats | None
    ) -> Experiment:
        routes = case.routes
        modes = len(case.mode_names)
        kind = case.commodity_of[routes.pair] * modes + routes.mode
        return cls(
            Replay(case, design),
            Replay(case, Design({})),
            case.mode_names,
            incidence(kind, modes * len(case.commodities)),
            case.settings.policy.co2_target,
            uncertainty,
            design.planned_rho(case),
            reference,
        )


class Detail(NamedTuple):
    """Whole draws: demand, settings, the share of each facility used, the cut and its baseline."""

    demand: Floats
    values: Floats
    use: Floats
    cut: Floats
    baseline: Floats


class Measured(NamedTuple):
    """A chunk's columns of ``samples.csv`` and against nothing, its tables' means, its detail."""

    columns: dict[str, np.ndarray]
    paired: dict[str, np.ndarray]
    means: dict[str, Moments]
    detail: Detail | None


def measure(experiment: Experiment, task: tuple[Chunk, bool]) -> Measured:
    """Replay a chunk. The task's flag asks for the detail."""
    chunk, detailed = task
    values = chunk.values()
    rho, demand = chunk.draws()
    replay = experiment.replay.at(values)
    nothing = experiment.nothing.at(values)
    outcome = replay.run(demand, flows=True)
    before = nothing.run(demand, flows=True)
    use = _use(replay, outcome)
    rho_sum = rho.sum(axis=1)
    baseline = replay.baseline(demand)
    columns = {
        "rho_sum": rho_sum,
        "carrier_cost": outcome.cost,
        "co2_reduction_best": outcome.best,
        "co2_reduction_worst": outcome.worst,
        **_traffic(replay, outcome.flow, demand.sum(axis=1), use, experiment.mode_names),
        "budget": within_budget(rho_sum, experiment.uncertainty.gamma, experiment.uncertainty.n),
        "set": experiment.uncertainty.contains(rho),
    }
    if experiment.planned is not None:
        columns["covered"] = (rho <= experiment.planned + 1e-9).all(axis=1)
    columns["target_best"] = meets(outcome.best, experiment.target)
    columns["target_worst"] = meets(outcome.worst, experiment.target)
    columns |= dict(zip(chunk.uncertain.keys if chunk.uncertain else (), values.T, strict=True))
    gain = before.cost - outcome.cost
    paired = {
        "co2_saved": saving(outcome.worst, before.worst, baseline),
        "carrier_saving": gain * (np.abs(gain) > _ROUNDING * before.cost),
        "cut": before.worst,
    }

    kinds = experiment.kinds
    tables = {
        "flow": outcome.flow,
        "use": use,
        "full": use >= FULL,
        "shift": (
            kinds[:, replay.kept] @ outcome.flow.T - kinds[:, nothing.kept] @ before.flow.T
        ).T,
        "nothing_flow": before.flow,
        "nothing_use": _use(nothing, before),
    }
    if experiment.reference is not None:
        least, most = experiment.uncertainty.band
        tables["pair"] = (rho >= least) & (rho <= np.minimum(most, experiment.reference))
    # The draws of a Sobol replicate are dependent, so together they are one observation.
    together = chunk.sobol and chunk.rows() is None
    means = {
        name: Moments.of(table.mean(axis=0, keepdims=True) if together else table)
        for name, table in tables.items()
    }
    for name, kept in (("flow", replay.kept), ("nothing_flow", nothing.kept)):
        means[name] = means[name].spread(kept, kinds.shape[1])
    detail = Detail(demand, values, use, outcome.worst, baseline)
    return Measured(columns, paired, means, detail if detailed else None)


def saving(cut: Floats, other: Floats, baseline: Floats) -> Floats:
    """The tonnes of CO2 by which one cut betters another."""
    return (cut - other) * (np.abs(cut - other) > _ROUNDING) * baseline / 1000


def _use(replay: Replay, outcome: Outcome) -> Floats:
    load = (replay.routes.facility_use @ outcome.flow.T).T
    return load / np.where(replay.limit > 0, replay.limit, np.inf)


def _traffic(
    replay: Replay, flow: Floats, tonnes: Floats, use: Floats, mode_names: tuple[str, ...]
) -> dict[str, Floats]:
    routes = replay.routes
    cost = replay.cost
    cheaper = cost < cost[..., routes.direct[routes.pair]] - routes.tie
    held_back = np.logical_or.reduceat(cheaper, routes.direct, axis=-1)
    carried = {f"share_{name}": flow @ (routes.mode == i) for i, name in enumerate(mode_names)}
    carried["spill"] = total(flow[:, routes.direct], held_back.astype(float))
    capacity = replay.limit[routes.facilities.parks]
    return {
        "tonnes": tonnes,
        **{name: part / np.where(tonnes > 0, tonnes, np.inf) for name, part in carried.items()},
        "park_use": use[:, routes.facilities.parks] @ capacity / (capacity.sum() or 1.0),
        "subsidy_paid": total(flow, replay.paid),
    }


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
    _paired: list[dict[str, np.ndarray]] = field(default_factory=list)
    _details: list[Detail] = field(default_factory=list)

    def add(self, order: Chunk, chunk: Measured) -> None:
        self._orders.append(order)
        self.count += order.size
        self.hits += int(chunk.columns["target_worst"].sum())
        for name, values in chunk.columns.items():
            self._columns.setdefault(name, []).append(values)
        self._paired.append(chunk.paired)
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

    def take_paired(self) -> dict[str, np.ndarray]:
        """Likewise, the columns that compare the design with doing nothing."""
        parts = self._paired
        self._paired = []
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def detail(self) -> Detail:
        """The first draws. Of a history it has each year once, since a repeat says nothing new."""
        detail = Detail(*map(np.concatenate, zip(*self._details, strict=True)))
        first = self.evidence.head(len(detail.cut)).distinct
        return Detail(*(part[first] for part in detail))

    def limits(self, name: str) -> Floats:
        """Three rows for a wide table's columns: means, lower limits, upper limits."""
        return self.means[name].worth(self.evidence.independent).limits

    def table(self, name: str) -> Floats:
        """The same, for what cannot be negative."""
        return np.maximum(self.limits(name), 0)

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
