"""Figures from probabilities and labels."""

from wsvm.model.report_schema import Evaluation, Report
from wsvm.report.comparison import Comparison, compare
from wsvm.report.evaluation import evaluate
from wsvm.report.grid import Grid, axis_columns, probability_grid

__all__ = [
    "Comparison",
    "Evaluation",
    "Grid",
    "Report",
    "axis_columns",
    "compare",
    "evaluate",
    "probability_grid",
]
