"""The numeric part of a model: from a table's values to class probabilities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.binary.ladders.kernel import FeatureMap, Ladder
from wsvm.binary.ladders.packed import PackedLadders
from wsvm.binary.ladders.schema import AnyLadder
from wsvm.binary.ladders.trees import TreeLadder
from wsvm.binary.ladders.trees import warm_up as warm_up_trees
from wsvm.binary.ladders.words import WordLadder
from wsvm.binary.ladders.words import warm_up as warm_up_words
from wsvm.binary.trees.features import with_gaps_marked
from wsvm.model.conformal import Conformal
from wsvm.model.drift import counting
from wsvm.model.novelty import NoveltyDetector
from wsvm.options import Rule, Scheme
from wsvm.preparation.scaling import Scaling
from wsvm.preparation.words import Vocabulary
from wsvm.schemes import SCHEMES
from wsvm.schemes.coupling import Coupling, softmax
from wsvm.schemes.least_squares import couple_pairs
from wsvm.schemes.pairwise import most_voted
from wsvm.tables import Carried, Expansion, Label, PredictionTable, item_codes

# What a class with no weight gets: every probability stays positive.
_ABSENT = 1e-15
# Rows are answered in blocks, so that working memory does not grow with the batch.
_BLOCK_ROWS, _BLOCK_CELLS = 256, 500_000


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
    thumbnails: Sequence[str | None] | None = None
    asked: counting.Asked | None = None

    def as_table(self, classes: Sequence[Label]) -> PredictionTable:
        listed = self.rows, self.carried, self.reasons
        return PredictionTable(
            classes, self.probabilities, self.predicted, self.sets, self.unfamiliar, *listed
        )


@dataclass(frozen=True)
class Predictor:
    """`present` lists the classes that were trained, and `points` the support rows that ladders share."""

    scheme: Scheme
    n_classes: int
    present: Ints
    scaling: Scaling
    points: Floats
    problems: tuple[tuple[AnyLadder, ...], ...]
    coupling: Coupling
    conformal: Conformal
    novelty: NoveltyDetector
    vocabularies: tuple[Vocabulary, ...] = ()
    """One for each text column, if any ladder reads words."""

    @cached_property
    def packed(self) -> PackedLadders:
        dense = [[ladder for ladder in own if isinstance(ladder, Ladder)] for own in self.problems]
        return PackedLadders(dense, self.points)

    @cached_property
    def on_leaves(self) -> list[tuple[int, TreeLadder]]:
        """The ladders on trees, each with its problem."""
        ladders = ((problem, ladder) for problem, own in enumerate(self.problems) for ladder in own)
        return [(problem, ladder) for problem, ladder in ladders if isinstance(ladder, TreeLadder)]

    @cached_property
    def on_words(self) -> list[tuple[int, WordLadder]]:
        ladders = ((problem, ladder) for problem, own in enumerate(self.problems) for ladder in own)
        return [(problem, ladder) for problem, ladder in ladders if isinstance(ladder, WordLadder)]

    @property
    def nbytes(self) -> int:
        ladders = sum(ladder.nbytes for own in self.problems for ladder in own)
        return (
            ladders + self.points.nbytes + self.packed.nbytes + sum(each.nbytes for each in self.vocabularies)
        )

    def block_rows(self, expansion: Expansion, most: int = _BLOCK_ROWS) -> int:
        return max(1, min(most, _BLOCK_CELLS // max(self.n_classes**2, expansion.width)))

    def answer(
        self,
        values: Floats,
        expansion: Expansion,
        rule: Rule,
        pairwise: bool,
        coverage: float | None,
        per_class: bool = False,
    ) -> Prediction:
        scheme, coupling, X = SCHEMES[self.scheme], self.coupling, expansion.matrix(values)
        decisions = self.decisions(*self.inputs(values, X, expansion))
        probabilities = self.coupled(decisions)
        table = (
            self._tempered_table(scheme.table(coupling, decisions)) if pairwise or rule == "vote" else None
        )
        return Prediction(
            probabilities=probabilities,
            predicted=most_voted(table, probabilities)
            if table is not None and rule == "vote"
            else probabilities.argmax(1),
            unfamiliar=self.novelty.unfamiliar(X),
            pairwise=1 / (1 + np.exp(-table.clip(-34, 34))) if table is not None and pairwise else None,
            sets=None if coverage is None else self.conformal.sets(probabilities, coverage, per_class),
        )

    def over_all_classes(self, probabilities: Floats) -> Floats:
        if len(self.present) == self.n_classes:
            return probabilities
        widened = np.full((len(probabilities), self.n_classes), _ABSENT)
        widened[:, self.present] = probabilities
        return widened

    def inputs(self, values: Floats, X: Floats, expansion: Expansion) -> tuple[Floats, Floats, Floats]:
        """What the ladders on distances read, what those on trees do, and each text's part of the margins."""
        unfilled = with_gaps_marked(expansion.unfilled(values) if self.on_leaves else values[:, :0])
        margins, first_term = [values[:, :0]], 0
        for vocabulary, (place, items) in zip(self.vocabularies, expansion.texts.items(), strict=False):
            codes, rows = np.unique(item_codes(values[:, place]), return_inverse=True)
            terms, each = vocabulary.rows(items.take(codes).texts), np.arange(len(codes))
            margins += [ladder.margins(terms, each, first_term)[rows] for _, ladder in self.on_words]
            first_term += len(vocabulary.buckets)
        return self.scaling.apply(X), unfilled, np.hstack(margins) if self.vocabularies else margins[0]

    def decisions(self, Z: Floats, unfilled: Floats, by_text: Floats) -> Floats:
        decisions = self.packed.decisions(Z)
        for problem, ladder in self.on_leaves:
            ladder.add_decisions(unfilled, decisions, problem)
        if self.on_words:
            margins = by_text.reshape(len(Z), len(self.vocabularies), len(self.on_words), -1).sum(1)
            for at, (problem, on_words) in enumerate(self.on_words):
                decisions[:, problem] += on_words.decisions(margins[:, at])
        return decisions

    def coupled(self, decisions: Floats) -> Floats:
        scores = SCHEMES[self.scheme].scores(self.coupling, decisions)
        return self.over_all_classes(softmax(self.coupling.tempered(scores)))

    def _tempered_table(self, log_odds: Floats) -> Floats:
        log_odds = self.coupling.tempered_table(log_odds)
        if len(self.present) == self.n_classes:
            return log_odds
        presence = np.where(np.isin(np.arange(self.n_classes), self.present), 0.0, np.log(_ABSENT))
        widened = np.tile(presence[:, None] - presence, (len(log_odds), 1, 1))
        widened[:, self.present[:, None], self.present] = log_odds
        return widened


def warm_up() -> None:
    """Compile the code that prediction needs, or load it from the cache, leaving the solver alone."""
    point, one, first = np.ones((1, 1)), np.ones(1), np.zeros(1, np.int64)
    # A ladder with a link is read in single precision, and one without in double.
    for link in (np.ones(3), None):
        decisions = PackedLadders(
            [[Ladder("rbf", 1.0, FeatureMap(first, one), first, point, one, link, 1.0)]], point
        ).decisions(point)
    couple_pairs(np.array([[0, 1]]), decisions, np.ones((1, 2)), 0.0)
    Scaling(first, one, one, point[:0], point[:0]).apply(point)
    NoveltyDetector(one, one, point, 1.0).unfamiliar(point)
    warm_up_trees()
    counting.warm_up()
    warm_up_words()
