"""Imports made cheaper, for processes that wsvm has to itself."""

import sys
from contextlib import suppress
from importlib import import_module


def load_lightgbm_alone() -> None:
    """Import it without scikit-learn and pandas, which take longer than a small fit.

    It wants them only for wrappers that wsvm never uses. The library cannot do this, as its caller may.
    """
    hidden = [name for name in ("sklearn", "pandas") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        # Training says why, if it needs it.
        with suppress(ImportError, OSError):
            import_module("lightgbm")
    finally:
        for name in hidden:
            del sys.modules[name]
