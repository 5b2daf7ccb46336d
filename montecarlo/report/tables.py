"""The report's tables: rows of a validation, named and ordered for a reader."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from montecarlo.replay import meets
from montecarlo.sampling.intervals import Estimate, mean

if TYPE_CHECKING:
    from montecarlo.validation.result import Validation
    from rmln import Case, Design


def place_names(case: Case) -> dict[str, str]:
    """What to call each node: its name, or else its id."""
    return {node.id: node.name or node.id for node in case.nodes}


def facilities(validation: Validation) -> pd.DataFrame:
    """``validation.facilities`` with a ``label`` for each park and rail link."""
    case, table = validation.case, validation.facilities
    names = place_names(case)
    labels = {
        "park": [names[park.id] for park in case.parks],
        "rail": [f"{names[link.start]} – {names[link.end]}" for link in case.rail],
    }
    keys = zip(table["kind"], table["index"], strict=True)
    return table.assign(label=[labels[kind][index] for kind, index in keys])


def pairs(validation: Validation) -> pd.DataFrame:
    """``validation.pairs`` with the names of each pair's ``start`` and ``end``."""
    names, table = place_names(validation.case), validation.pairs
    return table.assign(start=table["origin"].map(names), end=table["destination"].map(names))


def operations(validation: Validation) -> dict[str, Estimate]:
    """The simulated years' mean times, tonnes and uses, with limits cut to what is possible."""
    means = {}
    for name in validation.years.filter(regex="^(lead|queue|tonnes)_|_use$"):
        most = 1 if name.endswith("_use") else np.inf
        means[name] = Estimate(*np.clip(mean(validation.years[name])[:3], 0, most))
    return means


def years_tipped(validation: Validation) -> int:
    """How many simulated years miss the target although their draw, routed at once, meets it."""
    years, target = validation.years, validation.target
    if years.empty:
        return 0
    at_once, operated = years["co2_reduction_lp"], years["co2_reduction"]
    return int((meets(at_once, target) & ~meets(operated, target)).sum())


def subsidies(case: Case, design: Design) -> list[dict[str, Any]]:
    """A row for each subsidised rail link, with what the budget sets aside for it."""
    names = place_names(case)
    links = zip(case.rail, design.subsidy(case), case.rail_cost, case.rail_capacity, strict=True)
    return [
        {
            "label": f"{names[link.start]} – {names[link.end]}",
            "rate": paid / cost,
            "per_tonne": paid,
            "set_aside": paid * capacity,
        }
        for link, paid, cost, capacity in links
        if paid > 0
    ]


def settings(case: Case, without: Sequence[str] = ()) -> dict[str, str]:
    """Each table of the settings on one line, as ``key = value``, leaving out what is unset."""

    def shown(name: str, entry: str) -> bool:
        return f"{name}.{entry.split()[0]}" not in without

    return {
        name: ", ".join(entry for entry in _entries(table) if shown(name, entry))
        for name, table in case.settings.model_dump(mode="json").items()
        if isinstance(table, dict)
    }


def _entries(table: dict[str, Any], prefix: str = "") -> list[str]:
    entries = []
    for key, value in table.items():
        if isinstance(value, dict):
            entries += _entries(value, f"{prefix}{key}.")
        elif value not in (None, "", []):
            entries.append(f"{prefix}{key}\xa0=\xa0{_value(value)}")
    return entries


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(_entries(value))}}}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
