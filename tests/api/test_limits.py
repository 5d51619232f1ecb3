"""Input past a limit is refused by a server that has far less memory than reading it all would take."""

import http.client
import zlib
from contextlib import closing

import psutil
import pytest

from tests.api.calls import CENTRES, FLOWERS, MIXED, answer, as_csv, predict, refusal, side_processes

MB = 2**20
LIMITS = {
    "WSVM_MAX_BODY_BYTES": str(32 * MB),
    "WSVM_MAX_ROWS": "20000",
    "WSVM_MAX_COLUMNS": "1000",
    "WSVM_MAX_CELLS": "100000",
    "WSVM_MAX_CLASSES": "10",
}
HEADROOM = 200 * MB

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not psutil.LINUX, reason="caps another process's memory, which needs Linux"),
]


@pytest.fixture(scope="module")
def limited(service, flowers):
    server = service.serve(worker=False, env=LIMITS).wait_until_warm()
    # The readers load their libraries on first use, which is no cost of the input.
    for content in (as_csv(MIXED), b"1 1:1 2:1\n2 1:2 3:1\n"):
        answer(server.client.post("/tables/preview", content=content))
    # Starts the side process, so that its memory can be capped too.
    answer(server.client.post("/tables/preview", content=as_csv(MIXED * 500)))
    yield server
    server.close()


@pytest.fixture
def capped(limited):
    processes = [psutil.Process(limited.popen.pid), *side_processes(limited)]
    before = processes[0].rlimit(psutil.RLIMIT_DATA)
    for process in processes:
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + HEADROOM, before[1]))
    yield limited.client
    predict(limited.client, "flowers", X=CENTRES)
    for process in processes:
        process.rlimit(psutil.RLIMIT_DATA, before)


def too_large(response):
    """Running out of memory is a 413 too, but one that names no limit."""
    detail = refusal(response, 413)
    assert "limit" in detail
    return detail


@pytest.fixture(scope="module")
def bomb():
    """Unpacks to more than the server's memory."""
    packer = zlib.compressobj(1, wbits=31)
    return b"".join([*(packer.compress(b"0,0\n" * (MB // 4)) for _ in range(300)), packer.flush()])


def test_a_declared_length_is_refused_before_any_of_the_body_is_sent(capped):
    connection = http.client.HTTPConnection(capped.base_url.host, capped.base_url.port)
    connection.request("POST", "/models", headers={"Content-Length": str(10**12)})
    with closing(connection):
        assert connection.getresponse().status == 413


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/models", "multipart/form-data; boundary=x"),
        ("/predict", "application/json"),
        ("/v2/models/flowers/infer", ""),
    ],
)
def test_a_chunked_body_is_refused_when_it_passes_the_limit(capped, path, kind):
    start = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    chunks = iter([start, *[b"0" * MB] * 256])
    assert "33,554,432 bytes" in too_large(capped.post(path, content=chunks, headers={"Content-Type": kind}))


def test_what_unpacks_to_too_much_is_refused(capped, bomb):
    assert "unpacked" in too_large(capped.post("/models", content=bomb, headers={"Content-Encoding": "gzip"}))
    assert "unpacks" in too_large(capped.post("/models", files={"file": ("table.csv.gz", bomb)}))


@pytest.mark.parametrize(
    ("start", "repeated", "times", "end", "cause"),
    [
        (b'{"X": ', b"[", 33, b"]" * 33 + b"}", "32 deep"),
        (b'{"X": ', b"[", 30 * MB, b"", "32 deep"),
        (b'{"X": [', b"[],", 10 * MB, b"[]]}", "rows"),
        (b'{"records": [', b"{},", 10 * MB, b"{}]}", "rows"),
        (b'{"X": [[[', b"[],", 10 * MB, b"[]]]]}", "rows"),
        (b'{"X": [[', b"0.5,", 7 * MB, b"0]]}", "columns"),
        (b'{"X": [', b"[" + b"0.5," * 999 + b"0],", 7000, b"[]]}", "cells"),
        (b"[", b'{"a":0},', 3 * MB, b"{}]", "rows"),
        (b"a,b\n", b"1,2\n", 7 * MB, b"", "rows"),
        (b"", b"1,", 15 * MB, b"1\n", "columns"),
        (b"", b"1," * 999 + b"1\n", 15000, b"", "cells"),
        (b"", b"1 1:1 999999999:1\n2 1:2 7:1\n", 2, b"", "columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_table_past_a_limit_is_refused_before_it_is_built(capped, start, repeated, times, end, cause):
    assert cause in too_large(capped.post("/models", content=start + repeated * times + end))


def test_a_refused_body_is_released_at_once(capped):
    content = b'{"X": [' + b"[]," * (10 * MB)
    for _ in range(10):
        too_large(capped.post("/models", content=content))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"X": [[row] for row in range(44)], "y": list("abcdefghijk") * 4}, "classes"),
        (FLOWERS | {"lambdas": list(range(1, 5001)), "sigmas": list(range(1, 5001))}, "grid"),
    ],
)
def test_too_many_classes_or_grid_points_are_refused(capped, body, cause):
    assert cause in too_large(capped.post("/models", json=body))


def test_the_limit_on_rows_is_exact_and_the_answer_is_limited_too(limited):
    client = limited.client
    body = {"model": "flowers", "X": [[0, 0]] * 20_000}
    assert len(answer(client.post("/predict", json=body))["predictions"]) == 20_000
    assert "at most 11,111 rows" in too_large(client.post("/predict", json=body | {"pairwise": True}))
    assert "20,000 rows" in too_large(client.post("/predict", json=body | {"X": [[0, 0]] * 20_001}))


def test_an_unknown_compression_is_refused(client):
    assert "gzip" in refusal(client.post("/models", content=b"a", headers={"Content-Encoding": "br"}), 415)
