"""Results for other tools: a workbook, and GeoJSON where the case has coordinates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from montecarlo.sensitivity.tipping import TippingPoint
from montecarlo.validation import Validation
from rmln import InputError
from rmln.case.records import link_parts
from rmln.io.files import to_json, write_bytes
from rmln.io.workbook import Table, to_workbook
from rmln.network.legs import leg_tonnes, line_haul


def export_workbook(validation: Validation, path: str | Path) -> None:
    """Write a sheet for each table of a validated design. Names are text, never formulas.

    Parameters
    ----------
    validation, path
        The result of ``validate``, and an ``.xlsx`` file. Freight is in t/year.

    Examples
    --------
    >>> case = rmln.load_case("one-park")
    >>> validation = montecarlo.validate(case, rmln.Design({"P": 6e6}), samples=50, years=0)
    >>> export_workbook(validation, "results.xlsx")
    """
    write_bytes(path, workbook(validation))


def workbook(validation: Validation) -> bytes:
    return to_workbook(_tables(validation))


def export_geojson(validation: Validation, path: str | Path) -> None:
    """Write each placed node as a point, and the mean flow between two of them as a line.

    Parameters
    ----------
    validation, path
        The result of ``validate`` for a case with coordinates, and a file. Freight is in t/year.

    Examples
    --------
    >>> case = rmln.load_case("estuary")
    >>> validation = montecarlo.validate(case, rmln.Design({}), samples=50, years=0)
    >>> export_geojson(validation, "network.geojson")
    """
    write_bytes(path, geojson(validation))


def geojson(validation: Validation) -> bytes:
    case = validation.case
    design = validation.design
    at = {n.id: [n.lon, n.lat] for n in case.nodes if n.lat is not None and n.lon is not None}
    if not at:
        raise InputError("GeoJSON needs coordinates. Add lat and lon columns to the nodes table.")
    capacity = dict(zip((p.id for p in case.parks), design.capacity(case).tolist(), strict=True))
    paid = design.subsidy(case)
    upgraded = design.upgraded(case)
    terms = case.link_terms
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
            facts: dict[str, Any] = {
                "from": start,
                "to": end,
                "mode": mode,
                "tonnes": float(tonnes),
            }
            facts |= dict.fromkeys(("subsidy_rate", "capacity", "upgraded"))
            if (i := case.link_index((start, end, mode))) is not None:
                facts["subsidy_rate"] = float(paid[i] / (terms.haulage[i] or 1))
                facts["capacity"] = float(terms.capacity(upgraded)[i]) if terms.limited[i] else None
                facts["upgraded"] = bool(upgraded[i])
            features.append(_feature("LineString", [at[start], at[end]], facts))
    return to_json({"type": "FeatureCollection", "features": features}).encode()


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _tables(validation: Validation) -> dict[str, Table]:
    case = validation.case
    design = validation.design
    routes = validation.case.routes
    flows = validation.flows[["tonnes", "low", "high"]].to_numpy()
    capacity = design.capacity(case)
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
            ("scope", validation.scope.sentence()),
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
        "subsidies": [
            ("from", "to", "rate", "mode"),
            *((*key[:2], rate, link_parts(key)[2]) for key, rate in design.subsidies.items()),
        ],
        "upgrades": [
            ("from", "to", "mode", "upgrade_capacity", "upgrade_cost"),
            *(
                (link.start, link.end, link.mode, link.upgrade_capacity, link.upgrade_cost)
                for link, upgraded in zip(case.links, design.upgraded(case), strict=True)
                if upgraded
            ),
        ],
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
                "commodity",
                "line_haul",
            ),
            *(
                (
                    *case.pairs[routes.pair[r]].key[:2],
                    case.mode_names[routes.mode[r]],
                    *(case.parks[p].id if p >= 0 else None for p in routes.parks[r]),
                    *flows[r],
                    case.pairs[routes.pair[r]].commodity or None,
                    " > ".join(line_haul(case, r)) if routes.path[r] >= 0 else None,
                )
                for r in np.flatnonzero(flows[:, 0] > 0).tolist()
            ),
        ],
        "distributions": [
            ("measure", "mean", "low", "high", "min", "p05", "median", "p95", "max"),
            *((name, *spread) for name, spread in validation.distributions.items()),
        ],
        "facilities": _rows(validation.facilities),
        "pairs": _rows(validation.pairs),
        **_findings(validation),
    }


def _findings(validation: Validation) -> dict[str, Table]:
    sheets: dict[str, Table] = {}
    if nothing := validation.against_nothing:
        measures = ("co2_saved", "carrier_saving", "spend_per_tonne")
        found = ((name, *(getattr(nothing, name) or [None] * 3)[:3]) for name in measures)
        sheets["against_nothing"] = [("measure", "estimate", "low", "high"), *found]
        sheets |= {"mode_shift": _rows(nothing.mode_shift), "levers": _rows(nothing.levers)}
    if validation.tipping:
        points = ((key, *point) for key, point in validation.tipping.points.items())
        sheets["tipping_points"] = [("setting", *TippingPoint._fields), *points]
    if len(validation.sobol_indices):
        sheets["sobol_indices"] = _rows(validation.sobol_indices)
    return sheets


def _rows(table: pd.DataFrame) -> Table:
    return [list(table.columns), *table.itertuples(index=False)]
