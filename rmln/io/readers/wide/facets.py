"""A table with a column for each year, mode or plan, made to read as a long one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rmln.io.cells.sheets import Sheet
from rmln.io.table.layout import Layout
from rmln.io.table.reader import Facet, Table
from rmln.io.table.schema import Column


def own_column(ours: Column, text: str, subject: str = "") -> Column:
    """The column headed ``text``, which holds what ``ours`` does for one year or mode."""
    return Column(
        text, "", span=ours.span, quantity=ours.quantity, stands_for=ours.name, subject=subject
    )


def wide_table(
    sheet: Sheet, at: int, layout: Layout, own: Sequence[Column], facets: Sequence[Facet]
) -> Table:
    """The table whose header is at ``at``. Each of ``own`` is named by its heading.

    What the settings say of one of our columns holds for all that stand for it.
    """
    given = {name for facet in facets for name in (*facet.columns, *facet.values)}
    replaced = {name for name in given if all(name in {**f.columns, **f.values} for f in facets)}
    rest = [column for column in layout.columns if column.name not in replaced]
    settings = layout.settings
    changes: dict[str, Any] = {"columns": settings.columns | {c.name: c.name for c in own}}
    changes["ignore"] = (*settings.ignore, *(c.name for c in own))  # so as to be nothing else
    for setting in ("unit", "scale", "map"):
        if isinstance(by_column := getattr(settings, setting), dict):
            shared = {c.name: by_column[c.stands_for] for c in own if c.stands_for in by_column}
            changes[setting] = shared | {k: v for k, v in by_column.items() if k not in replaced}
    table = Table.of(sheet, replace(layout.with_settings(**changes), only=(*rest, *own)), at)
    table.facets = facets
    for facet in facets:
        for ours, theirs in facet.columns.items():
            if ours in replaced:
                table.columns.setdefault(ours, table.columns[theirs])
            else:  # the records that lack it find it blank
                table.columns.setdefault(ours, (layout.column(ours), table.width))
        table.columns |= {name: (Column(name, ""), table.width) for name in facet.values}
    return table
