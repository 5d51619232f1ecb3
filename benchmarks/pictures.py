"""Fashion-MNIST, from Debian's dataset-fashion-mnist, against a tuned logistic probe on the same embeddings.

python -m benchmarks.pictures
"""

import argparse
import gzip
import warnings
from pathlib import Path

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.harness import print_table, score
from benchmarks.rivals import tuned_logistic
from wsvm import WSVMClassifier, WSVMWarning
from wsvm.base.arrays import Bytes, Floats, Ints
from wsvm.tables import given_table

FOLDER = Path("/usr/share/datasets/fashion-mnist")
BINS = 10


def load(part: str, n_rows: int, seed: int) -> tuple[Bytes, Ints]:
    pictures, labels = (
        np.frombuffer(
            gzip.decompress((FOLDER / f"{part}-{name}-ubyte.gz").read_bytes()), np.uint8, offset=head
        )
        for name, head in (("images-idx3", 16), ("labels-idx1", 8))
    )
    rows = np.random.default_rng(seed).permutation(len(labels))[:n_rows]
    return pictures.reshape(-1, 28, 28)[rows], labels[rows].astype(np.int64)


def embeddings(model: WSVMClassifier, pictures: Bytes) -> Floats:
    encoding, values, _ = model.model_.read(given_table(pictures, model.model_.encoding), n_jobs=-1)
    return encoding.expansion.matrix(values)[:, 1:]


def calibration_error(probabilities: Floats, y: Ints) -> float:
    """Of the likeliest class, in bins of equal width."""
    sure, right = probabilities.max(1), probabilities.argmax(1) == y
    bins = np.minimum(sure * BINS, BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, sure - right)).sum() / len(y))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_500)
    parser.add_argument("--test-rows", type=int, default=5_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--encoder")
    options = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    (X, y), (X_test, y_test) = (
        load("train", options.rows, options.seed),
        load("t10k", options.test_rows, options.seed),
    )
    model = WSVMClassifier(encoder=options.encoder).fit(X, y)
    probe = make_pipeline(StandardScaler(), tuned_logistic(np.logspace(-3, 0, 10))).fit(
        embeddings(model, X), y
    )
    answers = {"wsvm": model.predict_proba(X_test), "probe": probe.predict_proba(embeddings(model, X_test))}
    scores = {name: score(own, y_test) for name, own in answers.items()}
    print_table(
        ["model", "log loss", "ratio", "error", "calibration error"],
        [
            [
                name,
                f"{own['log_loss']:.4f}",
                f"{own['log_loss'] / scores['probe']['log_loss']:.3f}",
                f"{own['error']:.1%}",
                f"{calibration_error(answers[name], y_test):.1%}",
            ]
            for name, own in scores.items()
        ],
    )


if __name__ == "__main__":
    main()
