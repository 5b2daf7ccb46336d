"""Observed shares by pair, as tonnes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from rmln.case.observations import Observation
from rmln.case.records import Pair, PairKey, pair_label
from rmln.display import count
from rmln.errors import InputError
from rmln.io.readers.matrix import DASHES
from rmln.io.table.reader import Table
from rmln.problems import some

#: Published shares are rounded, so they may miss their sum by this much.
ROUNDING = 0.02
#: What the column of all modes' tonnes stands for, in a table with a column for each mode.
TOTAL = "total"


def shares_as_tonnes(
    rows: Sequence[Observation], table: Table, direct: str, demand: Sequence[Pair] | None
) -> list[Observation]:
    """Each share of its pair's total in the table, or else of the middle of its ``demand``.

    ``demand`` is None for a year that the case does not describe.
    """
    splits = _whole_splits(rows, table, direct)
    totals = _stated_totals(table)
    if not splits.keys() <= totals.keys() and not demand:
        if table.problems.errors:  # which may be why there is no demand
            return []
        fix = "Add a column total with each pair's tonnes"
        other = "." if demand is None else ", or give the demand of horizon.base_year."
        raise InputError(
            f"{table.name}: there are no tonnes that these are shares of. {fix}{other}"
        )
    by_key: dict[PairKey, list[Pair]] = defaultdict(list)
    for pair in demand or ():
        for key in {pair.key, pair.key[:2]}:
            by_key[key].append(pair)
    observed: list[Observation] = []
    for key, split in splits.items():
        weights = {pair.commodity: (pair.low + pair.high) / 2 for pair in by_key.get(key, ())}
        if key in totals:
            weights = {split[0].commodity: totals[key]}
        for commodity, tonnes in weights.items():
            observed += (r._replace(commodity=commodity, amount=r.amount * tonnes) for r in split)
    _report_use_of_demand(table, [key for key in splits if key not in totals], by_key)
    return observed


def _whole_splits(
    rows: Sequence[Observation], table: Table, direct: str
) -> dict[PairKey, list[Observation]]:
    """Each pair's shares, made to add up to 1. If the direct mode has none, it takes the rest."""
    groups: dict[PairKey, list[Observation]] = defaultdict(list)
    for row in rows:
        groups[row.key].append(row)
    splits = {}
    misfits = []
    for key, own in groups.items():
        total = sum(row.amount for row in own)
        if total < 1 and all(row.mode != direct for row in own):
            splits[key] = [own[0]._replace(mode=direct, amount=1 - total), *own]
        elif abs(total - 1) <= ROUNDING + 1e-12:
            splits[key] = [row._replace(amount=row.amount / total) for row in own]
        elif total:  # and zeros alone say that the pair was not observed
            misfits.append(f"{pair_label(key)} ({total:.1%})")
    if misfits and not table.problems.errors:
        pairs = count(len(misfits), "pair")
        table.problems.add(
            table.name,
            f"the shares of {pairs} do not add up to 100%: {some(misfits, 5)}. Correct them, or "
            f"leave out {direct} to give it the rest.",
        )
    return splits


def _stated_totals(table: Table) -> dict[PairKey, float]:
    totals: dict[PairKey, float] = {}
    for part in table.parts:
        names = [name for name, (column, _) in part.columns.items() if column.stands_for == TOTAL]
        for row in part.each_row() if names else ():
            key = tuple(filter(None, map(row.text, ("origin", "destination", "commodity"))))
            if row.cell(names[0]) not in ("", *DASHES):
                totals[key] = row.number(names[0]) or 0.0
    return totals


def _report_use_of_demand(
    table: Table, keys: Sequence[PairKey], demand: Mapping[PairKey, list[Pair]]
) -> None:
    if keys:
        table.parts[-1].notes.append("shares taken to be of each pair's demand in the base year")
    if lacking := [pair_label(key) for key in keys if key not in demand]:
        table.problems.warn(
            table.name,
            f"the demand lacks {some(lacking, 5)}, whose shares are left out. If it has them by "
            "other names, use those.",
        )
    if any(len(demand.get(key, ())) > 1 for key in keys):
        table.problems.warn(
            table.name,
            "the shares name no commodity, so every commodity of a pair gets the same. Add a "
            "column commodity if they differ.",
        )
