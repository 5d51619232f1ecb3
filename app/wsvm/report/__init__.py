"""Figures on held-out or new rows."""

from wsvm.model.report_schema import Evaluation, Report
from wsvm.report.evaluation import evaluate
from wsvm.report.grid import Grid, numeric_columns, probability_grid
from wsvm.report.held_out import training_report

__all__ = [
    "Evaluation",
    "Grid",
    "Report",
    "evaluate",
    "numeric_columns",
    "probability_grid",
    "training_report",
]
