"""From the fitted binary problems to a model that keeps only the rows and columns it needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsvm.arrays import Ints
from wsvm.binary.ladder import Ladder
from wsvm.binary.problem import BinaryFit
from wsvm.conformal import calibrate_sets
from wsvm.familiarity import map_familiar
from wsvm.model import Model
from wsvm.predictor import Predictor
from wsvm.reporting import training_report
from wsvm.schemes import SCHEMES
from wsvm.schemes.coupling import softmax
from wsvm.study import Study


def build_model(study: Study, fits: Sequence[BinaryFit]) -> Model:
    coupling, scores = SCHEMES[study.scheme].couple(study, fits)
    held_out, rows = softmax(coupling.tempered(scores)), study.rows

    problems = [[contender.ladder for contender in fit.contenders] for fit in fits]
    ladders = [ladder for problem in problems for ladder in problem]
    support = np.unique(np.concatenate([ladder.support for ladder in ladders]))
    coordinates = np.unique(np.concatenate([ladder.lens.columns for ladder in ladders]))
    scaling, columns = study.scaling.restrict(coordinates)
    encoding = study.dataset.encoding.restrict(columns)
    predictor = Predictor(
        scheme=study.scheme,
        n_classes=len(study.dataset.classes),
        present=rows.present,
        scaling=scaling,
        points=study.Z[np.ix_(support, coordinates)],
        problems=tuple(tuple(_renumbered(one, support, coordinates) for one in own) for own in problems),
        coupling=coupling,
        conformal=calibrate_sets(
            held_out[np.arange(len(held_out)), rows.y[study.judged]],
            study.represented * rows.counts[study.judged],
        ),
        familiarity=map_familiar(rows.X[:, columns], np.random.default_rng(study.options.random_state)),
    )
    report = training_report(study, fits, encoding, predictor.over_all_classes(held_out))
    return Model(study.dataset.classes, study.options, encoding, len(study.dataset.y), report, predictor)


def _renumbered(ladder: Ladder, support: Ints, coordinates: Ints) -> Ladder:
    lens = replace(ladder.lens, columns=np.searchsorted(coordinates, ladder.lens.columns))
    return replace(ladder, lens=lens, support=np.searchsorted(support, ladder.support))
