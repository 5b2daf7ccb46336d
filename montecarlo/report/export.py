"""Results for other tools: a workbook, and GeoJSON where the case has coordinates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from montecarlo.report.charts.network_map import leg_tonnes
from montecarlo.validation import Validation
from rmln import InputError
from rmln.io.files import staged, to_json, write_text
from rmln.io.workbook import Table, write_workbook
from rmln.network.routes import MODE_NAMES


def export_workbook(validation: Validation, path: str | Path) -> None:
    """Write a sheet for each table of a validated design. Names are text, never formulas."""
    path = Path(path)
    with staged(path.parent) as stage:
        write_workbook(_tables(validation), stage / path.name)


def export_geojson(validation: Validation, path: str | Path) -> None:
    """Write each placed node as a point, and the mean flow between two of them as a line."""
    case, design = validation.case, validation.design
    at = {n.id: [n.lon, n.lat] for n in case.nodes if n.lat is not None and n.lon is not None}
    if not at:
        raise InputError("GeoJSON needs coordinates. Add lat and lon columns to the nodes table.")
    capacity = dict(zip((p.id for p in case.parks), design.capacity(case).tolist(), strict=True))
    rates = {frozenset(ends): rate for ends, rate in design.subsidies.items()}
    features = [
        _feature(
            "Point",
            at[n.id],
            {"id": n.id, "name": n.name, "kind": n.kind, "city": n.city}
            | {"capacity": capacity.get(n.id)},
        )
        for n in case.nodes
        if n.id in at
    ]
    legs = leg_tonnes(case, validation.flows["tonnes"].to_numpy())
    for (mode, start, end), tonnes in legs.items():
        if start in at and end in at and tonnes > 0:
            rate = rates.get(frozenset((start, end)), 0.0) if mode == "rail" else None
            facts = {"from": start, "to": end, "mode": mode, "tonnes": float(tonnes)}
            line = [at[start], at[end]]
            features.append(_feature("LineString", line, facts | {"subsidy_rate": rate}))
    write_text(path, to_json({"type": "FeatureCollection", "features": features}))


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _tables(validation: Validation) -> dict[str, Table]:
    case, design, routes = validation.case, validation.design, validation.case.routes
    flows, capacity = validation.flows[["tonnes", "low", "high"]].to_numpy(), design.capacity(case)
    return {
        "summary": [
            ("item", "value"),
            ("case", case.settings.name),
            ("co2_target", validation.target),
            ("spend", validation.spend),
            ("currency", case.settings.currency),
            ("draws", len(validation.samples)),
            ("demand", validation.demand_model),
            ("seed", str(validation.seed)),
            ("case_hash", case.content_hash),
        ],
        "rates": [
            ("event", "estimate", "low", "high", "exact"),
            *((name, *rate) for name, rate in validation.rates.items() if rate),
        ],
        "parks": [
            ("id", "name", "city", "existing_capacity", "capacity"),
            *(
                (park.id, park.name, park.city, park.existing_capacity, size)
                for park, size in zip(case.parks, capacity, strict=True)
            ),
        ],
        "subsidies": [("from", "to", "rate"), *((*k, v) for k, v in design.subsidies.items())],
        "flows": [
            (
                "origin",
                "destination",
                "mode",
                "origin_park",
                "destination_park",
                "tonnes",
                "low",
                "high",
            ),
            *(
                (
                    *case.pairs[routes.pair[r]][:2],
                    MODE_NAMES[routes.mode[r]],
                    *(case.parks[p].id if p >= 0 else None for p in routes.parks[r]),
                    *flows[r],
                )
                for r in np.flatnonzero(flows[:, 0] > 0)
            ),
        ],
        "distributions": [
            ("measure", "mean", "low", "high", "min", "p05", "median", "p95", "max"),
            *((name, *spread) for name, spread in validation.distributions.items()),
        ],
        "facilities": _rows(validation.facilities),
        "pairs": _rows(validation.pairs),
    }


def _rows(table: pd.DataFrame) -> Table:
    return [list(table.columns), *table.itertuples(index=False)]
