"""Partial dependence: the background rows' mean probabilities, with one column set to several values."""

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.model import TrainedModel
from wsvm.model.mixing import Mixer
from wsvm.model.report_schema import Dependence
from wsvm.model.route import NUMPY, Route
from wsvm.tables import table_from_records

# Predictions cost more with more classes, so every second, third or fourth background row is then enough.
_CLASSES_A_STEP = 16


def mean_probabilities(model: TrainedModel, place: int, points: Floats, route: Route) -> Floats:
    """[points, classes], with the column of values `place` set to each point."""
    assert model.background is not None
    step = min(4, 1 + len(model.classes) // _CLASSES_A_STEP)
    background = model.background[step // 2 :: step]
    donors = np.tile(background[0], (len(points), 1))
    donors[:, place] = points
    mixer = Mixer(model.predictor, model.encoding, np.vstack([background, donors]), route)
    point, row = np.indices((len(points), len(background))).reshape(2, -1)
    taken = np.tile(np.arange(background.shape[1]) == place, (len(row), 1))
    means: Floats = (
        mixer(row, len(background) + point, taken).reshape(len(points), len(background), -1).mean(1)
    )
    return means


def redrawn(model: TrainedModel, curve: Dependence) -> Dependence:
    """The same curve, for a model whose answers have changed."""
    place = model.features.index(curve["column"])
    alone = model.encoding.restrict(np.flatnonzero(model.encoding.places == place))
    points = alone.read(table_from_records([{curve["column"]: value} for value in curve["values"]]))[0]
    means = mean_probabilities(model, place, points[:, 0], NUMPY)
    codes = [model.classes.index(label) for label in curve["classes"]]
    return {**curve, "probabilities": means.T[codes].round(5).tolist()}
