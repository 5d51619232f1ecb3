"""What scikit-learn's users and tools pass to the estimator, as the library takes it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array, column_or_1d

from wsvm.errors import InputError
from wsvm.options import Options
from wsvm.tables import (
    ColumnOptions,
    Dataset,
    dataset_from_arrays,
    dataset_from_table,
    declared_order,
    find_class,
    given_table,
    is_path,
    medium_of,
)

ARRAYS = (
    "sample_weight",
    "groups",
    "times",
    "X_tune",
    "y_tune",
    "true_probabilities",
    "true_probabilities_tune",
)
"""What may come beside X and y."""


def dataset_of(X: Any, y: Any, columns: ColumnOptions, arrays: Mapping[str, Any]) -> Dataset:
    if y is not None:
        if arrays["X_tune"] is not None and (medium_of(X) or columns.image):
            arrays = {**arrays, "X_tune": given_table(arrays["X_tune"])}
        table = given_table(checked(X))
        if table.reading.get("format") == "pictures" and table.n_columns > 1:
            raise InputError("the pictures' folders are their labels, so leave out y")
        labels = y if declared_order(y) else flat(y, warn=True)
        return dataset_from_arrays(table, labels, columns=columns, **arrays)
    if not is_path(X):
        raise InputError("WSVMClassifier requires y to be passed, but the target y is None")
    for name in (name for name, array in arrays.items() if array is not None):
        raise InputError(f"{name} goes with y; a folder or a zip brings its own labels, in its own order")
    return dataset_from_table(given_table(X), columns)


def allowing_for_recoding(dataset: Dataset, options: Options) -> tuple[Dataset, Options]:
    """scikit-learn's wrappers turn labels into 0 and 1 before they fit, and do not say which was which."""
    is_recoded = [(type(label), label) for label in dataset.classes] == [(int, 0), (int, 1)]
    if not is_recoded or options.positive is None or _names_a_class(options.positive, dataset):
        return dataset, options
    warning = (
        f"positive={options.positive!r} is neither of the labels 0 and 1, so the rarer one takes its place."
        " Tools such as cross_val_predict recode labels so. The probabilities are the same."
    )
    return replace(dataset, warnings=(*dataset.warnings, warning)), options.model_copy(
        update={"positive": None}
    )


def _names_a_class(label: str, dataset: Dataset) -> bool:
    try:
        find_class(label, dataset.classes, "positive")
    except InputError:
        return False
    return True


def flat(y: Any, *, warn: bool) -> Any:
    is_flat = (
        not (y and isinstance(y[0], list)) if isinstance(y, list | tuple) else getattr(y, "ndim", None) == 1
    )
    return y if is_flat else column_or_1d(y, warn=warn)


def checked(X: Any) -> Any:
    """Arrays of the wrong shape or kind get scikit-learn's own errors, which its users know."""
    if isinstance(X, np.ma.MaskedArray) or medium_of(X):
        return X
    if isinstance(X, np.ndarray) or (
        hasattr(X, "__array__") and not hasattr(X, "columns") and not sparse.issparse(X)
    ):
        return check_array(X, dtype=None, ensure_all_finite=False)
    return X


def seed_of(random_state: object) -> object:
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int(random_state.random() * 2**32)
    return random_state


def as_given(classes: NDArray[Any], y: Any) -> NDArray[Any]:
    """The classes in the type of y. A model holds intervals, dates and the like as their text."""
    if classes.dtype.kind in "iuf":
        dtype = getattr(y, "dtype", None)
        return classes.astype(dtype) if isinstance(dtype, np.dtype) and dtype.kind in "iuf" else classes
    others = {str(label): label for label in set(y) if not isinstance(label, str)}
    if classes.dtype.kind == "U" and all(name in others for name in classes):
        return np.fromiter((others[name] for name in classes), object)
    return classes
