"""The entry point: run the study's sweeps on the paper's case."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import rmln
from montecarlo.execution.parallel import Executor, pool
from montecarlo.study import grids
from montecarlo.study.bounds_comparison import compare_bounds
from montecarlo.study.claims import PAPERS_PARKS
from montecarlo.study.result import Study
from montecarlo.sweeps.run import sweep


def reproduce(
    *,
    quick: bool = False,
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    folder: str | Path | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Study:
    """Recompute the paper's Figs. 4-9, and add the experiments that it lacks.

    Parameters
    ----------
    quick
        Use coarse grids.
    samples
        Common draws on which every design is tested: by default 10,000, or 1,000 if quick.
    time_limit
        Seconds for each cell: by default 30, or 5 if quick.
    folder, workers, executor
        As in ``sweep``. Quick and full cells are kept apart.
    progress
        Called with the name of a sweep, its finished cells and their total.

    Returns
    -------
    Study
        The paper's claims beside ours, and the sweeps behind them. Money is CNY a year.

    Examples
    --------
    >>> reproduce(quick=True, workers=2).summary()  # doctest: +SKIP
    """
    samples = (1_000 if quick else 10_000) if samples is None else samples
    time_limit = (5.0 if quick else 30.0) if time_limit is None else time_limit
    if samples < 2:
        raise rmln.InputError(f"samples is {samples}. The study tests each design: give 2 or more.")
    case = rmln.load_case("czt")
    saved = "quick" if quick else "sweeps"
    with pool(workers, executor) as runner:
        sweeps = {
            name: sweep(
                case,
                vary,
                samples=samples,
                seed=seed,
                time_limit=time_limit,
                folder=None if folder is None else Path(folder, saved, name),
                executor=runner,
                progress=partial(progress, name) if progress else None,
            )
            for name, vary in (grids.QUICK if quick else grids.FULL).items()
        }
    return Study(
        case, quick, compare_bounds(len(case.pairs), seed=seed), sweeps, _papers_parks_loss(case)
    )


def _papers_parks_loss(case: rmln.Case) -> float | None:
    nodes = tuple(
        node._replace(must_open=False)
        if node in case.parks and node.id not in PAPERS_PARKS
        else node
        for node in case.nodes
    )
    free, held = (rmln.solve(c, explain=False) for c in (case, replace(case, nodes=nodes)))
    if "interrupted" in (free.stopped, held.stopped):
        raise KeyboardInterrupt
    if free.objective and held.objective and free.status == held.status == "optimal":
        return 1 - held.objective / free.objective
    return None
