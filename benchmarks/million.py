"""A million generated rows of 30 mixed columns, with thresholds and interactions, against LightGBM.

Each fit runs in a process of its own, so that its peak memory, the table's included, can be read.
"""

import argparse
import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks import boosting
from benchmarks.harness import print_table, timed
from benchmarks.mixed import log_loss, on_cpu
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.base.arrays import Ints

TEST_ROWS = 100_000
LEVELS = (2, 3, 4, 6, 8, 12, 30, 100, 500, 2000)


def generated(n_rows: int, seed: int) -> tuple[pd.DataFrame, Ints]:
    """Twenty numbers, five of them skewed and one with gaps, and ten categories. Half of them are noise."""
    rng, effects = np.random.default_rng(seed), np.random.default_rng(2**31)
    x = rng.normal(size=(20, n_rows))
    x[10:15] = np.exp(x[10:15])
    c = [(levels * rng.random(n_rows) ** 2).astype(int) for levels in LEVELS]
    log_odds = -1.5 + 1.2 * (x[0] > 0.5) + 1.5 * (x[1] > 0) * (x[2] < -0.3) + 0.7 * x[3] * x[4]
    log_odds += np.sin(2 * x[5]) + 0.5 * x[6] - (x[10] > 2) * (c[1] == 1) + 0.8 * (abs(x[7]) > 1) * c[0]
    log_odds += sum(effects.normal(0, 0.4, LEVELS[j])[c[j]] for j in (3, 6, 8, 9))
    log_odds += effects.normal(0, 0.5, LEVELS[4])[c[4]] * x[8]
    x[0, rng.random(n_rows) < 0.1] = np.nan
    names = np.array([f"kind {code}" for code in range(max(LEVELS))], object)
    columns = {f"x{j}": own for j, own in enumerate(x)} | {f"c{j}": names[own] for j, own in enumerate(c)}
    return pd.DataFrame(columns), (rng.random(n_rows) < expit(log_odds)).astype(int)


def run(model: str, n_rows: int, threads: int) -> list[str]:
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    X, y = generated(n_rows, 0)

    def fit() -> boosting.Predict:
        if model == "LightGBM":
            return boosting.lightgbm(X, y, threads)
        return WSVMClassifier(n_jobs=threads).fit(X, y).predict_proba

    (predict, seconds), cpu = on_cpu(timed, fit)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    X_test, y_test = generated(TEST_ROWS, 1)
    return [
        model,
        f"{n_rows:,}",
        f"{log_loss(predict(X_test), y_test):.4f}",
        f"{seconds:.1f}",
        f"{cpu:.1f}",
        f"{peak:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    runs = [("wsvm", arguments.rows // 10), ("wsvm", arguments.rows), ("LightGBM", arguments.rows)]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        print_table(
            ["model", "rows", "log loss", "seconds", "CPU seconds", "peak GB"],
            (pool.submit(run, *each, arguments.threads).result() for each in runs),
        )


if __name__ == "__main__":
    main()
