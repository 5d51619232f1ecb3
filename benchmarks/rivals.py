"""The models that people tune today. Each function tunes on the rows given, and returns a fitted model."""

import warnings
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from wsvm.base.arrays import Floats, Ints

FOLDS = StratifiedKFold(4, shuffle=True, random_state=0)


def _best_svc_settings(X: Floats, y: Ints, n_jobs: int, svc_class: Any) -> dict[str, float]:
    grid = {"C": 10.0 ** np.arange(-1, 4), "gamma": 4.0 ** np.arange(-2, 3) / X.shape[1]}
    search = GridSearchCV(svc_class(), grid, cv=FOLDS, n_jobs=n_jobs, refit=False)
    return search.fit(StandardScaler().fit_transform(X), y).best_params_


def svc(X: Floats, y: Ints, n_jobs: int = 1, svc_class: Any = SVC) -> Any:
    """A 5 × 5 grid of C and gamma over four folds, then one fit with probabilities."""
    best = svc_class(**_best_svc_settings(X, y, n_jobs, svc_class), probability=True, random_state=0)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        return make_pipeline(StandardScaler(), best).fit(X, y)


def random_forest(X: Floats, y: Ints, n_jobs: int = 1) -> Any:
    """300 trees; the features tried and the leaf size are chosen by out-of-bag log loss."""
    forests = [
        RandomForestClassifier(
            300, max_features=tried, min_samples_leaf=leaf, oob_score=True, n_jobs=n_jobs, random_state=0
        ).fit(X, y)
        for tried in ("sqrt", 0.5)
        for leaf in (1, 5)
    ]
    return min(forests, key=lambda forest: log_loss(y, forest.oob_decision_function_))


def xgboost(X: Floats, y: Ints, n_jobs: int = 1) -> Any:
    """The depth is chosen over four folds, and the number of rounds by early stopping on them."""
    import xgboost as xgb

    # A share of very few columns would leave each tree with one, and so with no interactions.
    column_share = 0.8 if X.shape[1] >= 5 else 1.0
    shared = {"learning_rate": 0.1, "subsample": 0.8, "colsample_bytree": column_share, "n_jobs": n_jobs}
    task = {"objective": "multi:softprob", "num_class": int(y.max()) + 1, "eval_metric": "mlogloss"}
    rows, folds = xgb.DMatrix(X, y, nthread=n_jobs), list(FOLDS.split(X, y))
    curves = {
        depth: xgb.cv(
            {**shared, **task, "max_depth": depth}, rows, 500, folds=folds, early_stopping_rounds=15
        )["test-mlogloss-mean"]
        for depth in (2, 4, 6)
    }
    depth = min(curves, key=lambda depth: curves[depth].min())
    return xgb.XGBClassifier(n_estimators=len(curves[depth]), max_depth=depth, **shared).fit(X, y)


def tuned_logistic(costs: Floats, n_jobs: int = 1) -> Any:
    """Not yet fitted."""
    return GridSearchCV(
        LogisticRegression(max_iter=2000), {"C": costs}, scoring="neg_log_loss", cv=FOLDS, n_jobs=n_jobs
    )


def logistic_regression(X: Floats, y: Ints, n_jobs: int = 1) -> Any:
    return make_pipeline(StandardScaler(), tuned_logistic(10.0 ** np.arange(-2, 4), n_jobs)).fit(X, y)


def lda(X: Floats, y: Ints) -> Any:
    return LinearDiscriminantAnalysis().fit(X, y)


def tree(X: Floats, y: Ints, n_jobs: int = 1) -> Any:
    grid = {"ccp_alpha": [0, 0.0003, 0.001, 0.003, 0.01, 0.03]}
    return GridSearchCV(DecisionTreeClassifier(random_state=0), grid, cv=FOLDS, n_jobs=n_jobs).fit(X, y)
