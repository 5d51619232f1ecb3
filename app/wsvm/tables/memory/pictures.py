"""What a Python caller may give beyond a table: pictures in memory, their paths, or a plain list of texts."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from typing import Any, Literal

from wsvm.tables.memory.frames import as_table
from wsvm.tables.picture import Picture, is_picture_name
from wsvm.tables.table import Table

_LOOKED_AT = 100


def medium_of(X: Any) -> Literal["text", "image"] | None:
    """What X is a plain sequence of, if it is no table."""
    if getattr(X, "ndim", 0) in (3, 4):
        return "image"
    if not isinstance(X, list | tuple) and len(getattr(X, "shape", ())) != 1:
        return None
    first = _first(X)
    if _is_picture(first) or (isinstance(first, str) and is_picture_name(first)):
        return "image"
    return "text" if isinstance(first, str) else None


def table_with_pictures(X: Any) -> Table:
    """Like `as_table`, with a name in the place of each picture. Paths are left to the caller to find."""
    held: dict[str, Picture] = {}

    def named(cell: Any, row: int, column: Any) -> Any:
        if isinstance(cell, PathLike):
            return fspath(cell)
        if not _is_picture(cell):
            return cell
        name = f"{column} {row + 1}"
        held[name] = Picture(name, cell)
        return name

    found: list[Any] = []
    if isinstance(X, list | tuple) and X and isinstance(X[0], Mapping):
        found = [key for key in X[0] if _is_picture(_first(row.get(key) for row in X if hasattr(row, "get")))]
        if found:
            X = [{key: named(cell, at, key) for key, cell in row.items()} for at, row in enumerate(X)]
    elif isinstance(X, Mapping) or (hasattr(X, "iloc") and X.ndim == 2):
        found = [
            key for key, own in _of_objects(X) if getattr(own, "ndim", 1) > 2 or _is_picture(_first(own))
        ]
        X = (dict(X) if isinstance(X, Mapping) else X.copy()) if found else X
        for key in found:
            X[key] = [named(cell, at, key) for at, cell in enumerate(X[key])]
    table = as_table(X)
    if not found:
        return table
    keys = list(X[0] if isinstance(X, list) else X)
    return replace(table, find_picture=held.get, picture_columns=frozenset(map(keys.index, found)))


def _of_objects(X: Any) -> list[tuple[Any, Any]]:
    if isinstance(X, Mapping):
        return [
            (key, own)
            for key, own in X.items()
            if isinstance(own, list | tuple) or getattr(own, "ndim", 0) > 0
        ]
    return [(X.columns[at], X.iloc[:, at]) for at, dtype in enumerate(X.dtypes) if dtype.name == "object"]


def _first(cells: Any) -> Any:
    known = (cell for _, cell in zip(range(_LOOKED_AT), cells, strict=False) if cell is not None)
    return next((cell for cell in known if not isinstance(cell, float)), None)


def _is_picture(cell: Any) -> bool:
    if isinstance(cell, PathLike):
        return is_picture_name(fspath(cell))
    return hasattr(cell, "getpixel") or (getattr(cell, "ndim", 0) in (2, 3) and not hasattr(cell, "tocsc"))
