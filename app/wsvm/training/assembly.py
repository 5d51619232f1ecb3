"""From the fitted binary problems to a model that keeps only the rows and columns it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.binary.families import words
from wsvm.binary.fit import BinaryFit
from wsvm.binary.ladders.kernel import Ladder
from wsvm.binary.ladders.schema import AnyLadder
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.ladders.words import WordLadder
from wsvm.model import Model
from wsvm.model.conformal import calibrate_sets
from wsvm.model.drift.summary import summarise
from wsvm.model.held_out_rows import FEWEST_CLASSES, MOST_CLASSES, HeldOutRows
from wsvm.model.novelty import fit_novelty
from wsvm.model.predictor import Predictor
from wsvm.preparation import TrainingSet
from wsvm.report import training_report
from wsvm.report.dependence import dependence
from wsvm.report.importance import FoldModel, importance
from wsvm.schemes import SCHEMES
from wsvm.schemes.coupling import softmax
from wsvm.tables import keeping_items
from wsvm.training.background import choose_background

_KEPT_ROWS = 5_000


def build_model(training: TrainingSet, fits: Sequence[BinaryFit]) -> Model:
    coupling, scores = SCHEMES[training.scheme].couple(training, fits)
    held_out, rows = softmax(coupling.tempered(scores)), training.rows

    held = training.validation_rows
    columns = _union(candidate.columns for fit in fits for candidate in fit.candidates)
    encoding = training.dataset.encoding.restrict(columns)
    overview = training.dataset.encoding.expansion.matrix(rows.values[training.overview])
    predictor = Predictor(
        scheme=training.scheme,
        n_classes=len(training.dataset.classes),
        present=rows.present,
        coupling=coupling,
        conformal=calibrate_sets(
            held_out[np.arange(len(held_out)), rows.y[held]],
            training.validation_factors * rows.counts[held],
            len(np.unique(rows.subject[held])),
            rows.present[rows.y[held]],
        ),
        novelty=fit_novelty(overview[:, columns], np.random.default_rng(training.options.random_state)),
        **_compacted(training, [_shared_ladders(fit) for fit in fits], columns),
    )
    held_out = predictor.over_all_classes(held_out)
    weights = (rows.weights * rows.class_weights[rows.y])[held] * training.validation_factors
    report = training_report(training, fits, encoding, held_out)
    encoding, background = keeping_items(encoding, choose_background(training, encoding, held_out, weights))
    model = Model(
        training.dataset.classes,
        training.options,
        encoding,
        len(training.dataset.y),
        report,
        predictor,
        background,
        _held_out_rows(training, held_out, weights),
        summarise(training, encoding, held_out),
    )
    report["importance"] = importance(training, fold_models(training, fits, predictor, weights), encoding)
    report["dependence"] = dependence(training, model, report["importance"])
    return model


def fold_models(
    training: TrainingSet, fits: Sequence[BinaryFit], final: Predictor, weights: Floats
) -> list[FoldModel]:
    """The kept folds' own ladders, blended and coupled as the final ones are."""
    models, held = [], training.validation_rows
    for at, fold in enumerate(training.kept_folds):
        problems = [
            [replace(each.fold_ladders[at], share=each.share) for each in fit.candidates] for fit in fits
        ]
        ladders = [ladder for problem in problems for ladder in problem]
        if any(isinstance(ladder, TreeLadder) for ladder in ladders):
            screened = training.screened
            columns = np.arange(training.n_columns) if screened is None else np.flatnonzero(screened[fold])
        else:
            read = _union(ladder.feature_map.columns for ladder in ladders if isinstance(ladder, Ladder))
            texts = [each.columns for fit in fits for each in fit.candidates if each.family == words.name]
            columns = _union([training.coordinates.scaling.sources[read], *texts])
        own = (training.rows.fold[held] == fold) & _is_scored(training)
        if own.any():
            predictor = replace(final, **_compacted(training, problems, columns))
            models.append(
                FoldModel(predictor, training.dataset.encoding.restrict(columns), held[own], weights[own])
            )
    return models


def _is_scored(training: TrainingSet) -> Bools:
    """For each validation row, whether its fold did without it."""
    held = training.validation_rows
    return ~training.masks[training.rows.fold[held], held]


def _held_out_rows(training: TrainingSet, held_out: Floats, weights: Floats) -> HeldOutRows | None:
    rows, taken = training.rows, np.flatnonzero(_is_scored(training))
    if not (FEWEST_CLASSES <= held_out.shape[1] <= MOST_CLASSES and len(taken)):
        return None
    y = rows.present[rows.y[training.validation_rows]]
    n_rows = rows.counts[training.validation_rows][taken].sum()
    # Evenly through each class's answers, so that a sample keeps their spread.
    taken = taken[np.lexsort((held_out[taken, y[taken]], y[taken]))][:: 1 + (len(taken) - 1) // _KEPT_ROWS]
    return HeldOutRows(
        held_out[taken].astype(np.float32), y[taken], weights[taken] * n_rows / weights[taken].sum()
    )


def _compacted(
    training: TrainingSet, problems: Sequence[Sequence[AnyLadder]], columns: Ints
) -> dict[str, Any]:
    """A predictor's ladders, with only the rows and coordinates that they read from these matrix columns."""
    dense = [ladder for problem in problems for ladder in problem if isinstance(ladder, Ladder)]
    support = _union(ladder.support for ladder in dense)
    coordinates = _union(ladder.feature_map.columns for ladder in dense)
    reads_words = any(isinstance(ladder, WordLadder) for problem in problems for ladder in problem)
    return {
        "vocabularies": training.corpus.vocabularies if training.corpus and reads_words else (),
        "scaling": training.coordinates.scaling.restrict(coordinates, columns),
        "points": training.coordinates.take(support, coordinates),
        "problems": tuple(tuple(_renumbered(one, support, coordinates) for one in own) for own in problems),
    }


def _shared_ladders(fit: BinaryFit) -> list[AnyLadder]:
    return [
        replace(ladder, share=candidate.share / len(candidate.ladders))
        for candidate in fit.candidates
        for ladder in candidate.ladders
    ]


def _union(indices: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *indices]))


def _renumbered(ladder: AnyLadder, support: Ints, coordinates: Ints) -> AnyLadder:
    if not isinstance(ladder, Ladder):
        # Trees read all that screening kept, and words all texts, so their columns are already the model's.
        return ladder
    feature_map = replace(
        ladder.feature_map, columns=np.searchsorted(coordinates, ladder.feature_map.columns)
    )
    return replace(ladder, feature_map=feature_map, support=np.searchsorted(support, ladder.support))
