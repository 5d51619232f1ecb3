"""`wsvm.Model`: a fitted model that answers without the trainer."""

import inspect
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bools, Floats
from wsvm.base.threads import thread_count
from wsvm.errors import InputError, WSVMWarning
from wsvm.export import to_onnx
from wsvm.model import (
    Drift,
    Explanation,
    Prediction,
    TrainedModel,
    explain,
    measure_drift,
    model_from_bytes,
    model_to_bytes,
)
from wsvm.model.decisions import likeliest_first
from wsvm.model.report_schema import Report
from wsvm.notebook import summary_html
from wsvm.options import DEFAULT_RULE, Decision
from wsvm.tables import Label, Table, given_table


class Model:
    """A fitted model that starts without scikit-learn or a compiler. Get one with `Model.load`.

    It gives the answers of the `WSVMClassifier` that saved it, up to rounding. It starts in plain NumPy, and
    loads compiled code only once it has been asked enough to gain by it. Threads may share it.

    Each method takes rows in any form that the estimator does: a list of dicts or of rows, an array, a
    pandas or Polars frame, an Arrow table, a dict of columns, texts, pictures, or the path of a file. Columns
    are matched by name if they have names both there and in training, and otherwise by position.

    Parameters
    ----------
    trained : object
        The `model_` of a fitted `WSVMClassifier`, whose insides are not a part of the interface.
    n_jobs : int or None, default=-1
        The number of threads for large batches: -1 is every core, -2 all but one, and None is one.

    Attributes
    ----------
    classes : ndarray of shape (n_classes,)
        The labels, in the order of the columns of `predict_proba`.
    features : list of str
        The names of the columns that it reads.
    report : dict
        How it did on held-out rows, and what training chose: the estimator's `report_`.
    decision : dict or None
        The stored threshold or costs, which `predict` follows.

    Examples
    --------
    >>> import wsvm
    >>> X = {"colour": ["red", "green"] * 20, "grams": [150, 110, 140, 120] * 10}
    >>> wsvm.WSVMClassifier().fit(X, ["ripe", "unripe"] * 20).save("fruit.wsvm")
    >>> model = wsvm.Model.load("fruit.wsvm")
    >>> model.predict([{"colour": "green", "grams": 115}]).tolist()
    ['unripe']
    """

    def __init__(self, trained: TrainedModel, *, n_jobs: int | None = -1) -> None:
        if not isinstance(trained, TrainedModel):
            raise InputError(
                f"Model takes a fitted estimator's model_, not a {type(trained).__name__}; to read a file,"
                " call wsvm.Model.load(path)"
            )
        thread_count(n_jobs, n_tasks=1)
        self.trained, self.n_jobs = trained, n_jobs

    @classmethod
    def load(cls, path: str | os.PathLike[str] | bytes | BinaryIO, *, n_jobs: int | None = -1) -> Self:
        """Read a model file. It holds only arrays and JSON, so reading it runs no code from it.

        Parameters
        ----------
        path : str, path-like, bytes or binary file
            A file that was saved in Python, written by the command line, or exported from the service. It
            may also be open already, or be given as its content.
        n_jobs : int or None, default=-1
            The number of threads for large batches: -1 is every core, -2 all but one, and None is one.

        Returns
        -------
        model : Model
            Ready to predict.

        Raises
        ------
        ModelFileError
            If the file is damaged, is no model file, or comes from a newer release.
        """
        if isinstance(path, str | os.PathLike):
            path = Path(path).read_bytes()
        return cls(model_from_bytes(path if isinstance(path, bytes) else path.read()), n_jobs=n_jobs)

    @cached_property
    def classes(self) -> NDArray[Any]:
        return label_array(self.trained.classes)

    @property
    def features(self) -> list[str]:
        return self.trained.features

    @property
    def report(self) -> Report:
        return self.trained.report

    @property
    def decision(self) -> Decision | None:
        return self.trained.stored_decision

    def predict_proba(self, X: Any) -> Floats:
        """Estimate each class's probability for each row.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows. One record is written ``[{...}]``.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes)
            In the order of `classes`. Every value is positive, and each row sums to 1.

        Warns
        -----
        WSVMWarning
            If some rows are `unfamiliar`, or hold a category that training did not see.
        """
        return self._predict(X).probabilities

    def predict(
        self,
        X: Any,
        rule: str = DEFAULT_RULE,
        *,
        threshold: float | None = None,
        costs: Mapping[Any, Mapping[Any, float]] | None = None,
    ) -> NDArray[Any]:
        """Predict each row's class: by the stored `decision`, unless a rule, threshold or costs are given.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows.
        rule : {"argmax", "vote"}, default="argmax"
            The most probable class, or the one that beats the most others in `pairwise_proba`.
        threshold : float, default=None
            For two classes: predict ``report["positive"]`` from this probability up.
        costs : dict, default=None
            ``{true class: {predicted class: cost}}``: predict the class of least expected cost.

        Returns
        -------
        labels : ndarray of shape (n_samples,)
            One of `classes` for each row.
        """
        return self.classes[self._predict(X, rule=rule, threshold=threshold, costs=costs).predicted]

    def predict_at_least(self, X: Any) -> Floats:
        """Estimate, for classes that have an `order`, the probability of each class or a later one.

        Parameters
        ----------
        X : array-like, data frame or list of dicts
            The rows.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes)
            Columns are in that order, which ``report["order"]`` lists. So the first is all ones.
        """
        return self.trained.at_least(self.predict_proba(X))

    def top_classes(self, X: Any, n: int = 3) -> tuple[NDArray[Any], Floats]:
        """Give each row's likeliest classes, the likeliest first.

        Parameters
        ----------
        X : array-like, data frame or list of dicts
            The rows.
        n : int, default=3
            How many, at most.

        Returns
        -------
        labels : ndarray of shape (n_samples, n)
            The classes.
        probabilities : ndarray of shape (n_samples, n)
            Their probabilities.
        """
        if isinstance(n, bool) or not isinstance(n, Integral) or n < 1:
            raise InputError(f"n must be a count from 1 up, not {n!r}")
        probabilities = self.predict_proba(X)
        codes = likeliest_first(probabilities, int(n))
        return self.classes[codes], np.take_along_axis(probabilities, codes, axis=1)

    def pairwise_proba(self, X: Any) -> Floats:
        """Estimate the probability of each class against each other one. The "ova" scheme has none.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes, n_classes)
            Entry ``[i, j, k]`` is the probability that row i is of class j, given that it is of j or k.
        """
        table = self._predict(X, pairwise=True).pairwise
        assert table is not None
        return table

    def predict_set(self, X: Any, coverage: float = 0.9, *, per_class: bool = False) -> Bools:
        """Give each row a shortlist of classes that is likely to hold the true one.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows.
        coverage : float, default=0.9
            The share of rows whose set should hold their true class, strictly between 0 and 1.
        per_class : bool, default=False
            Whether that share should hold within each class.

        Returns
        -------
        sets : ndarray of bool of shape (n_samples, n_classes)
            True where a class is in the row's set. The most probable one always is.
        """
        sets = self._predict(X, coverage=coverage, per_class=per_class).sets
        if sets is None:
            raise InputError("coverage must be a number between 0 and 1, such as 0.9, not None")
        return sets

    def explain(self, X: Any, groups: Mapping[str, Sequence[str]] | None = None) -> Explanation:
        """Split each row's probabilities among its columns, by Shapley values.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows. Their number times that of the `features` may be at most 50,000.
        groups : dict, default=None
            ``{name: [columns]}``. Each group counts as one column of that name, which is also faster.

        Returns
        -------
        explanation : object
            `values` has the shape (n_samples, training columns, n_classes), and `base` (n_classes,).
            ``base + values.sum(1)`` is ``predict_proba(X)``. `columns` names the second axis. Unlike
            `features`, it includes the columns that training left out.
        """
        explanation = explain(self.trained, self._table(X), self.n_jobs, groups)
        warn(explanation.warnings)
        return explanation

    def unfamiliar(self, X: Any) -> Bools:
        """Find the rows that lie far from all training data, so that their probabilities mean little.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows.

        Returns
        -------
        far : ndarray of bool of shape (n_samples,)
            True where a value is far outside its column's training range, or the whole row is far away.
        """
        return self.trained.predict(self._table(X), n_jobs=self.n_jobs).unfamiliar

    def drift(self, X: Any) -> Drift:
        """Measure how far some rows, taken together, have moved from the training rows.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The rows. They need no labels.

        Returns
        -------
        drift : dict
            "n_rows"; "columns", each with its "column", "score" and "drifted", the highest score first; and
            "predictions", with the last two for the model's answers.
        """
        drift, notices = measure_drift(self.trained, self._table(X), self.n_jobs)
        warn(notices)
        return drift

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file.

        Parameters
        ----------
        path : str or path-like
            Where to write it, by convention with the suffix ".wsvm". A file already there is replaced.
        """
        Path(path).write_bytes(model_to_bytes(self.trained))

    def to_onnx(self, path: str | os.PathLike[str]) -> None:
        """Write the whole model as one ONNX file, from typed columns to the answer. It needs wsvm[onnx].

        Parameters
        ----------
        path : str or path-like
            Where to write it, by convention with the suffix ".onnx". A file already there is replaced.

        Raises
        ------
        InputError
            If the model reads texts or pictures, or the file disagrees with it under ONNX Runtime.
        """
        Path(path).write_bytes(to_onnx(self.trained).content)

    def __repr__(self) -> str:
        return f"<wsvm.Model of {len(self.classes):,} classes, from {len(self.features):,} features>"

    def _repr_html_(self) -> str:
        return summary_html(self.report)

    def __getstate__(self) -> dict[str, Any]:
        """The model file's bytes, which name no class and so outlast a release."""
        return {"model_file": model_to_bytes(self.trained), "n_jobs": self.n_jobs}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, model_from_bytes(state["model_file"]), n_jobs=state["n_jobs"])

    def _table(self, X: Any) -> Table:
        return given_table(X, self.trained.encoding)

    def _predict(self, X: Any, **request: Any) -> Prediction:
        prediction = self.trained.predict(self._table(X), n_jobs=self.n_jobs, **request)
        warn(prediction.warnings)
        return prediction


def label_array(classes: tuple[Label, ...]) -> NDArray[Any]:
    """The classes as an array, of objects where NumPy would turn a mix of types into text."""
    return np.array(classes, None if len(set(map(type, classes))) == 1 else object)


def warn(messages: Iterable[str]) -> None:
    """Issue each as a WSVMWarning, from the line outside wsvm that called it."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("wsvm."):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, WSVMWarning, stacklevel=level)
