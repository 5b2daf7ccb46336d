"""The entry point: lay out the grid, work the cells that are not saved, and collect the rows."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from montecarlo.execution.parallel import Executor, WorkerError, as_finished, pool
from montecarlo.sampling.draws import DemandModel, check_run
from montecarlo.sweeps import grid
from montecarlo.sweeps.cell import Cell, Options, run_cell
from montecarlo.sweeps.result import Sweep
from montecarlo.sweeps.store import Store
from rmln import Case, InputError, RmlnWarning
from rmln.solvers.clock import check_time_limit


def sweep(
    case: Case | str | Path,
    vary: grid.Vary,
    *,
    overrides: Mapping[str, Any] | None = None,
    samples: int = 2_000,
    seed: int = 0,
    model: str = "arc",
    method: str = "auto",
    solver: str = "highs",
    gap: float = 1e-4,
    time_limit: float = 60.0,
    folder: str | Path | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Design the case at every combination of some settings, and validate each design.

    Parameters
    ----------
    case, overrides
        A case, or what ``load_case`` takes. To vary how tables are read, give the latter.
    vary
        Values by setting: a list, or text such as ``"0,0.3,1"`` or ``"5:55:5"``.
    samples, seed
        Every cell is replayed on the draws that ``validate`` would use; 0 samples skips that.
    model, method, solver, gap, time_limit
        As in ``rmln.solve``, for each cell.
    folder
        Where each cell is saved as it finishes. The same call then resumes.
    workers, executor
        Where the work is done. The result does not depend on it.
    progress
        Called with the number of cells finished and their total.
    """
    if samples == 1:
        raise InputError("samples is 1, which gives no interval. Choose more, or 0 for none.")
    check_run(samples or 1, seed)
    check_time_limit(time_limit)
    options = Options(model, method, solver, gap, min(time_limit, 1e9), int(samples), int(seed))
    points = grid.points(case, vary, overrides or {})
    _warn_of_idle(list(vary), options)
    demand = _demand_models(points)
    store = None if folder is None else Store(Path(folder), points, demand, options)
    cells = store.finished() if store else {}
    report = progress or (lambda done, total: None)
    report(len(cells), len(points))

    waiting = [i for i in range(len(points)) if i not in cells]
    # A copy of each case, so that its routes are not kept once the cell is done.
    tasks = ((replace(points[i].case), demand[i]) for i in waiting)
    with (
        pool(workers, executor) as runner,
        closing(as_finished(partial(run_cell, options), tasks, runner)) as results,
    ):
        for position, result in results:
            cell = Cell.failed(result) if isinstance(result, WorkerError) else result
            if store and cell.row["status"] != "failed":
                store.save(waiting[position], cell)
                cell = cell._replace(design=None)
            cells[waiting[position]] = cell
            report(len(cells), len(points))
    return Sweep(
        tuple(points),
        tuple(cells[i] for i in range(len(points))),
        options,
        tuple(dict.fromkeys(d.describe() for d in {id(d): d for d in demand}.values())),
        None if folder is None else Path(folder),
    )


def _demand_models(points: Sequence[grid.Point]) -> list[DemandModel]:
    """Made here and sent along, because a history is a file that workers may not see."""
    made: dict[Any, DemandModel] = {}
    keys = [(case.settings.demand, case.settings.files, id(case.pairs)) for _, case in points]
    for key, (_, case) in zip(keys, points, strict=True):
        if key not in made:
            made[key] = DemandModel.of(case)
    return [made[key] for key in keys]


def _warn_of_idle(keys: Sequence[str], options: Options) -> None:
    reasons = {"simulation.": "a sweep simulates no years"}
    if not options.samples:
        reasons["demand."] = "it shapes only the draws, and samples is 0"
    if options.model != "arc":
        reasons["uncertainty."] = "only the arc model uses it"
    for key in keys:
        for table, reason in reasons.items():
            if key.startswith(table):
                warnings.warn(f"{key} changes no result: {reason}.", RmlnWarning, stacklevel=3)
