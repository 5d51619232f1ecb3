"""Real pretrained encoders, from the hub and from a folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import load_file, save_file

import wsvm
from tests.contents import PICTURE_ENCODER, TEXT_ENCODER, reviews, shape_files, shapes, written, zipped
from wsvm import EncoderError, WSVMClassifier
from wsvm.model.encoders import loading as encoders
from wsvm.model.encoders.files import newest_files
from wsvm.model.encoders.prompts import own_prompt
from wsvm.options import DEFAULT_ENCODERS
from wsvm_service.cli import run

pytestmark = pytest.mark.slow

# None of their telling words is in a training text, even in part.
UNSEEN = ["we enjoyed it so much, five stars", "inedible, I want my money back"]


@pytest.fixture(scope="module")
def on_texts():
    return WSVMClassifier(encoder=TEXT_ENCODER).fit(*reviews(80))


@pytest.fixture(scope="module")
def on_pictures():
    return WSVMClassifier().fit(*shapes())


def test_an_encoder_knows_words_that_training_never_saw(on_texts):
    assert on_texts.predict(UNSEEN).tolist() == ["good", "bad"]
    explained = on_texts.explain(UNSEEN)
    assert explained.base + explained.values[:, 0] == pytest.approx(on_texts.predict_proba(UNSEEN), abs=1e-6)


def test_embeddings_are_those_of_the_models_own_recipe(on_texts):
    from transformers import pipeline

    texts, (record,) = [*UNSEEN, "tea"], on_texts.model_.encoding.encoders
    means = [np.mean(states[0], 0) for states in pipeline("feature-extraction", TEXT_ENCODER)(texts)]
    expected = means / np.linalg.norm(means, axis=1, keepdims=True)
    assert encoders.load_network(record).embed(texts, None, 2) == pytest.approx(expected, abs=1e-5)


def test_the_default_encoder_gets_its_prompt_under_any_name(tmp_path):
    from transformers import pipeline

    folder = newest_files(DEFAULT_ENCODERS["text"]).folder
    (tmp_path / "model.safetensors").symlink_to(folder / "model.safetensors")
    assert own_prompt(tmp_path) == "query: "
    WSVMClassifier(encoder="auto", kernel="linear").fit(*reviews(20)).save(tmp_path / "m.wsvm")
    (record,) = wsvm.load(tmp_path / "m.wsvm").model_.encoding.encoders
    mean = np.mean(pipeline("feature-extraction", str(folder))(f"query: {UNSEEN[0]}")[0], 0)
    embedding = encoders.load_network(record).embed(UNSEEN, None, 1)[0]
    assert embedding == pytest.approx(mean / np.linalg.norm(mean), abs=1e-5)


def test_the_file_names_the_encoder_and_holds_no_weights(on_texts, tmp_path):
    on_texts.save(tmp_path / "m.wsvm")
    loaded, files = wsvm.load(tmp_path / "m.wsvm"), newest_files(TEXT_ENCODER)
    record = loaded.report_["columns"][0]["encoder"]
    assert (record["name"], record["revision"], loaded.encoder) == (
        TEXT_ENCODER,
        files.revision,
        (TEXT_ENCODER,),
    )
    assert (tmp_path / "m.wsvm").stat().st_size < (files.folder / "model.safetensors").stat().st_size / 20
    assert loaded.predict_proba(UNSEEN).tolist() == on_texts.predict_proba(UNSEEN).tolist()


def test_a_folder_serves_until_its_weights_change(on_texts, tmp_path, monkeypatch):
    folder = Path(shutil.copytree(newest_files(TEXT_ENCODER).folder, tmp_path / "encoder"))
    model = WSVMClassifier(encoder=folder).fit(*reviews(80))
    assert model.predict_proba(UNSEEN).tolist() == on_texts.predict_proba(UNSEEN).tolist()

    monkeypatch.setattr(encoders, "_loaded", {})
    weights = load_file(folder / "model.safetensors")
    weights["embeddings.LayerNorm.bias"] += 0.01
    (folder / "model.safetensors").unlink()
    save_file(weights, folder / "model.safetensors")
    with pytest.raises(EncoderError, match="has other weights"):
        model.predict(UNSEEN)
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")
    with pytest.raises(EncoderError, match="weights in a pickle are never read"):
        WSVMClassifier(encoder=folder).fit(*reviews())
    shutil.rmtree(folder)
    with pytest.raises(EncoderError, match="needs its encoder in the folder"):
        model.predict(UNSEEN)


def test_weights_saved_without_their_tokenizer_are_refused(tmp_path):
    for name in ("config.json", "model.safetensors"):
        (tmp_path / name).symlink_to(newest_files(TEXT_ENCODER).folder / name)
    with pytest.raises(EncoderError, match="has neither a tokenizer nor"):
        WSVMClassifier(encoder=tmp_path).fit(*reviews())


def test_an_encoder_of_the_wrong_kind_is_refused():
    with pytest.raises(wsvm.InputError, match="reads pictures, and no column of that kind"):
        WSVMClassifier(encoder=PICTURE_ENCODER).fit(*reviews())


@pytest.mark.parametrize(
    ("preamble", "message"),
    [
        ("sys.modules.update(transformers=None, PIL=None)", "need the extra wsvm[encoders]"),
        ("", "could not be downloaded from Hugging Face"),
    ],
    ids=["no extra", "no hub"],
)
def test_what_is_missing_is_said(tmp_path, preamble, message):
    code = f"import sys, wsvm; {preamble or 'pass'}; wsvm.WSVMClassifier(encoder='auto').fit(*{reviews(20)})"
    env = os.environ | {"HF_HUB_CACHE": str(tmp_path), "HF_ENDPOINT": "http://127.0.0.1:9"}
    last_line = subprocess.run(
        [sys.executable, "-c", code], env=env, capture_output=True, text=True
    ).stderr.splitlines()[-1]
    assert last_line.startswith("wsvm.errors.EncoderError")
    assert message in last_line


def test_pictures_are_the_same_however_they_come(on_pictures, tmp_path):
    (pictures, labels), files = shapes(4, 1), shape_files(4, 1)
    expected = on_pictures.predict_proba(pictures)
    assert on_pictures.predict(pictures).tolist() == labels
    folder = written(tmp_path / "new", files)
    (tmp_path / "new.zip").write_bytes(zipped(files))
    for X in (
        np.stack(pictures),
        [folder / path for path in files],
        pd.DataFrame({"image": [str(folder / path) for path in files]}),
    ):
        assert on_pictures.predict_proba(X) == pytest.approx(expected, abs=1e-5)
    for X in (folder, tmp_path / "new.zip"):
        assert on_pictures.predict_proba(X) == pytest.approx(expected[[0, 2, 1, 3]], abs=1e-5)
    assert on_pictures.evaluate(folder)["metrics"]["error"] == 0


def test_a_folder_trains_as_its_pictures_do(tmp_path):
    model = WSVMClassifier().fit(written(tmp_path, shape_files()))
    assert (model.score(*shapes(10, 1)), model.report_["target_assumed"]) == (1, False)
    with pytest.raises(wsvm.InputError, match="leave out y"):
        WSVMClassifier().fit(tmp_path, shapes()[1])


def test_too_many_texts_are_refused_before_any_is_embedded(on_texts):
    with pytest.raises(wsvm.LimitError, match="send fewer than 260,416 rows"):
        on_texts.predict([f"text {at}" for at in range(270_000)])


def test_pictures_beside_a_text_a_number_and_a_group():
    (pictures, kinds), (texts, tones) = shapes(96), reviews(192)
    picked = [2 * row + row // 2 % 2 for row in range(96)]
    X = {
        "scan": pictures,
        "note": [texts[at] for at in picked],
        "age": np.arange(96) % 7,
        "patient": np.arange(96) // 4,
    }
    y = [f"{kind} {tones[at]}" for kind, at in zip(kinds, picked, strict=True)]
    X["scan"][0] = None
    report = WSVMClassifier().fit(X, y, text="note", group="patient").report_
    assert report["validation"] == {"split": "groups", "column": "patient"}
    assert report["metrics"]["error"] < 0.15
    assert {each["column"] for each in report["importance"][:2]} == {"scan", "note"}


def test_the_command_line_trains_on_a_table_beside_its_pictures_and_names_each_answer(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    rows = [f"{path},{path.partition('/')[0]}" for path in shape_files()]
    written(tmp_path / "old", shape_files() | {"t.csv": "\n".join(["file,kind", *rows]).encode()})
    written(tmp_path / "new", shape_files(2, 1))
    assert run(["train", "old/t.csv", "--image", "file", "-o", "m.wsvm"]) == 0
    for arguments, folder in ((["new"], ""), (["new/cross/00.png", "new/disc/01.png"], "new/")):
        capsys.readouterr()
        assert run(["predict", "m.wsvm", *arguments]) == 0
        lines = [line.split(",")[:2] for line in capsys.readouterr().out.splitlines()]
        assert lines == [
            ["file", "prediction"],
            [f"{folder}cross/00.png", "cross"],
            [f"{folder}disc/01.png", "disc"],
        ]
