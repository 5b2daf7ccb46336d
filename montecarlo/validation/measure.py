"""Replaying one chunk of draws under a design and under doing nothing, and measuring both."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from montecarlo.replay.carrier import CarrierModel, Responses, total
from montecarlo.replay.factory import carrier_for
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.intervals import Moments
from rmln import Case, Design, UncertaintySet
from rmln.arrays import Floats, Mask
from rmln.case.decisions import Decisions
from rmln.case.uncertainty import RHO_TOLERANCE
from rmln.network.levies import Levies
from rmln.network.routes import incidence, meets

RATES = ("budget", "set", "covered", "target_best", "target_worst")
#: A facility this close to its capacity, as a share, is full.
FULL = 1 - 1e-7
#: Two solves that differ by less than this share have the same answer.
_ROUNDING = 1e-10


class Experiment(NamedTuple):
    """What a worker needs besides the draws.

    ``carrier`` faces the design, and ``nothing`` the network as it stands. ``kinds`` is
    commodities and modes by the case's routes. ``payers`` is links by those routes: each link's
    share in the route's subsidy. ``planned`` is the design's rho.
    """

    carrier: CarrierModel
    nothing: CarrierModel
    mode_names: tuple[str, ...]
    kinds: sparse.csr_array
    payers: sparse.csr_array
    target: float
    uncertainty: UncertaintySet
    planned: Floats | None
    levies: Levies

    @classmethod
    def of(cls, case: Case, design: Design) -> Experiment:
        routes = case.routes
        modes = len(case.mode_names)
        kind = case.commodity_of[routes.pair] * modes + routes.mode
        decisions = design.decisions(case)
        on_route = decisions.subsidy @ routes.link_use
        payers = routes.link_use * decisions.subsidy[:, None] / np.where(on_route > 0, on_route, 1)
        return cls(
            carrier_for(case, decisions),
            carrier_for(case, Decisions.do_nothing(case)),
            case.mode_names,
            incidence(kind, modes * len(case.commodities)),
            sparse.csr_array(payers),
            case.settings.policy.co2_target,
            UncertaintySet.of(case, design.gamma, design.epsilon),
            design.planned_rho(case),
            Levies.of(case),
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
    carrier = experiment.carrier.at(values)
    nothing = experiment.nothing.at(values)
    outcome = carrier.run(demand, flows=True)
    before = nothing.run(demand, flows=True)
    use = _use(carrier, outcome)
    baseline = carrier.baseline(demand)
    settings = chunk.named(values)
    levies = experiment.levies.at(settings)
    levied = levies.totals(carrier.routes, outcome.flow, carrier.emission)
    columns = {
        "rho_sum": rho.sum(axis=1),
        "carrier_cost": outcome.cost,
        "co2_reduction_best": outcome.best,
        "co2_reduction_worst": outcome.cut,
        **_traffic(carrier, outcome.flow, demand.sum(axis=1), use, experiment.mode_names),
        **_events(experiment, rho, outcome),
        **levied,
        **settings,
    }
    paired = against(outcome, before, baseline)
    for name, without in levies.totals(nothing.routes, before.flow, nothing.emission).items():
        change = levied[name] - without
        paired[name] = change * (np.abs(change) > _ROUNDING * without)

    kinds = experiment.kinds
    shift = kinds[:, carrier.kept] @ outcome.flow.T - kinds[:, nothing.kept] @ before.flow.T
    tables = {
        "flow": outcome.flow,
        "use": use,
        "full": use >= FULL,
        "shift": shift.T,
        "payment": (experiment.payers[:, carrier.kept] @ (outcome.flow * carrier.paid).T).T,
        "nothing_flow": before.flow,
        "nothing_use": _use(nothing, before),
    }
    means = {name: moments_of(table, chunk) for name, table in tables.items()}
    for name, kept in (("flow", carrier.kept), ("nothing_flow", nothing.kept)):
        means[name] = means[name].spread(kept, kinds.shape[1])
    detail = Detail(demand, values, use, outcome.cut, baseline)
    return Measured(columns, paired, means, detail if detailed else None)


def against(found: Responses, before: Responses, baseline: Floats) -> dict[str, np.ndarray]:
    """What a plan saves in each draw over doing nothing, and the cut of doing nothing."""
    gain = before.expected_cost - found.expected_cost
    return {
        "co2_saved": saving(found.cut, before.cut, baseline),
        "carrier_saving": gain * (np.abs(gain) > _ROUNDING * before.cost),
        "cut": before.cut,
    }


def moments_of(table: np.ndarray, chunk: Chunk) -> Moments:
    """The moments of a table with a row for each of the chunk's draws."""
    # The draws of a Sobol replicate are dependent, so together they are one observation.
    together = chunk.sobol and chunk.rows() is None
    return Moments.of(table.mean(axis=0, keepdims=True) if together else table)


def saving(cut: Floats, other: Floats, baseline: Floats) -> Floats:
    """The tonnes of CO2 by which one cut betters another."""
    return (cut - other) * (np.abs(cut - other) > _ROUNDING) * baseline / 1000


def within_gamma(rho_sum: Floats, gamma: float, n: int) -> Mask:
    """The test of ``UncertaintySet.contains`` on the sum, with the same allowance for rounding."""
    return rho_sum <= gamma + RHO_TOLERANCE * n


def _events(experiment: Experiment, rho: Floats, outcome: Responses) -> dict[str, Mask]:
    """Whether the event behind each of ``RATES`` happened in each draw."""
    uncertainty = experiment.uncertainty
    events = {
        "budget": within_gamma(rho.sum(axis=1), uncertainty.gamma, uncertainty.n),
        "set": uncertainty.contains(rho),
    }
    if experiment.planned is not None:
        events["covered"] = np.all(rho <= experiment.planned + RHO_TOLERANCE, axis=1)
    events["target_best"] = meets(outcome.best, experiment.target)
    events["target_worst"] = meets(outcome.cut, experiment.target)
    return events


def _use(carrier: CarrierModel, outcome: Responses) -> Floats:
    load = (carrier.routes.facility_use @ outcome.flow.T).T
    return load / np.where(carrier.limit > 0, carrier.limit, np.inf)


def _traffic(
    carrier: CarrierModel, flow: Floats, tonnes: Floats, use: Floats, mode_names: tuple[str, ...]
) -> dict[str, Floats]:
    routes = carrier.routes
    carried = {f"share_{name}": flow @ (routes.mode == i) for i, name in enumerate(mode_names)}
    carried["spill"] = carrier.spill(flow)
    capacity = carrier.limit[routes.facilities.parks]
    return {
        "tonnes": tonnes,
        **{name: part / np.where(tonnes > 0, tonnes, np.inf) for name, part in carried.items()},
        "park_use": use[:, routes.facilities.parks] @ capacity / (capacity.sum() or 1.0),
        "subsidy_paid": total(flow, carrier.paid),
    }
