"""Class weights and sample weights."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError
from wsvm.options import Options, label_text
from wsvm.tables import Dataset, Label

# A row counts for at most this many typical rows, times the root of its class's size (Ionides, 2008).
_HEAVIEST = 3.0
_RECODED = ". Tools such as cross_val_predict recode labels so; give them sample_weight instead"


def class_factors(dataset: Dataset, options: Options) -> Floats:
    """What `class_weight` multiplies each class by."""
    k = len(dataset.classes)
    if options.class_weight == "balanced":
        given = None if dataset.weights is None else dataset.weights / dataset.weights.max()
        totals = np.bincount(dataset.y, given, k)
        return np.where(totals > 1e-200, totals.sum() / k / totals.clip(1e-200), 0.0)
    by_name = options.class_weight or {}
    names = [next((name for name in _spellings(label) if name in by_name), None) for label in dataset.classes]
    # As in scikit-learn, a spare name is an error only if it may be a misspelt class.
    if None in names and (spare := [name for name in by_name if name not in names]):
        classes = ", ".join(map(label_text, dataset.classes[:20]))
        hint = _RECODED if list(dataset.classes) == list(range(k)) else ""
        raise InputError(
            f"class_weight names {spare[0]!r}, which is not a class; the classes are {classes}{hint}"
        )
    return np.array([1.0 if name is None else by_name[name] for name in names])


def evened_out(weights: Floats, y: Ints, factors: Floats) -> tuple[Floats, Floats]:
    """Weights of mean 1 in each class, and each class's weight: the factor that this leaves out.

    A class weight multiplies the odds everywhere, so it is applied exactly, after training. Trained on,
    it would leave a light class with hardly a row's worth of evidence.
    """
    weights, class_weights = weights / weights.max(), factors.copy()
    for j in range(len(factors)):
        own = weights[y == j].clip(1e-150)
        own = np.minimum(own, _HEAVIEST * len(own) ** 0.5 * np.quantile(own, 0.75))
        weights[y == j], class_weights[j] = own / own.mean(), class_weights[j] * own.mean()
    return weights, (class_weights / class_weights.max()).clip(1e-100)


def effective_share(weights: Floats) -> float:
    """The share of equally weighted rows that would say as much as these (Kish, 1965)."""
    weights = weights / weights.max()
    return float(weights.mean() ** 2 / (weights**2).mean())


def thinned(rows: Ints, weights: Floats) -> Ints:
    """Those of these rows that stand for all without weights: each is kept in proportion to its weight.

    The heaviest tenth is kept whole, or one outlier would leave hardly any.
    """
    chances = (weights[rows] / np.quantile(weights[rows], 0.9)).clip(max=1) if len(rows) else np.empty(0)
    kept: Ints = rows[np.diff(np.floor(chances.cumsum() + 0.5), prepend=0) > 0]
    return kept


def _spellings(label: Label) -> list[str]:
    """1, 1.0 and True are one key of a Python mapping."""
    text = label_text(label)
    if isinstance(label, str) or label != int(label):
        return [text]
    return [text, str(label), str(int(label)), f"{int(label)}.0"]
