"""One forest of extremely randomized trees for all classes. scikit-learn grows it, and arrays keep it."""

from typing import Any

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families.joint.family import JointFamily
from wsvm.families.joint.rows import draw_rows, gathered, ordered_columns
from wsvm.families.thresholds import rounded_down
from wsvm.model.classifiers.forest import SHARE_UNITS, RandomForest, in_single
from wsvm.preparation import TrainingSet

# The model's trees, which the folds share out where their forests are averaged. More gain little.
_TREES = 200
# Beside other families, fewer do nearly as well.
_TREES_BY_EFFORT = {"fast": 64, "balanced": 120, "best": _TREES}
# A leaf and its node take up to 28 bytes, so these keep the forest under 17 MB at any number of rows.
_MOST_LEAVES, _CLASSES_A_LEAF = 3_000, 4
# More rows would take longer, and only make the bounded leaves' shares a little more exact.
_MOST_ROWS = 50_000
# Each split tries half the columns, but at most so many, which bounds the time on a wide table.
_MOST_COLUMNS = 128
# Indicators make its trees deep and slow for little gain, so on more of them it grows only if asked for.
_MOST_INDICATOR_CELLS = 100_000
# A row of this many times the mean weight is in every tree. More would follow uneven weights closer, and
# leave each tree fewer rows.
_ALWAYS_DRAWN = 4.0
# The share of the votes that goes by the classes' sizes, so that a class with no vote stays possible.
_SMOOTHING = 0.02


class Forests(JointFamily):
    name = "forest"
    representation = "leaves"
    fewest_classes = 6

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        return (
            0.2
            + min(n_rows, _MOST_ROWS) * (10 + min(len(training.columns_kept()), 2 * _MOST_COLUMNS)) / 200_000
        )

    def suits(self, training: TrainingSet, n_rows: int) -> bool:
        n_indicators = training.dataset.encoding.indicators[training.columns_kept()].sum()
        if training.options.effort != "best" and n_rows * n_indicators > _MOST_INDICATOR_CELLS:
            return False
        # Without standardizing there is no network, and alone it is a poor stand-in for the trees.
        is_alone = training.options.effort == "fast" and not training.options.standardizes
        return not is_alone and super().suits(training, n_rows)

    def learn(self, training: TrainingSet, fold: int) -> RandomForest:
        # Importing scikit-learn takes longer than a small fit with the other families.
        from sklearn.tree import ExtraTreeClassifier

        rng = np.random.default_rng([training.options.random_state, fold])
        columns, n_folds = ordered_columns(training, fold), training.rows.n_folds
        rows, weights = draw_rows(training, fold, _MOST_ROWS, rng)
        # scikit-learn wants a column, and finds no split in a constant one.
        X = (
            gathered(training, rows, columns, in_single)
            if len(columns)
            else np.zeros((len(rows), 1), np.float32)
        )
        y, chances, trees = training.rows.y[rows], _chances(weights), []
        prior = _SMOOTHING * (training.shares + 1e-9)
        n_trees = (
            _TREES if training.options.kernel == self.name else _TREES_BY_EFFORT[training.options.effort]
        )
        for _ in range(n_trees if fold == n_folds else n_trees // n_folds):
            grown = ExtraTreeClassifier(
                max_features=int(np.clip(len(columns) // 2, 1, _MOST_COLUMNS)),
                max_leaf_nodes=_MOST_LEAVES if len(rows) > _MOST_LEAVES else None,
                random_state=int(rng.integers(2**31)),
            ).fit(X, y, (rng.random(len(rows)) < chances) * weights / chances, check_input=False)
            trees.append(as_arrays(grown.tree_, grown.classes_, columns, prior))
        return RandomForest.ensemble(trees)


def _chances(weights: Floats) -> Floats:
    """Each row's chance to be in a tree. A leaf of one row ignores its weight, so light rows miss some."""
    rising = np.sort(weights)
    upper_quartile = rising[np.searchsorted(rising.cumsum(), 0.75 * rising.sum())]
    return (weights / min(upper_quartile, _ALWAYS_DRAWN)).clip(max=1)


def as_arrays(tree: Any, classes: Ints, columns: Ints, prior: Floats) -> RandomForest:
    """One of scikit-learn's trees. A leaf keeps its largest classes, and spreads no vote on the others."""
    is_leaf = tree.children_left < 0
    numbers = np.where(is_leaf, ~(is_leaf.cumsum() - 1), (~is_leaf).cumsum() - 1).astype(np.int32)
    shares = tree.value[is_leaf, 0]
    largest = np.argsort(-shares, axis=1, kind="stable")[:, : min(_CLASSES_A_LEAF, len(prior))]
    spare = ((0, 0), (0, min(_CLASSES_A_LEAF, len(prior)) - largest.shape[1]))
    return RandomForest(
        roots=numbers[:1],
        tested=tree.feature[~is_leaf].astype(np.int32),
        thresholds=rounded_down(tree.threshold[~is_leaf]),
        children=numbers[np.column_stack([tree.children_left, tree.children_right])[~is_leaf]],
        classes=np.pad(classes[largest], spare).astype(np.int16),
        shares=np.pad(np.take_along_axis(shares, largest, 1) * SHARE_UNITS, spare).round().astype(np.uint8),
        prior=prior,
        columns=columns,
    )
