"""The command's files and streams. Results go to standard output, and all else to standard error."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from wsvm.errors import InputError, LimitError

STANDARD = Path("-")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


def printable(text: str) -> str:
    """One line, in which a file's text cannot steer the terminal."""
    return _CONTROLS.sub(" ", text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        if path == STANDARD:
            yield sys.stdin.buffer
        else:
            with path.open("rb") as file:
                yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read(path: Path, most_bytes: int | None = None) -> bytes:
    size = -1 if most_bytes is None else most_bytes + 1
    with reading(path) as file:
        content = file.read(size)
    if len(content) == size:
        raise LimitError(f"{path} is larger than the limit of {most_bytes:,} bytes")
    return content


def check_writable(path: Path, inputs: Iterable[Path]) -> None:
    """Before the work, so that an hour's training is not lost to a mistyped folder."""
    if path == STANDARD:
        return
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")
        if path.is_file() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"cannot write {path}: it is also the input")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write(path: Path, content: bytes) -> None:
    with writing(path) as file:
        file.write(content)


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file is replaced whole or not at all."""
    try:
        if path == STANDARD:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif path.is_symlink() or (path.exists() and not path.is_file()):
            with path.open("wb") as file:
                yield file
        else:
            with _replacing(path) as file:
                yield file
    except BrokenPipeError:
        # Typer ends quietly, as a reader such as head expects.
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".wsvm-{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            yield file
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
