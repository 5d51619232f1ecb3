"""Pictures of which columns matter, and how."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.plot.style import PALETTE, axes_or_new, class_colour, class_legend, printed, report_of

if TYPE_CHECKING:
    from collections.abc import Mapping

    from matplotlib.axes import Axes

    from wsvm.estimator import WSVMClassifier
    from wsvm.fitted import Model


def importance(
    source: WSVMClassifier | Model | Mapping[str, Any], *, top: int = 20, ax: Axes | None = None
) -> Axes:
    """Draw how much the held-out log loss rises when each column is shuffled, with its error.

    Parameters
    ----------
    source : WSVMClassifier, Model or dict
        A fitted classifier, or its report, from `report_` or the service.
    top : int, default=20
        How many columns to show at most, the most important first.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.
    """
    shown = report_of(source, "importance")["importance"][:top]
    ax = axes_or_new(ax, (5.6, 1.4 + 0.24 * len(shown)))
    rises, errors = ([each[key] for each in shown] for key in ("importance", "error"))
    ax.barh(range(len(shown)), rises, xerr=errors, color=PALETTE[0], ecolor="grey")
    ax.set_yticks(range(len(shown)), [printed(each["column"]) for each in shown])
    ax.set(ylim=(len(shown) - 0.4, -0.6), title="Importance", xlabel="Rise in log loss when shuffled")
    return ax


def dependence(
    source: WSVMClassifier | Model | Mapping[str, Any], column: str, *, ax: Axes | None = None
) -> Axes:
    """Draw how the probabilities of typical rows move along one of the six leading columns.

    It describes the model, and not what causes a class.

    Parameters
    ----------
    source : WSVMClassifier, Model or dict
        A fitted classifier, or its report, from `report_` or the service.
    column : str
        The column's name.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.
    """
    report = report_of(source, "dependence")
    curves = {each["column"]: each for each in report["dependence"]}
    if column not in curves:
        raise InputError(f"only the leading columns have a curve: {', '.join(curves) or 'none'}")
    curve, ax = curves[column], axes_or_new(ax)
    values, width = curve["values"], 0.8 / len(curve["classes"])
    handles: list[Any] = []
    for at, (label, shares) in enumerate(zip(curve["classes"], curve["probabilities"], strict=True)):
        colour = class_colour(report["classes"].index(label))
        if curve["kind"] in ("number", "date"):
            along = np.array(values, float if curve["kind"] == "number" else "datetime64[ms]")
            handles += ax.plot(along, shares, color=colour)
        else:
            handles.append(
                ax.bar(np.arange(len(values)) - 0.4 + (at + 0.5) * width, shares, width, color=colour)
            )
            ax.set_xticks(range(len(values)), [printed("missing" if own is None else own) for own in values])
    ax.set(ylim=(0, None), xlabel=printed(column), ylabel="Probability")
    ax.yaxis.set_major_formatter("{x:.0%}")
    class_legend(ax, handles, curve["classes"])
    return ax
