"""Settings that are allowed, but are likely slips given the network."""

from __future__ import annotations

from collections.abc import Iterator

from rmln.case.records import RAIL
from rmln.case.region import Region


def doubts(case: Region) -> Iterator[tuple[str, str]]:
    """A setting's key, and the warning about it."""
    settings = case.settings
    running = {settings.carrier.direct_mode, RAIL, *case.road_hauls}
    junctions = {node.id for node in case.nodes if node.kind == "junction"}
    for name, mode in settings.modes.by_name.items():
        ends = {end for link in case.links if link.mode == name for end in link.ends}
        if not ends and name not in running and mode.on_roads is None:
            fix = "List its links, or set on_roads = true."
            yield f"modes.{name}", f"this mode carries nothing. {fix}"
        if not mode.paths and ends & junctions:
            fix = "Set paths to 1 or more."
            yield f"modes.{name}.paths", f"links that end at a junction carry nothing. {fix}"


def case_warnings(case: Region) -> list[str]:
    """Every warning about a case: its files as they were read, and its settings as they are."""
    return [*case.reading.warnings, *(f"setting {key}: {doubt}" for key, doubt in doubts(case))]
