"""Simulated wide tables: are the ten columns that carry signal found, and is the held-out error honest?"""

import argparse
import warnings
from time import process_time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import rivals
from benchmarks.genes import fit_wsvm
from benchmarks.harness import Scores, print_table, score
from benchmarks.splits import Split
from wsvm.base.arrays import Ints
from wsvm.errors import WSVMWarning
from wsvm.solver import Solver, class_shares
from wsvm.solver.sparse import solve_sparse
from wsvm.solver.sparse_problem import SparseProblem

N_ROWS, N_CLASSES, N_SIGNALS = 200, 4, 10
MODELS: dict[str, dict[str, Any]] = {
    "default": {},
    "`max_features=auto`": {"max_features": "auto"},
    "`penalty=l1`": {"penalty": "l1"},
    "`penalty=elasticnet`": {"penalty": "elasticnet"},
    "`l1`, no screening": {"penalty": "l1", "max_features": 2**31},
    "`elasticnet`, no screening": {"penalty": "elasticnet", "max_features": 2**31},
    "no screening": {"max_features": 2**31},
}


def make_table(n_columns: int, seed: int, n_test: int = 1000) -> tuple[Split, Ints]:
    """Standard normal columns. In the ten returned, the classes' means are 0.7 apart in a random order."""
    rng = np.random.default_rng(seed)
    y, signals = np.arange(N_ROWS + n_test) % N_CLASSES, rng.choice(n_columns, N_SIGNALS, replace=False)
    X = rng.standard_normal((len(y), n_columns))
    X[:, signals] += 0.7 * np.array([rng.permutation(N_CLASSES) for _ in signals]).T[y]
    return Split(X[:N_ROWS], y[:N_ROWS], X[N_ROWS:], y[N_ROWS:]), signals


def measure(options: dict[str, Any], split: Split, signals: Ints) -> Scores:
    start = process_time()
    model = fit_wsvm(options, split.X, split.y)
    return {
        "seconds": process_time() - start,
        "found": np.isin(signals, model.selected_features_).sum(),
        "selected": len(model.selected_features_),
        "reported": model.report_["metrics"]["error"],
        **score(model.predict_proba(split.X_test), split.y_test),
    }


def measure_svc(split: Split) -> Scores:
    start = process_time()
    model = rivals.svc(split.X, split.y)
    return {"seconds": process_time() - start, **score(model.predict_proba(split.X_test), split.y_test)}


def mean(runs: list[Scores], key: str) -> float:
    return float(np.mean([run[key] for run in runs]))


def summary(runs: list[Scores]) -> list[str]:
    return [
        f"{mean(runs, 'found'):.1f} ({min(run['found'] for run in runs)})",
        f"{mean(runs, 'selected'):,.0f} ({max(run['selected'] for run in runs):,})",
        f"{mean(runs, 'log_loss'):.3f}",
        f"{mean(runs, 'error'):.1%}",
        f"{mean(runs, 'reported'):.1%}",
        f"{mean(runs, 'seconds'):.1f}",
    ]


HEADER = ["found (fewest)", "selected (most)", "log loss", "error", "reported error", "CPU s"]


def against_svc(seeds: range) -> None:
    tables = [make_table(2_000, seed) for seed in seeds]
    runs = {name: [measure(options, *table) for table in tables] for name, options in MODELS.items()}
    svc = [measure_svc(split) for split, _ in tables]
    loss, error, seconds = (mean(svc, key) for key in ("log_loss", "error", "seconds"))
    rival = ["tuned SVC", "", "2,000", f"{loss:.3f}", f"{error:.1%}", "", f"{seconds:.1f}"]
    print_table(["2,000 columns", *HEADER], [*([name, *summary(own)] for name, own in runs.items()), rival])
    worst = max(
        ours["log_loss"] / theirs["log_loss"] for ours, theirs in zip(runs["default"], svc, strict=True)
    )
    print(f"The default's log loss is at most {worst:.2f} of the SVC's.\n")


def with_shuffled_labels(seeds: range) -> None:
    tables = []
    for seed in seeds:
        split, signals = make_table(2_000, seed)
        tables.append((split._replace(y=np.random.default_rng(seed).permutation(split.y)), signals))
    rows = []
    for name, options in MODELS.items():
        errors = [measure(options, *table)["reported"] for table in tables]
        rows.append([name, f"{np.mean(errors):.1%}", f"{min(errors):.1%}"])
    print_table(["shuffled labels; chance is 75%", "reported error", "lowest"], rows)


def very_wide(seeds: range) -> None:
    rows = [
        [name, *summary([measure(MODELS[name], *make_table(50_000, seed, 200)) for seed in seeds])]
        for name in ("default", "`penalty=l1`")
    ]
    print_table(["50,000 columns", *HEADER], rows)


def against_cvxpy() -> None:
    """One pair of classes, three weights, and λ₁ falling from a few columns to a few dozen."""
    split, _ = make_table(2_000, 0)
    points, y = split.X[split.y < 2], np.where(split.y[split.y < 2] == 0, 1.0, -1.0)
    rows = []
    for name, ratio in (("l1", 0.0), ("elasticnet", 2.0)):
        seconds = []
        for solver in (Solver("auto", 0.0), Solver("cvxpy", 0.0)):
            solve_sparse(
                SparseProblem(points, y, np.full(len(y), 0.005), 0.2, 0.0), solver
            )  # Loads the code.
            start = process_time()
            for weight in (0.3, 0.5, 0.7):
                caps, found = class_shares(y, weight) / len(y), None
                for l1 in (0.2, 0.14, 0.1, 0.07, 0.05):
                    found = solve_sparse(SparseProblem(points, y, caps, l1, ratio * l1), solver, found)
            seconds.append(process_time() - start)
        rows.append([name, f"{seconds[0]:.3f}", f"{seconds[1]:.2f}", f"{seconds[1] / seconds[0]:.0f}"])
    print_table(["15 sparse SVMs", "compiled, CPU s", "cvxpy, CPU s", "ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    for options in MODELS.values():
        measure(options, *make_table(50, 0))  # Loads the compiled code.
    against_svc(seeds)
    with_shuffled_labels(seeds)
    very_wide(seeds[:3])
    against_cvxpy()


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=WSVMWarning):
        main()
