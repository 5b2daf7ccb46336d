"""Self-contained HTML reports, drawn from result objects."""

from montecarlo.report.pages.appraisal import publish_appraisal
from montecarlo.report.pages.bounds import publish_bounds
from montecarlo.report.pages.calibration import publish_calibration
from montecarlo.report.pages.comparison import publish_comparison
from montecarlo.report.pages.frontier import publish_frontier
from montecarlo.report.pages.study import publish_study
from montecarlo.report.pages.sweep import publish_sweep
from montecarlo.report.pages.validation import publish_validation, render_report

__all__ = [
    "publish_appraisal",
    "publish_bounds",
    "publish_calibration",
    "publish_comparison",
    "publish_frontier",
    "publish_study",
    "publish_sweep",
    "publish_validation",
    "render_report",
]
