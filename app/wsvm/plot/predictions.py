"""Pictures of a fitted classifier's probabilities: for given rows, and over two of its columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.errors import InputError
from wsvm.plot.style import axes_or_new, class_colour, class_legend, model_of, printed
from wsvm.report import Grid, probability_grid
from wsvm.tables import as_table, match_labels

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

    from wsvm.base.arrays import Floats, Ints
    from wsvm.estimator import WSVMClassifier
    from wsvm.fitted import Model
    from wsvm.model import TrainedModel

MAP_STEPS = 160
MOST_DIVIDED_ROWS = 80


def probability_bars(
    classifier: WSVMClassifier | Model, X: Any, y: Any = None, *, ax: Axes | None = None
) -> Axes:
    """Draw each row's class probabilities as one stacked bar.

    Parameters
    ----------
    classifier : WSVMClassifier or Model
        A fitted classifier.
    X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
        The rows to predict.
    y : array-like of shape (n_samples,), default=None
        Their true classes. The bars are then grouped by class, and a cross marks each wrong prediction.
        None keeps the rows in their order.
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
    >>> ax = wsvm.plot.probability_bars(model, X[200:230], y[200:230])
    >>> ax.figure.savefig("bars.png")
    """
    model = model_of(classifier)
    probabilities = classifier.predict_proba(X)
    n_rows = len(probabilities)
    codes = None if y is None else _codes(model, y, n_rows)
    classes = model.report["classes"]
    if model.order is not None:
        probabilities = probabilities[:, model.order]
    ax = axes_or_new(ax, (min(5 + 0.1 * n_rows, 12), 4))
    if codes is None:
        ax.locator_params(axis="x", integer=True)
        ax.set_xlabel("Row")
    else:
        order = np.lexsort((-probabilities[np.arange(n_rows), codes], codes))
        probabilities = probabilities[order]
        _mark_true_classes(ax, classes, codes[order], probabilities.argmax(axis=1))
    # One shape for each class, because separate bars are slow beyond a few hundred rows.
    edges, tops = np.arange(n_rows + 1) + 0.5, probabilities.cumsum(axis=1)
    layers = [
        ax.stairs(top, edges, baseline=top - shares, fill=True, color=class_colour(index))
        for index, (top, shares) in enumerate(zip(tops.T, probabilities.T, strict=True))
    ]
    if n_rows <= MOST_DIVIDED_ROWS:
        ax.vlines(edges[1:-1], 0, 1, color="white", linewidth=1)
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1), ylabel="Probability")
    ax.yaxis.set_major_formatter("{x:.0%}")
    class_legend(ax, layers, classes)
    return ax


def probability_map(
    classifier: WSVMClassifier | Model,
    X: Any = None,
    y: Any = None,
    *,
    features: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the likeliest class over two features, with the boundaries between classes.

    Deeper colour is surer. With two classes, it shows the probability of the positive one. Any other
    columns are held at typical training values.

    Parameters
    ----------
    classifier : WSVMClassifier or Model
        A fitted classifier.
    X : array-like, data frame or sparse matrix of shape (n_samples, n_features), default=None
        Rows to draw as dots on top of the map. None draws the map alone.
    y : array-like of shape (n_samples,), default=None
        The classes of `X`, which colour the dots. None leaves them white.
    features : sequence of two str, default=None
        The names of the horizontal and the vertical feature. Columns that had no names are "x1", "x2" and
        so on. None takes the two most important. They may hold numbers or categories.
    ax : matplotlib.axes.Axes, default=None
        The axes to draw on. None makes a new figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `features` are not two different such features of the model, or it has fewer than two.

    Examples
    --------
    >>> import wsvm
    >>> X, y, _ = wsvm.datasets.make_example(3, n=300)
    >>> model = wsvm.WSVMClassifier().fit(X[:200], y[:200])
    >>> ax = wsvm.plot.probability_map(model, X, y, features=["x2", "x1"])
    >>> ax.figure.savefig("map.png")
    """
    model = model_of(classifier)
    grid = probability_grid(model, features, MAP_STEPS)
    ax = axes_or_new(ax, (6.4, 5))
    from matplotlib.patches import Patch

    if model.positive is None:
        _paint_regions(ax, grid, slice(None) if model.order is None else model.order)
    else:
        _paint_probability(ax, grid, model, model.positive)
    for axis, categories in zip((ax.xaxis, ax.yaxis), grid.categories, strict=True):
        if categories:
            axis.set_ticks(range(len(categories)), list(map(printed, categories)))
    if X is not None:
        points = _coordinates(model, X, grid)
        codes = np.full(len(points), -1) if y is None else _codes(model, y, len(points))
        colours = [class_colour(code) if code >= 0 else "white" for code in codes]
        ax.scatter(points[:, 0], points[:, 1], 12, colours, edgecolors="black", linewidths=0.4, zorder=3)
    title = "Probability map" + (", other columns at typical values" if len(model.features) > 2 else "")
    ax.set(title=title, xlabel=printed(grid.names[0]), ylabel=printed(grid.names[1]))
    class_legend(
        ax, [Patch(color=class_colour(index)) for index in range(len(model.classes))], model.report["classes"]
    )
    return ax


