"""Probes, metrics and logs."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, import_model, predict, refusal, sample
from tests.service.harness import Service, wait_for
from tests.service.postgres import running_postgres


def test_requests_are_counted_and_timed_by_route_and_not_by_path(client, flowers):
    route = {"method": "GET", "route": "/models/{model}"}
    before = sample(client, "wsvm_http_requests_total", **route, status="404")
    timed = sample(client, "wsvm_http_request_duration_seconds_count", **route)
    for name in ("nobody", "no one"):
        client.get(f"/models/{name}")
    assert sample(client, "wsvm_http_requests_total", **route, status="404") == before + 2
    assert sample(client, "wsvm_http_request_duration_seconds_count", **route) == timed + 2
    assert "nobody" not in client.get("/metrics").text


def test_jobs_and_workers_show_in_the_metrics(client, flowers):
    assert sample(client, "wsvm_live_workers") == 1
    assert sample(client, "wsvm_job_duration_seconds_gcount", status="ready") >= 1
    assert sample(client, "wsvm_job_duration_seconds_gsum", status="ready") > 0


def test_the_log_ties_a_request_to_its_job_and_holds_no_data(server, client):
    records = [{"salary": row["length"], "diagnosis": f"private-{row['species']}"} for row in MIXED]
    refusal(client.post("/models", json={"records": records, "target": "private-column"}), 422)
    response = client.post("/models", json={"records": records}, headers={"X-Request-ID": "trace-1"})
    assert response.headers["x-request-id"] == "trace-1"

    def lines():
        return {line["message"]: line for line in server.logged() if line.get("request_id") == "trace-1"}

    wait_for(lambda: "request" in lines(), "the request's log line")
    assert lines()["job queued"]["job_id"] == response.json()["id"]
    assert (lines()["request"]["route"], lines()["request"]["status"]) == ("/models", 202)
    assert "private" not in server.output
    assert "salary" not in server.output


def test_a_prediction_is_logged_if_it_fails_or_brings_its_own_id(server, client, flowers):
    failed = client.post("/predict", json={"model": "flowers"}).headers["x-request-id"]
    client.post("/predict", json={"model": "flowers", "X": CENTRES}, headers={"X-Request-ID": "trace-2"})
    wait_for(
        lambda: {failed, "trace-2"} <= {line["request_id"] for line in server.logged("request")}, "both lines"
    )


def test_an_unusable_request_id_is_replaced(client):
    assert client.get("/health/live", headers={"X-Request-ID": 'a "b"'}).headers["x-request-id"].isalnum()


@pytest.mark.slow
def test_readiness_and_answers_follow_the_database(tmp_path, model_file):
    with running_postgres() as postgres, Service(tmp_path, database_url=postgres.new_database()) as service:
        client = service.serve(worker=False).wait_until_warm().client
        import_model(client, model_file, name="kept")
        expected = predict(client, "kept", X=CENTRES)
        odd = answer(client.post("/models", json={"X": [[1], [2]], "y": ["a\0b", "\U0001f33c"]}), 202)
        assert odd["classes"][1] == "\U0001f33c"

        postgres.stop()
        assert answer(client.get("/health/ready"))["status"] == "degraded"
        for response in (
            client.get("/models"),
            client.post("/models", json=FLOWERS),
        ):
            assert "database" in refusal(response, 503)
        assert answer(client.get("/health/live")) == {"status": "ok"}
        assert "\nwsvm_database_up 0.0\n" in client.get("/metrics").text

        postgres.start()
        wait_for(lambda: answer(client.get("/health/ready")) == {"status": "ok"}, "the database")
        assert predict(client, "kept", X=CENTRES) == expected


@pytest.mark.slow
def test_a_server_that_is_stopped_tells_a_waiting_client_of_its_job(tmp_path):
    with Service(tmp_path) as service, ThreadPoolExecutor() as pool:
        server = service.serve(worker=False)
        waiting = pool.submit(server.client.post, "/models?wait=200", json=FLOWERS)
        job_id = server.wait_for_log("job queued")["job_id"]
        assert server.stop() == 0
        assert answer(waiting.result(), 202)["id"] == job_id
