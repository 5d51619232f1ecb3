"""The web page's pictures in matplotlib. Each function takes `ax=`, and returns the axes it drew on."""

from wsvm.plot.predictions import probability_bars, probability_map
from wsvm.plot.report import confusion, reliability, selected_features

__all__ = ["confusion", "probability_bars", "probability_map", "reliability", "selected_features"]