def _paint_probability(ax: Axes, grid: Grid, model: TrainedModel, code: int) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    shares = grid.prediction.probabilities[:, code].reshape(len(grid.y), len(grid.x))
    colours = LinearSegmentedColormap.from_list(
        "probability", ["white", class_colour(model.report["classes"].index(model.classes[code]))]
    )
    extent = (grid.x[0], grid.x[-1], grid.y[0], grid.y[-1])
    image = ax.imshow(shares, colours, origin="lower", extent=extent, aspect="auto", interpolation="bilinear")
    label = f"Probability of {printed(model.classes[code])}"
    ax.figure.colorbar(image, ax=ax, location="bottom", format="{x:.1%}", label=label)
    if shares.min() < 0.5 < shares.max():
        ax.contour(grid.x, grid.y, shares, [0.5], colors="black", linewidths=0.9)


def _paint_regions(ax: Axes, grid: Grid, order: Ints | slice) -> None:
    from matplotlib.colors import to_rgba_array

    probabilities = grid.prediction.probabilities[:, order].reshape(len(grid.y), len(grid.x), -1)
    n_classes, winners = probabilities.shape[2], probabilities.argmax(axis=2)
    second, first = np.moveaxis(np.sort(probabilities)[..., -2:], 2, 0)
    palest = max(1 / n_classes, 0.25)
    image = to_rgba_array([class_colour(index) for index in range(n_classes)])[winners]
    image[..., 3] = 0.08 + 0.8 * np.clip((first - palest) / (1 - palest), 0, 1) ** 1.5
    extent = (grid.x[0], grid.x[-1], grid.y[0], grid.y[-1])
    ax.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="bilinear")
    for index in np.unique(winners):
        lead = probabilities[..., index] - np.where(winners == index, second, first)
        if lead.min() < 0 < lead.max():
            ax.contour(grid.x, grid.y, lead, [0], colors="black", linewidths=0.9)


def _mark_true_classes(ax: Axes, classes: Sequence[object], codes: Ints, predicted: Ints) -> None:
    present, starts, sizes = np.unique(codes, return_index=True, return_counts=True)
    names = [printed(classes[code]) if code >= 0 else "unknown" for code in present]
    ax.set_xticks(
        starts + (sizes + 1) / 2, names, rotation=90 if len(names) * max(map(len, names)) > 60 else 0
    )
    ax.vlines(starts[1:] + 0.5, 0, 1, color="black", linewidth=1.5, zorder=3)
    wrong = np.flatnonzero((predicted != codes) & (codes >= 0))
    ax.scatter(wrong + 1, np.full(len(wrong), 1.03), 18, "black", marker="x", linewidths=1, clip_on=False)
    ax.set_xlabel("Rows by true class; × marks a wrong prediction")


def _codes(model: TrainedModel, y: Any, n_rows: int) -> Ints:
    codes = match_labels(y, model.report["classes"])
    if len(codes) != n_rows:
        raise InputError(f"y has {len(codes):,} labels, but X has {n_rows:,} rows")
    return codes


def _coordinates(model: TrainedModel, X: Any, grid: Grid) -> Floats:
    """A gap is drawn at the median. A category that is not on its axis is not drawn."""
    encoding, places = model.encoding, [model.features.index(name) for name in grid.names]
    points = encoding.read(as_table(X))[0][:, places]
    for own, place, categories in zip(points.T, places, grid.categories, strict=True):
        own[np.isnan(own)] = encoding.summary[np.searchsorted(encoding.places, place), 1]
        if categories:
            own[own >= len(categories)] = np.nan
    return points
