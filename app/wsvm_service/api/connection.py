"""Closes a connection whose request never gets to the end of its headers. Uvicorn would keep it for good."""

import asyncio
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from wsvm_service.api.problems import Refusal, problem_response


def connection_with(timeout: float) -> type[asyncio.Protocol]:
    class Connection(HttpToolsProtocol):
        """The time counts from the opening or a later request's first byte, however the rest trickles."""

        _timer: asyncio.TimerHandle | None = None

        def connection_made(self, transport: Any) -> None:
            super().connection_made(transport)
            self._timer = self.loop.call_later(timeout, self._give_up)

        def data_received(self, data: bytes) -> None:
            super().data_received(data)
            # Any byte stops uvicorn's keep-alive timer, also one of a body that has been refused already.
            if self._timer is None and (self.cycle is None or self.cycle.response_complete):
                self._timer = self.loop.call_later(timeout, self._give_up)

        def on_headers_complete(self) -> None:
            self._stop_timer()
            super().on_headers_complete()

        def connection_lost(self, exc: Exception | None) -> None:
            self._stop_timer()
            super().connection_lost(exc)

        def _stop_timer(self) -> None:
            if self._timer is not None:
                self._timer.cancel()
                self._timer = None

        def _give_up(self) -> None:
            has_begun = self.scope is not (self.cycle and self.cycle.scope)
            if has_begun and not self.transport.is_closing():
                self.transport.write(_refusal(timeout))
            self.transport.close()

    return Connection


def _refusal(timeout: float) -> bytes:
    detail = f"the headers took over {timeout:g} seconds, the limit (WSVM_READ_TIMEOUT_SECONDS)"
    response = problem_response(Refusal(408, detail), {"path": "", "root_path": ""}, "")
    headers = [name + b": " + value for name, value in response.raw_headers]
    return b"\r\n".join([b"HTTP/1.1 408 Request Timeout", *headers, b"", response.body])
