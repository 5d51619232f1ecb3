"""Checks on the arrays of a loaded model. Compiled code trusts them, and checks no bounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.errors import ModelFileError

Shape = tuple[int | None, ...]
"""The length of each axis, or None where any will do."""


def require(holds: object, part: str) -> None:
    """Raise a ModelFileError that names the `part` of the model, unless the condition holds."""
    if not holds:
        raise ModelFileError(f"the file is damaged: the model's parts do not fit together ({part})")


def check_numbers(array: NDArray[Any], shape: Shape, part: str) -> None:
    """Require an array of this shape, with no NaN and no infinity."""
    require(has_shape(array, shape) and np.isfinite(array).all(), part)


def check_indices(array: NDArray[Any], shape: Shape, end: int, part: str, start: int = 0) -> None:
    """Require an array of this shape, with every entry from `start` up to, but not including, `end`."""
    require(has_shape(array, shape) and ((start <= array) & (array < end)).all(), part)


def has_shape(array: NDArray[Any], shape: Shape) -> bool:
    return array.ndim == len(shape) and all(
        wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
    )
