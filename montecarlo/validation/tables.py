"""Turning a tally into the rates and tables of a ``Validation``."""

from __future__ import annotations

import numpy as np
import pandas as pd

from montecarlo import bounds
from montecarlo.sampling.intervals import Estimate
from montecarlo.validation.result import Distribution
from montecarlo.validation.tally import RATES, Experiment, Tally, within_budget
from rmln import Case
from rmln.arrays import Floats


def rates(
    experiment: Experiment, tally: Tally, samples: pd.DataFrame, exact_applies: bool
) -> dict[str, Estimate | None]:
    exact: dict[str, float] = {}
    if exact_applies:
        exact["budget"] = bounds.irwin_hall(experiment.uncertainty.n, experiment.uncertainty.gamma)
        exact["set"] = bounds.set_probability(experiment.uncertainty)
        if experiment.planned is not None:
            exact["covered"] = float(experiment.planned.clip(0, 1).prod())
    return {
        name: tally.evidence.rate(samples[name].to_numpy())._replace(exact=exact.get(name))
        if name in samples
        else None
        for name in RATES
    }


def distributions(tally: Tally, samples: pd.DataFrame) -> dict[str, Distribution]:
    summaries = {}
    for name in samples.columns.drop(["sample", *RATES], errors="ignore"):
        values = samples[name].to_numpy()
        spread = np.quantile(values, [0, 0.05, 0.5, 0.95, 1]).tolist()
        summaries[name] = Distribution(*tally.evidence.mean(values)[:3], *spread)
    return summaries


def budget_curve(experiment: Experiment, tally: Tally, rho_sum: Floats) -> pd.DataFrame:
    """Coarse over [0, n], and fine where the draws' sums lie."""
    n = experiment.uncertainty.n
    fine = np.linspace(rho_sum.min(), rho_sum.max(), 25).clip(0, n)
    grid = np.unique(
        np.r_[np.linspace(0, n, 15).round(3), fine.round(3), experiment.uncertainty.gamma]
    )
    rows = [(gamma, *tally.evidence.rate(within_budget(rho_sum, gamma, n))[:3]) for gamma in grid]
    return pd.DataFrame(rows, columns=["gamma", "estimate", "low", "high"])


def flows(tally: Tally) -> pd.DataFrame:
    return pd.DataFrame(tally.table("flow").T, columns=["tonnes", "low", "high"])


def facilities(
    case: Case, experiment: Experiment, tally: Tally, use: Floats, saved: Floats | None
) -> pd.DataFrame:
    parks = len(case.parks)
    links = len(case.links)
    spread = np.quantile(use, [0.05, 0.5, 0.95], axis=0)
    table = pd.DataFrame(
        {
            "kind": ["park"] * parks + [link.mode for link in case.links],
            "name": [park.id for park in case.parks] + [f"{a.start}-{a.end}" for a in case.links],
            "index": [*range(parks), *range(links)],
            "capacity": experiment.replay.limit,
            **_with_limits("use", tally.table("use").clip(0, 1)),
            **_with_limits("full", tally.rate_table("full")),
            **_with_limits("co2_saved", saved),
            **dict(zip(("use_p05", "use_median", "use_p95"), spread, strict=True)),
        }
    )
    shown = (table["capacity"] > 0) & ((table["kind"] == "park") | (table["use"] > 1e-12))
    return table[shown].sort_values(["co2_saved", "full"], ascending=False, ignore_index=True)


def pairs(case: Case, experiment: Experiment, tally: Tally, effects: Floats | None) -> pd.DataFrame:
    rho = experiment.reference
    table = pd.DataFrame(
        {
            "origin": [pair.origin for pair in case.pairs],
            "destination": [pair.destination for pair in case.pairs],
            **({"commodity": [p.commodity for p in case.pairs]} if any(case.commodities) else {}),
            **_with_limits("effect", effects),
            "planned_rho": np.nan if rho is None else rho,
            "probability": (
                np.nan if rho is None else bounds.pair_probabilities(rho, experiment.uncertainty)
            ),
            **_with_limits("sampled", None if rho is None else tally.rate_table("pair")),
        }
    )
    return table.sort_values("effect", key=abs, ascending=False, kind="stable", ignore_index=True)


def _with_limits(name: str, rows: Floats | None) -> dict[str, Floats | float]:
    names = name, f"{name}_low", f"{name}_high"
    return {key: np.nan if rows is None else rows[i] for i, key in enumerate(names)}
