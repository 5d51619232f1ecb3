"""A column of written numbers, booleans or dates: the conventions that it was read by in training."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from wsvm.errors import InputError
from wsvm.options import DateOrder, DecimalMark
from wsvm.tables.table import Table

# Squares of larger numbers, summed over a table, would overflow.
LARGEST = 1e150


class Quantity(BaseModel):
    """A model of the first release has the defaults of all fields but the first four."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: Literal["number", "boolean", "date"] = "number"
    unit: str = ""
    order: DateOrder | None = None
    lenient: bool = False
    """Whether a word is a missing value, and not an error."""
    banded: bool = False
    """Whether it had bands or open ends."""
    decimal: DecimalMark | None = None
    """None for that of the training file."""
    separators: str = ""
    """Those that were in its numbers, or between its days and months, and whose meaning is thus settled."""
    minutes_first: bool = False
    """Whether the duration 59:30 is under an hour."""
    magnitudes: bool = False
    """Whether 5M is five million."""
    converts: bool = False
    """Whether a number in another unit of the same dimension is converted to `unit`."""
    last_year: Annotated[int, Field(ge=100, le=9999)] | None = None
    """Two-digit years are in the hundred that end here; by default, in those around the training dates."""
    zone: Annotated[float, Field(gt=-86400, lt=86400)] | Literal["none"] | None = None
    """The seconds ahead of UTC that most times had. None if that is not known."""


PLAIN_NUMBER = Quantity()


class Precedent(NamedTuple):
    """What else is known of a column from training."""

    least: float
    greatest: float
    decimal: DecimalMark
    """That of the training file."""
    other_decimal: DecimalMark | None
    """The mark that the present file shows, if no training column had it."""

    @property
    def reach(self) -> float:
        return max(abs(self.least), abs(self.greatest))


def oversize_error(table: Table, row: int, column: int, number: float) -> InputError:
    fault = "is infinite (inf)" if np.isinf(number) else f"holds {number:g}, beyond the largest, {LARGEST:g}"
    return InputError(f"{table.place(row, column)} {fault}; correct it, or make it a missing value")
