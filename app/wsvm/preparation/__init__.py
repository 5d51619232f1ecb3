"""From a dataset and options to a training set: weights, repeats, folds, scaling and screening."""

from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.threads import serial_blas
from wsvm.model.compiled import COMPILED
from wsvm.options import Options, Scheme
from wsvm.preparation.baseline_class import choose_baseline
from wsvm.preparation.coordinates import Coordinates
from wsvm.preparation.folds import NEVER_HELD_OUT
from wsvm.preparation.recipe import Recipe
from wsvm.preparation.rows import TrainingRows, arrange_rows, class_sizes
from wsvm.preparation.scaling import fit_scaling
from wsvm.preparation.screening import screen
from wsvm.preparation.training_set import TrainingSet
from wsvm.tables import EXPANDED_ROWS, Dataset, Encoding

__all__ = ["TrainingSet", "class_sizes", "prepare"]

# Every problem reads every validation row, so their product is bounded, within these limits on the rows.
_READINGS, _FEWEST_VALIDATION_ROWS, _MOST_VALIDATION_ROWS = 500_000, 3_000, 20_000
# A rare class gets so many rows of a sample, or this part of an even share if that is more.
_ROWS_OF_A_CLASS, _PART_OF_A_SHARE = 10, 0.25
# A matrix of more cells is seen through a sample, and built as it is needed.
_WHOLE_CELLS = 5_000_000


@serial_blas()
def prepare(
    dataset: Dataset, options: Options, recipe: Recipe, scheme: Scheme, n_problems: int
) -> TrainingSet:
    """All that the scheme's binary problems share. It depends on the arguments alone."""
    rng = np.random.default_rng(options.random_state)
    rows = arrange_rows(dataset, options, recipe, rng)
    masks, encoding = rows.masks, dataset.encoding
    overview, factors = _overview(rows, len(encoding.sources), rng)
    is_whole, y, trained = len(overview) == len(rows.y), rows.y[overview], masks[-1, overview]
    final = slice(None) if trained.all() else trained
    X = encoding.expansion.matrix(rows.values if is_whole else rows.values[overview])
    scaling = fit_scaling(X[final], encoding.indicators, options.standardizes, recipe.has_ranks)
    Z = COMPILED.coordinates(scaling, X)
    screened = _screen_table(
        Z, y, rows.weights[overview] * factors, masks[:, overview], encoding, options, recipe
    )

    wanted = int(np.clip(_READINGS // n_problems, _FEWEST_VALIDATION_ROWS, _MOST_VALIDATION_ROWS))
    validation_rows, validation_factors = _sample(rows.y, rows.fold != NEVER_HELD_OUT, wanted, rng)
    training = TrainingSet(
        dataset=dataset,
        options=options,
        recipe=recipe,
        scheme=scheme,
        n_problems=n_problems,
        n_weights=options.n_weights or recipe.n_weights(rows.values, int(masks[-1].sum())),
        rows=rows,
        coordinates=Coordinates(rows.values, encoding, scaling, Z if is_whole else None),
        overview=overview,
        screened=screened,
        validation_rows=validation_rows,
        validation_factors=validation_factors,
        baseline=None,
        generator=rng,
    )
    if scheme not in ("baseline", "adaptive"):
        return training
    return replace(training, baseline=choose_baseline(training, rng))


def _screen_table(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, encoding: Encoding, options: Options, recipe: Recipe
) -> Bools | None:
    """Texts and pictures were asked for by name, and always stay."""
    if not encoding.contents:
        return screen(Z, y, weights, masks, encoding.sources, options, recipe)
    others = ~encoding.from_items
    of_others = Z[:, np.resize(others, Z.shape[1])]
    if (kept := screen(of_others, y, weights, masks, encoding.sources[others], options, recipe)) is None:
        return None
    screened = np.ones((len(masks), len(others)), bool)
    screened[:, others] = kept
    return screened


def _overview(rows: TrainingRows, width: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """All rows, or a sample with each column's extremes, and how many rows each stands for."""
    n = len(rows.y)
    if n <= EXPANDED_ROWS or n * width <= _WHOLE_CELLS:
        return np.arange(n), np.ones(n)
    sampled, sample_factors = _sample(rows.y, np.ones(n, bool), EXPANDED_ROWS, rng)
    factors = np.zeros(n)
    for extreme in (np.fmin, np.fmax):
        factors[(rows.values == extreme.reduce(rows.values)).argmax(0)] = 1.0
    factors[sampled] = sample_factors
    return np.flatnonzero(factors), factors[factors > 0]


def _sample(y: Ints, eligible: Bools, wanted: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """About so many rows, drawn within each class, and how many rows each of them stands for."""
    rows = rng.permutation(np.flatnonzero(eligible))
    rows = rows[np.argsort(y[rows], kind="stable")]
    sizes = np.bincount(y[rows])
    fewest = max(_ROWS_OF_A_CLASS, int(_PART_OF_A_SHARE * wanted / len(sizes)))
    taken = np.minimum(sizes, np.maximum(fewest, np.ceil(sizes * wanted / len(rows))))
    place_in_class = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[y[rows]]
    sampled = np.sort(rows[place_in_class < taken[y[rows]]])
    return sampled, (sizes / taken.clip(1))[y[sampled]]
