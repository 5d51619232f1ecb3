"""Imported by the process from which compute processes are forked, so that each starts warm."""

import gc
import signal
import sys
from contextlib import suppress
from importlib import import_module


def _load_lightgbm_alone() -> None:
    """It would import these two, for wrappers that no job uses. They take longer than all of the solver."""
    hidden = [name for name in ("sklearn", "pandas") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        # Training says why, to a job that needs it.
        with suppress(ImportError, OSError):
            import_module("lightgbm")
    finally:
        for name in hidden:
            del sys.modules[name]


# Ctrl-C reaches the whole process group, and it is the worker's to handle.
signal.signal(signal.SIGINT, signal.SIG_IGN)
# Imports leave next to no garbage, so looking for it among them only takes time.
gc.disable()

from wsvm import training  # noqa: E402
from wsvm_service.jobs import child  # noqa: E402, F401

_load_lightgbm_alone()
gc.freeze()
gc.enable()
training.warm_up()
# The collector would otherwise touch, and so copy, every inherited page in every child.
gc.freeze()
