"""Boosted trees, grown by LightGBM. Nothing else uses LightGBM."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.families.trees.lightgbm_text import Grown, read_trees
from wsvm.model.ladders.trees import LARGEST_FEATURE

# One thread and a fixed order of sums, so that the same rows give the same trees anywhere.
_FIXED = {
    "objective": "binary",
    "metric": "binary_logloss",
    "num_threads": 1,
    "deterministic": True,
    "force_row_wise": True,
    "bin_construct_sample_cnt": 50_000,
    "verbosity": -1,
}
# The held-out loss is read after every so many trees. Growth ends once it has not fallen for so many
# trees times the learning rate, or at the most trees. More patience grows trees that are thrown away.
_CHECK_EVERY, _PATIENCE, _MOST_TREES = 4, 1.6, 1_000
# A fall counts if it is this share of the loss, plus this much of its sum over the rows.
_LEAST_SHARE, _LEAST_GAIN = 1e-4, 0.1
# For a fold that holds out no rows to stop by.
_UNCHECKED_TREES = 40


class BoostingRows(NamedTuple):
    """`features` is [features, rows], and `positive` is 0 or 1 for each row."""

    features: Singles
    positive: Floats
    weights: Floats


@cache
def why_unavailable() -> str | None:
    """Why LightGBM cannot be used here, or None if it can."""
    try:
        import_module("lightgbm")
    except (ImportError, OSError) as error:
        return (
            f"LightGBM could not be loaded ({error}). It needs OpenMP: the package libgomp1 on Debian and"
            " Ubuntu, or libomp from Homebrew on macOS"
        )
    return None


def grow(
    rows: BoostingRows, coded: list[int], settings: Mapping[str, Any], until: BoostingRows | int
) -> Grown:
    """Grow `until` trees, or stop early by those held-out rows. The `coded` features are categories."""
    from lightgbm import Booster, Dataset

    settings = {**settings, **_FIXED}
    if not (np.ptp(rows.positive) and np.ptp(rows.features, axis=1).any()):
        return read_trees("", settings["num_leaves"])
    data = Dataset(
        _with_nan(rows.features),
        rows.positive,
        weight=rows.weights,
        categorical_feature=coded,
        params=settings,
    )
    booster = Booster(settings, data)
    if isinstance(until, BoostingRows) and len(until.positive):
        # The number of threads is LightGBM's global, which any call without the settings resets.
        held = data.create_valid(_with_nan(until.features), until.positive, until.weights, params=settings)
        booster.add_valid(held, "held out")
        n_trees = _grow_while_gaining(booster, len(until.positive), _PATIENCE / settings["learning_rate"])
    else:
        n_trees = _UNCHECKED_TREES if isinstance(until, BoostingRows) else until
        for _ in range(n_trees):
            booster.update()
    return read_trees(booster.model_to_string(n_trees).partition("end of trees")[0], settings["num_leaves"])


def monotone_settings(directions: Ints) -> dict[str, Any]:
    """Under the basic method, all leaves on one side of a bound split lie below all on the other."""
    return {"monotone_constraints": directions.tolist(), "monotone_constraints_method": "basic"}


def _with_nan(features: Singles) -> Singles:
    return np.where(features < -2 * LARGEST_FEATURE, np.float32(np.nan), features).T


def _grow_while_gaining(booster: Any, n_held: int, patience: float) -> int:
    """Early stopping. Returns the number of trees with the least held-out loss."""
    least, best = np.inf, 0
    for n_trees in range(_CHECK_EVERY, _MOST_TREES + 1, _CHECK_EVERY):
        for _ in range(_CHECK_EVERY):
            booster.update()
        if (loss := n_held * booster.eval_valid()[0][2]) < (1 - _LEAST_SHARE) * least - _LEAST_GAIN:
            least, best = loss, n_trees
        if n_trees - best >= patience:
            break
    return best
