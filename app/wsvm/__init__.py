"""Class probabilities from a labelled table, by weighted support vector machines."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wsvm.errors import InputError, LimitError, ModelFileError, SolverError, WSVMError, WSVMWarning

if TYPE_CHECKING:
    from wsvm import datasets, plot
    from wsvm.estimator import WSVMClassifier, load

__all__ = [
    "InputError",
    "LimitError",
    "ModelFileError",
    "SolverError",
    "WSVMClassifier",
    "WSVMError",
    "WSVMWarning",
    "datasets",
    "load",
    "plot",
]


def __getattr__(name: str) -> Any:
    # scikit-learn and numba take a second to import, so they wait until they are used.
    if name in ("WSVMClassifier", "load"):
        return getattr(import_module("wsvm.estimator"), name)
    if name in ("datasets", "plot"):
        return import_module(f"wsvm.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("wsvm")
    raise AttributeError(f"module 'wsvm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
