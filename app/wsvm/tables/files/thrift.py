"""Thrift's compact protocol, in which a Parquet file's footer is written."""

from collections.abc import Iterator
from itertools import islice
from typing import Any


def read_struct(data: Iterator[int]) -> dict[int, Any]:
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
        return read_struct(data)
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
