"""wsvm.Client against whatever else may answer in a server's place, and against slow lines."""

import json
import threading
import time
from contextlib import suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import wsvm
from tests.release.answers import SAMPLES
from wsvm.client import transport

PROBLEM, JSON = {"Content-Type": "application/problem+json"}, {"Content-Type": "application/json"}
HEALTHY = (200, JSON, b'{"status": "ok"}')
MODEL = (200, JSON, b'{"id": "abc", "status": "ready"}')
ALIASES = (200, JSON, b'{"aliases": {"live": 1}, "history": [], "revisions": {"live": 1}}')


class Gateway(BaseHTTPRequestHandler):
    """Gives the server's `script` in turn, and repeats its last answer. A function answers by itself."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        script = self.server.script
        step = script.pop(0) if len(script) > 1 else script[0]
        if callable(step):
            self.close_connection = True
            with suppress(OSError):
                step(self)
            return
        status, headers, body = step
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response_only(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = answer


@pytest.fixture(scope="module")
def gateway():
    with ThreadingHTTPServer(("127.0.0.1", 0), Gateway) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def remote(gateway):
    with wsvm.Client(f"127.0.0.1:{gateway.server_port}", retry_seconds=5) as client:
        yield client


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    clock = type("Clock", (), {"sleep": taken.append, "monotonic": time.monotonic, "time": time.time})
    monkeypatch.setattr(transport, "time", clock)
    return taken


def every_call(client, file):
    return {
        "train": lambda: client.train(file, wait=False),
        "wait": lambda: client.wait("m"),
        "predict": lambda: client.predict("m", file),
        "evaluate": lambda: client.evaluate("m", file),
        "drift": lambda: client.drift("m"),
        "held_out": lambda: client.held_out("m"),
        "preview": lambda: client.preview(file),
        "model": lambda: client.model("m"),
        "models": client.models,
        "report": lambda: client.report("m"),
        "update": lambda: client.update("m", tags=[]),
        "adjust": lambda: client.adjust("m", threshold=0.5),
        "recalibrate": lambda: client.recalibrate("m", days=1),
        "compare": lambda: client.compare("m", "n"),
        "add_outcomes": lambda: client.add_outcomes("m", file),
        "performance": lambda: client.performance("m"),
        "forget": lambda: client.forget("m", 7),
        "cancel": lambda: client.cancel("m"),
        "delete": lambda: client.delete("m"),
        "export": lambda: client.export("m", file),
        "import_model": lambda: client.import_model(file),
        "aliases": lambda: client.aliases("m"),
        "set_alias": lambda: client.set_alias("m", "live", 1),
        "delete_alias": lambda: client.delete_alias("m", "live"),
        "health": client.health,
    }


@pytest.mark.parametrize(
    "answer",
    [
        (200, {"Content-Type": "text/html"}, b"<h1>Sign in</h1>"),
        (200, JSON, b'{"id": 7, "status": "UP", "items": [1], "next": null}'),
        (200, JSON, b"[]"),
        (200, JSON, b"null"),
        (200, JSON, b"[" * 5000),
        (200, {"Content-Encoding": "gzip"}, b"not gzip"),
        (204, {}, b""),
        (302, {"Location": "/login"}, b""),
        (302, {"Location": "http://[broken"}, b""),
        (403, PROBLEM, b"\xff<html>"),
        (404, PROBLEM, b'["detail"]'),
        (500, PROBLEM, b'{"detail": {"code": 1}}'),
        (503, {"Retry-After": "9" * 5000}, b""),
    ],
    ids=lambda answer: f"{answer[0]} {answer[2][:12]}",
)
def test_no_method_takes_a_strangers_answer_for_the_servers(gateway, remote, tmp_path, pauses, answer):
    gateway.script, file = [answer], tmp_path / "kept"
    file.write_text("a,b")
    calls = every_call(remote, file)
    assert {*calls, "close"} == {name for name in dir(wsvm.Client) if not name.startswith("_")}
    if answer[0] == 204:
        # That is the server's own answer to it.
        del calls["forget"]
    for call in calls.values():
        with pytest.raises(wsvm.ServiceError):
            call()
    assert file.read_text() == "a,b"


@pytest.mark.parametrize(
    "answers", [[(200, {}, b"<h1>Sign in</h1>")], [(502, {}, b""), (404, PROBLEM, b'{"detail": "no route"}')]]
)
def test_only_the_server_confirms_a_deletion(gateway, remote, pauses, answers):
    for first, delete in (
        (MODEL, lambda: remote.delete("m")),
        (ALIASES, lambda: remote.delete_alias("m", "live")),
    ):
        gateway.script = [first, *answers]
        with pytest.raises(wsvm.ServiceError) as refused:
            delete()
        assert refused.value.status == answers[-1][0]


def test_a_gateways_outage_is_waited_out_for_as_long_as_it_asks(gateway, remote, pauses):
    gateway.script = [
        (503, PROBLEM, b'{"title": "Service Unavailable", "status": 503}'),
        (502, PROBLEM | {"Retry-After": "soon"}, b"<html>"),
        (429, {"Retry-After": formatdate(time.time() + 4, usegmt=True)}, b""),
        HEALTHY,
    ]
    assert remote.health() == {"status": "ok"}
    assert pauses[1] < 1 < 2 < pauses[2]


def test_a_gateways_own_words_are_passed_on(gateway, remote):
    gateway.script = [(403, PROBLEM, b'{"title": "Blocked by policy"}')]
    with pytest.raises(wsvm.ServiceError, match="answered 403 Forbidden: Blocked by policy"):
        remote.health()


def test_a_page_that_never_turns_ends_the_list(gateway, remote):
    gateway.script = [(200, JSON, json.dumps({"items": [], "next": "7"}).encode())]
    with pytest.raises(wsvm.ServiceError, match="same page"):
        remote.models()


def test_only_a_whole_model_file_is_saved(gateway, remote, tmp_path):
    content = (SAMPLES / "1.0.0/models/default.wsvm").read_bytes()
    gateway.script = [(200, {}, content), (200, {}, content[:-9])]
    remote.export("m", tmp_path / "m.wsvm")
    with pytest.raises(wsvm.ServiceError, match="not a whole model file"):
        remote.export("m", tmp_path / "m.wsvm")
    assert (tmp_path / "m.wsvm").read_bytes() == content


def trickling(start):
    def answer(handler):
        handler.wfile.write(start)
        for _ in range(200):
            handler.wfile.write(b"x")
            time.sleep(0.05)

    return answer


def reading_slowly(handler):
    for _ in range(200):
        if not handler.rfile.read(2**17):
            break
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("step", "size"),
    [
        (trickling(b"HTTP/1.1 200 OK\r\nX-Slow: "), 1),
        (trickling(b"HTTP/1.1 200 OK\r\n\r\n"), 1),
        (reading_slowly, 2**25),
    ],
    ids=["headers", "body", "upload"],
)
def test_the_timeout_bounds_the_whole_exchange(gateway, step, size):
    gateway.script = [HEALTHY, step]
    with wsvm.Client(f"127.0.0.1:{gateway.server_port}", timeout=0.4, retry_seconds=0) as client:
        # So that the slow exchange has a connection that was used before.
        client.health()
        started = time.monotonic()
        with pytest.raises(wsvm.ServiceError, match="timed out"):
            client.predict("m", [{"text": "x" * size}])
    assert 0.4 <= time.monotonic() - started < 5


def test_a_file_that_grows_while_it_is_sent_is_refused(gateway, remote, tmp_path):
    (file := tmp_path / "rows.csv").write_bytes(bytes(2**25))

    def append_and_read(handler):
        with file.open("ab") as growing:
            growing.write(b"more")
        handler.rfile.read(2**26)

    gateway.script = [append_and_read]
    with pytest.raises(wsvm.InputError, match="changed while it was being sent"):
        remote.preview(file)
