"""What compiled code stands on: the compiler's settings, its cache, and a vector type. This imports numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from wsvm.base.arrays import Floats
from wsvm.base.native.cache import CheckedCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without forced inlining, a fresh compilation and the cache can link differently optimised copies of a
# callee, which round differently.
_SETTINGS = {"nogil": True, "fastmath": True, "error_model": "numpy", "forceinline": True}


def compiled(function: Function) -> Function:
    """Compile a function at its first call, or load it from the cache.

    The result releases the GIL, checks no bounds, and assumes that no number is NaN.
    """
    dispatcher = njit(**_SETTINGS)(function)
    # Where no folder can hold the cache, each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = CheckedCache(function)
    return cast(Function, dispatcher)


def is_cached(function: Any) -> bool:
    """Whether the cache holds a `compiled` function, so that its first call only has to load it."""
    return isinstance(function._cache, CheckedCache) and function._cache.has_entries


def plain(array: Floats) -> Floats:
    """The array in C order, and writable. For any other, numba would compile a second version."""
    return array if array.flags.carray else np.array(array, order="C")


@compiled
def is_nan(bits: int) -> bool:
    """Whether a double with these bits is NaN. Compiled code cannot tell by the number itself."""
    return bits & (2**63 - 1) > 0x7FF << 52
