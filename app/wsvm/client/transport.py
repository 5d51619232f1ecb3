"""Sends a request, again if it may succeed later, and turns a refusal into one of the library's errors."""

import random
import time
from collections.abc import Callable
from email.utils import mktime_tz, parsedate_tz
from typing import Any
from urllib.parse import quote

import httpx
from pydantic import BaseModel

from wsvm.client.answers import Answer, error_of, foreign, is_own_refusal, json_of
from wsvm.client.deadline import request_within
from wsvm.errors import InputError, ServiceError, WSVMError

_PASSING = (408, 429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10.0
_CONNECT_SECONDS = 10
# Stands for no limit. A socket on Windows refuses more than 24 days.
_LONGEST_TIMEOUT = 20 * 24 * 3600


class Transport:
    def __init__(self, url: str, key: str | None, timeout: float | None, retry_seconds: float) -> None:
        if key is not None and not (key.isascii() and key.strip().isprintable() and key.strip()):
            raise InputError("key: give one of the server's keys, which are plain ASCII")
        try:
            base = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise InputError("url: give the server's address, such as http://localhost:8000")
        headers = {} if key is None else {"Authorization": f"Bearer {key.strip()}"}
        if timeout is not None and not timeout > 0:
            raise InputError("timeout: give a number of seconds above 0")
        self.timeout = min(timeout or _LONGEST_TIMEOUT, _LONGEST_TIMEOUT)
        self._retry_seconds = retry_seconds
        timeouts = httpx.Timeout(self.timeout, connect=min(self.timeout, _CONNECT_SECONDS))
        self._http = httpx.Client(base_url=base, headers=headers, timeout=timeouts)

    def send(
        self, method: str, path: str, before_repeat: Callable[[], None] | None = None, **content: Any
    ) -> httpx.Response:
        """Only for a request that does no harm if it arrives twice, or whose `before_repeat` raises then."""
        pause, give_up_at, is_repeat = _FIRST_PAUSE, None, False
        while True:
            try:
                response = request_within(self.timeout, self._http, method, path, **content)
            # The address in a redirect is parsed, though it is not followed.
            except (httpx.RequestError, httpx.InvalidURL) as error:
                place = self._http.base_url.netloc.decode()
                fault: WSVMError = ServiceError(
                    f"no answer from {place}: {str(error) or type(error).__name__}"
                )
                wait = pause
            else:
                # The answer to the first deletion may have been lost on its way.
                is_deleted = is_repeat and method == "DELETE" and response.status_code == 404
                if response.is_success or (is_deleted and is_own_refusal(response)):
                    return response
                fault = error_of(response)
                if response.status_code not in _PASSING:
                    raise fault
                wait = max(pause, _seconds_asked(response))
            give_up_at = give_up_at or time.monotonic() + self._retry_seconds
            if time.monotonic() + wait > give_up_at:
                raise fault
            # Clients that failed together should not come back together.
            time.sleep(wait * random.uniform(1, 1.25))
            pause, is_repeat = min(2 * pause, _LONGEST_PAUSE), True
            if before_repeat:
                before_repeat()

    def json(self, shape: type[BaseModel], method: str, path: str, **content: Any) -> Answer:
        return json_of(self.send(method, path, **content), shape)

    def delete(self, path: str, **content: Any) -> None:
        response = self.send("DELETE", path, **content)
        if response.is_success and response.status_code != 204:
            raise foreign(response, "does not confirm the deletion")

    def close(self) -> None:
        self._http.close()


def model_path(*steps: str) -> str:
    for step in steps:
        if not isinstance(step, str) or "/" in step or not step.strip("."):
            raise InputError(f"{step!r:.100} names no model or alias; give text, such as a model's id")
    return "/".join(["models", *(quote(step, safe="") for step in steps)])


def _seconds_asked(response: httpx.Response) -> float:
    """Retry-After holds seconds or, from some gateways, a date."""
    asked = response.headers.get("Retry-After", "")
    if asked.isdecimal():
        return float(asked)
    try:
        date = parsedate_tz(asked)
        return mktime_tz(date) - time.time() if date else 0
    except (ValueError, OverflowError):
        return 0
