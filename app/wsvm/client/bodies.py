"""A table and its fields as a request: a file or pictures as a form, and anything else as JSON."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsvm.client.uploads import is_file, is_path, opened
from wsvm.errors import InputError

if TYPE_CHECKING:
    from wsvm.tables import Table

Content = dict[str, Any]


@contextmanager
def body_of(table: Any, fields: Mapping[str, Any], *, is_labelled: bool = False) -> Iterator[Content]:
    """httpx's keywords for the request. It can be sent more than once."""
    given = {name: value for name, value in fields.items() if value is not None}
    if not is_file(table):
        yield _from_memory(table, given, is_labelled)
    elif is_path(table) and Path(table).is_dir():
        from wsvm.client.pictures import zipped_folder

        yield _form(f"{Path(table).name}.zip", zipped_folder(Path(table)), given)
    else:
        with opened(table) as (name, file):
            yield _form(name, file, given)


def json_body(fields: Mapping[str, Any]) -> Content:
    """For a request that has no table."""
    return {"content": _to_json(fields).encode()}


def optional_table(table: Any, fields: Mapping[str, Any]) -> AbstractContextManager[Content]:
    """For a route that can do without a table."""
    return nullcontext(json_body(fields)) if table is None else body_of(table, fields)


def _form(filename: str, file: object, fields: Content) -> Content:
    form = {name: _form_values(value) for name, value in fields.items()}
    if "like" in fields:
        # A form drops what is empty, and that would bring the earlier model's choice back.
        form = {name: values if any(values) else [" "] for name, values in form.items()}
    return {"files": {"file": (filename, file)}, "data": form}


def _from_memory(X: Any, fields: Content, is_labelled: bool) -> Content:
    if is_labelled and "y" in fields and "order" not in fields:
        fields |= _order_of(fields["y"])
    is_records = isinstance(X, list | tuple) and X and isinstance(X[0], Mapping)
    if is_records and "image" not in fields and not any(map(_may_be_picture, X[0].values())):
        return {"content": _to_json(fields | {"records": X}).encode()}
    from wsvm.client.pictures import picture_columns, zipped_table
    from wsvm.tables import as_table, given_table, medium_of

    read = as_table(given_table(X), fields.get("feature_names"))
    if pictures := picture_columns(read, fields.get("image")):
        labels = _plain(fields.pop("y")) if "y" in fields else None
        return _form("pictures.zip", zipped_table(read, pictures, labels), fields)
    # A list of texts goes by position, as the model may call its column otherwise.
    read = replace(read, names=None) if medium_of(X) and not is_labelled else read
    return {"content": _to_json(_with_rows(read, fields, is_labelled)).encode()}


def _order_of(y: Any) -> Content:
    """JSON has no way to mark an ordered categorical."""
    if isinstance(y, list | tuple):
        return {}
    from wsvm.tables import declared_order

    return {"order": order} if (order := declared_order(y)) else {}


def _may_be_picture(cell: object) -> bool:
    return isinstance(cell, os.PathLike) or hasattr(cell, "getpixel") or getattr(cell, "ndim", 0) > 1


def _with_rows(read: "Table", fields: Content, is_labelled: bool) -> Content:
    columns = [cells.tolist() for cells in read.cells(range(read.n_columns))]
    fields = fields | {"X": list(zip(*columns, strict=True)), "feature_names": read.names}
    if is_labelled and "y" not in fields and "like" not in fields:
        fields.setdefault("target", -1)
    if is_labelled and read.ordered and "target" in fields and "order" not in fields:
        from wsvm.tables import find_column

        fields["order"] = read.ordered.get(find_column(read, fields["target"], "target"))
    if is_labelled and read.categorical and ("like" not in fields or "categorical" in fields):
        # JSON has no way to mark a column of codes, as a frame does.
        named = fields.get("categorical", [])
        named = [named] if isinstance(named, str | int) else list(named)
        taken = _other_roles(fields, read.all_names())
        fields["categorical"] = named + [at + 1 for at in sorted(read.categorical - taken)]
    return fields


def _other_roles(fields: Content, names: tuple[str, ...]) -> set[int]:
    """The columns that the caller has given another use."""
    given = [
        fields.get(role, []) for role in ("target", "weight", "group", "time", "ignore", "numeric", "text")
    ]
    listed = [one for each in given for one in ([each] if isinstance(each, str | int) else each)]
    return {at for at, name in enumerate(names) if {name, at + 1, at - len(names)} & set(listed)}


def _form_values(value: Any) -> list[str]:
    values = json.loads(_to_json(value))
    listed = values if isinstance(values, list) else [values]
    return [each if isinstance(each, str) else json.dumps(each) for each in listed]


def _to_json(value: Any) -> str:
    try:
        return json.dumps(value, default=_plain, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise InputError(f"the request cannot be written as JSON: {error}") from None


def _plain(value: Any) -> Any:
    """Arrays, series, dates and the like, as the library would read them."""
    from wsvm.tables import as_table
    from wsvm.tables.values.cells import cells_of

    if isinstance(value, Mapping):
        return dict(value)
    if len(getattr(value, "shape", ())) == 2:
        table = as_table(value)
        return list(zip(*(cells.tolist() for cells in table.cells(range(table.n_columns))), strict=True))
    if hasattr(value, "__len__") and not isinstance(value, bytes):
        return cells_of(value).tolist()
    return cells_of([value]).values[0]
