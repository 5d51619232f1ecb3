"""Checks that a loaded model's arrays fit together. Compiled code trusts them, and checks no bounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.binary.ladders.kernel import Ladder
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.problem import REST
from wsvm.binary.trees.features import NO_COLUMN, Features
from wsvm.binary.trees.forest import MOST_LEAVES
from wsvm.errors import ModelFileError
from wsvm.model.drift.stored import fits_together
from wsvm.model.predictor import Predictor
from wsvm.model.trained import Model
from wsvm.preparation.words.terms import BUCKETS
from wsvm.schemes import SCHEMES
from wsvm.schemes.coupling import Correction
from wsvm.tables import Encoding

# Ladders share their support rows in the file, but not in memory.
_MOST_UNPACKED_CELLS = 1_000_000_000
_MOST_BACKGROUND_ROWS = 256

Shape = tuple[int | None, ...]


def check_model(model: Model) -> None:
    predictor, n_columns = model.predictor, len(model.encoding.sources)
    _require(predictor.n_classes == len(model.classes) == len(model.report["classes"]), "classes")
    _check_indices(predictor.present, (None,), predictor.n_classes, "trained classes")
    _require(len(predictor.present) >= 2 and (np.diff(predictor.present) > 0).all(), "trained classes")
    _check_scaling(predictor, n_columns)
    _check_novelty(predictor, n_columns)
    _check_coupling(predictor)
    _check_numbers(predictor.conformal.scores, (None,), "prediction sets")
    _check_numbers(predictor.conformal.levels, predictor.conformal.scores.shape, "prediction sets")
    _check_decisions(model)
    _check_items(model.encoding)
    _check_words(predictor, model.encoding)
    if model.background is not None:
        _check_background(model.background, model.encoding)
    _require(model.summary is None or fits_together(model.summary, len(model.encoding.used)), "summary")

    _check_numbers(predictor.points, (None, len(predictor.scaling.sources)), "support rows")
    _require(all(predictor.problems), "binary problems")
    _require(all(0 <= ladder.share <= 1 for problem in predictor.problems for ladder in problem), "shares")
    ladders = [ladder for problem in predictor.problems for ladder in problem if isinstance(ladder, Ladder)]
    for ladder in ladders:
        _check_ladder(ladder, ladders[0], predictor.points)
    _require(
        sum(len(one.support) * len(one.feature_map.columns) for one in ladders) <= _MOST_UNPACKED_CELLS,
        "size",
    )
    for _, on_leaves in predictor.on_leaves:
        _check_features(on_leaves.features, model.encoding)
        _check_trees(on_leaves)
    values = np.full((1, len(model.encoding.used)), np.nan)
    values[:, list(model.encoding.categories)] = 0
    with np.errstate(all="ignore"):
        answers = predictor.answer(values, model.encoding.expansion, "argmax", False, None)
    _require(np.isfinite(answers.probabilities).all(), "numbers")


def _check_decisions(model: Model) -> None:
    k, conformal, held_out = len(model.classes), model.predictor.conformal, model.held_out
    _require(model.report["positive"] in (model.classes if k == 2 else (None,)), "positive class")
    if conformal.classes is not None:
        _check_indices(conformal.classes, conformal.scores.shape, k, "prediction sets")
        _require((np.diff(conformal.levels, prepend=0, append=1) > 0).all(), "prediction sets")
    if held_out is not None:
        _check_indices(held_out.y, (None,), k, "held-out rows")
        _check_numbers(held_out.probabilities, (len(held_out.y), k), "held-out rows")
        _check_numbers(held_out.weights, held_out.y.shape, "held-out rows")
    named = {each["column"] for each in model.report.get("importance", ())}
    _require(named <= set(model.encoding.input_names), "importance")


def _check_background(background: NDArray[Any], encoding: Encoding) -> None:
    _require(_has_shape(background, (None, len(encoding.used))), "background")
    _require(0 < len(background) <= _MOST_BACKGROUND_ROWS and not np.isinf(background).any(), "background")
    for place, categories in encoding.categories.items():
        _check_indices(background[:, place], (None,), categories.n_codes, "background")
    for place, items in encoding.expansion.items.items():
        _check_indices(np.nan_to_num(background[:, place]), (None,), len(items), "background")


def _check_items(encoding: Encoding) -> None:
    for place, items in encoding.expansion.items.items():
        content = encoding.contents[place]
        _require(len(items) > 0 and (content.encoder or content.kind == "text"), "texts or pictures")
        _check_numbers(items.sizes, (len(items),), "texts or pictures")
        _check_numbers(items.embeddings, (len(items) * (content.width > 0), content.width), "embeddings")
        if content.encoder:
            _require((content.encoder.side is None) == (content.kind == "text"), "encoder")


def _check_words(predictor: Predictor, encoding: Encoding) -> None:
    vocabularies, ladders = predictor.vocabularies, [ladder for _, ladder in predictor.on_words]
    _require(len(vocabularies) == len(encoding.expansion.texts) * bool(ladders) >= bool(ladders), "words")
    for vocabulary in vocabularies:
        _check_indices(vocabulary.buckets, (None,), BUCKETS, "words")
        _check_numbers(vocabulary.idf, vocabulary.buckets.shape, "words")
        _require((vocabulary.idf >= 1).all() and 1 <= vocabulary.unseen_idf < 100, "words")
    for ladder in ladders:
        _check_numbers(ladder.intercepts, ladders[0].intercepts.shape, "intercepts")
        _check_indices(ladder.terms, (None,), sum(len(each.buckets) for each in vocabularies), "words")
        _check_numbers(ladder.weights, (len(ladder.terms), len(ladder.intercepts) or -1), "word weights")
        _check_numbers(ladder.link, (5,), "link")


def _check_scaling(predictor: Predictor, n_columns: int) -> None:
    scaling = predictor.scaling
    _check_numbers(scaling.centres, (None,), "scaling")
    _check_numbers(scaling.spreads, scaling.centres.shape, "scaling")
    _check_numbers(scaling.knots, (None, None), "scaling")
    _check_numbers(scaling.levels, scaling.knots.shape, "scaling")
    _check_indices(scaling.sources, (len(scaling.centres) + len(scaling.knots),), n_columns, "scaling")
    _require(scaling.knots.shape[1] > 0 and (scaling.spreads > 0).all(), "scaling")


def _check_novelty(predictor: Predictor, n_columns: int) -> None:
    novelty = predictor.novelty
    _check_numbers(novelty.middle, (n_columns,), "column ranges")
    _check_numbers(novelty.span, (n_columns,), "column ranges")
    _check_numbers(novelty.landmarks, (None, n_columns), "landmarks")
    _require(len(novelty.landmarks) > 0 and 0 <= novelty.reach < 1e100, "landmarks")


def _check_coupling(predictor: Predictor) -> None:
    coupling, k = predictor.coupling, len(predictor.present)
    _require(len(predictor.problems) == SCHEMES[predictor.scheme].count(k), "binary problems")
    _require(0 <= coupling.inverse_temperature < 1e3, "temperature")
    _check_numbers(coupling.log_shares, (k,), "class shares")
    _check_numbers(coupling.log_class_weights, (k,), "class weights")
    _check_indices(
        coupling.pairs, (len(predictor.problems), 2), k, "pairs", REST if predictor.scheme == "ova" else 0
    )
    if predictor.scheme in ("baseline", "adaptive"):
        _require(coupling.baseline in range(k), "baseline class")
    if len(coupling.pairs) < k * (k - 1) // 2 and predictor.scheme != "ova":
        _require((coupling.pairs[:, 1] == coupling.baseline).sum() == k - 1, "pairs")
    if coupling.correction is not None:
        _check_correction(coupling.correction, k)


def _check_correction(correction: Correction, k: int) -> None:
    _check_numbers(correction.landmarks, (None, 2 * k - 2), "correction")
    for array, shape in [
        (correction.centres, (2 * k - 2,)),
        (correction.spreads, (2 * k - 2,)),
        (correction.coefficients, (len(correction.landmarks), k)),
        (correction.shares, (k,)),
        (correction.blend, (3,)),
    ]:
        _check_numbers(array, shape, "correction")
    _require((correction.spreads > 0).all(), "correction")


def _check_ladder(ladder: Ladder, first: Ladder, points: NDArray[Any]) -> None:
    _check_numbers(ladder.intercepts, (None,), "intercepts")
    _require(0 < len(ladder.intercepts) == len(first.intercepts), "intercepts")
    _check_indices(ladder.support, (None,), len(points), "support")
    _check_indices(ladder.feature_map.columns, (None,), points.shape[1], "columns")
    width = len(ladder.feature_map.columns)
    _check_numbers(
        ladder.feature_map.scales,
        (width,) if ladder.feature_map.scales.ndim == 1 else (width, width),
        "scales",
    )
    terms = width if ladder.kernel == "linear" else len(ladder.support)
    _check_numbers(ladder.coefficients, (len(ladder.intercepts), terms), "coefficients")
    _require(1e-150 < ladder.sigma < 1e150 and (ladder.link is None) == (first.link is None), "settings")
    if ladder.link is not None:
        _check_numbers(ladder.link, (3,), "link")


def _check_features(features: Features, encoding: Encoding) -> None:
    _check_indices(features.columns, (None,), len(encoding.expansion.unfilled_places), "tree features")
    _check_numbers(features.scaling, (len(features.columns), 3), "tree features")
    _require((features.scaling[:, 1] > 0).all() and features.pairs.shape[1] == 4, "tree features")
    _check_numbers(features.tallies, (len(features.keys), 2), "tallies")
    first, second, start, end = features.pairs.T
    coded = list(encoding.categories)
    _require(np.isin(first, coded).all() and np.isin(second, [*coded, NO_COLUMN]).all(), "tallies")
    _require(((start >= 0) & (start < end) & (end <= len(features.keys))).all(), "tallies")


def _check_trees(ladder: TreeLadder) -> None:
    forest, n_tests = ladder.forest, len(ladder.forest.tested)
    _require(1 < forest.n_leaves <= MOST_LEAVES and forest.n_trees >= 0, "trees")
    _check_indices(forest.starts, (None,), n_tests + 1, "trees")
    _require((np.diff(forest.starts) >= 0).all() and len(forest.survivors) == n_tests, "trees")
    _check_indices(
        forest.tested, (None,), len(ladder.features.columns) + 2 * len(ladder.features.pairs), "trees"
    )
    _check_numbers(forest.bounds, (n_tests, 2), "trees")
    _check_numbers(ladder.weights, (None, forest.n_trees * forest.n_leaves + 1), "leaf weights")
    _require(len(ladder.weights) > 0, "leaf weights")
    _check_numbers(ladder.link, (5,), "link")


def _check_numbers(array: NDArray[Any], shape: Shape, part: str) -> None:
    _require(_has_shape(array, shape) and np.isfinite(array).all(), part)


def _check_indices(array: NDArray[Any], shape: Shape, end: int, part: str, start: int = 0) -> None:
    _require(
        _has_shape(array, shape) and ((start <= array) & (array < end)).all(),
        part,
    )


def _has_shape(array: NDArray[Any], shape: Shape) -> bool:
    return array.ndim == len(shape) and all(
        want in (None, size) for want, size in zip(shape, array.shape, strict=True)
    )


def _require(holds: object, part: str) -> None:
    if not holds:
        raise ModelFileError(f"the file is damaged: the model's parts do not fit together ({part})")
