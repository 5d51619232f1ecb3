"""Parquet files."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables.files.isolation import read_apart, reporting_odd_values
from wsvm.tables.files.request import Request
from wsvm.tables.memory.arrow import polars_table
from wsvm.tables.sizes import check_size, check_unpacked, check_values
from wsvm.tables.table import Table

PARQUET = b"PAR1"

# Field numbers in parquet.thrift.
_ROWS, _ROW_GROUPS = 3, 4
_GROUP_COLUMNS, _GROUP_ROWS = 1, 3
_COLUMN_METADATA = 3
_VALUES, _UNPACKED_BYTES = 5, 6


def read_parquet(content: bytes, request: Request) -> Table:
    limits, what = request.limits, "the Parquet file"
    found, frame = read_apart(content, what, count_values(content, limits), limits, reader="parquet")
    with reporting_odd_values(what):
        return polars_table(frame, limits, found["categorical"])


def count_values(content: bytes, limits: Limits) -> int:
    """And check the limits. Polars does not give a file's unpacked size, so its footer is read here."""
    length = int.from_bytes(content[-8:-4], "little")
    try:
        footer = _struct(iter(content[-8 - length : -8]))
        groups = footer.get(_ROW_GROUPS, [])
        chunks = [chunk[_COLUMN_METADATA] for group in groups for chunk in group[_GROUP_COLUMNS]]
        rows = max(abs(footer[_ROWS]), sum(abs(group[_GROUP_ROWS]) for group in groups))
        values, size = (sum(abs(chunk[field]) for chunk in chunks) for field in (_VALUES, _UNPACKED_BYTES))
    except (StopIteration, LookupError, TypeError, RecursionError):
        raise InputError("the Parquet file is damaged or cut short") from None
    check_size(rows, len(chunks) // max(1, len(groups)), limits)
    check_values(values, limits)
    check_unpacked(size, limits)
    return int(values)


def _struct(data: Iterator[int]) -> dict[int, Any]:
    """One struct of Thrift's compact protocol, as its fields by number."""
    fields, number = {}, 0
    while byte := next(data):
        number = number + (byte >> 4) if byte >> 4 else _signed(data)
        is_boolean = byte & 15 in (1, 2)
        fields[number] = None if is_boolean else _value(data, byte & 15)
    return fields


def _value(data: Iterator[int], kind: int) -> Any:
    if kind in (1, 2, 3):
        return next(data)
    if kind in (4, 5, 6):
        return _signed(data)
    if kind in (7, 8):
        return bytes(islice(data, 8 if kind == 7 else _unsigned(data)))
    if kind in (9, 10):
        byte = next(data)
        size = _unsigned(data) if byte >> 4 == 15 else byte >> 4
        if byte & 15 == 7:
            raise KeyError("a footer has no lists of doubles")
        return [_value(data, byte & 15) for _ in range(size)]
    if kind == 12:
        return _struct(data)
    raise KeyError(kind)


def _unsigned(data: Iterator[int]) -> int:
    number = 0
    for shift in range(0, 63, 7):
        byte = next(data)
        number |= (byte & 127) << shift
        if byte < 128:
            return number
    return number | next(data) >> 7


def _signed(data: Iterator[int]) -> int:
    number = _unsigned(data)
    return (number >> 1) ^ -(number & 1)
