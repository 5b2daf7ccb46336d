"""Finding a case's tables: in a folder, or among DataFrames."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rmln.errors import InputError
from rmln.io.layout import Layout
from rmln.io.sheets import HeaderScore, Sheet, from_frame, read_delimited
from rmln.io.spreadsheets import SUFFIXES, Tab, tabs_of, the_table
from rmln.problems import quote, some

WORKBOOK = "case.xlsx"
WORKBOOKS = tuple(f"case{suffix}" for suffix in SUFFIXES)
TABLE_SUFFIXES = (".csv", ".tsv", *SUFFIXES)


class Folder:
    """The files beside ``toml``, and the sheets of the case's workbook."""

    def __init__(self, toml: Path, workbook: Path | None) -> None:
        self._toml = toml
        self._present = {path.name.lower(): path for path in sorted(toml.parent.iterdir())}
        books = (self._present[name] for name in WORKBOOKS if name in self._present)
        self._workbook = workbook or next(books, None)

    def place(self, name: str) -> str:
        if name == "settings":
            return str(self._toml)
        if self._workbook:
            return f"{self._workbook}, sheet {name}"
        return str(self._toml.parent / f"{name}.csv")

    def sheet(self, layout: Layout, score: HeaderScore) -> Sheet | None:
        name = layout.name
        settings = layout.settings
        if settings.file:
            return self._read(self._toml.parent / settings.file, layout, score)
        paths = [self._present[name + s] for s in TABLE_SUFFIXES if name + s in self._present]
        if settings.sheet and not paths:
            return self._read(self._workbook or self._toml.with_name(WORKBOOK), layout, score)
        tabs = [tab for tab in self._tabs if tab.key == name and tab.visible]
        copies = [*map(str, paths), *(f"{self._workbook}, sheet {tab.title}" for tab in tabs)]
        if len(copies) > 1:
            raise InputError(f"{copies[0]}: this table is also in {copies[1]}. Keep one.")
        if copies:
            return self._read(paths[0], layout, score) if paths else tabs[0].read()
        for stray in (path for key, path in self._present.items() if key.startswith(name)):
            fix = f"To use it, name it {name}.csv, or set {layout.key('file')}."
            layout.problems.warn(str(stray), f"this file is ignored. {fix}")
        return self._hidden(layout)

    @cached_property
    def _tabs(self) -> list[Tab]:
        return tabs_of(self._workbook) if self._workbook else []

    def _hidden(self, layout: Layout) -> Sheet | None:
        """A hidden sheet of the table's name, unless one that the user sees could be meant."""
        hidden = next((tab for tab in self._tabs if tab.key == layout.name), None)
        alike = [quote(tab.title) for tab in self._tabs if tab.visible and layout.name in tab.key]
        place = self.place(layout.name)
        fix = f"Name the one to read in {layout.key('sheet')}."
        if hidden and alike:
            raise InputError(f"{place}: this is hidden, and {some(alike)} could be meant. {fix}")
        if hidden or alike:
            fault = "this sheet is hidden, but read." if hidden else f"{some(alike)} is ignored."
            layout.problems.warn(place, f"{fault} {fix}")
        return hidden.read() if hidden else None

    def _read(self, path: Path, layout: Layout, score: HeaderScore) -> Sheet:
        title = layout.settings.sheet
        key = layout.key("sheet")
        if path.suffix.lower() not in SUFFIXES:
            if title:
                raise InputError(f"{path}: this has no sheets. Remove {key}.")
            return read_delimited(path, score, layout.files.encoding)
        if not title:
            return the_table(path, layout.name, score, f"Name the one to read in {key}.")
        tabs = {tab.title.strip().lower(): tab for tab in tabs_of(path)}
        if title.strip().lower() not in tabs:
            titles = some(quote(tab.title) for tab in tabs.values())
            raise InputError(
                f"{path}: it has no sheet {quote(title)}, only {titles}. Correct {key}."
            )
        return tabs[title.strip().lower()].read()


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
