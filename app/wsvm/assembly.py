"""From the fitted binary problems to a model that keeps only the rows and columns it needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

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

    ladders = [ladder for fit in fits for ladder in fit.ladders]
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
        problems=tuple(
            tuple(
                replace(
                    ladder,
                    support=np.searchsorted(support, ladder.support),
                    lens=replace(ladder.lens, columns=np.searchsorted(coordinates, ladder.lens.columns)),
                )
                for ladder in fit.ladders
            )
            for fit in fits
        ),
        coupling=coupling,
        conformal=calibrate_sets(
            held_out[np.arange(len(held_out)), rows.y[study.judged]],
            study.represented * rows.counts[study.judged],
        ),
        familiarity=map_familiar(rows.X[:, columns], np.random.default_rng(study.options.random_state)),
    )
    report = training_report(study, fits, encoding, predictor.over_all_classes(held_out))
    return Model(study.dataset.classes, study.options, encoding, len(study.dataset.y), report, predictor)
