"""Whether rare categories tell the classes apart. They have no indicators, so few families see them."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.preparation.rows import TrainingRows
from wsvm.tables import Encoding

# Rare categories count if they explain this share of the labels' variance, by so many standard errors. Lower
# bounds would grow trees for every pair of classes more often, which takes time.
_LEAST_SHARE, _STANDARD_ERRORS = 0.01, 4.0


def telling_columns(encoding: Encoding, rows: TrainingRows) -> list[str]:
    """The names of the columns in which rows that share a rare category tend to share their class."""
    return [
        encoding.features[place]
        for place, categories in encoding.categories.items()
        if categories.rare_names and _is_telling(rows.values[:, place], categories.missing_code, rows)
    ]


def _is_telling(codes: Floats, last_slot: int, rows: TrainingRows) -> bool:
    rare = np.flatnonzero(codes > last_slot)
    # A subject's own rows agree anyway, so only one of them counts in each category.
    rare = rare[
        np.unique(codes[rare].astype(np.int64) * len(codes) + rows.subject[rare], return_index=True)[1]
    ]
    category, y = codes[rare].astype(np.int64), rows.y[rare]
    n_pairs, n_agreeing = _count_pairs(category), _count_pairs(category * len(rows.present) + y)
    if not n_pairs or not np.ptp(y):
        return False
    by_chance = _count_pairs(y) / _count_pairs(np.zeros_like(y))
    excess = n_agreeing / n_pairs - by_chance
    share_repeated = np.count_nonzero(np.bincount(category)[category] > 1) / len(np.unique(rows.subject))
    is_clear = excess > _STANDARD_ERRORS * (by_chance * (1 - by_chance) / n_pairs) ** 0.5
    return bool(is_clear and share_repeated * excess / (1 - by_chance) > _LEAST_SHARE)


def _count_pairs(keys: Ints) -> int:
    """How many pairs of rows have the same key."""
    sizes = np.unique(keys, return_counts=True)[1]
    return int(sizes @ (sizes - 1)) // 2
