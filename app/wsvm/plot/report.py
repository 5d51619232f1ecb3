"""Pictures of a report: a fitted classifier's own, or one that the service or an evaluation gave."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.plot.style import PALETTE, axes_or_new, printed, report_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wsvm.estimator import WSVMClassifier
    from wsvm.fitted import Model

# A line through a bin of one or two rows would show chance as a trend.
FEWEST_IN_A_TREND = 5
MOST_COUNTED_CLASSES = 15
MOST_NAMED_CLASSES = 40


def reliability(source: WSVMClassifier | Model | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw how often the likeliest class was right, against the probability that it was given.

    Each dot is a bin of rows, and larger dots hold more. Dots below the diagonal show a model that is
    too sure of itself, and dots above it one that is too cautious. With two classes, it draws how often
    rows were of the positive class, against their probability of it.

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
    >>> X, y, _ = wsvm.datasets.make_example(3, n=300)
    >>> model = wsvm.WSVMClassifier().fit(X[:200], y[:200])
    >>> on_held_out_rows = wsvm.plot.reliability(model)
    >>> on_new_rows = wsvm.plot.reliability(model.evaluate(X[200:], y[200:]))
    """
    report = report_of(source)
    bins, keys = report["calibration"], ("confidence", "accuracy", "rows")
    titles = "How sure the model was", "How often it was right"
    if of_positive := report.get("reliability"):
        bins, keys = of_positive, ("probability", "frequency", "rows")
        titles = f"Probability of {printed(report['positive'])}", "How often it was so"
    confidence, accuracy, rows = (np.array([each[key] for each in bins if each["rows"]]) for key in keys)
    top = min(1.0, 1.1 * max(*confidence, *accuracy)) if of_positive else 1.0
    ax = axes_or_new(ax)
    ax.plot([0, 1], [0, 1], "--", color="grey", linewidth=1, label="Perfectly reliable")
    trend = rows >= FEWEST_IN_A_TREND
    ax.plot(confidence[trend], accuracy[trend], color=PALETTE[0], alpha=0.5, label="Model")
    ax.scatter(confidence, accuracy, 20 + 200 * rows / rows.max(), PALETTE[0], zorder=3, clip_on=False)
    ax.set(xlim=(0, top), ylim=(0, top), xlabel=titles[0], ylabel=titles[1])
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:.0%}" if top > 0.2 else "{x:.1%}")
    ax.set_title("Reliability")
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left", frameon=False)
    return ax


def confusion(source: WSVMClassifier | Model | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw the confusion matrix, with a row for each true class and a column for each predicted class.

    A cell is shaded by its share of the true class: blue for right, and orange for wrong.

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
    >>> X, y, _ = wsvm.datasets.make_example(3, n=300)
    >>> model = wsvm.WSVMClassifier().fit(X[:200], y[:200])
    >>> wsvm.plot.confusion(model).figure.savefig("confusion.png")
    """
    report = report_of(source)
    counts = np.array(report["confusion"])
    n_classes = len(counts)
    # The root keeps a few mistakes visible beside many right answers.
    depth = np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
    side = min(4.6 + 0.12 * n_classes, 9)
    ax = axes_or_new(ax, (side + 0.6, side))
    from matplotlib.colors import LinearSegmentedColormap

    colours = LinearSegmentedColormap.from_list("confusion", ["#e18b47", "white", "#5aa9d8"], N=255)
    ax.imshow(np.where(np.eye(n_classes), depth, -depth), cmap=colours, vmin=-1, vmax=1)
    if n_classes <= MOST_COUNTED_CLASSES:
        for (actual, predicted), rows in np.ndenumerate(counts):
            ax.text(predicted, actual, str(rows), ha="center", va="center", color="black" if rows else "grey")
    ticks = range(0, n_classes, -(-n_classes // MOST_NAMED_CLASSES))
    names = [printed(report["classes"][index]) for index in ticks]
    ax.set_xticks(ticks, names, rotation=90 if len(names) * max(map(len, names)) > 40 else 0)
    ax.set_yticks(ticks, names)
    ax.set(title="Confusion", xlabel="Predicted class", ylabel="True class")
    return ax


def selected_features(
    source: WSVMClassifier | Model | Mapping[str, Any], *, top: int = 30, ax: Axes | None = None
) -> Axes:
    """Draw each selected feature's stability: the share of the cross-validation folds that chose it too.

    A feature that matters tends to score 100%, and one that was chosen by luck less.

    Parameters
    ----------
    source : WSVMClassifier, Model or dict
        A fitted classifier that selected features, or its report, from `report_` or the service.
    top : int, default=30
        How many features to show at most, the steadiest first.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If no features were selected. Train with `max_features`, or the "l1" or "elasticnet" penalty.

    Examples
    --------
    >>> import wsvm
    >>> from sklearn.datasets import load_wine
    >>> X, y = load_wine(return_X_y=True)
    >>> model = wsvm.WSVMClassifier(max_features=5).fit(X, y)
    >>> wsvm.plot.selected_features(model).figure.savefig("features.png")
    """
    features = report_of(source).get("selected_features")
    if not features:
        raise InputError("this report has no selected features; train with max_features or penalty='l1'")
    shown = sorted(features, key=lambda feature: -feature["stability"])[:top]
    ax = axes_or_new(ax, (5.6, 1.4 + 0.24 * len(shown)))
    ax.barh(range(len(shown)), [feature["stability"] for feature in shown], color=PALETTE[0])
    ax.set_yticks(range(len(shown)), [printed(feature["name"]) for feature in shown])
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), xlabel="How steadily it was chosen")
    ax.set_title("Selected features" + (f" ({top} of {len(features)})" if top < len(features) else ""))
    return ax
