"""A ladder of one rung, whose margin is what a classifier of all classes says of one binary problem."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.schema import INTEGER, TEXT, Schema
from wsvm.model.ladders.protocol import Batch, Bounds, Inputs, Ladder, Reads
from wsvm.model.validation import check_indices, require

# Log-odds of 2 make a margin of 1, about as an SVM's do. It is a part of the model file's format.
LOG_ODDS_A_MARGIN = 2.0


@dataclass(frozen=True)
class ClassifierLadder(Ladder):
    """`positive` and `negative` are columns of the classifier's `log_answers`."""

    kind = "classifier"
    stored: ClassVar[dict[str, Schema]] = {"classifier": TEXT, "positive": INTEGER, "negative": INTEGER}

    classifier: str
    positive: int
    negative: int

    @property
    def reads(self) -> Reads:
        return Reads(classifier=self.classifier)

    @property
    def nbytes(self) -> int:
        # Its link and two indices. The model counts the classifier once.
        return 64

    def inputs(self, batch: Batch) -> Inputs:
        return batch.coordinates

    def margins(self, inputs: Floats, points: Floats) -> Floats:
        return (inputs[:, [self.positive]] - inputs[:, [self.negative]]) / LOG_ODDS_A_MARGIN

    def check(self, bounds: Bounds) -> None:
        check_indices(np.array([self.positive, self.negative]), (2,), 2 * bounds.n_classes, "classifier")
        # One rung has no vote.
        require(self.link is not None and self.link[0] == 0, "link")
