"""Results as JSON and CSV."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rmln.io.sheets import FORMULA


def plain(value: Any) -> Any:
    """The same content in JSON's types: named tuples as objects, and null for NaN."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell.lstrip()) else cell

    texts = {name: table[name].map(inert) for name in table.select_dtypes(exclude="number")}
    table.assign(**texts).to_csv(path, index=False, lineterminator="\n")
