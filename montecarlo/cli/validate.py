"""``rmln validate``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from montecarlo.cli import options, terminal

if TYPE_CHECKING:
    from montecarlo.recommendation.result import Recommendation
    from montecarlo.stress import Stress
    from montecarlo.validation import Validation
    from rmln import Case, Design


def validate(
    source: options.CaseSource,
    design_file: options.DesignFile,
    out: options.OutFolder = options.RESULTS,
    samples: options.Samples = 10_000,
    years: options.Years = 100,
    sobol: options.Sobol = False,
    precision: options.Precision = None,
    distribution: options.Distribution = None,
    correlation: options.Correlation = None,
    growth: options.Growth = None,
    history: options.History = None,
    rho: options.RhoFile = None,
    demand: options.DemandFile = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Test a design on fresh demand, with the carrier re-optimising, and write a report."""
    import rmln

    if rho and demand:
        raise rmln.InputError("--rho and --demand both give the draws. Use one of them.")
    case = options.load_case(
        source,
        overrides,
        distribution=distribution,
        correlation=correlation,
        growth=growth,
        history=history,
    )
    design = rmln.load_design(design_file)
    options.check_output(out, folder=True)

    validation = sample(
        case,
        design,
        workers,
        scheduler,
        samples=samples,
        years=years,
        seed=seed,
        sobol=sobol,
        precision=precision,
        rho=rho,
        demand=demand,
    )
    written = write_results(out, validation)
    terminal.show(validation.to_dict(), validation.summary(), as_json, written)


def sample(
    case: Case, design: Design, workers: int | None, scheduler: str | None, **arguments: Any
) -> Validation:
    """``montecarlo.validate``, showing how far it has come."""
    import montecarlo

    with options.work(workers, scheduler) as where, terminal.status("Validating") as update:
        return montecarlo.validate(
            case,
            design,
            progress=lambda stage, done, total: update(f"{stage}, {done:,} of {total:,}"),
            **where,
            **arguments,
        )


def write_results(
    out: Path,
    validation: Validation,
    stress: Stress | None = None,
    *,
    with_design: bool = False,
    recommendation: Recommendation | None = None,
) -> list[Path]:
    """Write the tables and the report, all of them or none. Returns their paths, report last."""
    from montecarlo.report import render_report
    from montecarlo.report.export import export_geojson, export_workbook
    from rmln.io.files import staged, to_json

    with terminal.status("Writing the report"), staged(out) as stage:
        if with_design:
            validation.design.save(stage / "design.json")
        if recommendation:
            (stage / "recommendation.json").write_text(to_json(recommendation.to_dict()), "utf-8")
        validation.write(stage)
        export_workbook(validation, stage / "results.xlsx")
        if any(node.lat is not None for node in validation.case.nodes):
            export_geojson(validation, stage / "network.geojson")
        names = sorted(path.name for path in stage.iterdir())
        page = render_report(validation.case, validation.design, validation, stress, recommendation)
        (stage / "report.html").write_text(page, encoding="utf-8", newline="")
    # A validation may well be of the design that an earlier recommendation is about.
    for name in ("network.geojson", *(["recommendation.json"] if with_design else [])):
        if name not in names and (out / name).exists():
            terminal.warn(f"{out / name} is from an earlier run, and is not about these results.")
    return [out / name for name in (*names, "report.html")]
