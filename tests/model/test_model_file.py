import json
import pickle
import pickletools
from dataclasses import replace

import numpy as np
import pytest
import safetensors.numpy
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import load_iris

from wsvm import InputError, ModelFileError, WSVMClassifier, load
from wsvm.base import archive
from wsvm.model import FORMAT_VERSION, model_from_bytes, model_to_bytes
from wsvm.tables import as_table

X, Y = load_iris(return_X_y=True)


@pytest.fixture(scope="module")
def content():
    return model_to_bytes(WSVMClassifier(scheme="baseline").fit(X[::3], Y[::3]).model_)


@pytest.mark.parametrize("options", [{}, {"recipe": "paper", "scheme": "baseline", "baseline": "b2"}])
def test_a_saved_model_loads_whole(options, tmp_path):
    model = WSVMClassifier(**options).fit(X, np.array(["a", "b", "c"])[Y])
    model.save(tmp_path / "m.wsvm")
    loaded = load(tmp_path / "m.wsvm")

    assert loaded.get_params() == model.get_params()
    assert (loaded.report_, loaded.baseline_class_) == (model.report_, model.baseline_class_)
    for method in ("predict_proba", "predict", "pairwise_proba", "predict_set", "unfamiliar"):
        assert (getattr(loaded, method)(X) == getattr(model, method)(X)).all()
    assert model_to_bytes(loaded.model_) == (tmp_path / "m.wsvm").read_bytes()


def test_a_newer_format_says_to_upgrade(content):
    header, arrays = archive.unpack(content)
    with pytest.raises(ModelFileError, match=r"newer wsvm.*upgrade"):
        model_from_bytes(archive.pack(header | {"format_version": FORMAT_VERSION + 1}, arrays))


@pytest.mark.parametrize(
    "other",
    [
        b"",
        b"a,b\n1,2\n",
        pickle.dumps({"a": 1}),
        safetensors.numpy.save({"w": np.ones(2)}),
        archive.pack({}, {}),
    ],
    ids=["empty", "csv", "pickle", "safetensors", "archive"],
)
def test_other_files_are_refused(other):
    with pytest.raises(ModelFileError, match="not a wsvm"):
        model_from_bytes(other)


@settings(max_examples=200)
@given(st.floats(0, 1, exclude_max=True), st.integers(0, 7), st.booleans())
def test_any_damage_is_noticed(content, where, bit, cut):
    damaged, place = bytearray(content), int(where * len(content))
    damaged[place] ^= 1 << bit
    with pytest.raises(ModelFileError):
        model_from_bytes(content[:place] if cut else bytes(damaged))


def places_in(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places_in(item)


EDITS = [
    lambda array: array[:-1],
    lambda array: array[None],
    lambda array: array.ravel(),
    lambda array: array + (10**6 if array.itemsize > 2 else 200),
    lambda array: -array - 2,
    lambda array: array * 0,
    lambda array: array * np.nan,
    lambda array: array.astype(np.float32),
]
VALUES = [None, -1, 0, 10**30, 1e308, "x", "linear", "ova", [], {}, {"$array": "0"}]


def edited(content, rng):
    header, arrays = archive.unpack(content)
    if rng.random() < 0.5:
        name = str(rng.integers(len(arrays)))
        arrays[name] = EDITS[rng.integers(len(EDITS))](arrays[name])
    else:
        places = list(places_in(header))
        container, key = places[rng.integers(len(places))]
        container[key] = VALUES[rng.integers(len(VALUES))]
    return archive.pack(header, arrays)


def trees_and_rows():
    rng = np.random.default_rng(0)
    shop, town, x = rng.integers(0, 20, 1500), rng.integers(0, 3, 1500), rng.normal(size=1500)
    rows = {"shop": "s" + shop.astype(str), "town": "t" + town.astype(str), "x": np.where(x > 1.5, np.nan, x)}
    model = WSVMClassifier(kernel="trees", n_weights=2).fit(
        rows, (shop + town) % 2 + x + rng.normal(size=1500) > 0
    )
    ladder = model.model_.predictor.problems[0][0]
    assert len(ladder.features.pairs) == 2
    # One ladder is enough, and gets more of the edits.
    predictor = replace(model.model_.predictor, problems=((ladder,),))
    return model_to_bytes(replace(model.model_, predictor=predictor)), {
        name: own[:30] for name, own in rows.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["auto", "trees", "network", "forest"])
def test_an_edited_file_is_refused_or_still_answers(content, kernel):
    content, rows = trees_and_rows() if kernel == "trees" else (content, X[::20])
    if kernel in ("network", "forest"):
        content = model_to_bytes(WSVMClassifier(kernel=kernel).fit(X[::3], Y[::3]).model_)
    rng, answered = np.random.default_rng(0), 0
    for _ in range(1000):
        try:
            model = model_from_bytes(edited(content, rng))
            probabilities = model.predict(as_table(rows), coverage=0.9).probabilities
        except InputError:
            continue
        np.testing.assert_allclose(probabilities.sum(1), 1)
        json.dumps(model.report, allow_nan=False)
        answered += 1
    assert 0 < answered < 500


def test_a_pickle_names_the_estimator_alone_and_keeps_its_labels():
    model = WSVMClassifier(n_jobs=1).fit(X, Y.astype(np.int8))
    pickled = pickle.dumps(model)
    texts = {text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str)}
    assert {text for text in texts if text.startswith("wsvm")} == {"wsvm.estimator"}

    loaded = pickle.loads(pickled)
    assert (loaded.get_params(), loaded.report_) == (model.get_params(), model.report_)
    assert loaded.predict(X).dtype == np.int8
    assert (loaded.predict_proba(X) == model.predict_proba(X)).all()


def test_an_unfitted_estimator_pickles_too():
    assert pickle.loads(pickle.dumps(WSVMClassifier(scheme="ova"))).fit(X, Y).scheme_ == "ova"
