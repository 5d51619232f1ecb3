"""The tables and the models that commands are given. Each imports what it needs when it runs."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from wsvm.errors import ModelFileError
from wsvm.options import Limits, ReadOptions
from wsvm_service.cli import streams

if TYPE_CHECKING:
    from wsvm.model import TrainedModel
    from wsvm.tables import Encoding, Table


def local_limits() -> Limits:
    from wsvm_service.settings import read_settings

    # The list of encoders guards a server from its clients.
    return replace(read_settings().limits, encoders=None)


def read_file(
    path: Path, reading: ReadOptions, limits: Limits, expected: "Encoding | None" = None
) -> "Table":
    from wsvm.tables import beside_pictures, read_pictures, read_table

    if path.is_dir():
        return read_pictures(path, options=reading, limits=limits, expected=expected)
    content = streams.read(path, limits.body_bytes)
    table = read_table(content, filename=path.name, options=reading, limits=limits, expected=expected)
    return beside_pictures(table, path.parent)


def read_file_in_blocks(
    path: Path, reading: ReadOptions, limits: Limits, expected: "Encoding"
) -> Iterator[tuple["Table", float | None]]:
    from wsvm.tables import beside_pictures, read_blocks

    if path.is_dir():
        yield read_file(path, reading, limits, expected), 1.0
        return
    with streams.reading(path) as source:
        for table, share in read_blocks(source, path.name, reading, limits, expected):
            yield beside_pictures(table, path.parent), share


def load_model(path: Path, argument: str = "first") -> "TrainedModel":
    content = streams.read(path)

    from wsvm.model import model_from_bytes

    try:
        return model_from_bytes(content)
    except ModelFileError as error:
        raise ModelFileError(
            f"the {argument} argument, {path}, is not a model file that can be used: {error}"
        ) from None


def source_of(file: Path) -> dict[str, str] | None:
    """A file's name and checksum. A pipe cannot be read again, and a folder has no checksum."""
    if file == streams.STANDARD or not file.is_file():
        return None
    with file.open("rb") as content:
        return {"name": file.name, "sha256": hashlib.file_digest(content, "sha256").hexdigest()}
