"""Tables with categories, gaps and rare classes, against LightGBM and CatBoost, on one thread each.

Times are CPU seconds. LightGBM runs beside wsvm every time. CatBoost is slow, so its losses are kept.
"""

import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

from benchmarks import boosting
from benchmarks.harness import Scores, add_selection, argument_parser, geometric_mean, kept, print_table
from benchmarks.splits import are_new
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.base.arrays import Floats, Ints
from wsvm.model import model_to_bytes
from wsvm.tables import dataset_from_arrays

SMALL_ROWS, FEW_ROWS, LARGE_ROWS, TEST_ROWS = 4_000, 3_000, 10_000, 5_000
# CatBoost counts categories for each of its 19 classes, and does not finish in half an hour.
TOO_SLOW_FOR_CATBOOST = {"soybean"}


class Frames(NamedTuple):
    X: pd.DataFrame
    y: Ints
    X_test: pd.DataFrame
    y_test: Ints


def load(data: Path) -> dict[str, pd.DataFrame]:
    paths = sorted((data / "mixed").glob("*.csv.gz"))
    return {path.name.removesuffix(".csv.gz"): pd.read_csv(path, low_memory=False) for path in paths}


def split(frame: pd.DataFrame, most_rows: int, seed: int = 0) -> Frames:
    """Two thirds train, up to `most_rows`. Classes of under ten rows go, and copies of training rows."""
    labels = frame["label"].astype(str)
    common = labels.map(labels.value_counts()) >= 10
    X, y = frame[common].drop(columns="label"), pd.factorize(labels[common], sort=True)[0]
    n_train = min(most_rows, len(y) * 2 // 3)
    train, test = train_test_split(np.arange(len(y)), train_size=n_train, stratify=y, random_state=seed)
    test = test[:TEST_ROWS]
    test = test[are_new(dataset_from_arrays(X, y).values, y, train, test)]
    return Frames(X.iloc[train], y[train], X.iloc[test], y[test])


def log_loss(probabilities: Floats, y: Ints) -> float:
    floored = probabilities.clip(1e-4)
    return float(-np.log(floored[np.arange(len(y)), y] / floored.sum(1)).mean())


def on_cpu(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def compare(name: str, frames: Frames) -> Scores:
    X, y, X_test, y_test = frames
    model, seconds = on_cpu(WSVMClassifier(n_jobs=1).fit, X, y)
    peer, peer_seconds = on_cpu(boosting.lightgbm, X, y, 1)
    (ours, predicting), (theirs, peer_predicting) = (
        on_cpu(each, X_test) for each in (model.predict_proba, peer)
    )
    found = {"wsvm": log_loss(ours, y_test), "LightGBM": log_loss(theirs, y_test), "CatBoost": np.nan}
    if name not in TOO_SLOW_FOR_CATBOOST:
        found["CatBoost"] = kept(
            f"mixed/{name}-{len(y)}-{len(y_test)}-catboost",
            lambda: {"log_loss": log_loss(boosting.catboost(X, y, 1)(X_test), y_test)},
        )["log_loss"]
    return found | {
        "rows": len(y),
        "fit": seconds / peer_seconds,
        "rate": peer_predicting / predicting,
        "MB": len(model_to_bytes(model.model_)) / 1e6,
    }


def losses(found: Scores) -> list[str]:
    values = [found[model] for model in ("wsvm", "LightGBM", "CatBoost")]
    return [
        "" if np.isnan(one) else f"**{one:.4f}**" if one == np.nanmin(values) else f"{one:.4f}"
        for one in values
    ]


def print_summary(ratios: dict[str, Iterable[float]]) -> None:
    known = {name: [value for value in values if not np.isnan(value)] for name, values in ratios.items()}
    figures = (np.median, geometric_mean, min, max)
    print_table(
        ["wsvm's, over", "median", "geometric mean", "least", "most"],
        ([name, *(f"{figure(values):.3f}" for figure in figures)] for name, values in known.items()),
    )


def small(tables: dict[str, pd.DataFrame], resume: bool) -> None:
    found = {
        name: kept(f"mixed/{name}-small", partial(compare, name, split(frame, SMALL_ROWS)), resume)
        for name, frame in tables.items()
    }
    print_table(
        ["table", "rows", "wsvm", "LightGBM", "CatBoost", "fit time over LightGBM's"],
        ([name, f"{one['rows']:,}", *losses(one), f"{one['fit']:.1f}"] for name, one in found.items()),
    )
    print_summary(
        {
            f"{rival}'s log loss": [one["wsvm"] / one[rival] for one in found.values()]
            for rival in ("LightGBM", "CatBoost")
        }
        | {"LightGBM's fit time": [one["fit"] for one in found.values()]}
    )


def large(tables: dict[str, pd.DataFrame], resume: bool) -> None:
    def run(name: str) -> Scores:
        frames = split(tables[name], len(tables[name]))
        few = WSVMClassifier().fit(frames.X[:FEW_ROWS], frames.y[:FEW_ROWS])
        return compare(name, frames) | {"few": log_loss(few.predict_proba(frames.X_test), frames.y_test)}

    names = [name for name, frame in tables.items() if len(frame) > LARGE_ROWS]
    found = {name: kept(f"mixed/{name}-large", partial(run, name), resume) for name in names}
    print_table(
        [
            "table",
            "rows",
            "wsvm",
            "LightGBM",
            "CatBoost",
            f"wsvm on {FEW_ROWS:,} rows",
            "fit time",
            "rows a second",
            "MB",
        ],
        (
            [
                name,
                f"{one['rows']:,}",
                *losses(one),
                f"{one['few']:.4f}",
                *(f"{one[key]:.1f}" for key in ("fit", "rate", "MB")),
            ]
            for name, one in found.items()
        ),
    )
    runs = found.values()
    print_summary(
        {
            f"{rival}'s log loss": [one["wsvm"] / one[rival] for one in runs]
            for rival in ("LightGBM", "CatBoost")
        }
        | {
            "the better one's log loss": [
                one["wsvm"] / min(one["LightGBM"], one["CatBoost"]) for one in runs
            ],
            "LightGBM's fit time": [one["fit"] for one in runs],
            "LightGBM's rows a second": [one["rate"] for one in runs],
        }
    )


def main() -> None:
    parser, parts = argument_parser(__doc__), {part.__name__: part for part in (small, large)}
    add_selection(parser, list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    tables = load(arguments.data)
    for name in arguments.only:
        parts[name](tables, arguments.resume)


if __name__ == "__main__":
    main()
