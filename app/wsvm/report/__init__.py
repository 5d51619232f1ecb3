"""Figures on held-out or new rows."""

from wsvm.model.report_schema import Evaluation, Report
from wsvm.report.evaluation import evaluate
from wsvm.report.grid import Grid, axis_columns, probability_grid
from wsvm.report.held_out import training_report
from wsvm.report.positive import positive_class

__all__ = [
    "Evaluation",
    "Grid",
    "Report",
    "axis_columns",
    "evaluate",
    "positive_class",
    "probability_grid",
    "training_report",
]
