"""As `TreeFeatures.of`, for several ladders side by side."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.export.graph import ML, Tensor, concat
from wsvm.export.ladders.stacking import Sources
from wsvm.model.ladders.trees import KEY_BASE, LARGEST_FEATURE, NO_COLUMN, TreeFeatures


def tree_features(each: Sequence[TreeFeatures], sources: Sources) -> tuple[Tensor, list[Ints]]:
    """[rows, features] in single precision, and the places of each ladder's own among them."""
    sizes = [*(len(own.columns) for own in each), *(2 * len(own.pairs) for own in each)]
    runs, parts = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]), []
    if any(sizes[: len(each)]):
        values = sources.raw_values.take(np.concatenate([own.columns for own in each]), 1)
        centres, units, gaps = np.vstack([own.scaling for own in each]).T
        scaled = ((values - centres) / units).clip(-LARGEST_FEATURE, LARGEST_FEATURE)
        parts.append(scaled.replaced(values.is_nan(), gaps).astype(np.float32))
    if any(sizes[len(each) :]):
        parts.append(_target_encodings(each, sources))
    sources.graph.holds(sum(sizes))
    return concat(parts, 1), [np.append(*own) for own in zip(runs, runs[len(each) :], strict=False)]


def _target_encodings(each: Sequence[TreeFeatures], sources: Sources) -> Tensor:
    """One table serves all encodings, as each gets a range of keys of its own."""
    categories = sources.encoding.categories
    terms, keys, rows, first_key, first_row = [], [np.array([-1])], [np.array([0])], 0, 0
    for own in each:
        for first, second, start, end in own.pairs.tolist():
            is_pair = second != NO_COLUMN
            width = categories[second].n_codes if is_pair else 1
            terms.append((first, max(second, 0), width, is_pair, first_key, first_row + end - 1))
            of_first, of_second = np.divmod(own.keys[start : end - 1], KEY_BASE)
            keys.append(first_key + of_first * width + of_second)
            rows.append(first_row + np.arange(start, end - 1))
            first_key += categories[first].n_codes * width
        first_row += len(own.keys)
    firsts, seconds, widths, are_pairs, first_keys, unseen = np.array(terms).T
    of_firsts, of_seconds = (
        sources.raw_values.take(columns, 1).astype(np.int64)
        for columns in (firsts, np.where(are_pairs, seconds, firsts))
    )
    sources.graph.require(2, ML)
    found = (of_firsts * widths + of_seconds * are_pairs + first_keys).op(
        "LabelEncoder",
        domain=ML,
        keys_int64s=np.concatenate(keys),
        values_int64s=np.concatenate(rows),
        default_int64=first_row,
    )
    encodings = sources.graph.constant(np.vstack([own.encodings for own in each]))
    return encodings.take(found.op("Min", unseen)).reshape(0, -1)
