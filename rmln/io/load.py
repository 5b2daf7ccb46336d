"""Reading a case from its folder, or from DataFrames."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rmln.case.configure import lone_table, make_settings
from rmln.case.region import Case
from rmln.case.settings import Distances, Files, Settings
from rmln.errors import InputError
from rmln.io.assemble import assemble
from rmln.io.schema import TABLES
from rmln.io.sheets import HeaderScore, Sheet, from_frame, read_delimited, read_workbook
from rmln.io.toml import read_document
from rmln.problems import Problems, suggest

_PACKAGE = Path(__file__).parents[1]
BUNDLED = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"
WORKBOOK = "case.xlsx"
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def load_case(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case.

    Parameters
    ----------
    source
        A folder, the settings file or workbook in one, or the name of a bundled case.
    overrides
        Settings to change, as in ``{"policy.co2_target": 0.65}``. Text is read as the
        setting's type.

    Raises
    ------
    InputError
        With every problem that was found.
    """
    overrides, problems = overrides or {}, Problems()
    try:
        toml, workbook = locate(source)
        present = {path.name.lower(): path for path in sorted(toml.parent.iterdir())}
    except OSError as error:
        raise InputError(f"{source}: cannot read it ({error.strerror}). Check the path.") from error
    settings, document = None, {}
    with problems.collecting():
        document = read_document(toml, lone_table(Files, {}, overrides).encoding)
        _anchor_history(document, toml.parent)
        settings = make_settings(document, overrides, str(toml))
    files = lone_table(Files, document, overrides)
    detour = lone_table(Distances, document, overrides).detour_factor
    workbook = workbook or present.get(WORKBOOK)
    sheets = read_workbook(workbook, TABLES) if workbook else {}

    def table(name: str, score: HeaderScore) -> Sheet | None:
        paths = [present[name + s] for s in TABLE_SUFFIXES if name + s in present]
        copies = [str(path) for path in paths] + ([sheets[name].name] if name in sheets else [])
        if len(copies) > 1:
            raise InputError(f"{copies[0]}: this table is also in {copies[1]}. Keep one.")
        if not paths:
            for stray in (p for key, p in present.items() if key.startswith(name)):
                if name not in sheets:
                    problems.warn(
                        str(stray), f"this file is ignored. To use it, name it {name}.csv."
                    )
            return sheets.get(name)
        if paths[0].suffix.lower() == ".xlsx":
            return next(iter(read_workbook(paths[0]).values()), None)
        return read_delimited(paths[0], score, files.encoding)

    def place(name: str) -> str:
        if name == "settings":
            return str(toml)
        return f"{workbook}, sheet {name}" if workbook else str(toml.parent / f"{name}.csv")

    return assemble(settings, files, detour, table, problems, place=place)


def locate(source: str | Path) -> tuple[Path, Path | None]:
    """The settings file, and the workbook if one was named."""
    path = Path(source).expanduser()
    bundled = sorted(toml.parent.name for toml in BUNDLED.glob("*/case.toml"))
    # A folder of results may well bear the name of a bundled case.
    if str(source) in bundled and not any((path / f).exists() for f in ("case.toml", "nodes.csv")):
        return BUNDLED / source / "case.toml", None
    if path.is_dir():
        return path / "case.toml", None
    if not path.exists():
        fix = suggest(str(source), bundled, f"Give a folder, or one of {', '.join(bundled)}.")
        raise InputError(f"{source}: there is no such folder or bundled case. {fix}")
    if path.suffix.lower() == ".toml":
        return path, None
    if path.suffix.lower() == ".xlsx":
        return path.with_name("case.toml"), path
    raise InputError(f"{source}: this is a file, not a case. Give the folder that has case.toml.")


def _anchor_history(document: dict[str, Any], folder: Path) -> None:
    """A path in ``case.toml`` is relative to that file, wherever the command runs."""
    demand = document.get("demand")
    if isinstance(demand, dict) and isinstance(demand.get("history"), str) and demand["history"]:
        demand["history"] = str((folder / demand["history"]).absolute())


def case_from_frames(settings: Settings | Mapping[str, Any], frames: Mapping[str, Any]) -> Case:
    """The work behind ``Case.from_frames``."""
    problems, checked = Problems(), None
    document = settings.model_dump() if isinstance(settings, Settings) else settings
    with problems.collecting():
        checked = make_settings(document, {}, "settings")

    def table(name: str, _: HeaderScore) -> Sheet | None:
        frame = frames[name]
        if frame is None or getattr(frame, "shape", None) == (0, 0):
            return None
        return from_frame(name, frame)

    files = lone_table(Files, document, {})
    detour = lone_table(Distances, document, {}).detour_factor
    return assemble(checked, files, detour, table, problems, place=str)
