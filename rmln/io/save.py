"""Writing a case: a starter, a copy, or a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from rmln.case.checks import road_legs
from rmln.case.region import Case
from rmln.errors import InputError
from rmln.io.files import staged
from rmln.io.load import TABLE_SUFFIXES, WORKBOOK, load_case, locate
from rmln.io.schema import TABLES
from rmln.io.sheets import FORMULA
from rmln.io.text import read_bytes
from rmln.io.toml import read_document

STARTER = Path(__file__).with_name("starter")
_TABLE_FILES = {WORKBOOK} | {name + suffix for name in TABLES for suffix in TABLE_SUFFIXES}


def init_case(
    folder: str | Path, source: str | Path | None = None, *, xlsx: bool = False
) -> list[Path]:
    """Write a starter case, or a copy of ``source``, and return its files. Nothing is overwritten.

    With ``xlsx``, the tables go into one workbook beside ``case.toml``.
    """
    folder, source = Path(folder), STARTER if source is None else source
    case = load_case(source)
    toml, workbook = locate(source)
    copies = {"case.toml": toml}
    if not xlsx:
        copies |= {
            p.name.lower(): p for p in toml.parent.iterdir() if p.name.lower() in _TABLE_FILES
        }
        copies |= {WORKBOOK: workbook} if workbook else {}
    if case.settings.demand.history:
        history = Path(read_document(toml)["demand"]["history"])
        if not history.is_absolute() and ".." not in history.parts:
            copies[str(history)] = toml.parent / history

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
    return [folder / name for name in sorted([*copies, WORKBOOK] if xlsx else copies)]


def table_rows(case: Case) -> dict[str, list[Sequence[object]]]:
    """Each table, header first, in a form that reads back as the same case."""
    linked = {frozenset(link[:2]) for link in case.road}
    gaps = {
        frozenset((start, end)): (start, end, "-")
        for _, start, end in road_legs(case.nodes, case.pairs)
        if frozenset((start, end)) not in linked
    }
    answers = {True: "yes", False: "no", None: None}
    bodies: dict[str, Sequence[Sequence[object]]] = {
        "nodes": [
            (*n[:6], n.existing_capacity or None, n.max_capacity, n.unit_cost, answers[n.must_open])
            for n in case.nodes
        ],
        "road": [*(link[:3] for link in case.road), *gaps.values()],
        "rail": case.rail,
        "demand": case.pairs,
    }
    return {
        name: [[c.name for c in TABLES[name] if c.name not in ("forecast", "percent")], *body]
        for name, body in bodies.items()
    }


def _write_workbook(case: Case, path: Path) -> None:
    from rmln.io.workbook import write_workbook

    def escaped(cell: object) -> object:
        # The reader takes one apostrophe off text that looks like an escaped formula.
        looks_so = isinstance(cell, str) and cell[:1] == "'" and FORMULA.match(cell)
        return f"'{cell}" if looks_so else cell

    tables = table_rows(case).items()
    write_workbook({name: [list(map(escaped, r)) for r in rows] for name, rows in tables}, path)
