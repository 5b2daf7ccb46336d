"""The columns of a case's tables: one source for the readers and the manual."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rmln.case.limits import MAX_NUMBER


class Column(NamedTuple):
    """A column. One with a ``span`` holds numbers in that range."""

    name: str
    description: str
    required: bool = False
    span: tuple[float, float] | None = None
    aliases: tuple[str, ...] = ()


AMOUNT = (0.0, MAX_NUMBER)

NODES = (
    Column("id", "Any text, kept as typed", True, aliases=("node", "node_id")),
    Column("kind", "`hub` (outside the region), `park` (a candidate) or `demand`", True),
    Column("city", "The city of a park or demand node; blank for a hub", True),
    Column("name", "Shown in reports"),
    Column("lat", "Degrees north", span=(-90, 90), aliases=("latitude",)),
    Column("lon", "Degrees east", span=(-180, 180), aliases=("longitude", "lng", "long")),
    Column("existing_capacity", "Parks: t/year that stand already, at no cost", span=AMOUNT),
    Column("max_capacity", "Parks: the largest total size, t/year", span=AMOUNT),
    Column("unit_cost", "Parks: replaces `parks.unit_cost`", span=AMOUNT),
    Column("must_open", "Parks: `yes`, `no` (must not open), or blank to let the model choose"),
)
ROAD = (
    Column("from", "A node's id", True, aliases=("origin",)),
    Column("to", "A node's id; links are two-way", True, aliases=("destination",)),
    Column("km", "Length, or `-` for no link", span=(0, 1e6), aliases=("distance_km",)),
)
RAIL = (
    *ROAD,
    Column("capacity", "t/year, both ways together; replaces `modes.rail.capacity`", span=AMOUNT),
)
DEMAND = (
    Column("origin", "A hub or demand node", True, aliases=("from",)),
    Column("destination", "A hub, or a demand node of another city", True, aliases=("to",)),
    Column("low", "The least demand, t/year", span=AMOUNT),
    Column("high", "The most demand, t/year", span=AMOUNT),
    Column("forecast", "t/year, in place of `low` and `high`", span=AMOUNT, aliases=("demand",)),
    Column(
        "percent",
        "How far demand may lie either side of `forecast`: `20` or `20%`; blank if certain",
        span=(0, 100),
        aliases=("percentage", "pct"),
    ),
)
TABLES = {"nodes": NODES, "road": ROAD, "rail": RAIL, "demand": DEMAND}


def heading(text: str) -> str:
    """A heading without its case, spacing, accents, or a unit that is ours anyway."""
    plain = unicodedata.normalize("NFKD", text[:200].casefold()).replace("\u0307", "")
    return re.sub(
        r"_(t|tonnes)(_per)?(_year|_yr|_a)?$", "", "_".join(re.findall(r"[^\W_]+", plain))
    )


def match(columns: Sequence[Column], header: Sequence[str]) -> dict[str, list[int]]:
    """Where each column stands in ``header``. An alias counts only if the name is absent."""
    headings = [heading(text).replace("_", "") for text in header]
    found = {}
    for column in columns:
        for name in (column.name, *column.aliases):
            if at := [i for i, text in enumerate(headings) if text == name.replace("_", "")]:
                found[column.name] = at
                break
    return found
