"""A large, slow or fatal request costs the others nothing."""

import gzip
import http.client
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psutil
import pytest
from PIL import Image

from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, as_csv, predict, refusal, side_processes
from tests.contents import saved, shape_files, zipped
from tests.rounding import to_rounding
from tests.service.harness import is_running, wait_for
from tests.service.site import frozen

pytestmark = pytest.mark.slow

MB = 2**20
MANY = {"model": "flowers", "X": CENTRES * 20_000}
SETTINGS = {
    "WSVM_READ_TIMEOUT_SECONDS": "3",
    "WSVM_MAX_SPOOLED_BYTES": str(24 * MB),
    "WSVM_MAX_BODY_BYTES": str(40 * MB),
    "WSVM_KEEP_ALIVE_SECONDS": "1",
    "WSVM_SHUTDOWN_SECONDS": "2",
}


@pytest.fixture(scope="module")
def guarded(service, flowers):
    with closing(service.serve(worker=False, env=SETTINGS)) as server:
        # The server may close an idle connection just as the client takes it up again.
        server.client.headers["Connection"] = "close"
        answer(server.client.post("/predict", json=MANY))
        yield server


def begin_upload(server, sent, length=30 * MB):
    connection = http.client.HTTPConnection(server.client.base_url.host, server.client.base_url.port)
    connection.request("POST", "/predict", b" " * sent, {"Content-Length": str(length)})
    return connection


def test_a_large_request_gets_the_answer_of_a_small_one(guarded):
    small = predict(guarded.client, "flowers", X=CENTRES)
    large = answer(guarded.client.post("/predict", json=MANY))
    assert large["probabilities"][-3:] == to_rounding(small["probabilities"])
    assert (large["model"], large["predictions"]) == (small["model"], small["predictions"] * 20_000)
    table = guarded.client.post("/predict", json=MANY, headers={"Accept": "text/csv"})
    assert (table.headers["wsvm-model"], len(table.text.splitlines())) == (small["model"], 60_001)
    assert "no model 'nobody'" in refusal(
        guarded.client.post("/predict", json=MANY | {"model": "nobody"}), 404
    )
    assert "row 60001" in refusal(guarded.client.post("/predict", json=MANY | {"X": [*MANY["X"], [1]]}), 422)


def test_small_requests_also_packed_ones_pass_a_large_one_that_is_stuck(guarded):
    client, packed = guarded.client, gzip.compress(b"length,width\n0,0\n")
    with ThreadPoolExecutor() as pool, frozen(side_processes(guarded)):
        large = pool.submit(client.post, "/predict", json=MANY)
        for _ in range(20):
            predict(client, "flowers", X=CENTRES)
            answer(client.post("/predict?model=flowers", content=packed))
        assert not large.done()
    answer(large.result())


def test_what_unpacks_to_much_is_read_in_a_side_process(guarded):
    packed = gzip.compress(as_csv(MIXED * 1000))
    assert len(packed) < 20_000
    with ThreadPoolExecutor() as pool, frozen(side_processes(guarded)):
        preview = pool.submit(guarded.client.post, "/tables/preview", content=packed)
        with pytest.raises(TimeoutError):
            preview.result(0.5)
    assert answer(preview.result())["n_rows"] == 36_000


def test_a_small_file_of_many_pixels_is_decoded_in_a_side_process(guarded):
    packed = zipped(shape_files(8) | {"disc/cut.png": saved(Image.new("1", (3000, 3000)))[:-40]})
    assert len(packed) < 20_000
    with ThreadPoolExecutor() as pool, frozen(side_processes(guarded)):
        upload = pool.submit(guarded.client.post, "/models", content=packed)
        with pytest.raises(TimeoutError):
            upload.result(0.5)
    assert "'disc/cut.png' cannot be read" in refusal(upload.result(), 422)


def test_stalled_uploads_hold_no_memory_and_no_more_than_the_budget_and_not_for_long(guarded):
    process = psutil.Process(guarded.popen.pid)
    before = process.memory_info().rss
    with ExitStack() as stack:
        stalled = [
            stack.enter_context(closing(begin_upload(guarded, size))) for size in (0, 12 * MB, 11 * MB)
        ]
        full = wait_for(
            lambda: (
                (sent := guarded.client.post("/predict", json=MANY | {"X": CENTRES * 90_000})).is_error
                and sent
            ),
            "the budget to be spent",
            seconds=10,
        )
        assert "WSVM_MAX_SPOOLED_BYTES" in refusal(full, 503)
        predict(guarded.client, "flowers", X=CENTRES)
        assert process.memory_info().rss - before < 16 * MB
        for connection in stalled:
            response = connection.getresponse()
            assert (response.status, "WSVM_READ_TIMEOUT" in json.load(response)["detail"]) == (408, True)
    # Alone, a body may pass the budget.
    answer(guarded.client.post("/predict", content=json.dumps(MANY).encode() + b" " * 30 * MB))


def test_an_idle_connection_is_closed_after_the_set_time(guarded):
    with closing(begin_upload(guarded, 0, 0)) as connection:
        connection.getresponse().read()
        # uvicorn's own default is 5 seconds.
        connection.sock.settimeout(4)
        assert connection.sock.recv(1) == b""


def test_a_request_that_kills_its_process_is_refused_and_the_next_is_answered(guarded):
    with ThreadPoolExecutor() as pool, frozen([side := side_processes(guarded)[-1]]):
        doomed = pool.submit(guarded.client.post, "/predict", json=MANY)
        with pytest.raises(TimeoutError):
            doomed.result(0.5)
        side.kill()
    assert "died" in refusal(doomed.result(), 413)
    answer(guarded.client.post("/predict", json=MANY))


def test_sigterm_lets_a_request_finish_and_answers_503_to_one_that_cannot(guarded):
    """Last, as it stops the server."""
    body = json.dumps({"model": "flowers", "X": CENTRES}).encode()
    sides = side_processes(guarded)
    with (
        ThreadPoolExecutor() as pool,
        frozen(sides),
        closing(begin_upload(guarded, 1, len(body) + 1)) as slow,
    ):
        stuck = pool.submit(guarded.client.post, "/predict", json=MANY)
        with pytest.raises(TimeoutError):
            stuck.result(0.5)
        guarded.popen.terminate()
        with pytest.raises(TimeoutError):
            stuck.result(0.5)
        slow.send(body)
        assert json.load(slow.getresponse())["predictions"] == FLOWERS["y"][:3]
        assert "WSVM_SHUTDOWN_SECONDS" in refusal(stuck.result(), 503)
        assert guarded.popen.wait(60) == 0
    assert not any(map(is_running, sides))
