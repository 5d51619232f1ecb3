"""What the pictures share: their model, their axes, their colours, and how they print users' names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from wsvm.errors import InputError
from wsvm.fitted import Model
from wsvm.options import label_text

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from wsvm.estimator import WSVMClassifier
    from wsvm.model import TrainedModel

# Okabe and Ito's colours, then three of Paul Tol's, as on the web page.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442"),
    *("#882255", "#bbbbbb", "#999933"),
)
LONGEST_NAME = 28
MOST_IN_A_LEGEND = 20


def model_of(classifier: WSVMClassifier | Model) -> TrainedModel:
    if isinstance(classifier, Model):
        return classifier.trained
    if not hasattr(classifier, "model_"):
        raise InputError(
            f"this picture needs a fitted WSVMClassifier or a Model, not this {type(classifier).__name__}"
        )
    return classifier.model_


def report_of(
    source: WSVMClassifier | Model | Mapping[str, Any], needed: str | None = None
) -> Mapping[str, Any]:
    report = source if isinstance(source, Mapping) else model_of(source).report
    if needed is not None and needed not in report:
        raise InputError(
            f"this report has no {needed}; use a fitted classifier, and retrain one from an earlier release"
        )
    return report


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (5.6, 4.6)) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            'wsvm.plot needs matplotlib, which is the optional extra "plot": '
            'run pip install ".[plot]" in a clone of wsvm, or pip install matplotlib'
        ) from error
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def class_colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def printed(name: object) -> str:
    """A label or a column's name on one short line, which matplotlib will not read as a formula."""
    text = " ".join(label_text(name).split())
    if len(text) > LONGEST_NAME:
        text = text[: LONGEST_NAME - 1] + "…"
    return text.replace("$", r"\$")


def class_legend(ax: Axes, handles: Sequence[Artist], classes: Sequence[object]) -> None:
    shown = min(len(classes), MOST_IN_A_LEGEND)
    ax.legend(
        handles[:shown],
        [printed(label) for label in classes[:shown]],
        title="Class" if shown == len(classes) else f"First {shown} classes",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize="small",
    )
