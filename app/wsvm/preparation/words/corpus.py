"""The training rows' terms, over all text columns."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from wsvm.base.arrays import Floats, Ints
from wsvm.preparation.words import Vocabulary, learn_vocabulary
from wsvm.solver.terms import TermRows
from wsvm.tables import Encoding, item_codes


@dataclass(frozen=True)
class Corpus:
    """Training row i is `terms`' row `rows[i]`. The columns' vocabularies number their terms end to end."""

    vocabularies: tuple[Vocabulary, ...]
    terms: TermRows
    rows: Ints

    @property
    def n_terms(self) -> int:
        return sum(len(each.buckets) for each in self.vocabularies)


def build_corpus(encoding: Encoding, values: Floats) -> Corpus:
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
    whole = hstack([matrix[own] for matrix, own in zip(matrices, codes, strict=True)], "csr")
    terms = TermRows(whole.indptr.astype(np.int64), whole.indices.astype(np.int32, copy=False), whole.data)
    return Corpus(vocabularies, terms, np.arange(len(values)))
