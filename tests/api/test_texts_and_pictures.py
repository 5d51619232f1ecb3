"""Texts and pictures through the real service, with real encoders."""

import base64
import io
from contextlib import closing

import numpy as np
import pytest
import tritonclient.http as triton
from PIL import Image

import wsvm
from tests.api.calls import answer, as_csv, predict, refusal, upload
from tests.contents import PICTURE_ENCODER, TEXT_ENCODER, reviews, saved, shape_files, shapes, zipped
from tests.rounding import to_rounding

NEW = shape_files(4, 1)
REVIEWS = as_csv([{"review": text, "tone": tone} for text, tone in zip(*reviews(), strict=True)])


@pytest.fixture(scope="module")
def on_pictures(client):
    return upload(client, zipped(shape_files()), "shapes.zip")["id"]


def test_words_answer_as_in_python_and_a_reason_quotes_its_text(server, client):
    model, asked = upload(client, REVIEWS, text="review")["id"], ["so tasty", "so bland"]
    expected = wsvm.WSVMClassifier().fit(*reviews()).predict_proba(asked)
    found = predict(client, model, records=[{"review": text} for text in asked], reasons=1)
    assert found["probabilities"] == to_rounding(expected)
    assert [reasons[0]["value"] for reasons in found["reasons"]] == asked
    with wsvm.Client(server.url) as own:
        assert own.predict(model, asked)["predictions"] == ["good", "bad"]


@pytest.mark.slow
def test_each_answer_names_its_picture(client, on_pictures):
    def ask(files, **fields):
        return answer(client.post("/predict", files=files, data={"model": on_pictures, **fields}))

    found = ask({"file": ("new.zip", zipped(NEW))}, thumbnails=1)
    assert found["carried"] == {"image": sorted(NEW)}
    assert found["predictions"] == ["cross", "cross", "disc", "disc"]
    least_sure = min(range(4), key=lambda row: max(found["probabilities"][row]))
    assert [row for row, url in enumerate(found["thumbnails"]) if url] == [least_sure]
    assert Image.open(
        io.BytesIO(base64.b64decode(found["thumbnails"][least_sure].partition(",")[2]))
    ).size == (28, 28)

    cross, disc = shapes(2, 1)[0]
    files = [("file", ("b.tif", saved(disc, "TIFF"))), ("file", ("a.webp", saved(cross, "WEBP")))]
    for sent, names, labels in (
        (files, ["b.tif", "a.webp"], ["disc", "cross"]),
        (files[:1], ["b.tif"], ["disc"]),
    ):
        found = ask(sent)
        assert (found["carried"]["image"], found["predictions"]) == (names, labels)
    judged = client.post(f"/models/{on_pictures}/evaluate", files={"file": zipped(NEW)})
    assert answer(judged)["metrics"]["error"] == 0


@pytest.mark.slow
def test_the_client_sends_pictures_from_memory(server, on_pictures):
    pictures, labels = shapes(4, 1)
    with wsvm.Client(server.url) as own:
        assert own.predict(on_pictures, pictures)["predictions"] == labels
        assert own.evaluate(on_pictures, pictures, y=labels)["metrics"]["error"] == 0


@pytest.mark.slow
def test_a_tensor_holds_picture_files_as_bytes_or_as_base64(server, client, on_pictures):
    def ask(data, **fields):
        tensor = {"name": "any", "shape": [len(data)], "datatype": "BYTES", "data": data} | fields
        return client.post(f"/v2/models/{on_pictures}/infer", json={"inputs": [tensor]})

    files = [NEW[name] for name in sorted(NEW)]
    sent = client.post("/predict", files={"file": zipped(NEW)}, data={"model": on_pictures})
    expected = np.array(answer(sent)["probabilities"])
    tensor = triton.InferInput("image", [4], "BYTES").set_data_from_numpy(np.array(files, object))
    with triton.InferenceServerClient(server.url.removeprefix("http://")) as peer:
        assert peer.infer(on_pictures, [tensor]).as_numpy("predict_proba").tolist() == to_rounding(expected)
    found = answer(ask([*(base64.b64encode(file).decode() for file in files), None]))
    assert found["outputs"][0]["data"][:8] == to_rounding(expected.ravel())
    inputs = [
        {"name": "who", "shape": [1], "datatype": "INT64", "data": [7]},
        {"name": "any", "shape": [1], "datatype": "BYTES", "data": [base64.b64encode(files[0]).decode()]},
    ]
    kept = client.post(
        f"/v2/models/{on_pictures}/infer", json={"inputs": inputs, "parameters": {"id": "who"}}
    )
    assert answer(kept)["outputs"][0]["data"] == to_rounding(expected[0])

    assert "row 2 is not" in refusal(ask(["", 5]), 422)
    assert "'any 1' is damaged" in refusal(ask(["abcd"]), 422)
    assert "as a file" in refusal(ask([0.5], datatype="FP32"), 422)


@pytest.mark.slow
def test_nothing_that_a_request_names_is_opened(server, client, on_pictures, tmp_path):
    (tmp_path / "mine.png").write_bytes(saved(shapes(2)[0][0]))
    for name in (str(tmp_path / "mine.png"), f"{server.url}/favicon.png"):
        response = client.post("/predict", json={"model": on_pictures, "records": [{"image": name}]})
        assert "none came with it" in refusal(response, 422)
    for name in (TEXT_ENCODER, str(tmp_path), server.url):
        response = client.post("/models", files={"file": REVIEWS}, data={"encoder": name})
        assert "WSVM_ENCODERS" in refusal(response, 422)


def test_a_damaged_picture_is_named_before_a_job_is_queued(client):
    files = shape_files() | {"disc/cut.png": NEW["disc/01.png"][:-40]}
    assert "'disc/cut.png'" in refusal(client.post("/models", files={"file": zipped(files)}), 422)


@pytest.mark.slow
def test_the_list_holds_for_imported_and_stored_models_and_a_lost_hub_queues_nothing(
    service, client, on_pictures, tmp_path
):
    env = {"WSVM_ENCODERS": TEXT_ENCODER, "HF_HUB_CACHE": str(tmp_path), "HF_ENDPOINT": "http://127.0.0.1:9"}
    with closing(service.serve(worker=False, env=env)) as strict:
        for response in (
            strict.client.post(
                "/models/import", files={"file": client.get(f"/models/{on_pictures}/export").content}
            ),
            strict.client.post("/predict", files={"file": NEW["disc/01.png"]}, data={"model": on_pictures}),
        ):
            assert f"{PICTURE_ENCODER!r} is not on this server's list" in refusal(response, 422)
        fields = {"encoder": TEXT_ENCODER, "name": "no-hub"}
        response = strict.client.post("/models", files={"file": REVIEWS}, data=fields)
        assert "could not be downloaded" in refusal(response, 422)
    refusal(client.get("/models/no-hub"), 404)
