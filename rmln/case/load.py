"""Reading a case from its folder."""

from __future__ import annotations

import csv
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rmln.case.network import Case, Link, Node, Pair
from rmln.case.settings import Settings

_PACKAGE = Path(__file__).parents[1]
BUNDLED = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def load_case(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case from a folder, or a bundled one by name."""
    folder = Path(source) if Path(source).is_dir() else BUNDLED / source

    def rows(name: str) -> list[dict[str, Any]]:
        return list(csv.DictReader((folder / name).read_text("utf-8").splitlines()))

    return Case(
        Settings.model_validate(tomllib.loads((folder / "case.toml").read_text("utf-8"))),
        tuple(Node(r["id"], r["kind"], r["city"]) for r in rows("nodes.csv")),
        tuple(Link(r["from"], r["to"], float(r["km"])) for r in rows("road.csv")),
        tuple(Link(r["from"], r["to"], float(r["km"])) for r in rows("rail.csv")),
        tuple(
            Pair(r["origin"], r["destination"], float(r["low"]), float(r["high"]))
            for r in rows("demand.csv")
        ),
    ).with_settings(overrides or {})
