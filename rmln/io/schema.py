"""The columns of a case's tables: one source for the readers and the manual."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rmln.case.limits import MAX_NUMBER
from rmln.io.units import LENGTH, MASS


class Column(NamedTuple):
    """A column. One with a ``span`` holds numbers in that range, perhaps of a ``quantity``."""

    name: str
    description: str
    required: bool = False
    span: tuple[float, float] | None = None
    aliases: tuple[str, ...] = ()
    quantity: str = ""


AMOUNT = (0.0, MAX_NUMBER)


def _tonnage(name: str, description: str, *aliases: str) -> Column:
    return Column(name, description, span=AMOUNT, aliases=aliases, quantity=MASS)


NODES = (
    Column("id", "Any text, kept as typed", True, aliases=("node", "node_id")),
    Column(
        "kind",
        "`hub` (outside the region), `park`, `demand`, or `junction` (where links or roads meet)",
        True,
    ),
    Column("city", "The city of a park or demand node; blank for the others", True),
    Column("name", "Shown in reports"),
    Column("lat", "Degrees north", span=(-90, 90), aliases=("latitude",)),
    Column("lon", "Degrees east", span=(-180, 180), aliases=("longitude", "lng", "long")),
    _tonnage("existing_capacity", "Parks: t/year that stand already, at no cost"),
    _tonnage("max_capacity", "Parks: the largest total size, t/year"),
    Column("unit_cost", "Parks: replaces `parks.unit_cost`", span=AMOUNT),
    Column("fixed_cost", "Parks: currency a year, due if any capacity is added", span=AMOUNT),
    Column("must_open", "Parks: `yes`, `no` (must not open), or blank to let the model choose"),
)
ROAD = (
    Column("from", "A node's id", True, aliases=("origin",)),
    Column("to", "Another node's id", True, aliases=("destination",)),
    Column(
        "km", "Length, or `-` for no link", span=(0, 1e6), aliases=("distance_km",), quantity=LENGTH
    ),
)
RAIL = (
    *ROAD,
    _tonnage("capacity", "t/year, both ways together; replaces the mode's `capacity`"),
    _tonnage("upgrade_capacity", "t/year that an upgrade adds. A new line has `capacity` 0"),
    Column("upgrade_cost", "Currency a year for that upgrade", span=AMOUNT),
)
LINKS = (Column("mode", "One of the `[modes]`", True), *RAIL)
DEMAND = (
    Column("origin", "A hub or demand node", True, aliases=("from",)),
    Column("destination", "Another hub or demand node", True, aliases=("to",)),
    Column("commodity", "Any text; each commodity between two places is a pair of its own"),
    _tonnage("low", "The least demand, t/year"),
    _tonnage("high", "The most demand, t/year"),
    _tonnage("forecast", "t/year, in place of `low` and `high`", "demand"),
    Column(
        "percent",
        "How far demand may lie either side of `forecast`: `20` or `20%`; blank if certain",
        span=(0, 100),
        aliases=("percentage", "pct"),
    ),
)
TABLES = {"nodes": NODES, "road": ROAD, "rail": RAIL, "links": LINKS, "demand": DEMAND}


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
