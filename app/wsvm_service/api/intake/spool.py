"""Bodies on their way in and out. A large one waits in a file with no name, which goes when it is closed."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from wsvm_service.api.problems import Refusal
from wsvm_service.api.threads import computing

IN_MEMORY_BYTES = 2**18


@dataclass
class Budget:
    """The bytes that all spools of a process may hold together. For the event loop alone."""

    limit: int
    used: int = 0


class Spool:
    def __init__(self, budget: Budget) -> None:
        self.file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self.size = 0
        self._budget = budget

    async def write(self, chunk: bytes) -> None:
        self.count(len(chunk))
        if self.size <= IN_MEMORY_BYTES:
            self.file.write(chunk)
        else:
            await computing.run(self.store, chunk)

    def count(self, size: int) -> None:
        """Take room for so many more bytes, or refuse."""
        self.size += size
        self._budget.used += size
        # A body that is alone may pass the budget, or it could never be sent.
        room = max(self._budget.limit, self.size + IN_MEMORY_BYTES)
        if self.size > IN_MEMORY_BYTES and self._budget.used > room:
            raise Refusal(
                503,
                f"large requests hold all {self._budget.limit:,} bytes that the server gives them "
                "(WSVM_MAX_SPOOLED_BYTES); try again shortly",
            )

    def store(self, chunk: bytes) -> None:
        """Write bytes that have been counted. Blocks."""
        with _reporting_no_room():
            self.file.write(chunk)
            self.file.flush()

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    def close(self) -> None:
        self._budget.used -= self.size
        self.size = 0
        # Closing writes again what a full disk has refused.
        with suppress(OSError):
            self.file.close()


@contextmanager
def _reporting_no_room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # If a cleaner has removed the folder, the next request looks for another.
        tempfile.tempdir = None
        raise Refusal(503, f"the server cannot write to its temporary folder: {error.strerror}") from None
