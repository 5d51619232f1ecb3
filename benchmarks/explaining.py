"""What importance, curves and reasons cost in CPU time on one thread, and how sets by class cover.

python -m benchmarks.explaining --data DIR
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits, load_wine, make_classification

from benchmarks.harness import add_selection, argument_parser, print_table
from wsvm import WSVMClassifier, WSVMWarning
from wsvm.model import shapley
from wsvm.report import metrics
from wsvm.training import assembly, warm_up

ADDED_STEPS = {
    assembly: ("fold_models", "importance", "dependence", "choose_background"),
    metrics: ("ranker", "ranking_metrics", "by_class", "reliability"),
}


def adult(data: Path) -> tuple[Any, Any]:
    frame = pd.read_csv(data / "mixed" / "adult.csv.gz")
    return frame.iloc[:, :-1], frame.iloc[:, -1]


def generated(rows: int, columns: int, classes: int) -> tuple[Any, Any]:
    return make_classification(
        rows, columns, n_informative=12, n_classes=classes, n_clusters_per_class=1, random_state=0
    )


def tables(data: Path) -> Iterator[tuple[str, tuple[Any, Any], dict[str, Any]]]:
    yield "wine", load_wine(return_X_y=True), {}
    yield "digits", load_digits(return_X_y=True), {}
    yield "generated", generated(1000, 20, 2), {}
    yield "generated", generated(1000, 500, 2), {}
    yield "generated", generated(100, 20_000, 3), {}
    yield "generated, not screened", generated(200, 4000, 2), {"max_features": 4000}
    yield "generated", generated(2000, 20, 50), {}
    yield "adult", adult(data), {}


def seconds(work: Callable[..., object], *arguments: Any) -> float:
    start = process_time()
    work(*arguments)
    return process_time() - start


def added_time(model: WSVMClassifier, X: Any, y: Any) -> tuple[float, float]:
    """The fit's seconds without the added steps, and theirs."""
    spent = []

    def timed(step: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            start, result = process_time(), step(*arguments)
            spent.append(process_time() - start)
            return result

        return run

    with ExitStack() as stack:
        for module, names in ADDED_STEPS.items():
            for name in names:
                stack.enter_context(patch.object(module, name, timed(getattr(module, name))))
        whole = seconds(model.fit, X, y)
    return whole - sum(spent), sum(spent)


def importance(data: Path) -> None:
    def row(name: str, table: tuple[Any, Any], options: dict[str, Any]) -> list[object]:
        model = WSVMClassifier(n_jobs=1, **options)
        fit, added = added_time(model, *table)
        measured = sum(each["error"] > 0 for each in model.report_["importance"])
        shape = (*table[0].shape, len(model.classes_), len(model.selected_features_), measured)
        return [name, *(f"{size:,}" for size in shape), f"{fit:.2f}", f"{added / fit:.1%}"]

    header = ["table", "rows", "columns", "classes", "in use", "measured", "fit, s", "added"]
    print_table(header, (row(*each) for each in tables(data)))


def reasons(data: Path) -> None:
    X, y = adult(data)
    model, rows = WSVMClassifier(n_jobs=1).fit(X[2000:], y[2000:]), X[:2000]
    pairs = [
        (seconds(model.explain, rows[at : at + 1]), seconds(model.predict_proba, rows)) for at in range(40)
    ]
    one, many = np.array(pairs).T
    sampled = model.explain(rows[:20]).values
    with patch.object(shapley, "_PREDICTIONS", 100_000):
        settled = model.explain(rows[:20]).values
    gaps = np.abs(sampled - settled).max((1, 2)) / np.abs(settled).max((1, 2))
    ratios = one / np.median(many)
    print_table(
        ["on adult", "median", "worst"],
        [
            [
                "one row's reasons, over predicting 2,000 rows",
                f"{np.median(ratios):.2f}",
                f"{ratios.max():.2f}",
            ],
            ["sampling error, over the row's largest reason", f"{np.median(gaps):.1%}", f"{gaps.max():.1%}"],
        ],
    )


def sets(data: Path) -> None:
    covered = []
    for seed in range(30):
        X, y = make_classification(104_000, 6, weights=[0.955], class_sep=0.6, random_state=seed)
        model, rare = WSVMClassifier(kernel="trees").fit(X[:4000], y[:4000]), X[4000:][y[4000:] == 1]
        covered.append([model.predict_set(rare, 0.9, per_class=own)[:, 1].mean() for own in (False, True)])
    print_table(
        ["90% sets, on a 5% class", "least", "mean", "most"],
        [
            [title, *(f"{figure:.1%}" for figure in (own.min(), own.mean(), own.max()))]
            for title, own in zip(("over all rows", "by class"), np.transpose(covered), strict=True)
        ],
    )


PARTS = {"importance": importance, "reasons": reasons, "sets": sets}

if __name__ == "__main__":
    parser = argument_parser(__doc__)
    add_selection(parser, list(PARTS))
    given = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    warm_up()
    WSVMClassifier().fit(*load_wine(return_X_y=True))
    for part in given.only:
        PARTS[part](given.data)
