import re

import pytest

from tests.api.calls import CENTRES, answer, refusal
from tests.service.harness import wait_for
from wsvm_service.api.access import Hosts
from wsvm_service.api.problems import Refusal

KEYS = {"WSVM_API_KEYS": "first-secret, second-secret", "WSVM_PREDICT_KEYS": "predict-secret"}
PROBES = {"/health/live", "/health/ready", "/v2/health/live", "/v2/health/ready"}
QUESTION = {"model": "flowers", "X": CENTRES}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def locked(service, flowers):
    server = service.serve(worker=False, env=KEYS | {"WSVM_LOG_LEVEL": "debug"})
    yield server
    server.close()


@pytest.fixture(scope="module")
def operations(locked):
    paths = answer(locked.client.get("/openapi.json"))["paths"]
    return [
        (method, re.sub(r"\{\w+\}", "1", path), paths[path][method])
        for path in paths
        for method in paths[path]
    ]


@pytest.mark.parametrize("headers", [{}, bearer("wrong"), bearer("first-secre"), {"Authorization": "Bearer"}])
def test_every_route_but_the_probes_needs_a_key(locked, operations, headers):
    for method, path, operation in operations:
        response = locked.client.request(method, path, headers=headers)
        if path in PROBES:
            assert (response.status_code, operation["security"]) == (200, [])
        else:
            refusal(response, 401)
            assert (response.headers["www-authenticate"], operation["security"]) == ("Bearer", [{"key": []}])


def test_a_predict_key_only_predicts(locked, operations):
    headers = bearer("predict-secret")
    answer(locked.client.post("/predict", json=QUESTION, headers=headers))
    answer(locked.client.get("/v2/models/flowers", headers=headers))
    for method, path, _ in operations:
        if path.startswith(("/models", "/tables", "/metrics")):
            assert "only predict" in refusal(locked.client.request(method, path, headers=headers), 403)


@pytest.mark.parametrize("authorization", ["Bearer first-secret", "bearer second-secret"])
def test_a_full_key_works_under_any_host_name(locked, authorization):
    headers = {"Authorization": authorization, "Host": "models.example"}
    answer(locked.client.get("/models", headers=headers))
    answer(locked.client.post("/predict", json=QUESTION, headers=headers))


def test_the_pages_open_without_a_key_but_lead_nowhere_else(locked):
    for path in ("/", "/docs", "/docs/assets/swagger-ui.css"):
        assert locked.client.get(path).status_code == 200
    assert "default-src 'none'" in locked.client.get("/").headers["content-security-policy"]
    for path in (
        "/static/%2e%2e/models",
        "/health/%2e%2e/models",
        "/static/%2e%2e/__init__.py",
        "/static/%00",
    ):
        refusal(locked.client.get(path), 404)


def test_keys_are_never_logged(locked):
    locked.client.get("/models?key=first-secret", headers=bearer("wrong-secret"))
    locked.client.get("/models/first-secret", headers=bearer("first-secret"))
    locked.client.get("/health/live", headers={"X-Request-ID": "last"})
    wait_for(lambda: '"last"' in locked.output, "the log")
    assert "secret" not in locked.output


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8000", "127.0.0.1:1", "[::1]", "[::1]:8000"])
def test_without_keys_loopback_names_are_accepted_from_the_own_page(client, host):
    answer(client.get("/models", headers={"Host": host, "Origin": f"http://{host}"}))


@pytest.mark.parametrize("host", ["site.example", "localhost.site.example", "localhost:80@site.example", ""])
def test_without_keys_another_host_is_refused(client, host):
    assert "WSVM_ALLOWED_HOSTS" in refusal(client.get("/models", headers={"Host": host}), 403)


@pytest.mark.parametrize("origin", ["http://site.example", "http://127.0.0.1:1", "null"])
def test_without_keys_another_page_cannot_drive_the_server(client, origin):
    assert "Origin" in refusal(
        client.post("/models", content="a,b\n1,x\n2,y", headers={"Origin": origin}), 403
    )


@pytest.mark.parametrize("host", ["192.0.2.7:8000", "[2001:db8::7]:8000"])
def test_without_keys_a_pod_is_reached_by_its_address_but_not_from_another_page(client, host):
    """Only the header names the address: the request goes to loopback."""
    assert client.get("/metrics", headers={"Host": host}).status_code == 200
    refusal(client.get("/models", headers={"Host": host, "Origin": "http://site.example"}), 403)


def test_without_keys_the_probes_answer_under_any_name(client):
    for path in PROBES:
        answer(client.get(path, headers={"Host": "wsvm.default.svc:8000"}))


def test_allowed_hosts_can_be_named_or_be_any():
    Hosts.of(["Models.example:8443"]).check("/", {b"host": b"models.example"})
    Hosts.of(["*"]).check("/", {b"host": b"site.example"})
    with pytest.raises(Refusal):
        Hosts.of(["models.example"]).check("/", {b"host": b"site.example"})
