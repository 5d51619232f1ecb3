"""From the fitted binary problems to a model that keeps only the rows and columns it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families.held_out import columns_read
from wsvm.model import TrainedModel
from wsvm.model.compiled import COMPILED
from wsvm.model.coupling.parameters import softmax
from wsvm.model.ladders import Ladder
from wsvm.model.predictor import Predictor
from wsvm.model.shortlist import Shortlist
from wsvm.preparation import TrainingSet
from wsvm.tables import keeping_items
from wsvm.training.classifiers import classifier_named
from wsvm.training.fits import BinaryFit
from wsvm.training.reporting import training_report
from wsvm.training.reporting.dependence import dependence
from wsvm.training.reporting.given_rows import by_given_row, held_out_segments
from wsvm.training.reporting.importance import FoldModel, importance
from wsvm.training.reporting.luck import allow_for_luck
from wsvm.training.schemes import SCHEMES
from wsvm.training.schemes.calibration import could_be_luck
from wsvm.training.summaries.background import choose_background
from wsvm.training.summaries.drift import summarise
from wsvm.training.summaries.fingerprints import fingerprint_rows
from wsvm.training.summaries.held_out_rows import keep_held_out_rows
from wsvm.training.summaries.novelty import fit_novelty
from wsvm.training.summaries.sets import fit_sets
from wsvm.versions.segments import with_segments


def build_model(
    training: TrainingSet, fits: Sequence[BinaryFit], shortlist: Shortlist | None
) -> TrainedModel:
    """Couple the blended fits, one for each problem, and report on them."""
    coupling, scores = SCHEMES[training.scheme].couple(training, fits)
    held_out, rows = softmax(coupling.tempered(scores)), training.rows
    weights = rows.whole_weights[training.validation_rows] * training.validation_factors

    columns = _union(candidate.columns for fit in fits for candidate in fit.candidates)
    encoding = training.dataset.encoding.restrict(columns)
    overview = training.dataset.encoding.expansion.matrix(rows.values[training.overview])
    predictor = Predictor(
        scheme=training.scheme,
        n_classes=len(training.dataset.classes),
        present=rows.present,
        coupling=coupling,
        shortlist=shortlist,
        conformal=fit_sets(training, held_out, weights),
        novelty=fit_novelty(overview[:, columns], np.random.default_rng(training.options.random_state)),
        **_compacted(training, [_shared_ladders(fit) for fit in fits], columns),
    )
    held_out = predictor.over_all_classes(held_out)
    report = training_report(training, fits, encoding, held_out)
    if could_be_luck(training, coupling, scores):
        allow_for_luck(report)
    encoding, background = keeping_items(encoding, choose_background(training, encoding, held_out, weights))
    model = TrainedModel(
        training.dataset.classes,
        training.options,
        encoding,
        len(training.dataset.y),
        report,
        predictor,
        background,
        keep_held_out_rows(training, held_out, weights),
        summarise(training, encoding, held_out),
        fingerprint_rows(training, encoding),
        given_rows=by_given_row(training, held_out),
    )
    if "threshold" in (model.stored_decision or {}) and model.doubt_about_positive:
        report["warnings"].append(model.doubt_about_positive)
    report["importance"] = importance(training, fold_models(training, fits, predictor, weights), encoding)
    report["dependence"] = dependence(training, model, report["importance"])
    # Predictions switch to compiled code readily only if it is cached, and this is the last of it.
    predictor.answer_blank_row(encoding, COMPILED)
    if training.dataset.segments and model.given_rows and len(model.given_rows.rows):
        return with_segments(model, *held_out_segments(training, held_out, weights))
    return model


def fold_models(
    training: TrainingSet, fits: Sequence[BinaryFit], final: Predictor, weights: Floats
) -> list[FoldModel]:
    """The kept folds' own ladders, blended and coupled as the final ones are."""
    models, held = [], training.validation_rows
    for at, fold in enumerate(training.kept_folds):
        problems = [
            [replace(one.fold_ladders[at], share=one.share) for one in fit.candidates] for fit in fits
        ]
        columns = _union(columns_read(training, ladder, fold) for problem in problems for ladder in problem)
        is_held = (training.rows.fold[held] == fold) & training.is_held_out
        if is_held.any():
            predictor = replace(final, **_compacted(training, problems, columns))
            encoding = training.dataset.encoding.restrict(columns)
            models.append(FoldModel(predictor, encoding, held[is_held], weights[is_held]))
    return models


def _compacted(training: TrainingSet, problems: Sequence[Sequence[Ladder]], columns: Ints) -> dict[str, Any]:
    """A predictor's ladders, with only the rows and coordinates that they read from these matrix columns."""
    reads = [ladder.reads for problem in problems for ladder in problem]
    names = sorted({one.classifier for one in reads if one.classifier})
    classifiers = [classifier_named(training, name) for name in names]
    support = _union(one.support_rows for one in reads)
    coordinates = _union([*(one.coordinates for one in reads), *(one.columns for one in classifiers)])
    corpus = training.corpus if any(one.texts for one in reads) else None
    return {
        "vocabularies": corpus.vocabularies if corpus else (),
        "classifiers": tuple(classifier.restricted(coordinates) for classifier in classifiers),
        "scaling": training.coordinates.scaling.restrict(coordinates, columns),
        "points": training.coordinates.take(support, coordinates),
        "problems": tuple(
            tuple(ladder.restricted(coordinates, support) for ladder in problem) for problem in problems
        ),
    }


def _shared_ladders(fit: BinaryFit) -> list[Ladder]:
    return [
        replace(ladder, share=candidate.share / len(candidate.ladders))
        for candidate in fit.candidates
        for ladder in candidate.ladders
    ]


def _union(indices: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *indices]))
