"""The hashes by which a model knows its training rows again."""

import numpy as np

from wsvm.model.fingerprints import Fingerprints, take_fingerprints
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding, item_codes


def fingerprint_rows(training: TrainingSet, encoding: Encoding) -> Fingerprints:
    """Of the columns that the final `encoding` reads, as later rows need have no others."""
    whole, values = training.dataset.encoding, training.dataset.values
    places = np.searchsorted(whole.used, encoding.used)
    texts = [
        items.take(item_codes(values[:, place])).texts
        for place, items in whole.expansion.texts.items()
        if place in places
    ]
    sized = whole.expansion.with_sizes(values)
    return take_fingerprints(sized if len(places) == len(whole.used) else sized[:, places], texts)
