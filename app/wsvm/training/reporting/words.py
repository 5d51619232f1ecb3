"""The words of each text column that most tell each class from the others."""

from collections import Counter

import numpy as np
from scipy.special import xlogy

from wsvm.base.arrays import Floats
from wsvm.model.report_schema import TellingWords
from wsvm.model.terms import words_of
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding, item_codes

# The words listed for a class, and the rows and characters that are read: counting words is slow Python.
_MOST_WORDS, _MOST_ROWS, _MOST_CHARACTERS = 10, 6_000, 2_000
# Of words that say nothing, one in ten thousand passes this G statistic (Dunning, 1993).
_BEYOND_CHANCE = 15.1
# A word is ranked by its log odds ratio less so many standard errors, or the rarest would lead.
_STANDARD_ERRORS = 2.0


def telling_words(training: TrainingSet, final: Encoding) -> list[TellingWords]:
    """For the text columns of the `final` encoding, from evenly spaced rows of each class."""
    encoding, classes, rows = training.dataset.encoding, training.dataset.classes, training.rows
    telling: list[TellingWords] = []
    by_class = training.class_samples(np.arange(len(rows.y)), _MOST_ROWS)
    for place, items in encoding.expansion.texts.items():
        if encoding.used[place] not in final.used:
            continue
        samples = (items.take(item_codes(rows.values[members, place])).texts for members in by_class)
        counts = [
            Counter(word for text in texts for word in words_of(text[:_MOST_CHARACTERS])) for texts in samples
        ]
        everywhere, n_rows = sum(counts, Counter[str]()), sum(map(len, by_class))
        for code, in_class, size in zip(rows.present.tolist(), counts, map(len, by_class), strict=True):
            words = sorted(in_class)
            within = np.array([in_class[word] for word in words], float)
            outside = [everywhere[word] for word in words] - within
            bounds = _strength(np.array([[within, size - within], [outside, n_rows - size - outside]]))
            best = [words[at] for at in np.argsort(-bounds, kind="stable")[:_MOST_WORDS] if bounds[at] > 0]
            telling.append({"column": encoding.features[place], "class": classes[code], "words": best})
    return telling


def _strength(cells: Floats) -> Floats:
    """`cells` is [in the class or not, with the word or not, words]. Zero where chance could explain them."""
    expected = cells.sum(1, keepdims=True) * cells.sum(0) / cells.sum((0, 1))
    is_sure = 2 * xlogy(cells, cells / expected.clip(1e-9)).sum((0, 1)) > _BEYOND_CHANCE
    smoothed = cells.reshape(4, -1) + 0.5
    bounds = [1, -1, -1, 1] @ np.log(smoothed) - _STANDARD_ERRORS * np.sqrt((1 / smoothed).sum(0))
    return np.where(is_sure, bounds, 0.0)
