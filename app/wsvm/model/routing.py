"""Which route a prediction takes. NumPy answers at once; compiled code is faster, but must first be loaded.

A process uses NumPy until its predictions, the next one included, have cost about as much as the switch
would. So it never spends much more than twice what the better choice would have, and it switches once.
"""

from wsvm.model.route import NUMPY, Route

# Roughly what it takes to import numba and load cached code, and to compile that code on a new machine.
_LOADING_SECONDS, _COMPILING_SECONDS = 0.5, 8.0


class Router:
    """One process's choice of route. Costs are estimated from sizes, never from a clock."""

    def __init__(self) -> None:
        self._route, self._is_warming_up, self._numpy_seconds = NUMPY, False, 0.0

    def choose(self, numpy_seconds: float = 0.0) -> Route:
        """The route for some work that would take NumPy about this long."""
        if self._route is NUMPY and not self._is_warming_up:
            self._numpy_seconds += numpy_seconds
            if self._numpy_seconds >= _LOADING_SECONDS:
                from wsvm.model.compiled.scaling import has_been_compiled

                if self._numpy_seconds > _COMPILING_SECONDS or has_been_compiled():
                    self.switch_to_compiled()
        return self._route

    def prefer_compiled(self) -> None:
        """Switch at the next prediction if that only means loading the code, and not compiling it."""
        self._numpy_seconds = max(self._numpy_seconds, _LOADING_SECONDS)

    def switch_to_compiled(self) -> None:
        """Each compiled function is then loaded, or compiled, when it is first needed."""
        from wsvm.model.compiled import COMPILED

        self._route = COMPILED

    def warm_up(self) -> None:
        """Load all of the compiled route, and then switch to it. Other threads use NumPy meanwhile."""
        self._is_warming_up = True
        try:
            from wsvm.model.compiled.warming import call_everything

            call_everything()
            self.switch_to_compiled()
        finally:
            self._is_warming_up = False


ROUTER = Router()


def warm_up() -> None:
    """Compile the code that prediction needs, or load it from the cache, leaving the solver alone."""
    ROUTER.warm_up()
