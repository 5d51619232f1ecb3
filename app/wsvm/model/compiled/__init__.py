"""The compiled route: faster ways to the numbers that the rest of `model` defines. This imports numba.

Each row is computed alone, so its answer is exactly the same in a batch of any size. Only a network is left
to BLAS, whose rounding depends on the batch.
"""

from collections.abc import Callable
from typing import Any

from wsvm.base.arrays import Floats
from wsvm.model.compiled import classifiers, counting, coupling, kernel, novelty, scaling, terms, trees, words
from wsvm.model.ladders.classifier import ClassifierLadder
from wsvm.model.ladders.kernel import KernelLadder
from wsvm.model.ladders.trees import TreeLadder
from wsvm.model.ladders.words import WordLadder
from wsvm.model.route import NUMPY, Placed, Reader, Route

# A kind of ladder that is not listed is read by its NumPy definition.
_READERS: dict[str, Callable[[Any, Floats], list[Reader]]] = {
    ClassifierLadder.kind: classifiers.readers,
    KernelLadder.kind: kernel.readers,
    TreeLadder.kind: trees.readers,
    WordLadder.kind: words.readers,
}


def _readers(ladders: Placed, points: Floats) -> list[Reader]:
    by_kind: dict[str, list[Any]] = {}
    for problem, ladder in ladders:
        by_kind.setdefault(ladder.kind, []).append((problem, ladder))
    return [
        reader
        for kind, of_kind in sorted(by_kind.items())
        for reader in _READERS.get(kind, NUMPY.readers)(of_kind, points)
    ]


COMPILED = Route(
    scaling.coordinates,
    terms.term_rows,
    _readers,
    classifiers.classify,
    coupling.couple_pairs,
    novelty.unfamiliar,
    counting.count_rows,
)
