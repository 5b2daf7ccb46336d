"""Why a design fails: the pairs that drive the cut, the limits that bind, and correlation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from montecarlo.execution.parallel import Executor, in_order
from montecarlo.replay import Replay, meets
from montecarlo.sampling.draws import Chunk, DemandModel, chunks
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import CONFIDENCE, Moments, clopper_pearson
from montecarlo.sensitivity import rules
from montecarlo.sensitivity.indices import variance_study
from montecarlo.validation.tally import FULL, Detail, Experiment
from rmln import Case
from rmln.arrays import Floats

CORRELATIONS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
CURVE_COLUMNS = ["correlation", "estimate", "low", "high", "samples"]


def pair_effects(case: Case, detail: Detail) -> Floats | None:
    """The change in the cut as each pair goes from low to high demand, with the others held.

    The rows are estimates and both limits, from least squares with HC3 errors, which allow for
    the cut not being linear. None if the draws cannot tell the pairs apart.
    """
    varies = np.ptp(detail.demand, axis=0) > 0
    demand = detail.demand[:, varies]
    size, n = detail.demand.shape
    if size < 2 * varies.sum() + 10:
        return None
    spread = demand.std(axis=0)
    x = np.column_stack([(demand - demand.mean(axis=0)) / spread, np.ones(size)])
    gram = x.T @ x
    if np.linalg.cond(gram) > 1e10:
        return None
    weights = x @ np.linalg.inv(gram)
    slope = detail.cut @ weights
    leverage = np.einsum("ij,ij->i", weights, x)
    if leverage.max() > 1 - 1e-9:
        return None
    error = np.sqrt(((detail.cut - x @ slope) / (1 - leverage)) ** 2 @ weights**2)
    margin = special.stdtrit(size - len(gram), (1 + CONFIDENCE) / 2) * error
    span = case.high - case.low
    effects = np.full((3, n), np.where(span > 0, np.nan, 0.0))
    effects[:, varies] = (slope + np.outer([0, -1, 1], margin))[:, :-1] * span[varies] / spread
    return effects


def capacity_values(replay: Replay, detail: Detail) -> Floats:
    """Mean kg CO2 saved by one more tonne of capacity at each facility, with both limits.

    Draws are replayed with a little more room wherever they fill it. Duals would not do: they
    are not unique where a park is exactly as large as the links that feed it.
    """
    full = detail.use >= FULL
    solves = min(4000, 2**22 // len(replay.routes))
    size = max(int(np.searchsorted(full.sum(axis=1).cumsum(), solves)), 30)
    saved = np.zeros_like(detail.use[:size])
    draw, facility = np.nonzero(full[:size])
    step = 1e-4 * float(detail.demand.mean())
    block = min(1024, replay.rows_at_once, max(2**21 // detail.demand.shape[1], 1))
    for start in range(0, len(draw), block):
        i = draw[start : start + block]
        f = facility[start : start + block]
        extra = np.zeros((len(i), len(replay.limit)))
        extra[np.arange(len(i)), f] = step
        gain = replay.at(detail.values[i]).run(detail.demand[i], extra=extra).worst - detail.cut[i]
        saved[i, f] = gain * detail.baseline[i] / step
    # Rounding leaves a trace where there is no effect.
    saved[np.abs(saved) < 1e-7 * replay.routes.emission.mean()] = 0
    return Moments.of(saved).limits


def correlation_curve(
    experiment: Experiment, model: DemandModel, samples: int, seed: int, executor: Executor | None
) -> pd.DataFrame:
    """The worst-tie rate as overall correlation rises, with all other demand settings kept."""
    settings = model.settings
    samples = min(samples, 2000, 2**19 // len(model.low))
    room = max(1 - settings.origin_correlation - settings.city_correlation, 0)
    levels = sorted({round(min(c, room), 12) for c in (*CORRELATIONS, settings.correlation)})
    models = [
        replace(model, settings=settings.model_copy(update={"correlation": c})) for c in levels
    ]
    tasks = [list(chunks(variant, samples, seed)) for variant in models]
    counts = in_order(partial(_hits, experiment), tasks, executor)
    rows = [
        (level, *clopper_pearson(hits, samples)[:3], samples)
        for level, hits in zip(levels, counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)


def _hits(experiment: Experiment, orders: list[Chunk]) -> int:
    return int(meets(experiment.replay.sample(orders).worst, experiment.target).sum())


def failures(
    experiment: Experiment,
    model: DemandModel,
    samples: pd.DataFrame,
    evidence: Evidence,
    seed: int,
    executor: Executor | None,
) -> tuple[pd.DataFrame, tuple[rules.Rule, ...]]:
    """Sobol indices on draws of their own, and rules found there and measured on ``samples``."""
    assert model.uncertain is not None
    study = variance_study(experiment.replay, model, len(samples), seed, executor)
    inputs = pd.DataFrame(study.inputs, columns=[*model.uncertain.keys, rules.TONNES])
    if model.history is not None:  # the same years would find a rule on demand, and test it
        del inputs[rules.TONNES]
    boxes = list(rules.discover(inputs, ~meets(study.cut, experiment.target)))
    return study.indices, rules.measured(
        boxes, samples, ~samples["target_worst"].to_numpy(), evidence
    )
