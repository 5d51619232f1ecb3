"""Class probabilities from a labelled table, by weighted support vector machines.

Start with `WSVMClassifier`, a scikit-learn estimator that tunes itself. `load` reads a saved one back.
`Model` predicts from the same file without the trainer, so it starts at once.
`compare` says which of two models is better.
`wsvm.plot` draws a model's results, and `wsvm.datasets` simulates data whose true probabilities are known.
`Client` trains and predicts on a running service.
The package's own errors derive from `WSVMError`, and its warnings are `WSVMWarning`.

Examples
--------
>>> import wsvm
>>> X, y, _ = wsvm.datasets.make_example(3, n=300)
>>> model = wsvm.WSVMClassifier().fit(X[:200], y[:200])
>>> model.predict_proba(X[200:]).shape
(100, 5)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wsvm.errors import (
    EncoderError,
    InputError,
    LimitError,
    ModelFileError,
    ServiceError,
    SolverError,
    WSVMError,
    WSVMWarning,
)

if TYPE_CHECKING:
    from wsvm import datasets, plot
    from wsvm.client import Client
    from wsvm.estimator import WSVMClassifier, compare, load
    from wsvm.fitted import Model

__all__ = [
    "Client",
    "EncoderError",
    "InputError",
    "LimitError",
    "Model",
    "ModelFileError",
    "ServiceError",
    "SolverError",
    "WSVMClassifier",
    "WSVMError",
    "WSVMWarning",
    "compare",
    "datasets",
    "load",
    "plot",
]


def __getattr__(name: str) -> Any:
    # scikit-learn and numba take a second to import, so they wait until they are used.
    if name in ("WSVMClassifier", "compare", "load"):
        return getattr(import_module("wsvm.estimator"), name)
    if name == "Model":
        return import_module("wsvm.fitted").Model
    if name == "Client":
        return import_module("wsvm.client").Client
    if name in ("datasets", "plot"):
        return import_module(f"wsvm.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("wsvm")
    raise AttributeError(f"module 'wsvm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
