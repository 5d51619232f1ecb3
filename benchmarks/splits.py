"""The public data sets, split into training and test rows."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.preparation.repeats import settle_repeats


class Split(NamedTuple):
    X: Floats
    y: Ints
    X_test: Floats
    y_test: Ints


def table_names(data: Path) -> list[str]:
    return sorted(path.stem for path in (data / "tables").glob("*.csv"))


def load_table(data: Path, name: str) -> tuple[Floats, Ints]:
    cells = np.loadtxt(data / "tables" / f"{name}.csv", str, delimiter=",", skiprows=1)
    return cells[:, :-1].astype(float), np.unique(cells[:, -1], return_inverse=True)[1]


def are_new(values: Floats, y: Ints, train: Ints, test: Ints) -> Bools:
    """Which test rows are no copies of training rows. Repeats that chance explains count as new."""
    originals = settle_repeats(values, y, np.ones(len(y)), rearrange=False).originals
    return ~np.isin(originals[test], originals[train])


def split_rows(X: Floats, y: Ints, n_train: int, seed: int, n_test: int | None = None) -> Split:
    """A stratified split. Classes with under four training rows go, as the rivals need one in each fold."""
    rng = np.random.default_rng(seed)
    position = np.empty(len(y))
    for label in np.unique(y):
        own = np.flatnonzero(y == label)
        position[own] = (rng.permutation(len(own)) + rng.random()) / len(own)
    order = np.argsort(position)
    train, test = order[:n_train], order[n_train:][:n_test]
    test = test[are_new(X, y, train, test)]
    kept = np.flatnonzero(np.bincount(y[train]) >= 4)
    train, test = (rng.permutation(rows[np.isin(y[rows], kept)]) for rows in (train, test))
    return Split(X[train], np.searchsorted(kept, y[train]), X[test], np.searchsorted(kept, y[test]))


def small_split(data: Path, name: str, seed: int) -> Split:
    """Up to 1,000 rows to train, and up to 3,000 of the others to test."""
    X, y = load_table(data, name)
    return split_rows(X, y, min(1000, 2 * len(y) // 3), seed, 3000)


def pendigits(data: Path) -> Split:
    """The published split: the test writers are not in the training rows."""
    return Split(*load_table(data, "pendigits_train"), *load_table(data, "pendigits_test"))
