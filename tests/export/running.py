"""Runs an exported model as a caller would, on inputs that the test makes from the table itself."""

import json

import numpy as np
import onnx
import onnxruntime
import pandas as pd

from wsvm.export import to_onnx


def session_of(model):
    content = to_onnx(model.model_).content
    onnx.checker.check_model(content, full_check=True)
    return started(content)


def started(content):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(content, options)


def typed(session, frame):
    found = {}
    for each in json.loads(session.get_modelmeta().custom_metadata_map["inputs"]):
        column = frame[each["column"]]
        if each["kind"] == "category":
            values = column.astype(object).where(column.notna(), "").astype(str).to_numpy(object)
        elif each["kind"] == "date":
            values = (pd.to_datetime(column) - pd.Timestamp(0)).dt.total_seconds().to_numpy()
        elif each["kind"] == "boolean":
            truths = {
                "true": 1,
                "yes": 1,
                "y": 1,
                "t": 1,
                "1": 1,
                "false": 0,
                "no": 0,
                "n": 0,
                "f": 0,
                "0": 0,
            }
            values = column.astype(str).str.lower().str.removesuffix(".0").map(truths).to_numpy(float)
        else:
            values = column.to_numpy(float, na_value=np.nan)
        found[each["name"]] = values[:, None]
    return found


def assert_agrees(model, frame):
    session, expected = session_of(model), model.predict_proba(frame)
    inputs = typed(session, frame)
    probabilities, predictions = session.run(["probabilities", "prediction"], inputs)
    np.testing.assert_allclose(probabilities, expected, rtol=0, atol=1e-4)
    is_clear = np.ptp(np.sort(expected)[:, -2:], axis=1) > 1e-3
    assert predictions[is_clear].tolist() == model.predict(frame)[is_clear].tolist()
    for rows in (slice(0, 1), slice(0, 0)):
        (alone,) = session.run(["probabilities"], {name: own[rows] for name, own in inputs.items()})
        np.testing.assert_allclose(alone, expected[rows], rtol=0, atol=1e-4)
