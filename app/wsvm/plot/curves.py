"""Curves of how well a class is found, as its threshold falls."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.plot.style import axes_or_new, class_colour, class_legend, report_of

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from matplotlib.axes import Axes

    from wsvm.base.arrays import Floats
    from wsvm.estimator import WSVMClassifier
    from wsvm.fitted import Model


def roc(source: WSVMClassifier | Model | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw the ROC curve: the share of a class that is found, against the share of the others flagged.

    With two classes it is that of the positive one. With more, each class gets a curve against the rest.

    Parameters
    ----------
    source : WSVMClassifier, Model or dict
        A fitted classifier, whose held-out rows are then shown, or figures from `WSVMClassifier.evaluate`,
        `report_` or the service.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = _draw(source, ax, lambda hits, alarms: (alarms / alarms[-1], hits / hits[-1]))
    ax.plot([0, 1], [0, 1], "--", color="grey", linewidth=1)
    ax.set(title="ROC", xlabel="False positive rate", ylabel="True positive rate")
    return ax


def precision_recall(source: WSVMClassifier | Model | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw the share of the flagged rows that are of a class, against the share of it that is found.

    With two classes it is that of the positive one. With more, each class gets a curve against the rest.

    Parameters
    ----------
    source : WSVMClassifier, Model or dict
        A fitted classifier, whose held-out rows are then shown, or figures from `WSVMClassifier.evaluate`,
        `report_` or the service.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = _draw(source, ax, lambda hits, alarms: (hits[1:] / hits[-1], hits[1:] / (hits + alarms)[1:]))
    ax.set(title="Precision and recall", xlabel="Recall", ylabel="Precision")
    return ax


def gain(source: WSVMClassifier | Model | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw the gain curve: the share of a class that is found, against the share of all rows flagged.

    With two classes it is that of the positive one. With more, each class gets a curve against the rest.

    Parameters
    ----------
    source : WSVMClassifier, Model or dict
        A fitted classifier, whose held-out rows are then shown, or figures from `WSVMClassifier.evaluate`,
        `report_` or the service.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import wsvm
    >>> X, y, _ = wsvm.datasets.make_example(3, n=200)
    >>> wsvm.plot.gain(wsvm.WSVMClassifier().fit(X, y)).figure.savefig("gain.png")
    """
    ax = _draw(source, ax, lambda hits, alarms: ((hits + alarms) / (hits + alarms)[-1], hits / hits[-1]))
    ax.plot([0, 1], [0, 1], "--", color="grey", linewidth=1)
    ax.set(title="Gain", xlabel="Rows flagged", ylabel="Share of the class found")
    return ax


def _draw(
    source: WSVMClassifier | Model | Mapping[str, Any],
    ax: Axes | None,
    place: Callable[[Floats, Floats], tuple[Floats, Floats]],
) -> Axes:
    """`place` gets a class's true and false positives, from no rows flagged to all."""
    report = report_of(source, "curves")
    curves = {
        code: curve
        for code, (curve, figures) in enumerate(zip(report["curves"], report["per_class"], strict=True))
        if figures["auc"] is not None and report["positive"] in (None, curve["class"])
    }
    if not curves:
        raise InputError("a curve needs rows of at least two classes")
    ax, lines = axes_or_new(ax), []
    for code, curve in curves.items():
        counts = np.array([curve["true_positives"], curve["false_positives"]])
        hits, alarms = np.pad(counts[:, counts.any(0)], ((0, 0), (1, 0)))
        lines += ax.plot(*place(hits, alarms), color=class_colour(code), clip_on=False)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:.0%}")
    ax.grid(alpha=0.25)
    class_legend(ax, lines, [curve["class"] for curve in curves.values()])
    return ax
