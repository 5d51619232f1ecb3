"""Model files with no database, from several processes, under a prefix."""

import re
from contextlib import closing

import httpx
import psutil
import pytest

from tests.api.calls import CENTRES, FLOWERS, answer, predict, refusal, sample
from tests.rounding import to_rounding
from tests.service.harness import Service, is_running, wait_for
from tests.service.site import frozen
from wsvm.errors import InputError, ModelFileError
from wsvm_service.api.intake.spool import IN_MEMORY_BYTES
from wsvm_service.store import ModelFiles

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def files(tmp_path_factory, model_file):
    folder = tmp_path_factory.mktemp("files")
    for name in ("garden.wsvm", "wild flowers.v2.wsvm"):
        (folder / name).write_bytes(model_file)
    flags = ("--model", "garden.wsvm", "--model", "wild flowers.v2.wsvm", "--processes", "2")
    with Service(folder, database_url="no database") as service:
        server = service.serve(*flags, "--root-path", "/ml/wsvm/")
        yield server.wait_until_warm(processes=2)


def api_processes(server):
    return [psutil.Process(line["pid"]) for line in server.logged("serving")[-2:]]


def test_files_answer_as_stored_models_do(files, client, flowers, model_file):
    stored = to_rounding(predict(client, "flowers", X=CENTRES))
    listed = answer(files.client.get("/models"))["items"]
    assert [model["name"] for model in listed] == ["garden", "wild flowers.v2"]
    assert listed[0].keys() == flowers.keys()
    for reference in ("garden", "garden:1", listed[0]["id"]):
        assert predict(files.client, reference, X=CENTRES) == stored | {"model": listed[0]["id"]}
    assert answer(files.client.get("/v2/models/garden"))["versions"] == ["1"]
    assert answer(files.client.get("/models/garden/report")) == answer(client.get("/models/flowers/report"))
    assert answer(files.client.post("/models/garden/evaluate", json=FLOWERS))["n_rows"] == len(FLOWERS["y"])
    assert files.client.get("/models/garden/export").content == model_file
    assert answer(files.client.get("/health/ready")) == {"status": "ok"}
    refusal(files.client.get("/models/garden:2"), 404)
    for response in (files.client.post("/models", json=FLOWERS), files.client.delete("/models/garden")):
        assert "--model" in refusal(response, 403)


def test_a_file_that_cannot_be_served_is_named(tmp_path, model_file):
    for name, content in {"a.wsvm": model_file, "a.old": model_file, "cut.wsvm": model_file[:-9]}.items():
        (tmp_path / name).write_bytes(content)
    for names, kind, cause in (
        (["a.wsvm", "a.old"], InputError, r"a\.old: another file"),
        (["cut.wsvm"], ModelFileError, r"cut\.wsvm: .*damaged"),
        (["none.wsvm"], InputError, r"none\.wsvm: No such file"),
    ):
        with pytest.raises(kind, match=cause):
            ModelFiles(tmp_path / name for name in names)


def test_the_prefix_may_be_passed_on_or_stripped(files):
    assert files.url.endswith("/ml/wsvm")
    with httpx.Client(base_url=files.url.removesuffix("/ml/wsvm"), trust_env=False) as bare:
        assert predict(bare, "garden", X=CENTRES) == to_rounding(predict(files.client, "garden", X=CENTRES))
        assert bare.get("/ml/wsvm").headers["location"].endswith("/ml/wsvm/")
        for client in (bare, files.client):
            assert answer(client.get("/openapi.json"))["servers"] == [{"url": "/ml/wsvm"}]
            assert client.get("/").status_code == client.get("/static/js/dom.js").status_code == 200
            assert "error" in answer(client.get("/v2/models/nothing"), 404)
            for link in re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text):
                assert link.startswith("/ml/wsvm/docs/")
                assert bare.get(link).status_code == 200


def test_the_processes_add_up_their_counts_of_rows(files):
    name, batches = "wild flowers.v2", (FLOWERS["X"], CENTRES)
    with httpx.Client(base_url=files.url, trust_env=False, headers={"Connection": "close"}) as client:
        for other, X in zip(api_processes(files), batches, strict=True):
            with frozen([other]):
                predict(client, name, X=X)
        rows = sum(map(len, batches))
        wait_for(lambda: sample(client, "wsvm_predictions_total", model=name) == rows, "the counts")
        assert answer(client.get(f"/models/{name}/drift"))["n_rows"] == rows


def test_a_change_that_is_large_enough_for_a_side_process_is_refused_too(files):
    """That process would look for a database of its own."""
    padded = b'{"version": 1}' + b" " * IN_MEMORY_BYTES
    refusal(files.client.put("/models/garden/aliases/live", content=padded), 403)
    refusal(files.client.patch("/models/garden", content=padded), 403)
    keeping = b'{"model": "garden", "id": 3, "X": [[0, 0, 7]]}'
    for body in (keeping, keeping + b" " * IN_MEMORY_BYTES):
        assert "keep answers" in refusal(files.client.post("/predict", content=body), 403)


def test_metrics_count_every_process_also_one_that_was_replaced(files):
    route = {"route": "/v2/models/{model}/ready"}
    with httpx.Client(base_url=files.url, trust_env=False, headers={"Connection": "close"}) as client:
        processes = api_processes(files)
        for other in processes:
            with frozen([other]):
                for name in ("garden", "wild flowers.v2", "garden"):
                    answer(client.get(f"/v2/models/{name}/ready"))
                answer(client.get("/health/live"))
        assert sample(client, "wsvm_http_requests_total", **route) == 6
        assert sample(client, "wsvm_cached_models") == 4
        processes[0].kill()
        files.wait_for_log("serving", count=3)
        assert sample(client, "wsvm_http_request_duration_seconds_count", **route) == 6
        assert sample(client, "wsvm_cached_models") == 2


def test_all_processes_stop_with_the_first(files):
    children = files.descendants()
    assert files.stop() == 0
    wait_for(lambda: not any(map(is_running, children)), "the processes to end")
    assert len(files.logged()) == len(files.output.splitlines())
    assert not list(files.log_path.parent.glob("*.db"))


def test_keys_and_locations_hold_under_a_prefix_and_a_model_may_pass_the_limit_on_bodies(service, model_file):
    env = {
        "WSVM_ROOT_PATH": "ml",
        "WSVM_API_KEYS": "full",
        "WSVM_PREDICT_KEYS": "less",
        "WSVM_MAX_BODY_BYTES": "999",
    }
    with closing(service.serve(worker=False, env=env)) as server:
        client = server.client
        answer(client.get("/health/ready"))
        refusal(client.get("/models"), 401)
        client.headers["Authorization"] = "Bearer full"
        imported = client.post("/models/import", content=model_file)
        assert imported.headers["location"] == f"/ml/models/{answer(imported, 201)['id']}"
        refusal(client.post("/models", content=model_file), 413)
        client.headers["Authorization"] = "Bearer less"
        predict(client, imported.json()["id"], X=CENTRES)
        refusal(client.get("/models"), 403)
