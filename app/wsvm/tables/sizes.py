"""Refusals of tables that are empty, or pass a limit."""

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits

# About as many rows as training holds at once with a column for each category.
EXPANDED_ROWS = 20_000


def check_size(rows: int, columns: int, limits: Limits, what: str = "the table") -> None:
    """`rows` and `columns` may be counts so far, so that a reader can stop early."""
    if rows > limits.rows:
        raise LimitError(f"{what} has more than the limit of {limits.rows:,} rows")
    if columns > limits.columns:
        raise LimitError(f"{what} has more than the limit of {limits.columns:,} columns")
    check_cells(rows, columns, limits, what)


def check_shape(shape: tuple[int, ...], kind: str = "") -> None:
    """The wording is what scikit-learn's users, and its checks, know."""
    if kind == "c":
        raise InputError("Complex data not supported: give the real and imaginary parts as columns")
    if len(shape) != 2:
        raise InputError(
            f"X should be a table of rows and columns, but its shape is {shape}. Reshape your data: "
            "X.reshape(1, -1) is one row, and X.reshape(-1, 1) one column"
        )
    if 0 in shape:
        what = "sample" if shape[0] == 0 else "feature"
        raise InputError(f"X has 0 {what}(s) (shape={shape}) while a minimum of 1 is required.")


def check_cells(rows: int, columns: int, limits: Limits, what: str) -> None:
    if rows * columns > limits.cells:
        raise LimitError(
            f"{what} has more than the limit of {limits.cells:,} cells ({rows:,} rows of {columns:,} columns)"
        )


def check_values(count: int, limits: Limits) -> None:
    """For a file whose values can be counted before its shape is known."""
    if count > limits.cells:
        raise LimitError(f"the file holds more than the limit of {limits.cells:,} cells")


def check_unpacked(size: int, limits: Limits) -> None:
    if size > limits.body_bytes:
        raise LimitError(f"the file unpacks to more than the limit of {limits.body_bytes:,} bytes")
