"""The paper's lymphoma and leukaemia studies over 20 splits, against elastic-net logistic regression."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegressionCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from benchmarks.harness import Scores, argument_parser, kept, print_table, score
from benchmarks.rivals import FOLDS, logistic_regression
from benchmarks.splits import Split
from wsvm import WSVMClassifier, plot
from wsvm.base.arrays import Floats, Ints
from wsvm.errors import WSVMWarning

# The file, and the class of each of its labels 1, 2, ... The paper merges three kinds of leukaemia.
STUDIES = {
    "lymphoma": ("alizadeh_2000_v2.csv", ["DLBCL", "FL", "CLL"]),
    "leukaemia": ("yeoh_2002_v2.csv", ["T+B+H", "E2A-PBX1", "T+B+H", "MLL", "T-ALL", "T+B+H"]),
}
MODELS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper's recipe, five genes": {"recipe": "paper", "standardize": True, "max_features": 5},
    "l1": {"penalty": "l1"},
    "elasticnet": {"penalty": "elasticnet"},
}


def load_study(data: Path, name: str) -> tuple[Floats, Ints, Any]:
    """The expression levels, the patients' classes as codes, and the classes' names."""
    file, classes = STUDIES[name]
    cells = np.loadtxt(data / "paper" / file, delimiter=",", skiprows=1)
    names, y = np.unique(np.array(classes)[cells[:, -1].astype(int) - 1], return_inverse=True)
    return cells[:, :-1], y, names


def split_patients(X: Floats, y: Ints, seed: int) -> Split:
    """Three quarters of each class train, rounded up."""
    rng, tests = np.random.default_rng(seed), np.zeros(len(y), bool)
    for own in (np.flatnonzero(y == code) for code in np.unique(y)):
        tests[rng.permutation(own)[: len(own) // 4]] = True
    return Split(X[~tests], y[~tests], X[tests], y[tests])


def elastic_net(X: Floats, y: Ints) -> Any:
    """Four values of C by three of l1_ratio over four folds, by log loss, with warm starts along C."""
    search = LogisticRegressionCV(
        Cs=[0.1, 1, 10, 100],
        l1_ratios=[0.1, 0.5, 0.9],
        cv=FOLDS,
        scoring="neg_log_loss",
        solver="saga",
        tol=1e-3,
        max_iter=200,
        random_state=0,
        use_legacy_attributes=False,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return make_pipeline(StandardScaler(), search).fit(X, y)


def fit_wsvm(options: dict[str, Any], X: Floats, y: Any) -> WSVMClassifier:
    return WSVMClassifier(**options, n_jobs=1).fit(X, y)


def measure(fit: Callable[[Floats, Ints], Any], split: Split) -> Scores:
    start = process_time()
    model = fit(split.X, split.y)
    seconds = process_time() - start
    ours = isinstance(model, WSVMClassifier)
    genes = len(model.selected_features_) if ours else _genes_with_coefficients(model[-1])
    return {**score(model.predict_proba(split.X_test), split.y_test), "genes": genes, "seconds": seconds}


def _genes_with_coefficients(search: Any) -> int:
    return int(getattr(search, "best_estimator_", search).coef_.any(0).sum())


def summary(runs: list[Scores], timed_splits: int) -> list[str]:
    errors, losses, genes, seconds = (
        np.array([run[key] for run in runs]) for key in ("error", "log_loss", "genes", "seconds")
    )
    return [
        f"{errors.mean():.1%}",
        f"{errors.max():.1%}",
        f"{losses.mean():.3f} ({losses.std(ddof=1) / len(runs) ** 0.5:.3f})",
        f"{np.median(genes):,.0f}",
        f"{seconds[:timed_splits].mean():.2f}",
    ]


def compare(data: Path, name: str, n_splits: int, timed_splits: int) -> None:
    X, y, _ = load_study(data, name)
    splits, rows = [split_patients(X, y, seed) for seed in range(n_splits)], []
    for label, options in MODELS.items():
        fit = partial(fit_wsvm, options)
        fit(splits[0].X, splits[0].y)  # Loads the compiled code.
        rows.append([label, *summary([measure(fit, split) for split in splits], timed_splits)])
    rival = [partial(measure, elastic_net, split) for split in splits]
    runs = [
        run() if seed < timed_splits else kept(f"genes/{name}-{seed}", run) for seed, run in enumerate(rival)
    ]
    rows.append(["elastic-net logistic regression", *summary(runs, timed_splits)])
    # saga stops short of the optimum on so many columns, so a solver that converges is compared too.
    ridge = [measure(logistic_regression, split) for split in splits]
    rows.append(["ridge logistic regression", *summary(ridge, timed_splits)])
    print_table([name, "error", "worst split", "log loss (s.e.)", "genes", "CPU s"], rows)


def draw(data: Path, name: str, folder: Path) -> None:
    """The first split's test patients, under the paper's recipe and under the default."""
    from matplotlib.figure import Figure

    X, y, names = load_study(data, name)
    split, figure = split_patients(X, y, 0), Figure((9, 5.4), layout="constrained")
    for ax, label in zip(figure.subplots(2), list(MODELS)[1::-1], strict=True):
        model = fit_wsvm(MODELS[label], split.X, names[split.y])
        plot.probability_bars(model, split.X_test, names[split.y_test], ax=ax)
        ax.set_title(f"{name.capitalize()}: {label}", pad=14)
    figure.savefig(folder / f"{name}.png", dpi=100)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--splits", type=int, default=20)
    parser.add_argument("--timed", type=int, default=2, help="splits on which the rival runs afresh, timed")
    parser.add_argument("--images", type=Path, help="only draw the test patients' bars, into this folder")
    arguments = parser.parse_args()
    for name in STUDIES:
        if arguments.images:
            draw(arguments.data, name, arguments.images)
        else:
            compare(arguments.data, name, arguments.splits, arguments.timed)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=WSVMWarning):
        main()
