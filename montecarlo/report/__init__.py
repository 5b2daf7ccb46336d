"""Self-contained HTML reports, drawn from result objects."""

from montecarlo.report.validation_report import render_report

__all__ = ["render_report"]
