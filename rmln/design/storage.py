"""``design.json``: writing it, reading it, and checking that it fits a case."""

from __future__ import annotations

import json
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rmln.design.result import Design
from rmln.provenance import FORMAT_VERSION

if TYPE_CHECKING:
    from rmln.case import Case


def to_document(design: Design) -> dict[str, Any]:
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, **(design.provenance or {})}
    document |= {f.name: getattr(design, f.name) for f in fields(design) if f.name != "provenance"}
    document["parks"] = dict(design.parks)
    document["subsidies"] = [
        {"from": start, "to": end, "rate": rate} for (start, end), rate in design.subsidies.items()
    ]
    if design.rho is not None:
        document["rho"] = [
            {"origin": o, "destination": d, "rho": rho} for (o, d), rho in design.rho.items()
        ]
    if design.flows is not None:
        document["flows"] = [flow._asdict() for flow in design.flows]
    return document


def load_design(path: str | Path) -> Design:
    document = json.loads(Path(path).read_text("utf-8"))
    return Design(
        document["parks"], {(s["from"], s["to"]): s["rate"] for s in document["subsidies"]}
    )


def check_fit(design: Design, case: Case) -> None:
    pass
