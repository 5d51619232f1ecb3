"""LightGBM and CatBoost as people use them on frames. Each returns a function that predicts."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

from benchmarks.rivals import FOLDS
from wsvm.base.arrays import Floats, Ints

Predict = Callable[[pd.DataFrame], Floats]


def text_columns(X: pd.DataFrame) -> list[str]:
    return [name for name in X if not pd.api.types.is_numeric_dtype(X[name]) or X[name].dtype == bool]


def catboost(X: pd.DataFrame, y: Ints, threads: int) -> Predict:
    """Its defaults, stopped early on a fifth of the rows, then refitted on all with a tenth more trees."""
    from catboost import CatBoostClassifier

    names = text_columns(X)

    def spelled(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{name: frame[name].astype(object).fillna("?").astype(str) for name in names})

    shared = {"cat_features": names, "thread_count": threads, "verbose": 0, "allow_writing_files": False}
    X_fit, X_held, y_fit, y_held = train_test_split(spelled(X), y, test_size=0.2, stratify=y, random_state=0)
    first = CatBoostClassifier(**shared).fit(
        X_fit, y_fit, eval_set=(X_held, y_held), early_stopping_rounds=50
    )
    final = CatBoostClassifier(int(1.1 * first.tree_count_) + 1, first.learning_rate_, **shared).fit(
        spelled(X), y
    )
    return lambda frame: final.predict_proba(spelled(frame))


def lightgbm(X: pd.DataFrame, y: Ints, threads: int, **more: object) -> Predict:
    """The mean of four folds' models at a learning rate of 0.05, each stopped early."""
    import lightgbm as lgb

    levels = {name: pd.Index(X[name].dropna().astype(str).unique()) for name in text_columns(X)}
    categorical, n_classes = [at for at, name in enumerate(X) if name in levels], int(y.max()) + 1

    def coded(frame: pd.DataFrame) -> Floats:
        columns = [levels[n].get_indexer(frame[n].astype(str)) if n in levels else frame[n] for n in frame]
        codes = np.column_stack(columns).astype(float)
        codes[:, categorical] = np.where(codes[:, categorical] < 0, np.nan, codes[:, categorical])
        return codes

    settings = {"learning_rate": 0.05, "num_leaves": 15 if len(y) < 5000 else 31, "feature_fraction": 0.7}
    settings |= (
        {"objective": "multiclass", "num_class": n_classes} if n_classes > 2 else {"objective": "binary"}
    )
    settings |= {"num_threads": threads, "verbose": -1, **more}
    codes, models = coded(X), []
    for own, held in FOLDS.split(codes, y):
        rows = lgb.Dataset(codes[own], y[own], categorical_feature=categorical)
        stop = lgb.early_stopping(30, verbose=False)
        models.append(
            lgb.train(settings, rows, 2000, [rows.create_valid(codes[held], y[held])], callbacks=[stop])
        )

    def predict(frame: pd.DataFrame) -> Floats:
        codes = coded(frame)
        mean = np.mean([model.predict(codes, num_threads=threads) for model in models], axis=0)
        return mean if n_classes > 2 else np.column_stack([1 - mean, mean])

    return predict
