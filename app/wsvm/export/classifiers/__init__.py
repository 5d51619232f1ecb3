"""The export of each kind of classifier is one file, and one line here."""

from collections.abc import Callable
from typing import Any

from wsvm.export.classifiers import forest, network
from wsvm.export.graph import Tensor, concat
from wsvm.model.classifiers.protocol import LEAST_PROBABILITY, Classifier

EXPORTERS: dict[str, Callable[[Any, Tensor], Tensor]] = {
    "forest": forest.probabilities,
    "network": network.probabilities,
}


def log_answers(classifier: Classifier, coordinates: Tensor) -> Tensor:
    found = EXPORTERS[classifier.kind](classifier, coordinates.take(classifier.columns, 1))
    return concat([found, 1 - found], 1).op("Max", LEAST_PROBABILITY).op("Log")
