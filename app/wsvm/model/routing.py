"""Which route a prediction takes. NumPy answers at once; compiled code is faster, but must first be loaded.

A model uses NumPy until its predictions, the next one included, have cost about as much as the switch
would. So it never spends much more than twice what the better choice would have, and it switches once.
"""

import sys
import threading
from collections.abc import Callable

from wsvm.model.route import NUMPY, Route

# Roughly what it takes to import numba and load cached code, and to compile that code on a new machine.
_LOADING_SECONDS, _COMPILING_SECONDS = 0.5, 8.0

_warming_up, _warm = threading.Event(), threading.Event()


class Router:
    """One model's choice of route. Costs are estimated from sizes, never from a clock."""

    def __init__(self) -> None:
        self._has_switched, self._numpy_seconds = False, 0.0
        # Where numba is imported already, as after training, loading costs next to nothing.
        self._next_try = 0.0 if "numba" in sys.modules else _LOADING_SECONDS

    def choose(self, numpy_seconds: float, rehearse: Callable[[Route], object]) -> Route:
        """The route for work that would take NumPy about this long. `rehearse` does a little of it."""
        if not (self._has_switched or _warm.is_set()):
            self._numpy_seconds += numpy_seconds
            if _warming_up.is_set() or self._numpy_seconds < self._next_try:
                return NUMPY
            from wsvm.model.compiled.warming import is_compiled_for

            if self._numpy_seconds < _COMPILING_SECONDS and not is_compiled_for(rehearse):
                self._next_try = self._numpy_seconds + _LOADING_SECONDS
                return NUMPY
            self._has_switched = True
        return _compiled_route()


def warm_route() -> Route:
    """For work that is never worth a wait: compiled only once `warm_up` has loaded all of it."""
    return _compiled_route() if _warm.is_set() else NUMPY


def warm_up() -> None:
    """Compile the code that prediction needs, or load it from the cache, leaving the solver alone.

    Other threads do not wait for it. They predict in NumPy meanwhile.
    """
    _warming_up.set()
    try:
        from wsvm.model.compiled.warming import call_everything

        call_everything()
        _warm.set()
    finally:
        _warming_up.clear()


def _compiled_route() -> Route:
    from wsvm.model.compiled import COMPILED

    return COMPILED
