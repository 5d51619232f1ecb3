"""Figures from probabilities and labels."""

from wsvm.model.report_schema import Evaluation, Report
from wsvm.report.evaluation import evaluate
from wsvm.report.grid import Grid, axis_columns, probability_grid

__all__ = ["Evaluation", "Grid", "Report", "axis_columns", "evaluate", "probability_grid"]
