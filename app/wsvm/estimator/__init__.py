"""The scikit-learn estimator."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from wsvm.base.arrays import Bools, Floats
from wsvm.base.progress import announcing_compilation, progress_bar
from wsvm.errors import InputError
from wsvm.estimator.display import DisplayMixin
from wsvm.estimator.inputs import allowing_for_recoding, as_given, checked, dataset_of, flat, seed_of
from wsvm.estimator.versions import VersionsMixin
from wsvm.fitted import Model, label_array, warn
from wsvm.model import Drift, Explanation, TrainedModel, model_from_bytes, model_to_bytes, needs_retraining
from wsvm.model.held_out_rows import GivenRows
from wsvm.model.old_pickles import model_from_old_pickle, register_old_names
from wsvm.options import DEFAULT_RULE, Options, parse_options
from wsvm.report import Comparison, Evaluation, evaluate
from wsvm.report import compare as compare_models
from wsvm.tables import (
    ColumnOptions,
    Dataset,
    Table,
    given_table,
    is_path,
    medium_of,
    target_labels,
)
from wsvm.training import train

# A pickle names the estimator first, so the other old names are there before it asks for them.
register_old_names()

_FROM_THE_MODEL = (
    "model_",
    "scheme_",
    "baseline_class_",
    "selected_features_",
    "report_",
    "decision_",
    "n_features_in_",
    "feature_names_in_",
)


class WSVMClassifier(VersionsMixin, ClassifierMixin, DisplayMixin):  # type: ignore[misc]
    """Class probabilities by weighted support vector machines (SVMs).

    An SVM that weights one class by 1 − π and the other by π learns whether the first class's probability
    is above π. A *ladder* of such SVMs, at rising weights, therefore locates that probability. With more
    classes, several two-class problems are fitted and their answers are combined.

    The estimator encodes and scales the columns, and tunes itself on held-out rows, so start with the
    defaults.

    Parameters
    ----------
    effort : {"fast", "balanced", "best"}, default="balanced"
        How much time to spend. "fast" tries few kernels, "balanced" those that earn their time on the table,
        and "best" all. `kernel`, `sigmas` and `penalty` choose the kernels in its place.
    scheme : {"auto", "baseline", "ova", "pairwise", "adaptive"}, default="auto"
        Which two-class problems to fit for K classes.

        - "auto": "pairwise" for up to 30 classes and "adaptive" for more. Always "pairwise" with
          ``recipe="paper"``.
        - "baseline": each class against one baseline class, K − 1 problems. Fast, but less accurate.
        - "ova": each class against all the others, K problems. It has no `pairwise_proba` and no vote.
        - "pairwise": every pair of classes, K(K − 1)/2 problems. Usually the best probabilities.
        - "adaptive": "baseline", and then the pairs that get confused, under 5K problems in all.
    baseline : {"b1", "b2"}, default="b1"
        The baseline class of the "baseline" and "adaptive" schemes: "b1" takes the largest class, and
        "b2" the most central. Other schemes ignore it.
    recipe : {"refined", "paper"}, default="refined"
        How the SVMs are tuned and read. "refined" cross-validates, calibrates, and refits on all rows.
        "paper" is the published procedure [1]_, which trains on half of the rows and tunes on the rest.
        Use it to reproduce the paper; it allows neither ``scheme="adaptive"`` nor another `penalty`.
    kernel : {"auto", "rbf", "laplacian", "linear", "trees", "network", "forest"}, default="auto"
        How two rows x and z are compared: "rbf" is exp(−‖x − z‖² / (2σ²)), "laplacian" is
        exp(−‖x − z‖₁ / σ), "linear" is their dot product, and "trees" counts the leaves that they share in
        boosted trees. "network" and "forest" learn one classifier for all classes, and fit no SVM. "auto"
        blends the best of those that `effort` allows; with ``recipe="paper"`` it is "rbf".
    lambdas : sequence of float, default=None
        The positive regularization strengths λ to choose from. Larger values give smoother models: for n
        rows, the usual SVM cost is C = 1 / (2nλ). With the "l1" or "elasticnet" penalty they are that
        penalty's strengths. None leaves the search to the recipe.
    sigmas : sequence of float, default=None
        The positive kernel widths σ to choose from, in standard deviations if the columns are
        standardized and otherwise in their own units. Giving them turns off the linear kernel and the
        trees, which have no width, and the learned transforms described under `standardize`. None leaves
        the search to the recipe.
    n_weights : int, default=None
        How finely the ladder divides the probabilities, from 2 to 1,000. The refined recipe fits this
        many SVMs in each ladder, and the paper's one fewer, so more takes longer. None is 8, or 24 if over
        nine rows in ten are repeats; with ``recipe="paper"`` it is the square root of the number of
        training rows.
    standardize : bool, default=None
        Whether to scale the columns to mean 0 and standard deviation 1. If so, the refined recipe also
        tries transforms that it learns from the data: ranks, whitening, and a scale for each column.
        None is True, or False with ``recipe="paper"``.
    penalty : {"l2", "l1", "elasticnet"}, default="l2"
        The penalty on the SVMs' coefficients. "l2" gives the ordinary SVM. The others use the linear
        kernel and select features for each two-class problem; "elasticnet" tends to keep correlated
        features together.
    max_features : int or "auto", default=None
        How many features to keep before fitting, ranked by how well each separates the classes.

        - None: all of them, up to 4,096, unless the table is wide or noisy and fewer clearly do better on
          held-out rows.
        - "auto": the fewest that do about as well as the best count, or five with ``recipe="paper"``.
        - An int: that many. The number of features, or more, turns this screening off.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's rows, as ``{label: factor}``; classes left out get 1.
        "balanced" gives every class the same total weight. The probabilities move too: ten times the
        weight on a class multiplies its odds by ten.
    positive : label, default=None
        Of two classes, the one of interest: `predict`'s threshold, the AUC and the reasons are about it.
        None is the rarer one. It does not change the probabilities. Where a wrapper has recoded the
        labels as 0 and 1, it gives way to the rarer one, with a warning.
    encoder : str, path-like or a list of two, default=None
        A pretrained model whose embeddings of the `text` or `image` columns join the blend: the name of a
        Hugging Face model, a folder, or "auto" for the defaults. A list gives one for each kind. None learns
        text from its words alone, and gives pictures their default. It needs the extra ``wsvm[encoders]``.
    solver : {"auto", "cvxpy"}, default="auto"
        "auto" uses the compiled solver, and passes any SVM that it cannot solve to cvxpy. "cvxpy" solves
        them all with cvxpy and ECOS, which is far slower and takes at most 1,000 training rows in a
        two-class problem.
    random_state : int, RandomState, Generator or None, default=0
        The seed for splitting and sampling the rows. The same data, options and seed give the same
        model. Unlike in scikit-learn, None means 0. A NumPy generator gives a new seed to each fit.
    n_jobs : int or None, default=-1
        The number of threads for fitting and predicting: -1 is every core, -2 all but one, and None is
        one. The model is the same on any number.
    verbose : bool, default=False
        Whether to show a progress bar while fitting.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, in the order of the columns of `predict_proba`.
    scheme_ : str
        The scheme that was used, which is never "auto".
    baseline_class_ : label or None
        The baseline class, or None if the scheme has none.
    selected_features_ : ndarray of int
        The positions, from 0, of the input columns that the model uses.
    feature_importances_ : ndarray of shape (n_features_in_,)
        For each input column, how much the log loss of held-out rows rises when it is shuffled. It is zero
        for a column that is not used, or not among the leading ones of a wide table.
        ``report_["importance"]`` has the errors.
    report_ : dict
        How the model did on held-out rows, under the keys that `evaluate` returns, and what training
        chose: "columns" says how each column was read, and "problems" gives the settings of each
        two-class problem. It is plain JSON.
    held_out_proba_ : ndarray of shape (n_samples, n_classes)
        For each row given to `fit`, the probabilities of a model that did not learn from it, or NaN if it
        was not scored. A model file does not hold them.
    decision_ : dict or None
        The threshold or the costs that `adjust` stored, which `predict` then follows.
    n_features_in_ : int
        The number of columns given to `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names. It is set only if they had names.

    See Also
    --------
    load : Read a saved model.
    Model : Predict from a saved model without the trainer.

    References
    ----------
    .. [1] Liyun Zeng and Hao Helen Zhang, "Linear Algorithms for Robust and Scalable Nonparametric
       Multiclass Probability Estimation", arXiv:2205.12460.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from wsvm import WSVMClassifier
    >>> X, y = load_iris(return_X_y=True)
    >>> model = WSVMClassifier().fit(X, y)
    >>> model.predict([[5.0, 3.4, 1.5, 0.2], [6.9, 3.1, 5.8, 2.2]])
    array([0, 2])
    >>> model.predict_proba([[5.0, 3.4, 1.5, 0.2]]).round(1)
    array([[1., 0., 0.]])
    >>> model.report_["metrics"]["error"] < 0.1
    True
    """

    def __init__(
        self,
        *,
        effort: str = "balanced",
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
        positive: Any = None,
        encoder: str | os.PathLike[str] | Sequence[str] | None = None,
        solver: str = "auto",
        random_state: int | np.random.RandomState | np.random.Generator | None = 0,
        n_jobs: int | None = -1,
        verbose: bool = False,
    ) -> None:
        self.effort = effort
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
        self.positive = positive
        self.encoder = encoder
        self.solver = solver
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        X_tune: Any = None,
        y_tune: Any = None,
        true_probabilities: Any = None,
        true_probabilities_tune: Any = None,
        keep: Sequence[str] = (),
        group: str | int | None = None,
        groups: Any = None,
        time: str | int | None = None,
        times: Any = None,
        text: str | int | Sequence[str | int] = (),
        image: str | int | Sequence[str | int] = (),
        ignore: str | int | Sequence[str | int] = (),
        categorical: str | int | Sequence[str | int] = (),
        numeric: str | int | Sequence[str | int] = (),
        monotone: Mapping[Any, int] | None = None,
        order: Sequence[Any] = (),
        by: str | int | Sequence[str | int] = (),
    ) -> Self:
        """Tune and train the model on labelled rows.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The training rows: an array, a list of rows, a pandas or Polars frame, an Arrow table, a DuckDB
            result, a dict of columns, or a SciPy sparse matrix, which is made dense. They may hold numbers,
            categories as text, dates, texts, pictures and missing values. X may also be a list of texts; a
            list or array of pictures, as PIL images, arrays or paths; or the path of a folder or zip with a
            subfolder of pictures for each class.
        y : array-like of shape (n_samples,), default=None
            Each row's class. Rows whose label is missing are left out. Only a folder or zip needs none.
        sample_weight : array-like of shape (n_samples,), default=None
            How much each row counts, from 0 up. The probabilities and the report then describe the
            weighted population. None counts all rows alike.
        X_tune : array-like, data frame or sparse matrix of shape (n_tune, n_features), default=None
            Rows on which to choose the settings, and which are not trained on. None holds out rows of `X`.
        y_tune : array-like of shape (n_tune,), default=None
            The classes of `X_tune`. Give both or neither.
        true_probabilities : array-like of shape (n_samples, n_classes), default=None
            For simulations: each row's true class probabilities, in the order of `classes_`. With
            ``recipe="paper"`` the settings are then chosen by the divergence from these (the paper's GKL)
            in place of the log loss. The refined recipe does not use them.
        true_probabilities_tune : array-like of shape (n_tune, n_classes), default=None
            The same for `X_tune`. With tuning rows, both sets of probabilities are needed to tune by them.
        keep : sequence of str, default=()
            The names of columns to use although they look like identifiers or free text, which are
            otherwise left out.
        group : str or int, default=None
            The column of `X` that says whose each row is, such as a patient's id: its name, or its position
            from 1. It is not a feature. One subject's rows are held out together, so the model is tuned for
            new subjects, and the report describes them.
        groups : array-like of shape (n_samples,), default=None
            The same, as an array. scikit-learn's metadata routing can pass it.
        time : str or int, default=None
            The column of `X` that says when each row was, in dates or numbers. It stays a feature. Rows are
            judged only by models of earlier rows, and the final model learns from all.
        times : array-like of shape (n_samples,), default=None
            The same, as an array. It is not a feature.
        text : str, int or a sequence of them, default=()
            The columns of free text, which are learned from by their words. Unless it is named here, such a
            column is used only if the table has nothing else.
        image : str, int or a sequence of them, default=()
            The columns that hold the paths of picture files. PIL images or arrays need no naming.
        ignore : str, int or a sequence of them, default=()
            The columns to leave out. Later rows need not have them.
        categorical : str, int or a sequence of them, default=()
            The columns whose numbers are codes of categories.
        numeric : str, int or a sequence of them, default=()
            The columns of numbers in which any word is a missing value.
        monotone : dict, default=None
            For two classes, ``{column: 1 or -1}``: the probability of `positive` never falls (1), or never
            rises (-1), as that column rises. It holds for every row. A gap has no place in the order.
        order : sequence, default=()
            The classes from lowest to highest. An ordered categorical `y` brings its own. The report follows
            it and prediction sets have no holes, while `classes_` stays sorted.
        by : str, int or a sequence of them, default=()
            The columns to break the report's figures down by, as "segments". They may be in `ignore` too.

        Returns
        -------
        self : WSVMClassifier
            The fitted estimator.

        Raises
        ------
        InputError
            If the data or the options cannot be used. The message says why.

        Warns
        -----
        WSVMWarning
            For each thing that deserves a look. They are also kept in ``report_["warnings"]``.

        Examples
        --------
        Categories and missing values need no preparation:

        >>> from wsvm import WSVMClassifier
        >>> X = {"colour": ["red", "green"] * 20, "grams": [150, 110, None, 120] * 10}
        >>> model = WSVMClassifier().fit(X, ["ripe", "unripe"] * 20)
        >>> model.predict({"colour": ["green"], "grams": [115]}).tolist()
        ['unripe']
        """
        keywords = {name: getattr(self, name) for name in Options.model_fields}
        options = parse_options(keywords | {"random_state": seed_of(self.random_state)})
        named: dict[str, Any] = {"keep": keep, "group": group, "time": time, "text": text, "image": image}
        named |= {"ignore": ignore, "categorical": categorical, "numeric": numeric}
        named |= {"monotone": monotone, "order": order, "by": by}
        columns = ColumnOptions.parse(named | ({"text": 1} if medium_of(X) == "text" and not image else {}))
        arrays = {
            "sample_weight": sample_weight,
            "groups": groups,
            "times": times,
            "X_tune": X_tune,
            "y_tune": y_tune,
            "true_probabilities": true_probabilities,
            "true_probabilities_tune": true_probabilities_tune,
        }
        self._train(*allowing_for_recoding(dataset_of(X, y, columns, arrays), options), y)
        return self

    def predict_proba(self, X: Any) -> Floats:
        """Estimate each class's probability for each row.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes)
            Columns are in the order of `classes_`. Every value is positive, and each row sums to 1.

        Warns
        -----
        WSVMWarning
            If some rows are `unfamiliar`, or hold a category that training did not see.
        """
        return self._model.predict_proba(self._table(X))

    def predict_log_proba(self, X: Any) -> Floats:
        """Give the natural logarithm of `predict_proba`.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.

        Returns
        -------
        log_probabilities : ndarray of shape (n_samples, n_classes)
            Columns are in the order of `classes_`. Every value is finite.
        """
        return np.log(self.predict_proba(X))

    def predict(
        self,
        X: Any,
        rule: str = DEFAULT_RULE,
        *,
        threshold: float | None = None,
        costs: Mapping[Any, Mapping[Any, float]] | None = None,
    ) -> NDArray[Any]:
        """Predict each row's class: by `decision_`, unless a rule, a threshold or costs are given.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.
        rule : {"argmax", "vote"}, default="argmax"
            "argmax" takes the most probable class. "vote" takes the class that beats the most others in
            `pairwise_proba`, which seldom differs. The "ova" scheme has no vote.
        threshold : float, default=None
            For two classes: predict the `positive` one from this probability up.
        costs : dict, default=None
            ``{true class: {predicted class: cost}}``: predict the class of least expected cost. Where a cost
            is left out, a right answer costs 0 and a wrong one 1. A gain is a negative cost.

        Returns
        -------
        labels : ndarray of shape (n_samples,)
            One of `classes_` for each row.

        Examples
        --------
        Where missing a "yes" is costly, a small chance of it is enough:

        >>> import wsvm
        >>> model = wsvm.WSVMClassifier().fit([[0], [1], [1], [1], [1]] * 40, ["no"] * 160 + ["yes"] * 40)
        >>> model.predict([[1]]).tolist(), model.predict([[1]], costs={"yes": {"no": 20}}).tolist()
        (['no'], ['yes'])
        """
        return self._model.predict(self._table(X), rule, threshold=threshold, costs=costs)

    def predict_at_least(self, X: Any) -> Floats:
        """Estimate, for classes that have an `order`, the probability of each class or a later one.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes)
            Columns are in that order, which ``report_["order"]`` lists. So the first is all ones.
        """
        return self._model.predict_at_least(self._table(X))

    def top_classes(self, X: Any, n: int = 3) -> tuple[NDArray[Any], Floats]:
        """Give each row's likeliest classes, the likeliest first.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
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
        return self._model.top_classes(self._table(X), n)

    def pairwise_proba(self, X: Any) -> Floats:
        """Estimate, for each row and each pair of classes, the probability of one against the other.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.

        Returns
        -------
        probabilities : ndarray of shape (n_samples, n_classes, n_classes)
            Entry ``[i, j, k]`` is the probability that row i is of class j, given that it is of class j or
            class k. Classes are in the order of `classes_`.

        Raises
        ------
        InputError
            If the scheme is "ova", which compares no pairs.
        """
        return self._model.pairwise_proba(self._table(X))

    def predict_set(self, X: Any, coverage: float = 0.9, *, per_class: bool = False) -> Bools:
        """Give each row a shortlist of classes that is likely to hold the true one.

        A set always holds the most probable class, and is larger where the model is unsure.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.
        coverage : float, default=0.9
            The share of rows whose set should hold their true class, strictly between 0 and 1. It is met
            approximately, on average over rows like the training rows, and not for each row.
        per_class : bool, default=False
            Whether the coverage should hold within each class. Otherwise a rare class may seldom be covered.

        Returns
        -------
        sets : ndarray of bool of shape (n_samples, n_classes)
            True where a class is in the row's set. Columns are in the order of `classes_`.

        Examples
        --------
        >>> import wsvm
        >>> X = [[0], [1], [2], [1], [2], [3]] * 20
        >>> model = wsvm.WSVMClassifier().fit(X, ["low", "low", "low", "high", "high", "high"] * 20)
        >>> [model.classes_[row].tolist() for row in model.predict_set([[0], [1.5]], coverage=0.95)]
        [['low'], ['high', 'low']]
        """
        return self._model.predict_set(self._table(X), coverage, per_class=per_class)

    def explain(self, X: Any, groups: Mapping[str, Sequence[str]] | None = None) -> Explanation:
        """Split each row's probabilities among its columns, by Shapley values.

        They say what moved the model's answer away from that for typical training rows. They describe the
        model, and not what causes a class.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Their number times that of the columns in use may be at
            most 50,000.
        groups : dict, default=None
            ``{name: [columns]}``. Each group counts as one column of that name, which is also faster.

        Returns
        -------
        explanation : object
            `values` has the shape (n_samples, n_features_in_, n_classes), and `base` (n_classes,).
            ``base + values.sum(1)`` is ``predict_proba(X)``. `columns` names the second axis.

        Examples
        --------
        >>> import numpy as np, wsvm
        >>> X, y, _ = wsvm.datasets.make_example(3, n=200)
        >>> model = wsvm.WSVMClassifier().fit(X, y)
        >>> why = model.explain(X[:3])
        >>> np.allclose(why.base + why.values.sum(1), model.predict_proba(X[:3]))
        True
        """
        return self._model.explain(self._table(X), groups)

    def unfamiliar(self, X: Any) -> Bools:
        """Find the rows that lie far from all training data, so that their probabilities mean little.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.

        Returns
        -------
        far : ndarray of bool of shape (n_samples,)
            True where one of the row's values is far outside its column's training range, or the row as a
            whole is far from the training rows.

        Examples
        --------
        >>> import wsvm
        >>> X, y, _ = wsvm.datasets.make_example(3, n=200)  # both columns run from -5 to 5
        >>> wsvm.WSVMClassifier().fit(X, y).unfamiliar([[0, 0], [0, 100]])
        array([False,  True])
        """
        return self._model.unfamiliar(self._table(X))

    def drift(self, X: Any) -> Drift:
        """Measure how far some rows, taken together, have moved from the training rows. It needs no labels.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.

        Returns
        -------
        drift : dict
            "n_rows"; "columns", with a "column", a "score" and "drifted" for each column in use, the highest
            score first; and "predictions", with the last two for the model's answers. A score is the
            population stability index, less what chance adds to it. "drifted" is true from 0.1 up, or
            where 1% of the rows hold values that training never saw, unless the rows are too few to be sure.
            A column that has drifted also says "why".

        Raises
        ------
        InputError
            If the model's file is of format 1, which holds no summary of the training rows.

        Examples
        --------
        >>> import wsvm
        >>> X, y, _ = wsvm.datasets.make_example(3, n=600)
        >>> model = wsvm.WSVMClassifier().fit(X[:300], y[:300])
        >>> [(each["column"], each["drifted"]) for each in model.drift(X[300:] + [0, 2])["columns"]]
        [('x2', True), ('x1', False)]
        """
        return self._model.drift(self._table(X))

    def evaluate(
        self,
        X: Any,
        y: Any = None,
        true_probabilities: Any = None,
        sample_weight: Any = None,
        *,
        threshold: float | None = None,
        costs: Mapping[Any, Mapping[Any, float]] | None = None,
        rule: str = DEFAULT_RULE,
        by: str | int | Sequence[str | int] | None = None,
    ) -> Evaluation:
        """Measure the model on labelled rows that it was not trained on.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix of shape (n_samples, n_features)
            The rows, in any form that `fit` takes. Columns are matched by name if they have names both here
            and in training, and otherwise by position.
        y : array-like of shape (n_samples,), default=None
            Each row's true class, which must be one of `classes_`. Rows whose label is missing are left out.
            Only a folder or zip needs none.
        true_probabilities : array-like of shape (n_samples, n_classes), default=None
            For simulations: each row's true class probabilities, in the order of `classes_`. They add the
            paper's distances from the truth to the metrics: "l1", "l2", "egkl" and "gkl".
        sample_weight : array-like of shape (n_samples,), default=None
            How much each row counts, from 0 up. None takes the training's weight column if `X` has it, and
            otherwise counts all rows alike. The distances from the true probabilities are not weighted.
        threshold : float, default=None
            As in `predict`. The error, the confusion, precision and recall are then those of its classes.
        costs : dict, default=None
            As in `predict`, with the same effect. It also adds "cost", the mean for a row, to the metrics.
        rule : {"argmax", "vote"}, default="argmax"
            As in `predict`. If none of these three is given, the figures follow `decision_`.
        by : str, int or a sequence of them, default=None
            The columns to break the figures down by, as "segments". None takes those of training.

        Returns
        -------
        figures : dict
            Plain JSON, with these keys:

            - "metrics": "log_loss", "brier", "error", "calibration_error" and, unless the scheme is "ova",
              "vote_error". Lower is better. The Brier score sums over all classes, so for two classes it
              is twice scikit-learn's. Higher is better for "auc" and "average_precision".
            - "per_class", "curves" and "reliability": each class's precision and recall, its true and false
              positives at many thresholds, and how well the probability of "positive" holds.
            - "reference": the log loss, Brier score and error of always answering with the classes' shares
              of the training rows.
            - "calibration": the rows in bins by their top probability, each with its mean "confidence",
              its "accuracy" and its number of "rows".
            - "classes" and "confusion": counts of rows, with a list for each true class and in it an entry
              for each predicted class.
            - "n_rows", "source" and "warnings": how many rows were scored, where they came from, and what
              deserves a look.

        Examples
        --------
        >>> import wsvm
        >>> X, y, _ = wsvm.datasets.make_example(3, n=300)
        >>> model = wsvm.WSVMClassifier().fit(X[:200], y[:200])
        >>> figures = model.evaluate(X[200:], y[200:])
        >>> figures["metrics"]["log_loss"] < figures["reference"]["log_loss"]
        True
        """
        table = self._table(X)
        if y is None and not is_path(X):
            raise InputError("evaluate needs y, the true class of each row")
        return evaluate(
            self.model_,
            table,
            target_labels(table, self.model_.encoding, None) if y is None else y,
            true_probabilities,
            self.n_jobs,
            sample_weight,
            threshold=threshold,
            costs=costs,
            rule=rule,
            by=by,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file, which `wsvm.load`, `wsvm.Model`, the command and the service all read.

        Parameters
        ----------
        path : str or path-like
            Where to write it, by convention with the suffix ".wsvm". A file already there is replaced.

        See Also
        --------
        load : Read the file back.
        """
        self._model.save(path)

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
        self._model.to_onnx(path)

    @property
    def feature_importances_(self) -> Floats:
        check_is_fitted(self)
        if "importance" not in self.report_:
            # Tools ask for this attribute by hasattr.
            raise AttributeError(str(needs_retraining("importances")))
        by_column = {entry["column"]: entry["importance"] for entry in self.report_["importance"]}
        return np.array([by_column.get(name, 0.0) for name in self.model_.encoding.input_names])

    @property
    def held_out_proba_(self) -> Floats:
        check_is_fitted(self)
        if self.model_.given_rows is None:
            raise AttributeError(
                "held_out_proba_ comes from fit; a file or moved probabilities do not keep it"
            )
        return self.model_.given_rows.as_matrix()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        """The parameters and the model file's bytes, which name no class and so outlast a release."""
        state = {name: value for name, value in vars(self).items() if name not in _FROM_THE_MODEL}
        if not hasattr(self, "model_"):
            return state
        given_rows = self.model_.given_rows
        return state | {
            "model_file": model_to_bytes(self.model_),
            "given_rows": given_rows and tuple(given_rows),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks the parameters that were added since.
        self.__dict__.update(vars(WSVMClassifier()))
        if "model_file" in state:
            given_rows = GivenRows(*state["given_rows"]) if state.get("given_rows") else None
            self._adopt(replace(model_from_bytes(state["model_file"]), given_rows=given_rows))
        elif "model_" in state:
            self._adopt(model_from_old_pickle(state["model_"]))
        spent = {*_FROM_THE_MODEL, "model_file", "given_rows", "_sklearn_version"}
        self.__dict__.update({name: value for name, value in state.items() if name not in spent})

    def _train(self, dataset: Dataset, options: Options, y: Any) -> None:
        with announcing_compilation(), progress_bar(self.verbose) as progress:
            self._adopt(train(dataset, options, n_jobs=self.n_jobs, progress=progress))
        if y is not None:
            self.classes_ = as_given(self.classes_, flat(y, warn=False))
        warn(self.model_.warnings)

    def _adopt(self, model: TrainedModel) -> None:
        self.model_ = model
        self.classes_ = label_array(model.classes)
        self.scheme_ = model.scheme
        self.baseline_class_ = model.baseline_class
        self.selected_features_ = np.unique(model.encoding.sources)
        self.report_ = model.report
        self.decision_ = model.stored_decision
        self.n_features_in_ = len(model.encoding.input_names)
        self.__dict__.pop("feature_names_in_", None)
        if model.encoding.named:
            self.feature_names_in_ = np.array(model.encoding.input_names, object)

    @property
    def _model(self) -> Model:
        """The fitted model, with today's `n_jobs`, and with the classes in the type that `fit` was given."""
        check_is_fitted(self)
        model = Model(self.model_, n_jobs=self.n_jobs)
        model.classes = self.classes_
        return model

    def _table(self, X: Any) -> Table:
        check_is_fitted(self)
        table = given_table(checked(X), self.model_.encoding)
        by_name = table.names is not None and self.model_.encoding.named
        if not by_name and table.n_columns != self.n_features_in_:
            raise InputError(
                f"X has {table.n_columns} features, but WSVMClassifier is expecting"
                f" {self.n_features_in_} features as input"
            )
        return table


def load(path: str | os.PathLike[str]) -> WSVMClassifier:
    """Read a model file as a fitted estimator.

    The file holds only arrays and JSON, so reading it runs no code from it.

    Parameters
    ----------
    path : str or path-like
        A file written by `WSVMClassifier.save` or the command line, or exported from the service.

    Returns
    -------
    estimator : WSVMClassifier
        Ready to predict, with the options that it was trained with. `n_jobs` and `verbose` are not
        stored, and take their defaults.

    Raises
    ------
    ModelFileError
        If the file is damaged, is no model file, or comes from a newer release.

    See Also
    --------
    Model : Predicts from the same file, and starts several times sooner.

    Examples
    --------
    >>> import wsvm
    >>> X, y, _ = wsvm.datasets.make_example(3, n=200)
    >>> model = wsvm.WSVMClassifier().fit(X, y)
    >>> model.save("example.wsvm")
    >>> print((wsvm.load("example.wsvm").predict_proba(X) == model.predict_proba(X)).all())
    True
    """
    model = model_from_bytes(Path(path).read_bytes())
    estimator = WSVMClassifier(**model.options.model_dump())
    estimator._adopt(model)
    return estimator


def compare(
    a: WSVMClassifier | Model,
    b: WSVMClassifier | Model,
    X: Any,
    y: Any = None,
    *,
    sample_weight: Any = None,
    groups: Any = None,
) -> Comparison:
    """Find which of two models is better, on labelled rows that neither was trained on.

    Both answer the same rows, so the difference is far surer than their own intervals would suggest.

    Parameters
    ----------
    a : WSVMClassifier or Model
        A fitted model, such as the one in use. It decides as it does there.
    b : WSVMClassifier or Model
        Another, of the same classes.
    X : array-like, data frame or path
        The rows, with the columns that either model needs.
    y : array-like of shape (n_samples,), default=None
        Each row's true class. None takes them from the column of `X` that was the target of `a`.
    sample_weight : array-like of shape (n_samples,), default=None
        How much each row counts. None takes a training's weight column, if `X` has it.
    groups : array-like of shape (n_samples,), default=None
        Whose each row is. None takes a training's group column, if `X` has it.

    Returns
    -------
    comparison : dict
        "metrics" has, for each metric, "a", "b", their "difference" b − a, and its paired 90% "interval".
        "better" is "a" or "b" if the interval of the log loss excludes zero, and otherwise None. "changed"
        is the share of the "n_rows" whose predicted class differs. "warnings" are also issued.

    Examples
    --------
    >>> import wsvm
    >>> X, y, _ = wsvm.datasets.make_example(3, n=600)
    >>> few, many = (wsvm.WSVMClassifier().fit(X[:n], y[:n]) for n in (40, 300))
    >>> wsvm.compare(few, many, X[300:], y[300:])["better"]
    'b'
    """
    for name, each in (("a", a), ("b", b)):
        if not isinstance(each, WSVMClassifier | Model):
            raise InputError(
                f"{name} should be a fitted wsvm model, not a {type(each).__name__}; see wsvm.load"
            )
    first, second = ((each if isinstance(each, Model) else each._model).trained for each in (a, b))
    tables = given_table(checked(X), first.encoding), given_table(checked(X), second.encoding)
    labels = target_labels(tables[0], first.encoding, None) if y is None else y
    found = compare_models((first, second), tables, labels, sample_weight, groups, a.n_jobs)
    warn(found["warnings"])
    return found
