"""What a report says of the selected features: their names, and how steadily each was chosen."""

from collections.abc import Sequence

import numpy as np

from wsvm.arrays import Floats, Ints
from wsvm.binary.problem import BinaryFit
from wsvm.report import SelectedFeature
from wsvm.rows import FOLDS
from wsvm.screening import keep_best
from wsvm.screening.ranking import between_over_within
from wsvm.study import Study

Selection = list[SelectedFeature] | None


def selections(study: Study, fits: Sequence[BinaryFit]) -> tuple[Selection, list[Selection]]:
    """The model's selected features and each problem's, or None throughout where nothing selects."""
    if study.screened is None and study.options.penalty == "l2":
        return None, [None] * len(fits)
    resampled = _resampled_stability(study)
    steadiest, by_problem = np.full(len(study.dataset.encoding.sources), -1.0), []
    for fit in fits:
        # Where columns are selected, all of a problem's ladders read the same ones.
        columns, stability = fit.contenders[0].columns, fit.contenders[0].stability
        stability = stability if resampled is None else resampled[columns]
        steadiest[columns] = np.maximum(steadiest[columns], stability)
        rows, y = study.members(fit.problem)
        by_problem.append(_named(study, columns, stability, rows, (y > 0).astype(int)))
    used, every_row = np.flatnonzero(steadiest >= 0), np.arange(len(study.rows.y))
    return _named(study, used, steadiest[used], every_row, study.rows.y), [*by_problem]


def _resampled_stability(study: Study) -> Floats | None:
    """With tuning rows there are no folds to disagree, so screening is repeated on parts of the others."""
    rows, sources = study.rows, study.dataset.encoding.sources
    if rows.cross_validated or study.screened is None or study.options.penalty != "l2":
        return None
    part = np.argsort(np.lexsort((rows.y, ~study.masks[-1]))) % FOLDS
    masks = study.masks[-1] & (part != np.arange(FOLDS)[:, None])
    count = len(np.unique(sources[study.screened[-1]]))
    shares: Floats = keep_best(study.Z, rows.y, rows.weights, masks, sources, study.options, count).mean(0)
    return shares


def _named(study: Study, columns: Ints, stability: Floats, rows: Ints, y: Ints) -> list[SelectedFeature]:
    """Steadiest first, then by how well each parts these classes. A feature ranks as its best column."""
    if not len(columns):
        return []
    encoding, weights = study.dataset.encoding, study.rows.weights[rows]
    ratios = between_over_within(study.Z[np.ix_(rows, columns)], y, weights).values
    shares: dict[int, float] = {}
    for place in np.lexsort((-ratios, -stability)):
        shares.setdefault(int(encoding.sources[columns[place]]), float(stability[place]))
    return [SelectedFeature(name=encoding.input_names[j], stability=share) for j, share in shares.items()]
