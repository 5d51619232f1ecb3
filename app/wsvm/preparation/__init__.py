"""From a dataset and options to a training set: weights, repeats, folds, scaling and screening."""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.threads import serial_blas
from wsvm.options import Options, Scheme
from wsvm.preparation.baseline_class import choose_baseline
from wsvm.preparation.median_distance import median_distance
from wsvm.preparation.rows import NEVER_HELD_OUT, Rows, arrange_rows, class_sizes
from wsvm.preparation.scaling import fit_scaling
from wsvm.preparation.screening import screen
from wsvm.preparation.training_set import TrainingSet
from wsvm.tables import Dataset

__all__ = ["TrainingSet", "class_sizes", "prepare"]

# Every problem reads every validation row, so their product is bounded, within these limits on the rows.
_READINGS, _FEWEST_VALIDATION_ROWS, _MOST_VALIDATION_ROWS = 500_000, 3_000, 20_000
_VALIDATION_ROWS_OF_A_CLASS = 10
_LADDER, _FINE_LADDER = 8, 24


@serial_blas()
def prepare(dataset: Dataset, options: Options, scheme: Scheme, n_problems: int) -> TrainingSet:
    rng = np.random.default_rng(options.random_state)
    rows = arrange_rows(dataset, options, rng)
    masks, encoding = rows.training_masks(), dataset.encoding
    final = slice(None) if masks[-1].all() else masks[-1]
    scaling = fit_scaling(rows.X[final], encoding.indicators, options)
    Z = scaling.apply(rows.X)
    z_scores = Z[:, : rows.X.shape[1]]
    screened = screen(Z, rows.y, rows.weights, masks, encoding.sources, options)
    seen = z_scores[final] if screened is None else z_scores[final][:, screened[-1]]

    validation_rows, validation_factors = _validation_rows(rows, n_problems, rng)
    has_baseline, is_paper = scheme in ("baseline", "adaptive"), options.recipe == "paper"
    return TrainingSet(
        dataset=dataset,
        options=options,
        scheme=scheme,
        n_problems=n_problems,
        n_weights=options.n_weights or _default_n_weights(rows, masks[-1], options),
        rows=rows,
        scaling=scaling,
        Z=Z,
        masks=masks,
        screened=screened,
        validation_rows=validation_rows,
        validation_factors=validation_factors,
        baseline=choose_baseline(options, seen, rows.y[final], rows.counts[final], rng)
        if has_baseline
        else None,
        median_distance=median_distance(seen, rows.y[final], options, rng) if is_paper else None,
    )


def _default_n_weights(rows: Rows, trained: Bools, options: Options) -> int:
    if options.recipe == "paper":
        return max(2, int(trained.sum() ** 0.5))
    # Rows that repeat many times give exact frequencies, and only a finer ladder can follow those.
    repeats = (rows.X[1:] == rows.X[:-1]).all(1)
    return _FINE_LADDER if repeats.mean() > 0.9 else _LADDER


def _validation_rows(rows: Rows, n_problems: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    held_out = rng.permutation(np.flatnonzero(rows.fold != NEVER_HELD_OUT))
    held_out = held_out[np.argsort(rows.y[held_out], kind="stable")]
    y, wanted = (
        rows.y[held_out],
        np.clip(_READINGS // n_problems, _FEWEST_VALIDATION_ROWS, _MOST_VALIDATION_ROWS),
    )
    sizes = np.bincount(y)
    taken = np.minimum(sizes, np.maximum(_VALIDATION_ROWS_OF_A_CLASS, np.ceil(sizes * wanted / len(y))))
    place_in_class = np.arange(len(y)) - (np.cumsum(sizes) - sizes)[y]
    validation_rows = np.sort(held_out[place_in_class < taken[y]])
    return validation_rows, (sizes / taken.clip(1))[rows.y[validation_rows]]
