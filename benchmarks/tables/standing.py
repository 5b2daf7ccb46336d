"""Generated regions with standing capacity, each with a random plan known to be a design."""

import runpy
from pathlib import Path

import rmln

HEADINGS = "Pairs", "Lever", "First design, s", "Spending, share of the plan's", "Gap"
REGIONS = runpy.run_path(Path(__file__).parents[2] / "tests/support/standing.py")


def rows(_, time_limit=10):
    for pairs in (50, 500, 5000):
        for lever in REGIONS["LEVERS"]:
            case, plan = REGIONS["standing_region"](pairs, lever, seed=1)
            reports = []
            design = rmln.solve(case, time_limit=time_limit, progress=reports.append)
            first = next(report.seconds for report in reports if report.objective is not None)
            gap = "proven" if design.status == "optimal" else f"{design.gap:.1%}"
            yield (
                f"{pairs:,}",
                lever,
                f"{first:.2f}",
                f"{design.spend / plan.spend_in(case):.0%}",
                gap,
            )
