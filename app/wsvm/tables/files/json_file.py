"""JSON and JSON Lines, in the shapes that programs and pandas write."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables.files.request import Request
from wsvm.tables.memory.records import table_from_columns, table_from_records, table_from_rows
from wsvm.tables.sizes import check_size, check_values
from wsvm.tables.table import Table
from wsvm.tables.values.cells import unwrapped
from wsvm.tables.values.wording import listed

_OPENING = re.compile(r"""\s*(\{\s*["'}]|\[\s*[\[\]{"]|\[[-0-9\s][^\]]*\]\s*(\n|$))""")
_SUFFIX = re.compile(r"\.(json|jsonl|ndjson)(\.gz)?$", re.IGNORECASE)
_SPACE = re.compile(r"\s*")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_PIECE = 2**18


def is_json(text: str, filename: str) -> bool:
    return bool(_OPENING.match(text[:65536]) or _SUFFIX.search(filename))


def read_json(text: str, request: Request) -> Table:
    _check_structure(text, request.limits)
    documents = _documents(text)
    if len(documents) > 1:
        return replace(_from_list(documents, request), reading={"format": "jsonl"})
    if isinstance(documents[0], dict):
        return _from_object(documents[0], request)
    if not isinstance(documents[0], list):
        raise InputError("the JSON holds one value, not a list of records or rows")
    is_row = documents[0] and not isinstance(documents[0][0], list | dict)
    return _from_list(documents if is_row else documents[0], request)


def _check_structure(text: str, limits: Limits) -> None:
    """Depth and size, from the brackets and commas outside strings, before any object is built."""
    marks = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth = quotes = commas = outer = containers = 0
    for start in range(0, len(marks), _PIECE):
        piece = np.frombuffer(marks[start : start + _PIECE], np.uint8)
        seen = quotes + np.cumsum(piece == ord('"'))
        quotes, piece = int(seen[-1]), piece[seen % 2 == 0]
        opens, is_comma = np.isin(piece, list(b"[{")), piece == ord(",")
        depths = depth + np.cumsum(opens.astype(np.int64) - np.isin(piece, list(b"]}")))
        if depths.max(initial=0) > limits.json_depth:
            raise LimitError(f"the JSON is nested deeper than the limit of {limits.json_depth}")
        depth = int(depths[-1]) if len(depths) else depth
        commas += int(is_comma.sum())
        containers += int(opens.sum())
        outer += int((opens & (depths <= 2)).sum())
        # The allowances leave room for wrappers, names and nesting; the table is checked exactly later.
        check_size(max(outer // 4, containers // 10) - limits.columns, 1, limits)
        check_values(commas - limits.columns - limits.rows, limits)


def _documents(text: str) -> list[Any]:
    decoder, documents, at = json.JSONDecoder(strict=False), [], 0
    try:
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError("the JSON holds a number that is too long, or is nested too deep") from None
    return documents


def _from_list(items: list[Any], request: Request) -> Table:
    if items and isinstance(items[0], dict):
        return table_from_records(items, limits=request.limits)
    has_header = request.options.header
    if has_header is None:
        has_header = len(items) > 1 and _are_names(items[0]) and not _are_names(items[-1])
    if has_header and items and isinstance(items[0], list):
        return table_from_rows(items[1:], items[0], request.limits)
    return table_from_rows(items, None, request.limits)


def _are_names(row: object) -> bool:
    return isinstance(row, list) and all(isinstance(value, str) for value in row)


def _from_object(document: dict[str, Any], request: Request) -> Table:
    limits, values = request.limits, list(document.values())
    if _are_names(document.get("columns")) and isinstance(document.get("data"), list):
        return table_from_rows(document["data"], document["columns"], limits)
    tables = [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict | list)
    ]
    if set(tables) - {"y"} == {"X"}:
        return _from_arrays(document, limits)
    if len(tables) == 1:
        return _from_list(document[tables[0]], request)
    if tables:
        raise InputError(f"the JSON holds several tables, {listed(tables)}; send one of them")
    if values and all(isinstance(value, list) for value in values):
        return table_from_columns(document, limits)
    if values and all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values):
        if all(map(str.isdigit, document)) and not all(map(str.isdigit, values[0])):
            return table_from_records(values, limits=limits)
        return table_from_rows(
            [[column[row] for column in values] for row in values[0]], list(document), limits
        )
    return table_from_records([document], limits=limits)


def _from_arrays(document: dict[str, Any], limits: Limits) -> Table:
    """The body of a request to the service, saved as a file."""
    rows, labels = document["X"], document.get("y")
    names = document["feature_names"] if _are_names(document.get("feature_names")) else None
    if labels is None:
        return table_from_rows(rows, names, limits)
    if (
        not isinstance(labels, list)
        or len(labels) != len(rows)
        or not all(isinstance(row, list) for row in rows)
    ):
        raise InputError("X should be a list of rows, and y a list of as many labels")
    labelled = [[*row, label] for row, label in zip(rows, unwrapped(labels), strict=True)]
    return table_from_rows(labelled, names and [*names, "y"], limits)
