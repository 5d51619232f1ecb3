"""From a dataset and options to a study."""

import numpy as np

from wsvm.arrays import Bools, Floats, Ints
from wsvm.binary.paper import median_distance
from wsvm.options import Options
from wsvm.rows import NEVER_HELD_OUT, Rows, arrange_rows
from wsvm.scaling import fit_scaling
from wsvm.schemes import SCHEMES, choose_scheme
from wsvm.schemes.baseline_class import choose_baseline
from wsvm.screening import screen
from wsvm.study import Study
from wsvm.tables import Dataset
from wsvm.threads import serial_blas

# Every problem reads every judged row, so their product is bounded, within these limits on the rows.
_READINGS, _FEWEST_JUDGED, _MOST_JUDGED = 500_000, 3_000, 20_000
_JUDGED_OF_A_CLASS = 10
_LADDER, _FINE_LADDER = 8, 24


@serial_blas()
def prepare(dataset: Dataset, options: Options) -> Study:
    """The same in every process, so that workers need only the dataset and the options."""
    rng = np.random.default_rng(options.random_state)
    rows = arrange_rows(dataset, options, rng)
    masks, encoding = rows.training_masks(), dataset.encoding
    final = slice(None) if masks[-1].all() else masks[-1]
    scaling = fit_scaling(rows.X[final], encoding.indicators, options)
    Z = scaling.apply(rows.X)
    z_scores = Z[:, : rows.X.shape[1]]
    screened = screen(Z, rows.y, rows.weights, masks, encoding.sources, options)
    seen = z_scores[final] if screened is None else z_scores[final][:, screened[-1]]

    k = len(rows.present)
    scheme = choose_scheme(options, k)
    n_problems = SCHEMES[scheme].count(k)
    judged, represented = _judged_rows(rows, n_problems, rng)
    has_baseline, is_paper = scheme in ("baseline", "adaptive"), options.recipe == "paper"
    return Study(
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
        judged=judged,
        represented=represented,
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


def _judged_rows(rows: Rows, n_problems: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    held_out = rng.permutation(np.flatnonzero(rows.fold != NEVER_HELD_OUT))
    held_out = held_out[np.argsort(rows.y[held_out], kind="stable")]
    y, wanted = rows.y[held_out], np.clip(_READINGS // n_problems, _FEWEST_JUDGED, _MOST_JUDGED)
    sizes = np.bincount(y)
    taken = np.minimum(sizes, np.maximum(_JUDGED_OF_A_CLASS, np.ceil(sizes * wanted / len(y))))
    place_in_class = np.arange(len(y)) - (np.cumsum(sizes) - sizes)[y]
    judged = np.sort(held_out[place_in_class < taken[y]])
    return judged, (sizes / taken.clip(1))[rows.y[judged]]
