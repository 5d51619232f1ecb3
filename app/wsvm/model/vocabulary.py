"""Texts as sparse rows of TF-IDF, over words and runs of characters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Int32s, Ints, Singles
from wsvm.model.terms import BUCKETS, HALF, term_buckets


class TermRows(NamedTuple):
    """A sparse matrix, by rows. Row i holds `values` for `terms`, from `starts[i]` to the next start."""

    starts: Ints
    terms: Int32s
    values: Singles


@dataclass(frozen=True)
class Vocabulary:
    """Term j is the bucket `buckets[j]`, of inverse document frequency `idf[j]`. Others have `unseen_idf`."""

    buckets: Int32s
    idf: Singles
    unseen_idf: float

    @cached_property
    def term_of_bucket(self) -> Int32s:
        """−1 for a bucket that is not in the vocabulary."""
        terms = np.full(BUCKETS, -1, np.int32)
        terms[self.buckets] = np.arange(len(self.buckets))
        return terms

    @property
    def nbytes(self) -> int:
        return 4 * BUCKETS + self.buckets.nbytes + self.idf.nbytes

    def rows(self, texts: Sequence[str]) -> TermRows:
        """Each text's TF-IDF. Words and runs each make half of its squared length, unseen ones included."""
        idf = np.append(self.idf, self.unseen_idf)
        all_terms, all_values = [np.empty(0, np.int32)], [np.empty(0)]
        for text in texts:
            buckets, counts = np.unique(np.fromiter(term_buckets(text), np.int64), return_counts=True)
            terms, half = self.term_of_bucket[buckets], buckets // HALF
            values = idf[terms] * (1 + np.log(counts))
            values /= np.sqrt(2 * np.bincount(half, values**2))[half]
            all_terms.append(terms[terms >= 0])
            all_values.append(values[terms >= 0])
        starts = np.cumsum([len(terms) for terms in all_terms])
        return TermRows(starts, np.concatenate(all_terms), np.concatenate(all_values).astype(np.float32))
