"""The ``[tables]`` of ``case.toml``: how to read a file as it was published."""

from __future__ import annotations

from typing import Any

from pydantic import field_validator

from rmln.case.section import Section, optional


class TableSettings(Section):
    """Where one table is, and what to make of it."""

    file: str = optional("", "The file, relative to `case.toml`")
    sheet: str = optional("", "The sheet, in that file or in `case.xlsx`")
    columns: dict[str, str] = optional({}, "Our name for a column = the file's")
    values: dict[str, Any] = optional({}, "Our name for a column that the file lacks = its value")
    keep: dict[str, Any] = optional({}, "A column of the file = the value, or values, to keep")
    drop: dict[str, Any] = optional({}, "A column of the file = the value, or values, to drop")
    sum: bool = optional(False, "Demand only: add up the rows of a repeated pair")
    unit: str | dict[str, str] = optional(
        "", "The unit of its tonnages or of its lengths; or, by our name, of each column"
    )

    @field_validator("values", "keep", "drop")
    @classmethod
    def _are_cells(cls, entries: dict[str, Any], info: Any) -> dict[str, Any]:
        for column, given in entries.items():
            listed = given if isinstance(given, list) and info.field_name != "values" else [given]
            if not all(isinstance(value, str | int | float) for value in listed):
                raise ValueError(f"give {column} a number, or text in quotation marks")
        return entries


class Tables(Section):
    """The five tables of a case."""

    nodes: TableSettings = optional(TableSettings(), "")
    road: TableSettings = optional(TableSettings(), "")
    rail: TableSettings = optional(TableSettings(), "")
    links: TableSettings = optional(TableSettings(), "")
    demand: TableSettings = optional(TableSettings(), "")
