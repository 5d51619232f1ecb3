"""Pictures of a report: a fitted classifier's own, or one that the service or an evaluation gave."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.plot.style import PALETTE, axes_or_new, model_of, printed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wsvm.estimator import WSVMClassifier

# A line through a bin of one or two rows would show chance as a trend.
FEWEST_IN_A_TREND = 5
MOST_COUNTED_CLASSES = 15
MOST_NAMED_CLASSES = 40


def reliability(source: WSVMClassifier | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw how often the likeliest class was right against its probability. Larger dots hold more rows."""
    bins = [each for each in _report_of(source)["calibration"] if each["rows"]]
    confidence, accuracy, rows = (
        np.array([b[key] for b in bins]) for key in ("confidence", "accuracy", "rows")
    )
    ax = axes_or_new(ax)
    ax.plot([0, 1], [0, 1], "--", color="grey", linewidth=1, label="Perfectly reliable")
    trend = rows >= FEWEST_IN_A_TREND
    ax.plot(confidence[trend], accuracy[trend], color=PALETTE[0], alpha=0.5, label="Model")
    ax.scatter(confidence, accuracy, 20 + 200 * rows / rows.max(), PALETTE[0], zorder=3, clip_on=False)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="How sure the model was", ylabel="How often it was right")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:.0%}")
    ax.set_title("Reliability")
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left", frameon=False)
    return ax


def confusion(source: WSVMClassifier | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw the confusion matrix, shaded by each true class's share: blue for right, orange for wrong."""
    report = _report_of(source)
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
    source: WSVMClassifier | Mapping[str, Any], *, top: int = 30, ax: Axes | None = None
) -> Axes:
    """Draw how steadily each selected feature was chosen, for the `top` steadiest."""
    features = _report_of(source).get("selected_features")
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


def _report_of(source: WSVMClassifier | Mapping[str, Any]) -> Mapping[str, Any]:
    return source if isinstance(source, Mapping) else model_of(source).report
