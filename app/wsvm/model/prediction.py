"""What a model answers about some rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.drift.summary import Asked
from wsvm.tables import Carried, Label, PredictionTable


@dataclass(frozen=True)
class Prediction:
    """`predicted` indexes the classes. `unfamiliar` marks the rows far from all training data."""

    probabilities: Floats
    predicted: Ints
    unfamiliar: Bools
    pairwise: Floats | None
    sets: Bools | None
    warnings: list[str] = field(default_factory=list)
    rows: Ints | None = None
    """Which of the table's rows these are, from 1, if they were chosen or ranked."""
    carried: Mapping[str, Carried] | None = None
    reasons: Sequence[Sequence[Mapping[str, Any]]] | None = None
    explained: Ints | None = None
    """The class that each row's reasons are about."""
    thumbnails: Sequence[str | None] | None = None
    asked: Asked | None = None
    n_reasons: int | None = None
    """How many reasons a row has at most. With `reasons_for` it may have fewer."""
    at_least: Floats | None = None
    top_classes: Ints | None = None
    """Each row's likeliest classes, falling. They stand in for its probabilities of all."""
    uncut: "Prediction | None" = None
    """The answer before it was ranked and cut, for all the rows that were asked about."""

    @property
    def top_probabilities(self) -> Floats:
        assert self.top_classes is not None
        return np.take_along_axis(self.probabilities, self.top_classes, axis=1)

    def as_table(self, classes: Sequence[Label], order: Ints | None = None) -> PredictionTable:
        listed = self.rows, self.carried, self.reasons, self.explained, self.n_reasons
        return PredictionTable(
            classes,
            self.probabilities,
            self.predicted,
            self.sets,
            self.unfamiliar,
            *listed,
            self.top_classes,
            self.at_least,
            order,
        )
