"""What compiled code stands on: the compiler's settings and a vector type."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Without forced inlining, a fresh compilation and the cache can link differently optimised copies of a
# callee, which round differently.
_SETTINGS = {"nogil": True, "fastmath": True, "error_model": "numpy", "forceinline": True}


def compiled(function: Function) -> Function:
    """Compile once for each install. The result releases the GIL, and checks no bounds."""
    try:
        return cast(Function, njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:
        # No folder can hold the cache, so each process compiles for itself.
        return cast(Function, njit(**_SETTINGS)(function))
