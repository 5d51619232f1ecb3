"""What compiled code stands on: the compiler's settings and a vector type."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS = {"nogil": True, "fastmath": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Compile once for each install. The result releases the GIL, and checks no bounds."""
    return _jit(function, _SETTINGS)


def inlined(function: Function) -> Function:
    """For the small functions of hot loops, where passing the arrays would cost more than the work."""
    return _jit(function, {**_SETTINGS, "forceinline": True})


def _jit(function: Function, settings: dict[str, Any]) -> Function:
    try:
        return cast(Function, njit(cache=True, **settings)(function))
    except RuntimeError:
        # No folder can hold the cache, so each process compiles for itself.
        return cast(Function, njit(**settings)(function))
