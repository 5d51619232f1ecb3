"""A file or a stream, made fit to be sent with its length, and to be sent again."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from wsvm.errors import InputError

_BYTES_A_READ = 2**20


def is_path(table: object) -> bool:
    return isinstance(table, str | os.PathLike)


def is_file(table: object) -> bool:
    return is_path(table) or isinstance(table, io.IOBase)


@contextmanager
def opened(source: Any) -> Iterator[tuple[str, object]]:
    """The name and the content of a path or an open stream. A pipe is read once, into a temporary file."""
    name = source if is_path(source) else getattr(source, "name", None)
    name = os.fspath(name) if isinstance(name, str | os.PathLike) else "stream"
    with ExitStack() as stack:
        try:
            file = stack.enter_context(_UnchangingFile(source)) if is_path(source) else source
            # Devices, and the files of /proc, have content though they state no size.
            if not (isinstance(file, _UnchangingFile) and file.size):
                copy = stack.enter_context(tempfile.TemporaryFile())
                while chunk := file.read(_BYTES_A_READ):
                    copy.write(chunk.encode() if isinstance(chunk, str) else chunk)
                copy.flush()
                file = copy
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
        yield Path(name).name, file


class _UnchangingFile(io.FileIO):
    """A request states its length first, so a file that grows or shrinks meanwhile cannot be sent."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(os.fspath(path))
        self.size = os.fstat(self.fileno()).st_size if self.seekable() else 0

    def read(self, size: int | None = -1, /) -> bytes:
        try:
            chunk = super().read(size)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        if self.size and os.fstat(self.fileno()).st_size != self.size:
            raise InputError(f"{self.name} changed while it was being sent; send it once it is complete")
        return chunk
