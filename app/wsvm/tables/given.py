"""A table from whatever a Python caller or the command line gives. Unlike a request, they may name paths."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from wsvm.errors import InputError
from wsvm.options import DEFAULT_LIMITS, DEFAULT_READING, ReadOptions
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files import read_pictures, read_table
from wsvm.tables.files.picture_files import local_pictures
from wsvm.tables.memory.pictures import medium_of, table_with_pictures
from wsvm.tables.table import Table


def given_table(X: Any, expected: Encoding | None = None, reading: ReadOptions = DEFAULT_READING) -> Table:
    """Also takes a sequence of texts or pictures, or the path of a folder, a zip or a picture."""
    if isinstance(X, Table):
        return X
    if is_path(X):
        return _read_path(Path(X), expected, reading)
    if medium := medium_of(X):
        own = [at for at, content in expected.contents.items() if content.kind == medium] if expected else []
        if expected is None or own:
            name = expected.features[own[0]] if expected else getattr(X, "name", None) or medium
            X = {name: list(X)}
    table = table_with_pictures(X)
    if medium == "image":
        table = replace(table, picture_columns=frozenset([0]))
    held, on_disk = table.find_picture, local_pictures(Path(), table.limits, search=False)
    return replace(table, find_picture=lambda name: (held and held(name)) or on_disk(name))


def is_path(X: Any) -> bool:
    return isinstance(X, str | PathLike)


def beside_pictures(table: Table, folder: Path) -> Table:
    """Lets a table from a file name the pictures in that file's folder."""
    return replace(
        table, find_picture=table.find_picture or local_pictures(folder, table.limits, search=True)
    )


def _read_path(path: Path, expected: Encoding | None, reading: ReadOptions) -> Table:
    try:
        if path.is_dir():
            return read_pictures(path, options=reading, expected=expected)
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"X is one string, so it was taken for a path, which cannot be read: {str(error)[:200]}."
            " One text is written [text]"
        ) from None
    limits = replace(DEFAULT_LIMITS, body_bytes=max(DEFAULT_LIMITS.body_bytes, 2 * len(content)))
    table = read_table(content, filename=path.name, options=reading, limits=limits, expected=expected)
    return beside_pictures(table, path.parent)
