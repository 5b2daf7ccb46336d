"""Finding a case's tables: in a folder, or among DataFrames."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rmln.errors import InputError
from rmln.io.layout import Layout
from rmln.io.schema import TABLES
from rmln.io.sheets import HeaderScore, Sheet, from_frame, read_delimited, read_workbook

WORKBOOK = "case.xlsx"
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


class Folder:
    """The files beside ``toml``, and the sheets of the case's workbook."""

    def __init__(self, toml: Path, workbook: Path | None) -> None:
        self._toml = toml
        self._present = {path.name.lower(): path for path in sorted(toml.parent.iterdir())}
        self._workbook = workbook or self._present.get(WORKBOOK)

    def place(self, name: str) -> str:
        if name == "settings":
            return str(self._toml)
        if self._workbook:
            return f"{self._workbook}, sheet {name}"
        return str(self._toml.parent / f"{name}.csv")

    def sheet(self, layout: Layout, score: HeaderScore) -> Sheet | None:
        name, settings = layout.name, layout.settings
        if settings.file:
            return self._read(self._toml.parent / settings.file, layout, score)
        paths = [self._present[name + s] for s in TABLE_SUFFIXES if name + s in self._present]
        if settings.sheet and not paths:
            return self._read(self._workbook or self._toml.with_name(WORKBOOK), layout, score)
        inside = self._sheets.get(name)
        copies = [str(path) for path in paths] + ([inside.name] if inside else [])
        if len(copies) > 1:
            raise InputError(f"{copies[0]}: this table is also in {copies[1]}. Keep one.")
        for stray in (p for key, p in self._present.items() if key.startswith(name) and not copies):
            fix = f"To use it, name it {name}.csv, or set {layout.key('file')}."
            layout.problems.warn(str(stray), f"this file is ignored. {fix}")
        return self._read(paths[0], layout, score) if paths else inside

    @cached_property
    def _sheets(self) -> dict[str, Sheet]:
        return read_workbook(self._workbook, TABLES) if self._workbook else {}

    def _read(self, path: Path, layout: Layout, score: HeaderScore) -> Sheet | None:
        title = layout.settings.sheet
        if path.suffix.lower() != ".xlsx":
            if title:
                raise InputError(f"{path}: this has no sheets. Remove {layout.key('sheet')}.")
            return read_delimited(path, score, layout.files.encoding)
        found = read_workbook(path, [title.strip().lower()] if title else None)
        if title and not found:
            raise InputError(f"{path}: it has no sheet {title!r}. Correct {layout.key('sheet')}.")
        return next(iter(found.values()), None)


class Frames:
    """DataFrames by the names of their tables."""

    def __init__(self, frames: Mapping[str, Any]) -> None:
        self._frames = frames

    def place(self, name: str) -> str:
        return name

    def sheet(self, layout: Layout, score: HeaderScore) -> Sheet | None:
        frame = self._frames[layout.name]
        if frame is None or getattr(frame, "shape", None) == (0, 0):
            return None
        return from_frame(layout.name, frame)
