"""Checks that a loaded model's arrays fit together. Compiled code trusts them, and checks no bounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.errors import InputError
from wsvm.model.coupling import COUPLINGS
from wsvm.model.coupling.parameters import REST, Correction
from wsvm.model.drift.stored import fits_together
from wsvm.model.ladders import Bounds
from wsvm.model.predictor import Predictor
from wsvm.model.route import NUMPY
from wsvm.model.terms import BUCKETS
from wsvm.model.trained import TrainedModel
from wsvm.model.validation import check_indices, check_numbers, has_shape, require
from wsvm.options import ColumnOptions, column_options_of
from wsvm.tables import Encoding

# Ladders share their support rows in the file, but not in memory.
_MOST_UNPACKED_CELLS = 1_000_000_000
# Reasons take time in proportion to these. Training keeps far fewer.
_MOST_BACKGROUND_ROWS = 256


def check_model(model: TrainedModel) -> None:
    """Raise a ModelFileError that names the first part that does not fit."""
    predictor, n_columns = model.predictor, len(model.encoding.sources)
    require(predictor.n_classes == len(model.classes) == len(model.report["classes"]), "classes")
    check_indices(predictor.present, (None,), predictor.n_classes, "trained classes")
    require(len(predictor.present) >= 2 and (np.diff(predictor.present) > 0).all(), "trained classes")
    _check_scaling(predictor, n_columns)
    _check_novelty(predictor, n_columns)
    _check_coupling(predictor)
    check_numbers(predictor.conformal.scores, (None,), "prediction sets")
    check_numbers(predictor.conformal.levels, predictor.conformal.scores.shape, "prediction sets")
    _check_decisions(model)
    _check_items(model.encoding)
    _check_vocabularies(predictor, model.encoding)
    if model.background is not None:
        _check_background(model.background, model.encoding)
    require(model.summary is None or fits_together(model.summary, model.encoding), "summary")

    _check_classifiers(predictor)
    _check_ladders(predictor, model.encoding)
    with np.errstate(all="ignore"):
        answers = predictor.answer_blank_row(model.encoding, NUMPY)
    require(np.isfinite(answers.probabilities).all(), "numbers")


def _check_decisions(model: TrainedModel) -> None:
    k, conformal, held_out = len(model.classes), model.predictor.conformal, model.held_out
    require(model.report["positive"] in (model.classes if k == 2 else (None,)), "positive class")
    shares = np.array(model.report.get("class_shares", [1.0] * k))
    require(shares.shape == (k,) and (shares > 0).all(), "class shares")
    known = model.fingerprints
    require(known is None or (len(known.hashes) > 0 and 0 <= known.chance <= 1), "fingerprints")
    try:
        model.decider()
        ColumnOptions.parse(column_options_of(model.report))
    except (InputError, LookupError, AttributeError):
        require(False, "choices")
    if conformal.classes is not None:
        check_indices(conformal.classes, conformal.scores.shape, k, "prediction sets")
        require((np.diff(conformal.levels, prepend=0, append=1) > 0).all(), "prediction sets")
    if held_out is not None:
        check_indices(held_out.y, (None,), k, "held-out rows")
        check_numbers(held_out.probabilities, (len(held_out.y), k), "held-out rows")
        check_numbers(held_out.weights, held_out.y.shape, "held-out rows")
    order = model.report.get("order", model.classes)
    require(len(order) == k and set(order) == set(model.classes), "order of the classes")
    if (rows := model.segmented) is not None:
        n, segments = len(rows.y), model.report.get("segments", {})
        check_indices(rows.y, (n,), k, "segments")
        check_numbers(rows.probabilities, (n, k), "segments")
        check_numbers(rows.weights, (n,), "segments")
        require(n > 0 and (rows.weights > 0).all() and (rows.probabilities >= 0).all(), "segments")
        require(len(segments) > 0 and rows.codes.shape == (len(segments), n), "segments")
        # Rows are related by their subject, and perhaps by their period.
        require(rows.clusters.shape in ((1, n), (2, n)), "segments")
        for codes, own in zip(rows.codes, segments.values(), strict=True):
            require(np.array_equal(np.unique(codes), np.arange(len(own))), "segments")
    named = {entry["column"] for entry in model.report.get("importance", ())}
    require(named <= set(model.encoding.input_names), "importance")


def _check_background(background: NDArray[Any], encoding: Encoding) -> None:
    require(has_shape(background, (None, len(encoding.used))), "background")
    require(0 < len(background) <= _MOST_BACKGROUND_ROWS and not np.isinf(background).any(), "background")
    for place, categories in encoding.categories.items():
        check_indices(background[:, place], (None,), categories.n_codes, "background")
    for place, items in encoding.expansion.items.items():
        check_indices(np.nan_to_num(background[:, place]), (None,), len(items), "background")


def _check_items(encoding: Encoding) -> None:
    for place, items in encoding.expansion.items.items():
        content = encoding.contents[place]
        require(len(items) > 0 and (content.encoder or content.kind == "text"), "texts or pictures")
        check_numbers(items.sizes, (len(items),), "texts or pictures")
        check_numbers(items.embeddings, (len(items) * (content.width > 0), content.width), "embeddings")
        if content.encoder:
            require((content.encoder.side is None) == (content.kind == "text"), "encoder")


def _check_vocabularies(predictor: Predictor, encoding: Encoding) -> None:
    reads_texts = any(ladder.reads.texts for ladder in predictor.ladders)
    require(
        len(predictor.vocabularies) == len(encoding.expansion.texts) * reads_texts >= reads_texts, "words"
    )
    for vocabulary in predictor.vocabularies:
        check_indices(vocabulary.buckets, (None,), BUCKETS, "words")
        check_numbers(vocabulary.idf, vocabulary.buckets.shape, "words")
        require((vocabulary.idf >= 1).all() and 1 <= vocabulary.unseen_idf < 100, "words")


def _check_classifiers(predictor: Predictor) -> None:
    named = {ladder.reads.classifier for ladder in predictor.ladders} - {None}
    names = [classifier.name for classifier in predictor.classifiers]
    require(named == set(names) and len(named) == len(names) and all(names), "classifiers")
    for classifier in predictor.classifiers:
        check_indices(classifier.columns, (None,), len(predictor.scaling.sources), "classifiers")
        classifier.check(len(predictor.present))
    if predictor.shortlist is not None:
        require(0 < predictor.shortlist.fewest <= len(predictor.present), "shortlist")
        require((predictor.coupling.pairs >= 0).all(), "shortlist")
        for problem in predictor.problems:
            require(any(ladder.reads.classifier and ladder.share for ladder in problem), "shortlist")


def _check_ladders(predictor: Predictor, encoding: Encoding) -> None:
    check_numbers(predictor.points, (None, len(predictor.scaling.sources)), "support rows")
    require(all(predictor.problems), "binary problems")
    n_terms = sum(len(vocabulary.buckets) for vocabulary in predictor.vocabularies)
    bounds = Bounds(
        len(encoding.expansion.raw_places), list(encoding.categories), n_terms, len(predictor.present)
    )
    unpacked_cells = 0
    for ladder in predictor.ladders:
        reads = ladder.reads
        check_indices(reads.support_rows, (None,), len(predictor.points), "support")
        check_indices(reads.coordinates, (None,), predictor.points.shape[1], "columns")
        require(0 <= ladder.share <= 1, "shares")
        require(
            ladder.link is None or (len(ladder.link) in (3, 5) and np.isfinite(ladder.link).all()), "link"
        )
        ladder.check(bounds)
        unpacked_cells += len(reads.support_rows) * len(reads.coordinates)
    require(unpacked_cells <= _MOST_UNPACKED_CELLS, "size")


def _check_scaling(predictor: Predictor, n_columns: int) -> None:
    scaling = predictor.scaling
    check_numbers(scaling.centres, (None,), "scaling")
    check_numbers(scaling.spreads, scaling.centres.shape, "scaling")
    check_numbers(scaling.knots, (None, None), "scaling")
    check_numbers(scaling.levels, scaling.knots.shape, "scaling")
    check_indices(scaling.sources, (len(scaling.centres) + len(scaling.knots),), n_columns, "scaling")
    require(scaling.knots.shape[1] > 0 and (scaling.spreads > 0).all(), "scaling")


def _check_novelty(predictor: Predictor, n_columns: int) -> None:
    novelty = predictor.novelty
    check_numbers(novelty.middle, (n_columns,), "column ranges")
    check_numbers(novelty.span, (n_columns,), "column ranges")
    check_numbers(novelty.landmarks, (None, n_columns), "landmarks")
    require(len(novelty.landmarks) > 0 and 0 <= novelty.reach < 1e100, "landmarks")


def _check_coupling(predictor: Predictor) -> None:
    coupling, k = predictor.coupling, len(predictor.present)
    require(len(predictor.problems) == COUPLINGS[predictor.scheme].count(k), "binary problems")
    require(0 <= coupling.inverse_temperature < 1e3, "temperature")
    require(coupling.n_coupled is None or 2 <= coupling.n_coupled <= k, "coupled classes")
    check_numbers(coupling.log_shares, (k,), "class shares")
    check_numbers(coupling.log_class_weights, (k,), "class weights")
    check_indices(
        coupling.pairs, (len(predictor.problems), 2), k, "pairs", REST if predictor.scheme == "ova" else 0
    )
    if predictor.scheme in ("baseline", "adaptive"):
        require(coupling.baseline in range(k), "baseline class")
    if len(coupling.pairs) < k * (k - 1) // 2 and predictor.scheme != "ova":
        require((coupling.pairs[:, 1] == coupling.baseline).sum() == k - 1, "pairs")
    if coupling.correction is not None:
        _check_correction(coupling.correction, k)


def _check_correction(correction: Correction, k: int) -> None:
    check_numbers(correction.landmarks, (None, 2 * k - 2), "correction")
    for array, shape in [
        (correction.centres, (2 * k - 2,)),
        (correction.spreads, (2 * k - 2,)),
        (correction.coefficients, (len(correction.landmarks), k)),
        (correction.shares, (k,)),
        (correction.blend, (3,)),
    ]:
        check_numbers(array, shape, "correction")
    require((correction.spreads > 0).all(), "correction")
