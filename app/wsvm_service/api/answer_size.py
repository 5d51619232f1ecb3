"""How many bytes an answer will take, known before they are written.

A few narrow rows can ask for a great many numbers. And a text that is held once, such as a class's name or a
carried cell, is written again for each row that has it. Sizes are those of JSON; other formats take no more,
or little more. `omitted` names the parts that a request of the V2 protocol leaves out.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from weakref import WeakKeyDictionary

import numpy as np
import orjson

from wsvm.base.arrays import Ints
from wsvm.errors import LimitError
from wsvm.model import Prediction, PredictOptions, TrainedModel
from wsvm.options import Limits

# A probability with all its digits, and a comma.
NUMBER_BYTES = 22
# The keys and brackets around one reason.
_REASON_BYTES = 32

_label_sizes: WeakKeyDictionary[TrainedModel, tuple[Ints, int]] = WeakKeyDictionary()


def check_cells(model: TrainedModel, n_rows: int, limits: Limits, *, pairwise: bool = False) -> None:
    """The numbers of all rows are computed, also where only some rows are listed."""
    each = len(model.classes) ** (2 if pairwise else 1)
    if n_rows * each > limits.cells:
        raise LimitError(
            f"the answer would hold {n_rows * each:,} numbers, and the limit is {limits.cells:,} cells; "
            f"send at most {limits.cells // each:,} rows at a time"
        )


def number_bytes(model: TrainedModel, options: PredictOptions, n_rows: int, omitted: Collection[str]) -> int:
    """Of the probabilities for a table of so many rows. This needs no prediction."""
    n_classes = len(model.classes)
    n_listed = min(n_classes, options.top_classes or n_classes) * ("predict_proba" not in omitted)
    each = n_listed + n_classes * bool(options.at_least) + n_classes**2 * options.pairwise
    return NUMBER_BYTES * each * options.n_listed(n_rows)


def text_bytes(model: TrainedModel, prediction: Prediction, omitted: Collection[str]) -> int:
    """Of all but the probabilities."""
    if model not in _label_sizes:
        sizes = np.array([_size(label) for label in model.classes])
        _label_sizes[model] = sizes, int(sizes.sum())
    labels, size = _label_sizes[model]
    # With each row's mark as unfamiliar, its brackets and its number.
    size += len(prediction.predicted) * (8 if prediction.rows is None else 16)
    if "predict" not in omitted:
        size += int(labels[prediction.predicted].sum())
    if prediction.top_classes is not None:
        size += int(labels[prediction.top_classes].sum()) + _REASON_BYTES * prediction.top_classes.size
    if "predict_set" not in omitted and prediction.sets is not None:
        # V2 writes "false," for each other class.
        size += int(prediction.sets.sum(0) @ labels) + 6 * prediction.sets.size
    if "carried" not in omitted and prediction.carried:
        size += sum(_size(name) + _total(column.values) for name, column in prediction.carried.items())
    if prediction.reasons:
        reasons = [reason for row in prediction.reasons for reason in row]
        size += (_REASON_BYTES + NUMBER_BYTES) * len(reasons)
        for key in ("column", "value"):
            size += 0 if f"reason_{key}s" in omitted else _total(reason[key] for reason in reasons)
    return size + (_total(prediction.thumbnails) if prediction.thumbnails else 0)


def _total(values: Iterable[object]) -> int:
    return sum(count * _size(value) for value, count in Counter(values).items())


def _size(value: object) -> int:
    """With its comma, and for a text with its quotes and escapes."""
    return 1 + len(orjson.dumps(value) if isinstance(value, str) else str(value))
