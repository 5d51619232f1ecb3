"""Values that are computed once, whichever thread asks first."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")


class Memo:
    """Results by name. A thread that asks for one which another is computing waits for it."""

    def __init__(self) -> None:
        self._results: dict[str, Any] = {}
        self._locks: dict[str, threading.Lock] = {}

    def get(self, name: str, compute: Callable[[], Result]) -> Result:
        with self._locks.setdefault(name, threading.Lock()):
            if name not in self._results:
                self._results[name] = compute()
        result: Result = self._results[name]
        return result

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy in another process starts empty, as locks cannot travel."""
        return Memo, ()
