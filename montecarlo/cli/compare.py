"""``rmln compare``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from montecarlo.cli import options, terminal


def compare(
    source: options.CaseSource,
    files: Annotated[
        list[Path], typer.Argument(metavar="DESIGN...", help="Two or more; the first is the base.")
    ],
    out: options.OutFolder = options.RESULTS,
    samples: options.Samples = 10_000,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
    uncertain: options.Uncertain = None,
) -> None:
    """Run several designs on the same draws, and report their paired differences."""
    import montecarlo
    import rmln
    from montecarlo.report import publish_comparison

    case = options.load_case(source, overrides, uncertain)
    candidates = (
        [path.stem for path in files],
        [str(path) for path in files],
        [f"{path} ({number})" for number, path in enumerate(files, 1)],
    )
    names = next(names for names in candidates if len(set(names)) == len(files))
    designs = {name: rmln.load_design(path) for name, path in zip(names, files, strict=True)}
    options.check_output(out, folder=True)
    with options.work(workers, scheduler) as where, terminal.status("Comparing"):
        result = montecarlo.compare(case, designs, samples=samples, seed=seed, **where)
    written = publish_comparison(result).write(out)
    terminal.show(result.to_dict(), result.summary(), as_json, written)
