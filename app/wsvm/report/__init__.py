"""Figures from probabilities and labels."""

from wsvm.model.report_schema import Evaluation, Report
from wsvm.report.comparison import Answers, Comparison, class_order, compare, compare_answers, mismatches
from wsvm.report.evaluation import evaluate
from wsvm.report.grid import Grid, axis_columns, probability_grid
from wsvm.report.performance import (
    Performance,
    Promise,
    Served,
    measure_performance,
    performance_seconds,
    shared_classes,
)

__all__ = [
    "Answers",
    "Comparison",
    "Evaluation",
    "Grid",
    "Performance",
    "Promise",
    "Report",
    "Served",
    "axis_columns",
    "class_order",
    "compare",
    "compare_answers",
    "evaluate",
    "measure_performance",
    "mismatches",
    "performance_seconds",
    "probability_grid",
    "shared_classes",
]
