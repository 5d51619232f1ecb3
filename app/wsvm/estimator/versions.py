"""The estimator's methods that give a new version of a fitted model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from wsvm import versions
from wsvm.errors import InputError
from wsvm.estimator.inputs import ARRAYS, checked, dataset_of, seed_of
from wsvm.fitted import warn
from wsvm.model import TrainedModel
from wsvm.options import DEFAULT_READING, ColumnOptions, Options
from wsvm.tables import (
    Dataset,
    Table,
    dataset_from_table,
    declared_order,
    given_table,
    is_path,
    target_labels,
)


class VersionsMixin(ABC):
    model_: TrainedModel
    classes_: NDArray[Any]
    n_jobs: int | None

    def adjust(
        self,
        *,
        threshold: float | None = None,
        costs: Mapping[Any, Mapping[Any, float]] | None = None,
        rule: str | None = None,
        shares: Mapping[Any, float] | None = None,
    ) -> Self:
        """Make a new version that stores a decision, or is for other class shares. This one stays as it is.

        Parameters
        ----------
        threshold : float, default=None
            For two classes: predict the `positive` one from this probability up.
        costs : dict, default=None
            ``{true class: {predicted class: cost}}``: predict the class of least expected cost.
        rule : {"argmax"}, default=None
            Clears the stored decision, so that the likeliest class is predicted again.
        shares : dict, default=None
            ``{class: share}`` in the population to predict. Each class's odds move in proportion. Classes
            that are left out divide the rest as they do now. A stored decision stays.

        Returns
        -------
        estimator : WSVMClassifier
            A fitted copy. Its `predict`, `score` and `evaluate` follow its `decision_`, and so does its file.

        Examples
        --------
        >>> import wsvm
        >>> model = wsvm.WSVMClassifier().fit([[0], [1], [1], [1], [1]] * 40, ["no"] * 160 + ["yes"] * 40)
        >>> wary = model.adjust(threshold=0.1)
        >>> model.predict([[1]]).tolist(), wary.predict([[1]]).tolist(), wary.decision_
        (['no'], ['yes'], {'threshold': 0.1})
        """
        check_is_fitted(self)
        model, notices = versions.adjust(
            self.model_, threshold=threshold, costs=costs, rule=rule, shares=shares
        )
        warn(notices)
        return self._version(model)

    def recalibrate(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Make a new version whose probabilities suit these labelled rows. This one stays as it is.

        Only the last step is refitted: a temperature, and an offset for each class. Few rows change little.

        Parameters
        ----------
        X : array-like, data frame or path
            Rows like those to come, which the model was not trained on.
        y : array-like of shape (n_samples,), default=None
            Each row's class. None takes them from the column of `X` that was the target.
        sample_weight : array-like of shape (n_samples,), default=None
            Each row's weight. By default the column of `X` that held the weights in training, if any.

        Returns
        -------
        estimator : WSVMClassifier
            A fitted copy. Its report's figures and its prediction sets come from these rows, and
            ``report_["recalibration"]`` has the metrics before and after. A stored decision stays.

        Warns
        -----
        WSVMWarning
            If cross-validation shows no clear gain.

        Examples
        --------
        >>> import wsvm
        >>> X, y, _ = wsvm.datasets.make_churn(400)
        >>> model = wsvm.WSVMClassifier(effort="fast").fit(X, y)
        >>> later, labels, _ = wsvm.datasets.make_churn(600, random_state=1)
        >>> labels = ["yes"] * 150 + list(labels[150:])
        >>> model.recalibrate(later, labels).report_["recalibration"]["gain"]
        True
        """
        table = self._table(X)
        labels = target_labels(table, self.model_.encoding) if y is None else y
        model, notices = versions.recalibrate(self.model_, table, labels, sample_weight, self.n_jobs)
        warn(notices)
        return self._version(model)

    def retrain(self, X: Any, y: Any = None, **choices: Any) -> Self:
        """Train a new version on new rows, with all the choices that made this one. This one stays as it is.

        Those are its options, its columns' uses, its target, its positive class and its decision.

        Parameters
        ----------
        X : array-like, data frame or path
            The new rows, in any form that `fit` takes.
        y : array-like of shape (n_samples,), default=None
            Each row's class. None takes them from the column of `X` that was the target.
        **choices : any
            Any parameter of the estimator or keyword of `fit`, `target`, `weight`, `threshold` or `costs`.
            Each replaces the earlier choice. Arrays, such as `sample_weight`, must be given again.

        Returns
        -------
        estimator : WSVMClassifier
            The new version, fitted.

        Warns
        -----
        WSVMWarning
            If its columns or classes differ from this one's, or a choice could not be repeated.

        Examples
        --------
        >>> import wsvm
        >>> X, y, _ = wsvm.datasets.make_example(3, n=400)
        >>> first = wsvm.WSVMClassifier(kernel="linear").fit(X[:200], y[:200], ignore=2)
        >>> second = first.retrain(X, y)
        >>> second.kernel, second.selected_features_.tolist()
        ('linear', [0])
        """
        check_is_fitted(self)
        groups = (Options.model_fields, ColumnOptions.model_fields, ARRAYS, ("threshold", "costs"), _UNSTORED)
        given, columns, arrays, decision, unstored = (
            {name: choices.pop(name) for name in names if name in choices} for names in groups
        )
        for name in choices:
            raise InputError(
                f"{name}: retrain has no such choice; it takes those of the estimator and of fit"
            )
        if "random_state" in given:
            given["random_state"] = seed_of(given["random_state"])
        if declared_order(y):
            columns.setdefault("order", ())
        like = versions.Like(self.model_)
        reading = like.reading({}) if is_path(X) else DEFAULT_READING
        table = given_table(checked(X), reading=reading)
        roles = like.columns(table, columns | versions.replaced_by(arrays), has_labels=y is not None)
        if y is None and not arrays and (roles.target is not None or table.picture_columns):
            dataset = dataset_from_table(table, roles)
        else:
            dataset = dataset_of(table, y, roles, dict.fromkeys(ARRAYS) | arrays)
        dataset, options = dataset.read_with(reading), like.options(given, dataset.classes)
        dataset = versions.with_decision(dataset, decision.get("threshold"), decision.get("costs"))
        new: Self = clone(self).set_params(**options.model_dump(), **unstored)
        dataset = like.dataset(
            dataset, options, has_decision=bool(decision), has_directions="monotone" in columns
        )
        new._train(dataset, options, y)
        return new

    @abstractmethod
    def _train(self, dataset: Dataset, options: Options, y: Any) -> None:
        """Fit, and keep the classes in the type of y."""

    @abstractmethod
    def _table(self, X: Any) -> Table:
        """Rows for the fitted model."""

    @abstractmethod
    def _adopt(self, model: TrainedModel) -> None:
        """Become this model."""

    def _version(self, model: TrainedModel) -> Self:
        new: Self = clone(self)
        new._adopt(model)
        new.classes_ = self.classes_
        return new


# The estimator's parameters that are no part of a model.
_UNSTORED = ("n_jobs", "verbose")
