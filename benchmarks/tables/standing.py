"""Generated regions with standing capacity, each with a random plan known to be a design."""

import runpy
from pathlib import Path

import rmln

PAIRS = 50, 500, 5000
HEADINGS = "Lever", *(f"{pairs:,} pairs" for pairs in PAIRS)
REGIONS = runpy.run_path(Path(__file__).parents[2] / "tests/support/standing.py")


def cell(pairs, lever, time_limit):
    """Seconds to the first design, the spending as a share of the plan's, and the gap."""
    case, plan = REGIONS["standing_region"](pairs, lever, seed=1)
    reports = []
    design = rmln.solve(case, time_limit=time_limit, progress=reports.append)
    first = next(report.seconds for report in reports if report.objective is not None)
    gap = "proven" if design.status == "optimal" else f"{design.gap:.1%}"
    return f"{first:.2f} s, {design.spend / plan.spend_in(case):.0%}, {gap}"


def rows(_, time_limit=10):
    for lever in REGIONS["LEVERS"]:
        yield lever, *(cell(pairs, lever, time_limit) for pairs in PAIRS)
