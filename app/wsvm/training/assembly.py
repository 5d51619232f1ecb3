"""From the fitted binary problems to a model that keeps only the rows and columns it needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.binary.fit import BinaryFit
from wsvm.binary.ladders.kernel import Ladder
from wsvm.model import Model
from wsvm.model.conformal import calibrate_sets
from wsvm.model.novelty import fit_novelty
from wsvm.model.predictor import Predictor
from wsvm.preparation import TrainingSet
from wsvm.report import training_report
from wsvm.schemes import SCHEMES
from wsvm.schemes.coupling import softmax


def build_model(training: TrainingSet, fits: Sequence[BinaryFit]) -> Model:
    coupling, scores = SCHEMES[training.scheme].couple(training, fits)
    held_out, rows = softmax(coupling.tempered(scores)), training.rows

    problems = [[candidate.ladder for candidate in fit.candidates] for fit in fits]
    ladders = [ladder for problem in problems for ladder in problem]
    support = np.unique(np.concatenate([ladder.support for ladder in ladders]))
    coordinates = np.unique(np.concatenate([ladder.feature_map.columns for ladder in ladders]))
    scaling, columns = training.scaling.restrict(coordinates)
    encoding = training.dataset.encoding.restrict(columns)
    predictor = Predictor(
        scheme=training.scheme,
        n_classes=len(training.dataset.classes),
        present=rows.present,
        scaling=scaling,
        points=training.Z[np.ix_(support, coordinates)],
        problems=tuple(tuple(_renumbered(one, support, coordinates) for one in own) for own in problems),
        coupling=coupling,
        conformal=calibrate_sets(
            held_out[np.arange(len(held_out)), rows.y[training.validation_rows]],
            training.validation_factors * rows.counts[training.validation_rows],
        ),
        novelty=fit_novelty(rows.X[:, columns], np.random.default_rng(training.options.random_state)),
    )
    report = training_report(training, fits, encoding, predictor.over_all_classes(held_out))
    return Model(
        training.dataset.classes, training.options, encoding, len(training.dataset.y), report, predictor
    )


def _renumbered(ladder: Ladder, support: Ints, coordinates: Ints) -> Ladder:
    feature_map = replace(
        ladder.feature_map, columns=np.searchsorted(coordinates, ladder.feature_map.columns)
    )
    return replace(ladder, feature_map=feature_map, support=np.searchsorted(support, ladder.support))
