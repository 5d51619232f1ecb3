"""JSON from a client. Its size is judged from its punctuation, since parsing multiplies its memory."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables import whole_number

_HARMLESS_BYTES = 2**16
_SCAN_STEP = 2**20
_BRACES_TO_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},'))
_SHAPES = bytes.maketrans(b"123456789[,:\t\r\n", b"000000000      ")
_QUOTE, _OPEN, _CLOSE, _COMMA = b'"[],'
# Besides its table, a request may hold lists as long as it: labels, weights, tuning rows, true probabilities.
_LISTS_BESIDE_TABLE = 4


def parse_object(content: bytes, limits: Limits) -> dict[str, Any]:
    content = _as_utf8(content)
    if len(content) > _HARMLESS_BYTES or content.count(b"[") + content.count(b"{") > limits.json_depth:
        _check_size(content, limits)
    try:
        value = _parse_leniently(content) if _has_long_integer(content) else orjson.loads(content)
    except orjson.JSONDecodeError:
        value = _parse_leniently(content)
    if not isinstance(value, dict):
        raise InputError("the body must be a JSON object")
    return value


def _as_utf8(content: bytes) -> bytes:
    """Windows tools save JSON with a byte-order mark, or as UTF-16."""
    encoding = json.detect_encoding(content)
    try:
        return content if encoding == "utf-8" else content.decode(encoding).encode()
    except UnicodeError:
        raise InputError("the body is not valid JSON: it is not Unicode text") from None


def _has_long_integer(content: bytes) -> bool:
    """orjson makes a float of a whole number beyond 64 bits, and so merges codes that differ at the end."""
    shapes = content.translate(_SHAPES)
    return b" " + b"0" * 20 in shapes or b" -" + b"0" * 19 in shapes


def _parse_leniently(content: bytes) -> Any:
    """Python writes NaN and Infinity, which JSON lacks. They pass here, to be judged in their cells."""
    try:
        value = json.loads(content.decode(), parse_int=whole_number)
        orjson.dumps(value)  # Refuses what could never be sent back, such as half a surrogate pair.
    except (ValueError, orjson.JSONEncodeError, RecursionError) as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
    return value


def _check_size(content: bytes, limits: Limits) -> None:
    """Refuse what would cost more than the largest lawful request. The exact checks come after parsing."""
    longest = max(limits.rows, limits.columns, limits.grid_points)
    fields, rows = _Run(depth=2), _Run(depth=3)
    lists = values = 0
    for marks, depths in _punctuation(content):
        if depths.max(initial=0) > limits.json_depth:
            raise LimitError(f"the JSON is nested more than {limits.json_depth} deep, which is the limit")
        lists += int(np.count_nonzero(marks == _OPEN))
        values += int(np.count_nonzero(marks == _COMMA))
        if fields.longest(marks, depths) > longest or lists > _LISTS_BESIDE_TABLE * longest:
            raise LimitError(f"the JSON holds more than {limits.rows:,} rows, which is the limit")
        if len(content) > _HARMLESS_BYTES and rows.longest(marks, depths) > limits.columns:
            raise LimitError(f"a row has more than {limits.columns:,} columns, which is the limit")
        if values > limits.cells + _LISTS_BESIDE_TABLE * longest:
            raise LimitError(f"the JSON holds more than {limits.cells:,} cells, which is the limit")


def _punctuation(content: bytes) -> Iterator[tuple[NDArray[np.uint8], NDArray[np.int32]]]:
    """The brackets and commas outside strings, a stretch at a time, with the depth after each."""
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    in_string, depth = False, 0
    for start in range(0, len(unescaped), _SCAN_STEP):
        stretch = unescaped[start : start + _SCAN_STEP].translate(_BRACES_TO_BRACKETS, _NOT_PUNCTUATION)
        marks = np.frombuffer(stretch, np.uint8)
        quotes = marks == _QUOTE
        marks = marks[~quotes & (np.logical_xor.accumulate(quotes) == in_string)]
        in_string ^= bool(np.count_nonzero(quotes) % 2)
        steps = (marks == _OPEN).astype(np.int8) - (marks == _CLOSE)
        yield marks, depth + np.cumsum(steps, dtype=np.int32)
        depth += int(steps.sum())


class _Run:
    """Measures the lists at one depth, across stretches."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._unfinished = 0

    def longest(self, marks: NDArray[np.uint8], depths: NDArray[np.int32]) -> int:
        own = marks[(depths == self._depth) & (marks != _CLOSE)]
        lengths = np.diff(np.flatnonzero(own == _OPEN), prepend=-self._unfinished, append=len(own))
        self._unfinished = int(lengths[-1])
        return int(lengths.max())
