"""Writing a case: a starter, a copy, or a workbook."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rmln.case.checked import Case
from rmln.case.checks import gates_of
from rmln.case.configure import lone_table
from rmln.case.records import Link
from rmln.case.table_settings import Tables
from rmln.errors import InputError, RmlnWarning
from rmln.io.files import staged
from rmln.io.load import load_case, locate
from rmln.io.schema import TABLES
from rmln.io.sheets import FORMULA
from rmln.io.sources import TABLE_SUFFIXES, WORKBOOK, WORKBOOKS
from rmln.io.text import read_bytes
from rmln.io.toml import read_document

STARTER = Path(__file__).with_name("starter")
_TABLE_FILES = {*WORKBOOKS} | {name + suffix for name in TABLES for suffix in TABLE_SUFFIXES}


def init_case(
    folder: str | Path, source: str | Path | None = None, *, xlsx: bool = False
) -> list[Path]:
    """Write a starter case, or a copy of ``source``, and return its files. Nothing is overwritten.

    With ``xlsx``, the tables go into one workbook beside ``case.toml``.
    """
    folder = Path(folder)
    source = STARTER if source is None else source
    case = load_case(source)
    toml, workbook = locate(source)
    copies = {"case.toml": toml}
    if not xlsx:
        copies |= {
            p.name.lower(): p for p in toml.parent.iterdir() if p.name.lower() in _TABLE_FILES
        }
        copies |= {f"case{workbook.suffix.lower()}": workbook} if workbook else {}
    document = read_document(toml)
    named = [document.get("demand", {}).get("history")]
    named += [] if xlsx else lone_table(Tables, document, {}).named_files()
    for path in (Path(name) for name in named if name and not Path(name).is_absolute()):
        if ".." in path.parts:
            warnings.warn(
                f"{toml}: {path} is not copied. Correct its path in the copy.",
                RmlnWarning,
                stacklevel=2,
            )
        else:
            copies[str(path)] = toml.parent / path

    with staged(folder) as stage:
        # A table in another form would not be overwritten, but would clash with the new one.
        names = {*copies, *_TABLE_FILES}
        taken = {p for p in folder.iterdir() if p.name.lower() in names}
        taken |= {folder / name for name in copies if (folder / name).exists()}
        if taken:
            raise InputError(
                f"{min(taken)}: this exists already, and init never overwrites. "
                "Choose another folder."
            )
        for name, path in copies.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(read_bytes(path))
        if xlsx:
            _write_workbook(case, stage / WORKBOOK)
        if xlsx and "tables" in document:
            (stage / "case.toml").write_bytes(_without_tables(read_bytes(toml)))
            if "tables" in read_document(stage / "case.toml"):
                raise InputError(f"{toml}: write each of tables under a heading [tables.NAME].")
    return [folder / name for name in sorted([*copies, WORKBOOK] if xlsx else copies)]


def _without_tables(toml: bytes) -> bytes:
    """The workbook holds the tables as they were understood, so ``[tables]`` has no more to do."""
    sections = re.split(rb"(?m)^(?=[ \t]*\[[^\n,=]*\][ \t]*(?:#.*)?\r?$)", toml)
    return b"".join(part for part in sections if not re.match(rb"\s*\[\s*tables\b", part))


def table_rows(case: Case) -> dict[str, list[Sequence[object]]]:
    """Each table, header first, in a form that reads back as the same case."""
    answers = {True: "yes", False: "no", None: None}
    records: dict[str, list[dict[str, Any]]] = {
        "nodes": [
            node._asdict()
            | {"existing_capacity": node.existing_capacity or None}
            | {"must_open": answers[node.must_open]}
            for node in case.nodes
        ],
        "road": [*map(_link_record, case.road), *_missing_roads(case)],
        "rail": [_link_record(link) for link in case.rail if not link.mode],
        "links": [_link_record(link) for link in (*case.rail, *case.other_links) if link.mode],
        "demand": [pair._asdict() for pair in case.pairs],
    }
    tables: dict[str, list[Sequence[object]]] = {}
    for name, rows in records.items():
        used = {key for row in rows for key in row} or {"from", "to", "km", "capacity"}
        header = [column.name for column in TABLES[name] if column.name in used]
        if rows or name != "links":
            tables[name] = [header, *([row.get(key) for key in header] for row in rows)]
    return tables


def table_frames(case: Case) -> dict[str, Any]:
    """The work behind ``Case.to_frames``."""
    from pandas import DataFrame

    return {name: DataFrame(rows[1:], columns=rows[0]) for name, rows in table_rows(case).items()}


def _link_record(link: Link) -> dict[str, Any]:
    upgrade = {"upgrade_cost": link.upgrade_cost} if link.upgrade_capacity else {}
    return {"from": link.start, "to": link.end, **link._asdict(), **upgrade}


def _missing_roads(case: Case) -> list[dict[str, Any]]:
    """Roads that routes would use, had the case not said that there are none."""
    if case.settings.distances.paths:
        return []
    linked = {link.ends for link in case.road}
    legs = gates_of(case).legs(case.pairs, bool(case.road_hauls))
    gaps = {frozenset((leg.start, leg.end)): leg for leg in legs}
    return [{"from": a.start, "to": a.end, "km": "-"} for k, a in gaps.items() if k not in linked]


def _write_workbook(case: Case, path: Path) -> None:
    from rmln.io.workbook import to_workbook

    def escaped(cell: object) -> object:
        # The reader takes one apostrophe off text that looks like an escaped formula.
        looks_so = isinstance(cell, str) and cell[:1] == "'" and FORMULA.match(cell)
        return f"'{cell}" if looks_so else cell

    tables = table_rows(case).items()
    path.write_bytes(
        to_workbook({name: [[*map(escaped, r)] for r in rows] for name, rows in tables})
    )
