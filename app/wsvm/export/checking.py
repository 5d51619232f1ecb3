"""Tries a new file in ONNX Runtime, against the definition of the model's answers."""

import numpy as np
import onnxruntime

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.export.inputs import feeds
from wsvm.model import TrainedModel
from wsvm.model.route import NUMPY
from wsvm.tables import Encoding

_TOLERANCE = 1e-4


def check_agreement(model: TrainedModel, content: bytes) -> None:
    values = _typical_rows(model.encoding) if model.background is None else model.background
    expected = model.predictor.answer(values, model.encoding, NUMPY, "argmax", False).probabilities
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 4
    session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    (found,) = session.run(["probabilities"], feeds(model.encoding, values))
    if not (gap := np.abs(found - expected).max()) <= _TOLERANCE:
        raise InputError(
            f"the ONNX file is not written, as its probabilities differ from the model's by {gap:.2g} under"
            f" onnxruntime {onnxruntime.__version__}"
        )


def _typical_rows(encoding: Encoding) -> Floats:
    """Each column's least, median and greatest value, for a model that kept no rows."""
    firsts = np.searchsorted(encoding.places, np.arange(len(encoding.used)))
    values: Floats = encoding.summary[firsts, :3].T.copy()
    for place, categories in encoding.categories.items():
        values[:, place] = np.arange(3) % categories.n_codes
    return values
