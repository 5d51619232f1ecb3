"""From the fitted binary problems to a model that keeps only the rows and columns it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.binary.fit import BinaryFit
from wsvm.binary.ladders.kernel import Ladder
from wsvm.binary.ladders.trees import TreeLadder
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

    problems = [_shared_ladders(fit) for fit in fits]
    dense = [ladder for problem in problems for ladder in problem if isinstance(ladder, Ladder)]
    support = _union(ladder.support for ladder in dense)
    coordinates = _union(ladder.feature_map.columns for ladder in dense)
    columns = _union(candidate.columns for fit in fits for candidate in fit.candidates)
    encoding = training.dataset.encoding.restrict(columns)
    overview = training.dataset.encoding.expansion.matrix(rows.values[training.overview])
    predictor = Predictor(
        scheme=training.scheme,
        n_classes=len(training.dataset.classes),
        present=rows.present,
        scaling=training.coordinates.scaling.restrict(coordinates, columns),
        points=training.coordinates.take(support, coordinates),
        problems=tuple(tuple(_renumbered(one, support, coordinates) for one in own) for own in problems),
        coupling=coupling,
        conformal=calibrate_sets(
            held_out[np.arange(len(held_out)), rows.y[training.validation_rows]],
            training.validation_factors * rows.counts[training.validation_rows],
            len(np.unique(rows.subject[training.validation_rows])),
        ),
        novelty=fit_novelty(overview[:, columns], np.random.default_rng(training.options.random_state)),
    )
    report = training_report(training, fits, encoding, predictor.over_all_classes(held_out))
    return Model(
        training.dataset.classes, training.options, encoding, len(training.dataset.y), report, predictor
    )


def _shared_ladders(fit: BinaryFit) -> list[Ladder | TreeLadder]:
    return [
        replace(ladder, share=candidate.share / len(candidate.ladders))
        for candidate in fit.candidates
        for ladder in candidate.ladders
    ]


def _union(indices: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *indices]))


def _renumbered(ladder: Ladder | TreeLadder, support: Ints, coordinates: Ints) -> Ladder | TreeLadder:
    if isinstance(ladder, TreeLadder):
        # Trees read all the columns that screening kept, so theirs are already the model's.
        return ladder
    feature_map = replace(
        ladder.feature_map, columns=np.searchsorted(coordinates, ladder.feature_map.columns)
    )
    return replace(ladder, feature_map=feature_map, support=np.searchsorted(support, ladder.support))
