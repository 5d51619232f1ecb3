"""Names, versions, the list and the queue, on a server whose jobs no worker takes."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.calls import CENTRES, FLOWERS, answer, import_model, predict, refusal
from tests.service.harness import PATIENCE, Service

pytestmark = pytest.mark.slow

QUEUE = 3


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("idle"), env={"WSVM_MAX_QUEUED_JOBS": str(QUEUE)}) as service:
        # The second one has room for no model but the latest.
        starting = [
            service.serve(worker=False, wait=False, env=env) for env in ({}, {"WSVM_MODEL_CACHE_BYTES": "1"})
        ]
        yield [server.wait_until_ready() for server in starting]


@pytest.fixture
def idle(servers):
    client = servers[0].client
    yield client
    for model in answer(client.get("/models?status=queued"))["items"]:
        client.delete(f"/models/{model['id']}")


def submit(client, headers=None, **fields):
    return answer(client.post("/models", json=FLOWERS | fields, headers=headers), 202)


def test_a_job_with_no_worker_says_so_and_cannot_predict(idle):
    model = answer(idle.post("/models?wait=0.1", json=FLOWERS), 202)
    assert model["status"] == "queued"
    assert any("no worker" in warning for warning in model["warnings"])
    assert "queued" in refusal(idle.post("/predict", json={"model": model["id"], "X": CENTRES}), 409)
    for route in ("report", "export"):
        refusal(idle.get(f"/models/{model['id']}/{route}"), 409)


def test_the_older_version_serves_until_the_new_one_is_ready(idle, model_file):
    first, second = import_model(idle, model_file, name="crop"), submit(idle, name="crop")
    assert (first["version"], second["version"]) == (1, 2)
    assert predict(idle, "crop", X=CENTRES)["model"] == first["id"]
    assert answer(idle.get("/models/crop:2"))["id"] == second["id"]
    third = import_model(idle, model_file, name="crop")
    assert predict(idle, "crop", X=CENTRES)["model"] == third["id"]
    assert predict(idle, "crop:1", X=CENTRES)["model"] == first["id"]


def test_cancel_ends_the_job_and_releases_whoever_waits_for_it(idle, servers):
    model = submit(idle)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(servers[1].client.get, f"/models/{model['id']}?wait={PATIENCE}")
        assert answer(idle.post(f"/models/{model['id']}/cancel"))["status"] == "cancelled"
        assert answer(waiting.result())["status"] == "cancelled"


def test_a_finished_job_cannot_be_cancelled(client, flowers):
    assert "already ended" in refusal(client.post("/models/flowers/cancel"), 409)


def test_a_deleted_model_stops_answering_on_every_process(idle, servers, model_file):
    import_model(idle, model_file, name="doomed")
    for server in servers:
        predict(server.client, "doomed", X=CENTRES)
    assert idle.delete("/models/doomed").status_code == 204
    for server in servers:
        refusal(server.client.post("/predict", json={"model": "doomed", "X": CENTRES}), 404)
    refusal(idle.delete("/models/doomed"), 404)


def test_models_that_push_each_other_out_of_the_cache_all_answer(idle, servers, model_file):
    ids = [import_model(idle, model_file)["id"] for _ in range(3)] * 8
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda id_: predict(servers[1].client, id_, X=CENTRES)["model"], ids)) == ids
    assert "\nwsvm_cached_models 1.0\n" in servers[1].client.get("/metrics").text


def test_the_list_is_filtered_and_paged_newest_first(idle, model_file):
    ids = [
        import_model(idle, model_file, name="paged")["id"],
        *(submit(idle, name="paged")["id"] for _ in "ab"),
    ]
    first = answer(idle.get("/models", params={"name": "paged", "limit": 2}))
    last = answer(idle.get("/models", params={"name": "paged", "limit": 2, "cursor": first["next"]}))
    assert [model["id"] for model in first["items"] + last["items"]] == ids[::-1]
    assert last["next"] is None
    assert [model["id"] for model in answer(idle.get("/models?name=paged&status=ready"))["items"]] == ids[:1]


@pytest.mark.parametrize("query", ["limit=0", "status=done", "cursor=x"])
def test_a_bad_list_parameter_is_named(client, query):
    assert refusal(client.get(f"/models?{query}"), 422).startswith(query.partition("=")[0])


def test_an_idempotency_key_makes_retries_safe_even_at_once_on_two_processes(idle, servers):
    key = {"Idempotency-Key": "order-17"}
    with ThreadPoolExecutor() as pool:
        models = list(pool.map(lambda server: submit(server.client, key, name="once"), servers * 2))
    assert len({model["id"] for model in models}) == 1
    assert len(answer(idle.get("/models?name=once"))["items"]) == 1
    assert "Idempotency-Key" in refusal(
        idle.post("/models", json=FLOWERS | {"scheme": "ova"}, headers=key), 422
    )


def test_a_full_queue_is_refused_and_shows_in_the_metrics(idle):
    for _ in range(QUEUE):
        submit(idle)
    response = idle.post("/models", json=FLOWERS)
    assert "queue is full" in refusal(response, 429)
    assert int(response.headers["retry-after"]) > 0
    assert {"wsvm_queue_depth 3.0", "wsvm_live_workers 0.0"} <= set(idle.get("/metrics").text.splitlines())


@pytest.mark.parametrize(
    "reference", ["nobody", "flowers:9", "flowers:x", "%00", "flowers:" + "9" * 30, "0" * 32]
)
def test_an_unknown_model_is_a_404(client, flowers, reference):
    assert "no model" in refusal(client.get(f"/models/{reference}"), 404)


def test_an_unknown_route_or_method_is_a_problem_too(client):
    assert "/docs" in refusal(client.get("/nowhere"), 404)
    response = client.get("/predict")
    refusal(response, 405)
    assert response.headers["allow"] == "POST"
