"""The web page's pictures, in matplotlib, which comes with the optional extra "plot".

`probability_bars` and `probability_map` draw a model's predictions, and the others draw its report. Each
takes `ax=`, and returns the axes it drew on.
"""

from wsvm.plot.columns import dependence, importance
from wsvm.plot.curves import gain, precision_recall, roc
from wsvm.plot.predictions import probability_bars, probability_map
from wsvm.plot.report import confusion, reliability, selected_features

__all__ = [
    "confusion",
    "dependence",
    "gain",
    "importance",
    "precision_recall",
    "probability_bars",
    "probability_map",
    "reliability",
    "roc",
    "selected_features",
]
