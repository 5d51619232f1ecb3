"""From a dataset and options to a training set: weights, repeats, folds, scaling and screening."""

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.threads import serial_blas
from wsvm.options import Options, Scheme
from wsvm.preparation.baseline_class import choose_baseline
from wsvm.preparation.coordinates import Coordinates
from wsvm.preparation.folds import NEVER_HELD_OUT
from wsvm.preparation.median_distance import median_distance
from wsvm.preparation.repeats import equals_previous
from wsvm.preparation.rows import Rows, arrange_rows, class_sizes
from wsvm.preparation.scaling import fit_scaling
from wsvm.preparation.screening import screen
from wsvm.preparation.training_set import TrainingSet
from wsvm.preparation.words.corpus import build_corpus
from wsvm.tables import EXPANDED_ROWS, Dataset, Encoding

__all__ = ["TrainingSet", "class_sizes", "prepare"]

# Every problem reads every validation row, so their product is bounded, within these limits on the rows.
_READINGS, _FEWEST_VALIDATION_ROWS, _MOST_VALIDATION_ROWS = 500_000, 3_000, 20_000
# A rare class gets so many rows of a sample, or this part of an even share if that is more.
_ROWS_OF_A_CLASS, _PART_OF_A_SHARE = 10, 0.25
# A matrix of more cells is seen through a sample, and built as it is needed.
_WHOLE_CELLS = 5_000_000
_LADDER, _FINE_LADDER = 8, 24


@serial_blas()
def prepare(dataset: Dataset, options: Options, scheme: Scheme, n_problems: int) -> TrainingSet:
    rng = np.random.default_rng(options.random_state)
    rows = arrange_rows(dataset, options, rng)
    masks, encoding = rows.masks, dataset.encoding
    overview, factors = _overview(rows, len(encoding.sources), rng)
    is_whole, y, trained = len(overview) == len(rows.y), rows.y[overview], masks[-1, overview]
    final = slice(None) if trained.all() else trained
    X = encoding.expansion.matrix(rows.values if is_whole else rows.values[overview])
    scaling = fit_scaling(X[final], encoding.indicators, options)
    Z = scaling.apply(X)
    screened = _screen_table(Z, y, rows.weights[overview] * factors, masks[:, overview], encoding, options)
    z_scores = Z[final, : X.shape[1]]
    seen = z_scores if screened is None else z_scores[:, screened[-1]]

    wanted = int(np.clip(_READINGS // n_problems, _FEWEST_VALIDATION_ROWS, _MOST_VALIDATION_ROWS))
    validation_rows, validation_factors = _sample(rows.y, rows.fold != NEVER_HELD_OUT, wanted, rng)
    has_baseline, is_paper = scheme in ("baseline", "adaptive"), options.recipe == "paper"
    class_counts = np.bincount(rows.y, rows.counts * masks[-1]).astype(float)
    return TrainingSet(
        dataset=dataset,
        options=options,
        scheme=scheme,
        n_problems=n_problems,
        n_weights=options.n_weights or _default_n_weights(rows, masks[-1], options),
        rows=rows,
        coordinates=Coordinates(rows.values, encoding, scaling, Z if is_whole else None),
        overview=overview,
        screened=screened,
        validation_rows=validation_rows,
        validation_factors=validation_factors,
        baseline=choose_baseline(options, seen, y[final], class_counts, rng) if has_baseline else None,
        median_distance=median_distance(seen, y[final], options, rng) if is_paper else None,
        corpus=build_corpus(encoding, rows.values) if encoding.expansion.texts and not is_paper else None,
    )


def _screen_table(
    Z: Floats, y: Ints, weights: Floats, masks: Bools, encoding: Encoding, options: Options
) -> Bools | None:
    """Texts and pictures were asked for by name, and always stay."""
    if not encoding.contents:
        return screen(Z, y, weights, masks, encoding.sources, options)
    others = ~encoding.from_items
    own = Z[:, np.resize(others, Z.shape[1])]
    if (kept := screen(own, y, weights, masks, encoding.sources[others], options)) is None:
        return None
    screened = np.ones((len(masks), len(others)), bool)
    screened[:, others] = kept
    return screened


def _default_n_weights(rows: Rows, trained: Bools, options: Options) -> int:
    if options.recipe == "paper":
        return max(2, int(trained.sum() ** 0.5))
    # Rows that repeat many times give exact frequencies, and only a finer ladder can follow those.
    return _FINE_LADDER if equals_previous(rows.values)[1:].mean() > 0.9 else _LADDER


def _overview(rows: Rows, width: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """A sample also holds each column's extremes, so that it spans the whole table."""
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
