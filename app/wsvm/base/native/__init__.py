"""What compiled code stands on: the compiler's settings, its cache, and a vector type. This imports numba."""

import functools
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

from wsvm.base.arrays import Floats
from wsvm.base.native.cache import CheckedCache
from wsvm.base.progress import logger

Function = TypeVar("Function", bound=Callable[..., Any])

# Without forced inlining, a fresh compilation and the cache can link differently optimised copies of a
# callee, which round differently.
_SETTINGS = {"nogil": True, "fastmath": True, "error_model": "numpy", "forceinline": True}


def compiled(function: Function) -> Function:
    """Compile a function at its first call, or load it from the cache.

    The result releases the GIL, checks no bounds, and assumes that no number is NaN.
    """
    dispatcher = njit(**_SETTINGS)(function)
    try:
        dispatcher._cache = CheckedCache(function)
    except RuntimeError:
        _say_that_nothing_is_cached()
    return cast(Function, dispatcher)


@functools.cache
def _say_that_nothing_is_cached() -> None:
    logger.warning(
        "wsvm has no folder for its compiled code, so each process compiles anew; set NUMBA_CACHE_DIR."
    )


class NotCompiled(Exception):
    """A function was called that is neither loaded nor in the cache."""


class _Refusal(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, started: Any) -> None:
        if threading.current_thread() is self._thread:
            raise NotCompiled

    def on_end(self, ended: Any) -> None:
        pass


def without_compiling() -> AbstractContextManager[Any]:
    """Within this, the current thread may load cached code, but gets NotCompiled where it would compile."""
    return cast(AbstractContextManager[Any], event.install_listener("numba:compile", _Refusal()))


def c_array(array: Floats) -> Floats:
    """The array, or else a copy, in C order and writable. numba would compile anew for any other kind."""
    return array if array.flags.carray else np.array(array, order="C")


@compiled
def is_nan(bits: int) -> bool:
    """Whether a double with these bits is NaN. Compiled code cannot tell by the number itself."""
    return bits & (2**63 - 1) > 0x7FF << 52
