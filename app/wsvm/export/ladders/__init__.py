"""The export of each kind of ladder is one file, and one line here."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from wsvm.export.ladders import classifier, kernel, trees
from wsvm.export.ladders.stacking import Sources, Stack

EXPORTERS: dict[str, Callable[[Sequence[Any], Sources], Iterable[Stack]]] = {
    "classifier": classifier.margins,
    "distances": kernel.margins,
    "leaves": trees.margins,
}
"""Each takes all of a model's ladders of its kind. A model whose ladders read words is refused earlier."""
