"""How connections end that stall, and what a process saves as it stops."""

import json
import socket
from contextlib import ExitStack, closing, suppress
from urllib.parse import urlsplit

import pytest

from tests.api.calls import CENTRES, answer, import_model, predict

pytestmark = pytest.mark.slow

WHOLE = b"GET /health/live HTTP/1.1\r\nHost: localhost\r\n\r\n"
REFUSED = b"POST /predict HTTP/1.1\r\nHost: stranger\r\nContent-Length: 99\r\n\r\n"


def ask(connection, request):
    """The status of an answer whose body is one JSON object."""
    connection.sendall(request)
    received = b""
    while not received.endswith(b"}"):
        received += connection.recv(4096) or b"closed closed }"
    return received.split()[1]


def until_closed(connection):
    with connection.makefile("rb") as file:
        return file.read()


@pytest.fixture(scope="module")
def impatient(service):
    env = {"WSVM_READ_TIMEOUT_SECONDS": "2", "WSVM_KEEP_ALIVE_SECONDS": "3600"}
    with closing(service.serve(worker=False, env=env)) as server:
        yield server


def test_a_connection_that_stalls_before_a_request_is_whole_is_closed(impatient):
    with ExitStack() as stack:
        url = urlsplit(impatient.url)
        idle, later, refused, silent, halfway, trickling = (
            stack.enter_context(socket.create_connection((url.hostname, url.port), 60)) for _ in range(6)
        )
        assert [ask(idle, WHOLE), ask(later, WHOLE), ask(refused, REFUSED)] == [b"200", b"200", b"403"]
        refused.sendall(b"part of its body")
        for connection in (later, halfway, trickling):
            connection.sendall(WHOLE[:-4])
        trickling.settimeout(0.1)
        heard = None
        for _ in range(600):
            with suppress(TimeoutError):
                trickling.sendall(b"x")
                heard = trickling.recv(4096)
                break
        assert heard.startswith(b"HTTP/1.1 408")

        assert until_closed(silent) == until_closed(refused) == b""
        for connection in (later, halfway):
            head, _, body = until_closed(connection).partition(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 408")
            assert "WSVM_READ_TIMEOUT_SECONDS" in json.loads(body)["detail"]
        assert ask(idle, WHOLE) == b"200"


def test_counts_are_saved_as_a_process_stops(impatient, client, model_file):
    model = import_model(client, model_file)["id"]
    predict(impatient.client, model, X=CENTRES)
    assert impatient.stop() == 0
    assert answer(client.get(f"/models/{model}/drift"))["n_rows"] == len(CENTRES)
    client.delete(f"/models/{model}")
