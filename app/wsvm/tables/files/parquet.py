"""Parquet files."""

import re
import struct
from typing import Any

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables.files.isolation import read_apart, reporting_odd_values
from wsvm.tables.files.request import Request
from wsvm.tables.files.thrift import read_struct
from wsvm.tables.memory.arrow import polars_table
from wsvm.tables.sizes import check_size, check_unpacked, check_values
from wsvm.tables.table import Table
from wsvm.tables.values.durations import interval_seconds

PARQUET = b"PAR1"
_DAMAGE = (StopIteration, LookupError, TypeError, RecursionError)

# Field numbers in parquet.thrift.
_SCHEMA, _ROWS, _ROW_GROUPS = 2, 3, 4
_TYPE, _NAME, _CONVERTED_TYPE = 1, 4, 6
_GROUP_COLUMNS, _GROUP_ROWS = 1, 3
_COLUMN_METADATA = 3
_VALUES, _UNPACKED_BYTES = 5, 6
INT96, INTERVAL = (_TYPE, 3), (_CONVERTED_TYPE, 21)


def read_parquet(content: bytes, request: Request) -> Table:
    limits, what = request.limits, "the Parquet file"
    n_values = count_values(content, limits)
    int96, intervals = columns_of_type(content, INT96), columns_of_type(content, INTERVAL)
    content = _with_intervals_as_bytes(content, intervals) if intervals else content
    found, frame = read_apart(content, what, n_values, limits, reader="parquet", int96=int96)
    with reporting_odd_values(what):
        frame = frame.with_columns(_durations(frame[name]) for name in intervals if name in frame.columns)
        return polars_table(frame, limits, found["categorical"])


def columns_of_type(content: bytes, kind: tuple[int, int]) -> list[str]:
    """`content` need only end as the file does. `kind` is a field of the schema, and its value."""
    field, value = kind
    try:
        elements = _footer(content)[_SCHEMA]
        return [element[_NAME].decode() for element in elements if element.get(field) == value]
    except (*_DAMAGE, AttributeError, UnicodeError):
        raise InputError("the Parquet file is damaged or cut short") from None


def _footer_start(content: bytes) -> int:
    return -8 - int.from_bytes(content[-8:-4], "little")


def _footer(content: bytes) -> dict[int, Any]:
    return read_struct(iter(content[_footer_start(content) : -8]))


def _with_intervals_as_bytes(content: bytes, names: list[str]) -> bytes:
    """Polars cannot read SQL's intervals, but reads their 12 bytes once the footer does not name the type."""
    start = _footer_start(content)
    footer = content[start:-8]
    for name in map(str.encode, names):
        # After the name comes field 6 with the value 21. Another field's header counts on from that one.
        footer = re.sub(
            re.escape(name) + rb"\x25\x2a([\x00-\xdf])",
            lambda found: found[0][:-3] + bytes([found[1][0] + 0x20 * (found[1][0] >= 0x10)]),
            footer,
        )
    return content[:start] + footer + len(footer).to_bytes(4, "little") + PARQUET


def _durations(column: Any) -> Any:
    import polars as pl

    def microseconds(packed: bytes) -> int:
        months, days, milliseconds = struct.unpack("<3i", packed.ljust(12)[:12])
        return round(1e6 * interval_seconds(months, days, milliseconds / 1e3))

    if column.dtype != pl.Binary:
        return column
    counts = [None if packed is None else microseconds(packed) for packed in column]
    return pl.Series(column.name, counts, pl.Int64, strict=False).cast(pl.Duration("us"))


def count_values(content: bytes, limits: Limits) -> int:
    """And check the limits. Polars does not give a file's unpacked size, so its footer is read here."""
    try:
        footer = _footer(content)
        groups = footer.get(_ROW_GROUPS, [])
        chunks = [chunk[_COLUMN_METADATA] for group in groups for chunk in group[_GROUP_COLUMNS]]
        rows = max(abs(footer[_ROWS]), sum(abs(group[_GROUP_ROWS]) for group in groups))
        values, size = (sum(abs(chunk[field]) for chunk in chunks) for field in (_VALUES, _UNPACKED_BYTES))
    except _DAMAGE:
        raise InputError("the Parquet file is damaged or cut short") from None
    check_size(rows, len(chunks) // max(1, len(groups)), limits)
    check_values(values, limits)
    check_unpacked(size, limits)
    return int(values)
