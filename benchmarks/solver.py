"""The paper's whole grid for one pair of Example 3: the compiled solver against libsvm, one thread each."""

import numpy as np
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table, timed
from wsvm.base.arrays import Floats
from wsvm.datasets import make_example
from wsvm.families.paper import LAMBDAS, TOLERANCE, WIDTHS
from wsvm.solver import Solver, class_shares
from wsvm.solver.kernels import comparisons, kernel_values

N_ROWS = 500
WEIGHTS = np.arange(1, int(N_ROWS**0.5)) / int(N_ROWS**0.5)


def by_wsvm(grams: list[Floats], y: Floats, costs: Floats) -> int:
    solver = Solver("auto", TOLERANCE)
    for gram in grams:
        for _ in solver.path(gram[None], y, class_shares(y, WEIGHTS[:, None]), costs):
            pass
    return solver.cvxpy_solves


def by_libsvm(grams: list[Floats], y: Floats, costs: Floats) -> None:
    for gram in grams:
        for cost in costs:
            for weight in WEIGHTS:
                SVC(C=cost, kernel="precomputed", class_weight={1: 1 - weight, -1: weight}).fit(gram, y)


def main() -> None:
    X, labels, _ = make_example(3, N_ROWS, random_state=0)
    median = np.median(comparisons("rbf", X, X)[labels[:, None] != labels]) ** 0.5
    rows = []
    for pair in [(1, 2), (2, 3), (4, 5)]:
        own = np.isin(labels, pair)
        y = np.where(labels[own] == pair[0], 1.0, -1.0)
        grams = [kernel_values("rbf", comparisons("rbf", X[own], X[own]), median * width) for width in WIDTHS]
        problem = grams, y, np.sort(1 / (2 * len(y) * LAMBDAS))
        handed_over = by_wsvm(*problem)
        ours, theirs = (
            np.median([timed(by_wsvm, *problem)[1] for _ in range(5)]),
            timed(by_libsvm, *problem)[1],
        )
        count = len(WIDTHS) * len(LAMBDAS) * len(WEIGHTS)
        rows.append(
            [pair, len(y), count, handed_over, f"{ours:.3f}", f"{theirs:.1f}", f"{theirs / ours:.0f}"]
        )
    print_table(["classes", "rows", "problems", "to cvxpy", "wsvm, s", "libsvm, s", "ratio"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
