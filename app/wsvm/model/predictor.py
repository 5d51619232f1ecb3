"""The numeric part of a model: from a table's values to class probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.stopping import stop_if_asked
from wsvm.model.classifiers import Classifier
from wsvm.model.conformal import Conformal
from wsvm.model.coupling import COUPLINGS
from wsvm.model.coupling.pairwise import most_voted
from wsvm.model.coupling.parameters import Coupling, softmax
from wsvm.model.ladders import Batch, Inputs, Ladder
from wsvm.model.ladders.protocol import TextColumn
from wsvm.model.novelty import NoveltyDetector
from wsvm.model.prediction import Prediction
from wsvm.model.readers import Readers, ShortlistedReaders
from wsvm.model.route import Route
from wsvm.model.scaling import Scaling
from wsvm.model.shortlist import Shortlist
from wsvm.model.vocabulary import Vocabulary
from wsvm.options import Rule, Scheme
from wsvm.tables import Encoding, item_codes

# What a class with no weight gets: every probability stays positive.
ABSENT_PROBABILITY = 1e-15
# Rows are answered in blocks. Larger ones spend less time in Python, and more memory.
_BLOCK_ROWS, _BLOCK_CELLS = 256, 500_000
# A forest is read from memory once for each block, so a model with classifiers takes larger ones.
_LARGE_BLOCK_ROWS = 1_024
# Roughly what the NumPy route takes to call a ladder, and for each number that a ladder touches.
_SECONDS_A_LADDER, _SECONDS_AN_OPERATION = 1e-4, 2e-9


@dataclass(frozen=True)
class Predictor:
    """Each problem's ladders, what they share, and the steps from their decisions to an answer."""

    scheme: Scheme
    n_classes: int
    present: Ints
    """The classes that were trained: those with any weight."""
    scaling: Scaling
    points: Floats
    """The coordinates of the support rows."""
    problems: tuple[tuple[Ladder, ...], ...]
    coupling: Coupling
    conformal: Conformal
    novelty: NoveltyDetector
    vocabularies: tuple[Vocabulary, ...] = ()
    """One for each text column, if any ladder reads texts."""
    classifiers: tuple[Classifier, ...] = ()
    """Those that the ladders name."""
    shortlist: Shortlist | None = None
    _readers: dict[Route, Readers] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def ladders(self) -> list[Ladder]:
        return [ladder for problem in self.problems for ladder in problem]

    @property
    def nbytes(self) -> int:
        shared = self.points.nbytes + sum(vocabulary.nbytes for vocabulary in self.vocabularies)
        shared += sum(classifier.nbytes for classifier in self.classifiers)
        return shared + sum(ladder.nbytes for ladder in self.ladders)

    def numpy_seconds(self, n_rows: int) -> float:
        """Roughly how long the NumPy route would take for so many rows."""
        n_blocks = 1 + n_rows // _BLOCK_ROWS
        calls = n_blocks * len(self.ladders) * _SECONDS_A_LADDER
        return calls + n_rows * self._operations_a_row * _SECONDS_AN_OPERATION

    def block_rows(self, encoding: Encoding, most: int | None = None, tables: bool = False) -> int:
        """How many rows to answer at once. `tables` says whether their pairwise tables are needed."""
        n_classes = self.n_classes if tables else self.coupling.n_coupled or self.n_classes
        cells = max(n_classes**2, 2 * len(self.problems), len(encoding.sources))
        most = most or (_LARGE_BLOCK_ROWS if self.classifiers else _BLOCK_ROWS)
        return max(1, min(most, _BLOCK_CELLS // cells))

    def answer(
        self, values: Floats, encoding: Encoding, route: Route, rule: Rule, pairwise: bool
    ) -> Prediction:
        """Predict one block of rows, from the values that the encoding read."""
        X = encoding.expansion.matrix(values)
        inputs = self.inputs(values, X, encoding, route)
        decisions = self.decisions([array for array, _ in inputs], route)
        probabilities = self.coupled(decisions, route)
        predicted, pairwise_probabilities = probabilities.argmax(1), None
        if pairwise or rule == "vote":
            table = self._tempered_table(COUPLINGS[self.scheme].table(self.coupling, decisions))
            predicted = most_voted(table, probabilities) if rule == "vote" else predicted
            pairwise_probabilities = 1 / (1 + np.exp(-table.clip(-34, 34))) if pairwise else None
        unfamiliar = route.unfamiliar(self.novelty, X)
        return Prediction(probabilities, predicted, unfamiliar, pairwise_probabilities, sets=None)

    def answer_blank_row(self, encoding: Encoding, route: Route) -> Prediction:
        """Predict a row of gaps, which goes through every step that a real row would."""
        values = np.full((1, len(encoding.used)), np.nan)
        values[:, list(encoding.categories)] = 0
        return self.answer(values, encoding, route, "argmax", pairwise=False)

    def inputs(self, values: Floats, X: Floats, encoding: Encoding, route: Route) -> list[Inputs]:
        """What each of the route's readers takes, from the rows' values and their matrix X."""
        expansion = encoding.expansion
        raw_values = Inputs(values[:, :0], expansion.raw_places[:0])
        if self._reads_raw_values:
            raw_values = Inputs(expansion.raw_values(values), expansion.raw_places)
        texts, first_term = [], 0
        for vocabulary, (place, items) in zip(self.vocabularies, expansion.texts.items(), strict=False):
            codes, text_of_row = np.unique(item_codes(values[:, place]), return_inverse=True)
            terms = route.term_rows(vocabulary, items.take(codes).texts)
            texts.append(TextColumn(place, terms, text_of_row, first_term))
            first_term += len(vocabulary.buckets)
        coordinates = Inputs(route.coordinates(self.scaling, X), encoding.places[self.scaling.sources])
        batch = Batch(coordinates, raw_values, texts)
        return self._readers_of(route).inputs(batch)

    def decisions(self, inputs: Sequence[Floats], route: Route) -> Floats:
        """[rows, problems, 2]: each problem's log-odds and mean margin, from the arrays of `inputs`."""
        stop_if_asked()
        return self._readers_of(route).decisions(inputs)

    def coupled(self, decisions: Floats, route: Route) -> Floats:
        """The probabilities [rows, classes] that these decisions give."""
        scores = COUPLINGS[self.scheme].scores(self.coupling, decisions, route.couple_pairs)
        return self.over_all_classes(softmax(self.coupling.tempered(scores)))

    def over_all_classes(self, probabilities: Floats) -> Floats:
        """Adds a column for each class that had no weight."""
        if len(self.present) == self.n_classes:
            return probabilities
        widened = np.full((len(probabilities), self.n_classes), ABSENT_PROBABILITY)
        widened[:, self.present] = probabilities
        return widened

    def __getstate__(self) -> dict[str, Any]:
        """The readers are copies of the ladders, made for this process's routes."""
        return vars(self) | {"_readers": {}}

    @cached_property
    def _reads_raw_values(self) -> bool:
        return any(ladder.reads.raw_values for ladder in self.ladders)

    @cached_property
    def _operations_a_row(self) -> int:
        shared = self.scaling.knots.size + self.novelty.landmarks.size + 20 * self.n_classes**2
        shared += sum(classifier.operations_a_row for classifier in self.classifiers)
        return shared + sum(ladder.operations_a_row for ladder in self.ladders)

    def _readers_of(self, route: Route) -> Readers:
        if route not in self._readers:
            parts = route, self.problems, self.points, self.classifiers
            if self.shortlist is None:
                self._readers[route] = Readers(*parts)
            else:
                open_problems = partial(self.shortlist.open_problems, pairs=self.coupling.pairs)
                self._readers[route] = ShortlistedReaders(*parts, open_problems)
        return self._readers[route]

    def _tempered_table(self, log_odds: Floats) -> Floats:
        log_odds = self.coupling.tempered_table(log_odds)
        if len(self.present) == self.n_classes:
            return log_odds
        presence = np.where(np.isin(np.arange(self.n_classes), self.present), 0.0, np.log(ABSENT_PROBABILITY))
        widened = np.tile(presence[:, None] - presence, (len(log_odds), 1, 1))
        widened[:, self.present[:, None], self.present] = log_odds
        return widened
