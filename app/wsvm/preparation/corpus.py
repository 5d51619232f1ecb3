"""The training rows' terms, over all text columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from wsvm.base.arrays import Floats, Ints
from wsvm.model.compiled.terms import document_frequencies, term_rows
from wsvm.model.vocabulary import TermRows, Vocabulary
from wsvm.tables import Encoding, item_codes

# More terms cost memory and time, and the rarest are in too few texts to learn from.
_MOST_TERMS = 2**18


@dataclass(frozen=True)
class Corpus:
    """Training row i is `terms`' row `rows[i]`. The columns' vocabularies number their terms end to end."""

    vocabularies: tuple[Vocabulary, ...]
    terms: TermRows
    rows: Ints

    @property
    def n_terms(self) -> int:
        return sum(len(vocabulary.buckets) for vocabulary in self.vocabularies)


def build_corpus(encoding: Encoding, values: Floats) -> Corpus:
    """Learn a vocabulary for each text column, and find the terms of the rows with these values."""
    texts = encoding.expansion.texts
    learned = [learn_vocabulary(items.texts) for items in texts.values()]
    codes = [item_codes(values[:, place]) for place in texts]
    vocabularies = tuple(vocabulary for vocabulary, _ in learned)
    if len(learned) == 1:
        return Corpus(vocabularies, learned[0][1], codes[0])
    matrices = (
        csr_array((rows.values, rows.terms, rows.starts), (len(rows.starts) - 1, len(vocabulary.buckets)))
        for vocabulary, rows in learned
    )
    whole = hstack([matrix[rows] for matrix, rows in zip(matrices, codes, strict=True)], "csr")
    terms = TermRows(whole.indptr.astype(np.int64), whole.indices.astype(np.int32, copy=False), whole.data)
    return Corpus(vocabularies, terms, np.arange(len(values)))


def learn_vocabulary(texts: Sequence[str]) -> tuple[Vocabulary, TermRows]:
    """From distinct texts: their commonest terms, and their rows of TF-IDF."""
    frequencies = document_frequencies(texts)
    buckets = np.flatnonzero(frequencies)
    buckets = np.sort(buckets[np.argsort(-frequencies[buckets], kind="stable")[:_MOST_TERMS]])
    idf = 1 + np.log((1 + len(texts)) / (1 + frequencies[buckets]))
    vocabulary = Vocabulary(buckets.astype(np.int32), idf.astype(np.float32), float(idf.max(initial=1.0)))
    return vocabulary, term_rows(vocabulary, texts, int(frequencies[buckets].sum()))
