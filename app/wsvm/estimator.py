"""The scikit-learn estimator."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_array, column_or_1d
from sklearn.utils.validation import check_is_fitted

from wsvm import model_file
from wsvm.arrays import Bools, Floats
from wsvm.errors import InputError, WSVMWarning
from wsvm.evaluation import evaluate
from wsvm.model import Model, Prediction
from wsvm.options import Options, parse_options
from wsvm.progress import progress_bar
from wsvm.report import Evaluation
from wsvm.tables import ColumnOptions, Label, Table, as_table, dataset_from_arrays
from wsvm.training import train


class WSVMClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Class probabilities by weighted support vector machines. It scales the columns and tunes itself.

    The keywords are the training options, which `wsvm.options.Options` describes, and these two:

    n_jobs : threads for fitting and predicting; -1 is every core. The model is the same on any number.
    verbose : show a progress bar while fitting.

    Fitting sets `classes_`, `scheme_`, `baseline_class_`, `selected_features_` (the indices of the input
    columns in use), `report_` (held-out figures, and what was chosen) and `n_features_in_`.
    """

    def __init__(
        self,
        *,
        scheme: str = "auto",
        baseline: str = "b1",
        recipe: str = "refined",
        kernel: str = "auto",
        lambdas: Sequence[float] | None = None,
        sigmas: Sequence[float] | None = None,
        n_weights: int | None = None,
        standardize: bool | None = None,
        penalty: str = "l2",
        max_features: int | str | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        solver: str = "auto",
        random_state: int | np.random.RandomState | np.random.Generator | None = 0,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.scheme = scheme
        self.baseline = baseline
        self.recipe = recipe
        self.kernel = kernel
        self.lambdas = lambdas
        self.sigmas = sigmas
        self.n_weights = n_weights
        self.standardize = standardize
        self.penalty = penalty
        self.max_features = max_features
        self.class_weight = class_weight
        self.solver = solver
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        X_tune: Any = None,
        y_tune: Any = None,
        true_probabilities: Any = None,
        true_probabilities_tune: Any = None,
        keep: Sequence[str] = (),
    ) -> Self:
        """X is an array, a data frame or a sparse matrix; it may hold text and missing values.

        With `X_tune` and `y_tune`, those rows choose the settings in place of folds of X. With true
        probabilities, as in a simulation, the paper's recipe tunes by GKL. `keep` names columns to use
        although they look like identifiers or free text.
        """
        keywords = {name: getattr(self, name) for name in Options.model_fields}
        options = parse_options(keywords | {"random_state": _seed(self.random_state)})
        if y is None:
            raise InputError("WSVMClassifier requires y to be passed, but the target y is None")
        if not isinstance(y, list | tuple) or (y and isinstance(y[0], list)):
            y = y if getattr(y, "ndim", None) == 1 else column_or_1d(y, warn=True)
        dataset = dataset_from_arrays(
            _checked(X),
            y,
            sample_weight=sample_weight,
            X_tune=X_tune,
            y_tune=y_tune,
            true_probabilities=true_probabilities,
            true_probabilities_tune=true_probabilities_tune,
            columns=ColumnOptions.parse({"keep": keep}),
        )
        with progress_bar(self.verbose) as progress:
            self._adopt(train(dataset, options, n_jobs=self.n_jobs, progress=progress))
        self.classes_: NDArray[Any] = _as_given(self.classes_, y)
        _warn(self.model_.warnings)
        return self

    def predict_proba(self, X: Any) -> Floats:
        """[rows, classes], in the order of `classes_`."""
        return self._predict(X).probabilities

    def predict_log_proba(self, X: Any) -> Floats:
        return np.log(self.predict_proba(X))

    def predict(self, X: Any, rule: str = "argmax") -> NDArray[Any]:
        """The most probable class, or with `rule="vote"` the one that wins the most pairs."""
        predicted = self._predict(X, rule=rule).predicted
        return self.classes_[predicted]

    def pairwise_proba(self, X: Any) -> Floats:
        """[rows, j, k] = P(j | j or k)."""
        table = self._predict(X, pairwise=True).pairwise
        assert table is not None
        return table

    def predict_set(self, X: Any, coverage: float = 0.9) -> Bools:
        """[rows, classes]: sets that hold the true class for about `coverage` of new rows."""
        sets = self._predict(X, coverage=coverage).sets
        if sets is None:
            raise InputError("coverage must be a number between 0 and 1, such as 0.9, not None")
        return sets

    def unfamiliar(self, X: Any) -> Bools:
        """Which rows lie far from all training data, so that their probabilities mean little."""
        table = self._table(X)
        return self.model_.predict(table, n_jobs=self.n_jobs).unfamiliar

    def evaluate(
        self, X: Any, y: Any, true_probabilities: Any = None, sample_weight: Any = None
    ) -> Evaluation:
        """The report's figures on labelled rows."""
        table = self._table(X)
        return evaluate(self.model_, table, y, true_probabilities, self.n_jobs, sample_weight)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file, which `wsvm.load`, the command line and the service all read."""
        check_is_fitted(self)
        Path(path).write_bytes(model_file.dumps(self.model_))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        return tags

    def _adopt(self, model: Model) -> None:
        self.model_ = model
        self.classes_ = _label_array(model.classes)
        self.scheme_ = model.scheme
        self.baseline_class_ = model.baseline_class
        self.selected_features_ = np.unique(model.encoding.sources)
        self.report_ = model.report
        self.n_features_in_ = len(model.encoding.input_names)
        self.__dict__.pop("feature_names_in_", None)
        if model.encoding.named:
            self.feature_names_in_ = np.array(model.encoding.input_names, object)

    def _table(self, X: Any) -> Table:
        check_is_fitted(self)
        table = as_table(_checked(X))
        by_name = table.names is not None and self.model_.encoding.named
        if not by_name and table.n_columns != self.n_features_in_:
            raise InputError(
                f"X has {table.n_columns} features, but WSVMClassifier is expecting"
                f" {self.n_features_in_} features as input"
            )
        return table

    def _predict(self, X: Any, **request: Any) -> Prediction:
        table = self._table(X)
        prediction = self.model_.predict(table, n_jobs=self.n_jobs, **request)
        _warn(prediction.warnings)
        return prediction


def load(path: str | os.PathLike[str]) -> WSVMClassifier:
    """Read a model file as a fitted estimator."""
    model = model_file.loads(Path(path).read_bytes())
    estimator = WSVMClassifier(**model.options.model_dump())
    estimator._adopt(model)
    return estimator


def _checked(X: Any) -> Any:
    """Arrays of the wrong shape or kind get scikit-learn's own errors, which its users know."""
    if isinstance(X, np.ma.MaskedArray):
        return X
    if isinstance(X, np.ndarray) or (
        hasattr(X, "__array__") and not hasattr(X, "columns") and not sparse.issparse(X)
    ):
        return check_array(X, dtype=None, ensure_all_finite=False)
    return X


def _seed(random_state: object) -> object:
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int(random_state.random() * 2**32)
    return random_state


def _as_given(classes: NDArray[Any], y: Any) -> NDArray[Any]:
    """The classes in the type of y. A model holds intervals, dates and the like as their text."""
    if classes.dtype.kind in "iuf":
        dtype = getattr(y, "dtype", None)
        return classes.astype(dtype) if isinstance(dtype, np.dtype) and dtype.kind in "iuf" else classes
    others = {str(label): label for label in set(y) if not isinstance(label, str)}
    if classes.dtype.kind == "U" and all(name in others for name in classes):
        return np.fromiter((others[name] for name in classes), object)
    return classes


def _label_array(classes: tuple[Label, ...]) -> NDArray[Any]:
    """NumPy would turn a mix of types into text."""
    return np.array(classes, None if len(set(map(type, classes))) == 1 else object)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, WSVMWarning, stacklevel=3)
