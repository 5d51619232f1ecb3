"""The web page's pictures, in matplotlib, which comes with the optional extra "plot".

`probability_bars` and `probability_map` draw a model's predictions. `reliability`, `confusion` and
`selected_features` draw its report. Each takes `ax=`, and returns the axes it drew on.
"""

from wsvm.plot.predictions import probability_bars, probability_map
from wsvm.plot.report import confusion, reliability, selected_features

__all__ = ["confusion", "probability_bars", "probability_map", "reliability", "selected_features"]
