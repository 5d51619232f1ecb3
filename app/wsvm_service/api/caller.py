"""Whether anyone still waits for a request's answer."""

import asyncio

from starlette.requests import Request

from wsvm_service.api.problems import Refusal


class Caller:
    """Of a request whose body has been read. With no request, one who never leaves."""

    def __init__(self, request: Request | None) -> None:
        self._request = request
        self._leaving: asyncio.Task[None] | None = None

    @property
    def leaving(self) -> asyncio.Task[None]:
        """Done once the connection has closed. It is made on first use, which small predictions never pay."""
        if self._leaving is None:
            self._leaving = asyncio.create_task(self._watch())
        return self._leaving

    @property
    def has_left(self) -> bool:
        return self._leaving is not None and self._leaving.done()

    def check_present(self) -> None:
        """The refusal reaches only the log and the metrics."""
        if self.has_left:
            raise Refusal(400, "the connection closed before the answer was ready")

    def close(self) -> None:
        if self._leaving is not None:
            self._leaving.cancel()

    async def _watch(self) -> None:
        if self._request is None:
            await asyncio.Event().wait()
            return
        while (await self._request.receive())["type"] != "http.disconnect":
            pass
