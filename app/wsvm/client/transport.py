"""Sends a request, again if it may succeed later, and turns a refusal into one of the library's errors."""

import random
import time
from typing import Any

import httpx

from wsvm.errors import InputError, LimitError, ServiceError, WSVMError

_PASSING = (408, 429, 502, 503, 504)
_OWN_ERRORS: dict[int, type[WSVMError]] = {413: LimitError, 422: InputError}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10.0


class Transport:
    def __init__(self, url: str, key: str | None, timeout: float, retry_seconds: float) -> None:
        if key is not None and not (key.isascii() and key.strip().isprintable() and key.strip()):
            raise InputError("key: give one of the server's keys, which are plain ASCII")
        try:
            base = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise InputError("url: give the server's address, such as http://localhost:8000")
        headers = {} if key is None else {"Authorization": f"Bearer {key.strip()}"}
        self.timeout = timeout
        self._retry_seconds = retry_seconds
        self._http = httpx.Client(base_url=base, headers=headers, timeout=httpx.Timeout(timeout, connect=10))

    def send(self, method: str, path: str, **content: Any) -> httpx.Response:
        """Only for a request that does no harm if it arrives twice."""
        pause, give_up_at, is_repeat = _FIRST_PAUSE, None, False
        while True:
            try:
                response = self._http.request(method, path, **content)
            except httpx.TransportError as error:
                place = self._http.base_url.netloc.decode()
                fault: WSVMError = ServiceError(
                    f"no answer from {place}: {str(error) or type(error).__name__}"
                )
                wait = pause
            else:
                # The answer to the first deletion may have been lost on its way.
                if response.is_success or (is_repeat and method == "DELETE" and response.status_code == 404):
                    return response
                fault = _error_of(response)
                if response.status_code not in _PASSING:
                    raise fault
                asked = response.headers.get("Retry-After", "")
                wait = max(pause, int(asked)) if asked.isdecimal() else pause
            give_up_at = give_up_at or time.monotonic() + self._retry_seconds
            if time.monotonic() + wait > give_up_at:
                raise fault
            # Clients that failed together should not come back together.
            time.sleep(wait * random.uniform(1, 1.25))
            pause, is_repeat = min(2 * pause, _LONGEST_PAUSE), True

    def json(self, method: str, path: str, **content: Any) -> dict[str, Any]:
        response = self.send(method, path, **content)
        try:
            answer: dict[str, Any] = response.json()
        except ValueError:
            raise ServiceError(
                "the answer is not JSON; is this a wsvm server?", response.status_code
            ) from None
        return answer

    def close(self) -> None:
        self._http.close()


def _error_of(response: httpx.Response) -> WSVMError:
    status = response.status_code
    if response.headers.get("Content-Type") == "application/problem+json":
        detail = response.json()["detail"]
    else:
        detail = f"the server, or a proxy before it, answered {status} {response.reason_phrase}"
    if status in _OWN_ERRORS:
        return _OWN_ERRORS[status](detail)
    return ServiceError(detail, status, response.headers.get("X-Request-ID"))
