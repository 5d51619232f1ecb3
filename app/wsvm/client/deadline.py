"""One deadline for a whole exchange. httpx times each read and write alone, which a trickle never trips."""

import time
from contextvars import ContextVar
from typing import Any

import httpx

# Few enough for a socket to take at once, since the timeout starts again after each part that it takes.
_BYTES_A_WRITE = 2**14

# A connection outlives its first request, so it asks for the deadline of whichever request is using it.
_deadline: ContextVar[float] = ContextVar("deadline")


def request_within(
    seconds: float, http: httpx.Client, method: str, path: str, **content: Any
) -> httpx.Response:
    """Raises httpx.TimeoutException unless the request is sent, and all its answer read, in time."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        return http.request(method, path, extensions={"trace": _on_event}, **content)
    finally:
        _deadline.reset(token)


def _on_event(event: str, details: dict[str, Any]) -> None:
    """httpcore's trace is the one public way to each new connection, also through a proxy."""
    if event.endswith((".connect_tcp.complete", ".start_tls.complete")):
        _follow_deadline(details["return_value"])


def _follow_deadline(stream: Any) -> None:
    read, write = stream.read, stream.write

    def read_in_time(max_bytes: int, timeout: float | None = None) -> Any:
        return read(max_bytes, _seconds_left())

    def write_in_time(buffer: bytes, timeout: float | None = None) -> None:
        for start in range(0, len(buffer), _BYTES_A_WRITE):
            write(buffer[start : start + _BYTES_A_WRITE], _seconds_left())

    stream.read, stream.write = read_in_time, write_in_time


def _seconds_left() -> float:
    if (left := _deadline.get() - time.monotonic()) <= 0:
        raise httpx.TimeoutException("timed out")
    return left
