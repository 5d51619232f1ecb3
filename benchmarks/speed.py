"""Fit and prediction times on the public tables, as ratios to tuned peers in the same run, on two cores."""

import importlib.util
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import rivals, splits
from benchmarks.harness import (
    Scores,
    add_selection,
    argument_parser,
    geometric_mean,
    kept,
    print_table,
    score,
    timed,
)
from wsvm import WSVMClassifier, WSVMWarning
from wsvm.base.arrays import Floats, Ints
from wsvm.training import warm_up

CORES = 2
LARGE = ("pendigits", "drybean", "letter", "shuttle")


def intelex_svc(X: Floats, y: Ints) -> Any:
    from sklearnex.svm import SVC

    return rivals.svc(X, y, CORES, SVC)


MODELS: dict[str, Callable[[Floats, Ints], Any]] = {
    "wsvm": lambda X, y: WSVMClassifier(n_jobs=CORES).fit(X, y),
    "SVC": partial(rivals.svc, n_jobs=CORES),
    **({"intelex SVC": intelex_svc} if importlib.util.find_spec("sklearnex") else {}),
    "XGBoost": partial(rivals.xgboost, n_jobs=CORES),
}


def measure(model: str, split: splits.Split) -> Scores:
    fitted, seconds = timed(MODELS[model], split.X, split.y)
    runs = [timed(fitted.predict_proba, split.X_test) for _ in range(3)]
    rate = len(split.y_test) / min(took for _, took in runs)
    return score(runs[0][0], split.y_test) | {"seconds": seconds, "rows_a_second": rate}


def measure_all(part: str, drawn: dict[str, splits.Split], resume: bool) -> dict[str, dict[str, Scores]]:
    return {
        name: {
            model: kept(f"speed/{part}-{name}-{model}", partial(measure, model, split), resume)
            for model in MODELS
        }
        for name, split in drawn.items()
    }


def small(data: Path, resume: bool) -> None:
    """Seconds to tune and fit on up to 1,000 rows."""
    found = measure_all(
        "small", {name: splits.small_split(data, name, 0) for name in splits.table_names(data)}, resume
    )
    rows = [[name, *(f"{one['seconds']:.2f}" for one in models.values())] for name, models in found.items()]
    ratios = [
        geometric_mean(one["wsvm"]["seconds"] / one[model]["seconds"] for one in found.values())
        for model in MODELS
    ]
    print_table(
        ["seconds", *MODELS], [*rows, ["wsvm over this, geometric mean", *(f"{one:.2f}" for one in ratios)]]
    )


def large(data: Path, resume: bool) -> None:
    """Four fifths of each whole table train. Pendigits also has its published split, by writer."""
    drawn = {"pendigits by writer": (published := splits.pendigits(data))}
    pooled = np.concatenate([published.X, published.X_test]), np.concatenate([published.y, published.y_test])
    for name in LARGE:
        X, y = pooled if name == "pendigits" else splits.load_table(data, name)
        drawn[name] = splits.split_rows(X, y, 4 * len(y) // 5, 0)
    rows = [
        [
            f"{name}, {len(drawn[name].y):,} rows" if model == "wsvm" else "",
            model,
            f"{one['seconds']:.1f}",
            f"{models['wsvm']['seconds'] / one['seconds']:.2f}",
            f"{one['log_loss']:.4f}",
            f"{100 * one['error']:.2f}",
            f"{one['rows_a_second']:,.0f}",
        ]
        for name, models in measure_all("large", drawn, resume).items()
        for model, one in models.items()
    ]
    print_table(
        ["table", "model", "fit, s", "wsvm over this", "log loss", "error, %", "predicted rows/s"], rows
    )


def main() -> None:
    parser, parts = argument_parser(__doc__), {part.__name__: part for part in (small, large)}
    add_selection(parser, list(parts))
    parser.add_argument("--without", nargs="+", choices=list(MODELS)[2:], default=[], help="skip these peers")
    arguments = parser.parse_args()
    for peer in arguments.without:
        del MODELS[peer]
    warnings.simplefilter("ignore", WSVMWarning)
    # Compilation, imports and the peers' process pool all start before any clock does.
    warm_up()
    for fit in MODELS.values():
        fit(np.random.default_rng(0).normal(size=(60, 2)), np.arange(60) % 3)
    for name in arguments.only:
        parts[name](arguments.data, arguments.resume)


if __name__ == "__main__":
    main()
