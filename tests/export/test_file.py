"""What an ONNX file says of itself, and when none is written."""

import json
import sys

import numpy as np
import onnx
import pandas as pd
import pytest

import wsvm
from tests.export.running import assert_agrees, session_of
from wsvm import InputError
from wsvm.export import classifiers, coupling, ladders
from wsvm.model.classifiers import CLASSIFIER
from wsvm.model.coupling import COUPLINGS
from wsvm.model.ladders.protocol import Ladder
from wsvm_service.cli import run

pytestmark = pytest.mark.filterwarnings("ignore::wsvm.WSVMWarning")

rng = np.random.default_rng(0)
X = pd.DataFrame({"prediction": rng.normal(size=90), "_0": rng.choice(["süd", 'a"b', "west"], 90)})
Y = (X["prediction"] + (X["_0"] == "süd") + rng.normal(0, 0.5, 90) > 0.8).to_numpy()


@pytest.fixture(scope="module")
def model():
    return wsvm.WSVMClassifier(kernel="rbf").fit(X, np.where(Y, "yes", "no")).adjust(threshold=0.4)


def test_every_kind_has_its_export():
    kinds = {each.kind for each in Ladder.__subclasses__() if each.__module__.startswith("wsvm.")}
    # A model that reads texts is refused.
    assert set(ladders.EXPORTERS) == kinds - {"words"}
    assert set(classifiers.EXPORTERS) == set(CLASSIFIER.records)
    assert set(coupling.SCORES) == set(COUPLINGS)


def test_the_metadata_and_the_operators(model, tmp_path):
    model.to_onnx(tmp_path / "m.onnx")
    file = onnx.load(tmp_path / "m.onnx")
    facts = {each.key: each.value for each in file.metadata_props}
    assert facts.pop("wsvm_version") == wsvm.__version__
    assert {key: json.loads(text) for key, text in facts.items()} == {
        "classes": ["no", "yes"],
        "positive": "yes",
        "order": None,
        "decision": {"threshold": 0.4},
        "inputs": [
            {"name": "input_prediction", "column": "prediction", "kind": "number", "unit": ""},
            {"name": "_0", "column": "_0", "kind": "category", "unit": ""},
        ],
        "categories": {"_0": ['a"b', "süd", "west"]},
    }
    assert {each.domain: each.version for each in file.opset_import} == {"": 13, "ai.onnx.ml": 2}


@pytest.mark.parametrize(
    ("labels", "kind"), [((False, True), "bool"), ((3, 7), "int64"), ((0.5, 2.0), "double"), ("aä", "string")]
)
def test_a_prediction_has_the_type_of_the_labels(labels, kind):
    model = wsvm.WSVMClassifier(kernel="linear").fit(X, [labels[int(at)] for at in Y])
    assert session_of(model).get_outputs()[1].type == f"tensor({kind})"
    assert_agrees(model, X)


def test_a_model_of_texts_is_refused_with_the_column(tmp_path):
    notes = np.where(Y, "the bill is too high", "all is well so far")
    model = wsvm.WSVMClassifier(effort="fast").fit(X.assign(note=notes), Y, text="note")
    with pytest.raises(InputError, match=r"texts or pictures .* reads 'note'"):
        model.to_onnx(tmp_path / "m.onnx")
    assert not list(tmp_path.iterdir())


def test_a_model_that_uses_no_column_is_refused(tmp_path):
    model = wsvm.WSVMClassifier(kernel="linear").fit(pd.DataFrame({"same": np.ones(len(Y))}), Y)
    with pytest.raises(InputError, match="uses no column"):
        model.to_onnx(tmp_path / "m.onnx")


def test_the_command_prints_the_inputs_and_writes_no_file_that_disagrees(
    model, tmp_path, capsys, monkeypatch
):
    model.save(tmp_path / "m.wsvm")
    path = tmp_path / "m.onnx"
    command = ["export", str(tmp_path / "m.wsvm"), "-o", str(path)]
    with monkeypatch.context() as patch:
        patch.setitem(coupling.SCORES, "pairwise", lambda *given: coupling._pairwise(*given) * 1.01)
        assert run(command) == 1
        assert "differ from the model's" in capsys.readouterr().err
        patch.setitem(sys.modules, "onnx", None)
        assert run(command) == 1
        assert 'pip install ".[onnx]"' in capsys.readouterr().err
    assert not path.exists()

    assert run(command) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[1].split() == ["input_prediction", "double", "number", "NaN"]
    assert not printed.err
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert run(command) == 0
    assert "onnxruntime is not installed" in capsys.readouterr().err
