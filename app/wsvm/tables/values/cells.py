"""One column's cells as they came, with each distinct value stored once."""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from typing import Any, TypeAlias
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bools, Ints
from wsvm.errors import InputError
from wsvm.options import Label

Cell: TypeAlias = Label | None


class LongInteger(str):
    """The digits of a whole number beyond 64 bits."""

    __slots__ = ()


class TypedNumber(str):
    """The digits of a fraction that came with its type, so that their point marks decimals for certain."""

    __slots__ = ()


class Seconds(float):
    """A length of time that came with its type."""

    __slots__ = ()


class CellTypeError(InputError, TypeError):
    """A cell holds something that no table can, such as a list. scikit-learn expects a TypeError."""


@dataclass(frozen=True)
class Cells:
    values: list[Cell]
    codes: Ints
    """For each row, its index in `values`. Every value is in some row."""

    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=len(self.values))

    def first(self, chosen: Bools) -> tuple[int, Cell]:
        """The first row that holds one of the chosen values, and that value."""
        row = int(chosen[self.codes].argmax())
        return row, self.values[self.codes[row]]

    def take(self, rows: Ints) -> "Cells":
        present, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells([self.values[code] for code in present], codes)

    def tolist(self) -> list[Cell]:
        return [self.values[code] for code in self.codes.tolist()]


def cells_of(column: Iterable[Any], where: str = "") -> Cells:
    if isinstance(column, np.ndarray) and column.dtype.kind != "O":
        return _cells_of_array(column, where)
    # The type is part of each key, because True == 1 == 1.0.
    column = list(column)
    try:
        distinct: dict[tuple[type, Any], int] = {}
        codes = [
            distinct.setdefault(key, len(distinct)) for key in zip(map(type, column), column, strict=True)
        ]
        values = [_plain(value) for _, value in distinct]
    except TypeError:
        raise _odd_cell_error(column, where) from None
    merged: dict[tuple[type, Cell], int] = {}
    recoded = [merged.setdefault((type(value), value), len(merged)) for value in values]
    return Cells([value for _, value in merged], np.array(recoded, np.int64)[codes])


def declared_order(column: Any) -> list[Cell]:
    """The categories of an ordered categorical of pandas or Arrow, or of a Polars enum. Otherwise none."""
    kind = getattr(column, "dtype", None) if hasattr(column, "dtype") else getattr(column, "type", None)
    if type(kind).__name__ == "Enum" or (getattr(kind, "ordered", False) and hasattr(kind, "categories")):
        return cells_of(list(kind.categories)).tolist()  # type: ignore[union-attr]
    if getattr(kind, "ordered", False):
        whole = column.combine_chunks() if hasattr(column, "combine_chunks") else column
        return cells_of(whole.dictionary.to_pylist()).tolist() if hasattr(whole, "dictionary") else []
    return []


def whole_number(digits: str) -> int | str:
    """For a JSON parser: beyond 64 bits the digits stay text, so that none is lost."""
    return int(digits) if -(2**63) <= int(digits) < 2**64 else LongInteger(digits)


def untyped(value: Cell) -> Cell:
    """As JSON and users expect it."""
    return (
        float(value)
        if isinstance(value, Seconds)
        else str(value)
        if isinstance(value, TypedNumber)
        else value
    )


def unwrapped(values: Sequence[Any]) -> Sequence[Any]:
    """A column may be written as rows of one value each."""
    is_column = all(isinstance(value, list | tuple) and len(value) == 1 for value in values)
    return [value[0] for value in values] if is_column else values


def unmasked(values: Any) -> NDArray[Any]:
    """An array in which masked cells are missing values."""
    if not (np.ma.isMaskedArray(values) and values.dtype.names is None):
        return np.asarray(values)
    return np.asarray(np.ma.filled(values if values.dtype.kind == "f" else values.astype(object), np.nan))


def _odd_cell_error(column: list[Any], where: str) -> CellTypeError:
    for row, value in enumerate(column, 1):
        try:
            hash(value)
            _plain(value)
        except TypeError:
            where = f"row {row}{where} holds a {type(value).__name__}"
            break
    return CellTypeError(
        f"{where}; each cell of the argument must be a string, a number, a boolean or a date"
    )


def _cells_of_array(column: NDArray[Any], where: str) -> Cells:
    distinct, codes = np.unique(column, return_inverse=True)
    values = cells_of(list(distinct) if column.dtype.kind in "Mm" else distinct.tolist(), where)
    return Cells(values.values, values.codes[codes])


def _plain(value: Any) -> Cell:
    """`value` as something that JSON can hold. Dates become ISO text, as they would be in a file."""
    if type(value) in (str, LongInteger) and value.isascii():
        return value  # type: ignore[no-any-return]
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else str(value.astype("datetime64[us]"))
    if isinstance(value, np.timedelta64):
        return None if np.isnat(value) else Seconds(value / np.timedelta64(1, "s"))
    if isinstance(value, int | np.integer):
        return int(value) if abs(int(value)) < 2**63 else _long_integer(int(value))
    if isinstance(value, Decimal) and 15 <= value.adjusted() < 100 and value == int(value):
        return _plain(int(value))
    if isinstance(value, float | np.floating | Decimal):
        return None if math.isnan(value) else float(value)
    if isinstance(value, Enum):
        return _plain(value.value)
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return Seconds(value.total_seconds())
    if isinstance(value, UUID) or type(value).__name__ in ("Interval", "Period"):
        return str(value)
    raise TypeError


def _long_integer(value: int) -> Cell:
    return LongInteger(value) if value.bit_length() < 1000 else math.inf
