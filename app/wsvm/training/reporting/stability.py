"""What a report says of the selected features: their names, and how steadily each was chosen."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.report_schema import SelectedFeature
from wsvm.preparation import TrainingSet
from wsvm.preparation.folds import FOLDS
from wsvm.preparation.screening import keep_best
from wsvm.preparation.screening.ranking import between_over_within
from wsvm.training.fits import BinaryFit

Selection = list[SelectedFeature] | None


def selections(training: TrainingSet, fits: Sequence[BinaryFit]) -> tuple[Selection, list[Selection]]:
    """The model's selected features and each problem's, or None throughout where nothing selects."""
    if training.screened is None and training.options.penalty == "l2":
        return None, [None] * len(fits)
    resampled = _resampled_stability(training)
    rows, y = training.overview, training.rows.y[training.overview]
    steadiest, by_problem = np.full(len(training.dataset.encoding.sources), -1.0), []
    for fit in fits:
        # Where columns are selected, all of a problem's ladders read the same ones, but for those on words.
        columns, firsts = np.unique(
            np.concatenate([candidate.columns for candidate in fit.candidates]), return_index=True
        )
        stability = np.concatenate([candidate.stability for candidate in fit.candidates])[firsts]
        stability = stability if resampled is None else resampled[columns]
        steadiest[columns] = np.maximum(steadiest[columns], stability)
        signs = fit.problem.signs(y)
        by_problem.append(_named(training, columns, stability, rows[signs != 0], (signs[signs != 0] > 0) * 1))
    used = np.flatnonzero(steadiest >= 0)
    return _named(training, used, steadiest[used], rows, y), [*by_problem]


def _resampled_stability(training: TrainingSet) -> Floats | None:
    """With tuning rows there are no folds to disagree, so screening is repeated on parts of the others."""
    rows, sources = training.rows, training.dataset.encoding.sources
    if rows.cross_validated or training.screened is None or training.options.penalty != "l2":
        return None
    seen = training.overview
    y, trained = rows.y[seen], training.masks[-1, seen]
    masks = trained & (np.argsort(np.lexsort((y, ~trained))) % FOLDS != np.arange(FOLDS)[:, None])
    count = len(np.unique(sources[training.screened[-1]]))
    Z = training.coordinates.take(seen)
    shares: Floats = keep_best(
        Z, y, rows.weights[seen], masks, sources, training.options, training.recipe, count
    ).mean(0)
    return shares


def _named(
    training: TrainingSet, columns: Ints, stability: Floats, rows: Ints, y: Ints
) -> list[SelectedFeature]:
    """Steadiest first, then by how well each parts these classes. A feature ranks as its best column."""
    if not len(columns):
        return []
    encoding, weights = training.dataset.encoding, training.rows.weights[rows]
    ratios = between_over_within(training.coordinates.take(rows, columns), y, weights).values
    shares: dict[int, float] = {}
    for place in np.lexsort((-ratios, -stability)):
        shares.setdefault(int(encoding.sources[columns[place]]), float(stability[place]))
    return [SelectedFeature(name=encoding.input_names[j], stability=share) for j, share in shares.items()]
