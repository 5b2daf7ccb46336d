"""Self-contained HTML reports, drawn from result objects."""

from montecarlo.report.bounds_report import publish_bounds
from montecarlo.report.comparison_report import publish_comparison
from montecarlo.report.study_report import publish_study
from montecarlo.report.sweep_report import publish_sweep
from montecarlo.report.validation_report import render_report

__all__ = [
    "publish_bounds",
    "publish_comparison",
    "publish_study",
    "publish_sweep",
    "render_report",
]
