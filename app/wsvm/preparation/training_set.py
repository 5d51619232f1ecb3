"""Everything that the binary problems of one training run share."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.memo import Memo
from wsvm.options import Options, Scheme
from wsvm.preparation.coordinates import Coordinates
from wsvm.preparation.corpus import Corpus, build_corpus
from wsvm.preparation.median_distance import median_distance
from wsvm.preparation.positive import positive_class
from wsvm.preparation.rare_categories import telling_columns
from wsvm.preparation.recipe import Recipe
from wsvm.preparation.rows import TrainingRows
from wsvm.preparation.weighting import class_factors, thinned
from wsvm.report.intervals import moments_of, periods_of
from wsvm.tables import Dataset, Label

Derived = TypeVar("Derived")
Content = Literal["numbers", "texts", "embeddings", "rare categories"]
"""What a table may hold. "numbers" stands for all plain columns, dates and common categories included."""

# Each kept fold costs memory and a model of its own, so folds are kept only up to these rows and problems.
_ENOUGH_HELD_OUT, _KEPT_LADDERS = 4_000, 100


@dataclass(frozen=True)
class TrainingSet:
    """The rows, their folds and their coordinates. It is the same in every process that prepares it."""

    dataset: Dataset
    options: Options
    recipe: Recipe
    scheme: Scheme
    n_problems: int
    n_weights: int
    """The paper's M."""
    rows: TrainingRows
    coordinates: Coordinates
    overview: Ints
    """The rows that scale and screen the columns: all of them, or a sample of a large table."""
    screened: Bools | None
    """[folds + 1, matrix columns]: what each fold and the final model may read, after screening."""
    validation_rows: Ints
    """The held-out rows that couple the problems and fill the report: all of them, or a sample."""
    validation_factors: Floats
    """How many held-out rows each validation row stands for."""
    baseline: int | None
    generator: np.random.Generator
    """As preparation left it. Draw only from a copy, or the result would depend on who drew first."""
    _derived: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def n_classes(self) -> int:
        return len(self.rows.present)

    @property
    def n_columns(self) -> int:
        """The width of the matrix, which has a column for each indicator."""
        return len(self.dataset.encoding.sources)

    @property
    def averages_folds(self) -> bool:
        """Whether the folds' models may be averaged. Not where each saw other columns, or only early rows."""
        return (self.screened is None and self.dataset.times is None) or not self.rows.cross_validated

    @property
    def extrapolates(self) -> bool:
        """Whether a problem's answers on other classes' rows decide, of which its own loss says little."""
        return self.scheme == "baseline" and self.n_classes > 2

    @property
    def blends_broadly(self) -> bool:
        """Whether families are fitted even where a problem's own loss gains little from them."""
        return self.options.effort == "best" or self.extrapolates

    @property
    def masks(self) -> Bools:
        return self.rows.masks

    @property
    def is_held_out(self) -> Bools:
        """For each validation row, whether its fold did without it. A class's only subject always trains."""
        return ~self.masks[self.rows.fold[self.validation_rows], self.validation_rows]

    @property
    def ignores_time(self) -> bool:
        """Whether all folds are random though the rows have times, as time could not judge two classes."""
        return len(self.rows.timeless_folds) == self.rows.n_folds

    @property
    def is_scored(self) -> Bools:
        """For each validation row, whether the report's figures count it."""
        is_timeless = np.isin(self.rows.fold[self.validation_rows], self.rows.timeless_folds)
        scored: Bools = self.is_held_out & (is_timeless == self.ignores_time)
        return scored

    @property
    def is_weighted(self) -> bool:
        weights = self.dataset.weights
        return self.options.class_weight is not None or (weights is not None and bool(np.ptp(weights)))

    @property
    def corpus(self) -> Corpus | None:
        """The terms of the rows' texts, if they have any. They are found when first asked for."""
        encoding = self.dataset.encoding
        if not encoding.expansion.texts:
            return None
        return self.derived("corpus", lambda: build_corpus(encoding, self.rows.values))

    @property
    def median_distance(self) -> float:
        """The median distance between rows of different classes."""
        return median_distance(*self.final_z_scores(), self.options, deepcopy(self.generator))

    def label(self, code: int) -> Label:
        """The class that the rows' `y` numbers so."""
        return self.dataset.classes[int(self.rows.present[code])]

    def directions(self, code: int) -> Ints:
        """By column of values: 1 or −1 if this class's odds may only rise or fall with it, or else 0."""
        if not (monotone := self.dataset.monotone):
            return np.zeros(self.rows.values.shape[1], np.int64)
        signs = np.array([monotone.get(name, 0) for name in self.dataset.encoding.feature_names], np.int64)
        return signs if self.rows.present[code] == positive_class(self.dataset, self.options) else -signs

    def class_samples(self, rows: Ints, most: int) -> list[Ints]:
        """For each class, evenly spaced ones of these rows that follow the weights: about `most` in all."""
        by_class = [rows[self.rows.y[rows] == code] for code in range(self.n_classes)]
        if self.dataset.weights is not None:
            by_class = [thinned(members, self.rows.weights / self.rows.counts) for members in by_class]
        return [members[:: 1 + len(members) * self.n_classes // most] for members in by_class]

    def columns_kept(self, fold: int = -1) -> Ints:
        """The matrix columns that a fold may read; by default those of the final model."""
        return np.arange(self.n_columns) if self.screened is None else np.flatnonzero(self.screened[fold])

    def final_z_scores(self) -> tuple[Floats, Ints]:
        """The z-scores and classes of the rows of the overview that the final model trains on."""
        rows = self.overview[self.masks[-1, self.overview]]
        return self.coordinates.take(rows, self.columns_kept()), self.rows.y[rows]

    def raw_values(self, rows: Ints, fold: int) -> Floats:
        """[rows, raw columns]: what a fold may read of these rows, gaps included."""
        values = self.dataset.encoding.expansion.raw_values(self.rows.values[rows])
        return values if self.screened is None else values.take(self.raw_columns_kept(fold), axis=1)

    def raw_columns_kept(self, fold: int) -> Ints:
        encoding = self.dataset.encoding
        return np.flatnonzero(
            np.isin(encoding.expansion.raw_places, encoding.places[self.columns_kept(fold)])
        )

    def clusters(self, rows: Ints) -> list[Ints]:
        """The ways in which these rows are related: each one's subject, and its moment if there are times."""
        if self.dataset.times is None:
            return [self.rows.subject[rows]]
        are_dates = self.dataset.encoding.is_date(self.dataset.time_column)
        return [self.rows.subject[rows], moments_of(self.dataset.times[self.rows.origin[rows]], are_dates)]

    def blocks(self, rows: Ints) -> list[Ints]:
        """Like `clusters`, with periods for moments: a figure's error must allow for slow swings too."""
        subjects, *moments = self.clusters(rows)
        return [subjects, *map(periods_of, moments)]

    def design_effect(self, terms: Floats) -> float:
        """How many times the variance of a sum over the validation rows grows, as related rows agree."""
        centred = terms - terms.mean()
        sums = (np.bincount(codes, centred) for codes in self.clusters(self.validation_rows))
        return max(1.0, *(float(total @ total / (centred @ centred + 1e-300)) for total in sums))

    @cached_property
    def contents(self) -> frozenset[Content]:
        """What the table holds."""
        encoding = self.dataset.encoding
        held: dict[Content, object] = {
            "numbers": not encoding.from_items.all(),
            "texts": encoding.expansion.texts,
            "embeddings": encoding.encoders,
            "rare categories": self.telling_rare_categories,
        }
        return frozenset(content for content, is_held in held.items() if is_held)

    @cached_property
    def telling_rare_categories(self) -> list[str]:
        """The columns whose rare categories say something of the class."""
        return telling_columns(self.dataset.encoding, self.rows)

    @cached_property
    def shares(self) -> Floats:
        """The classes' shares of the training weight, which leaves out their class weights."""
        shares: Floats = np.bincount(self.rows.y, self.rows.weights) / self.rows.weights.sum()
        return shares

    @cached_property
    def class_factors(self) -> Floats:
        """What the option `class_weight` multiplies each trained class by."""
        return class_factors(self.dataset, self.options)[self.rows.present]

    @cached_property
    def validation_weights(self) -> Floats:
        """The weight that each validation row stands for, which leaves out its class weight."""
        return self.rows.weights[self.validation_rows] * self.validation_factors

    @cached_property
    def rows_a_subject(self) -> float:
        """How many validation rows a subject has on average, or 1 for a table without groups."""
        if self.dataset.groups is None:
            return 1.0
        return len(self.validation_rows) / len(np.unique(self.rows.subject[self.validation_rows]))

    @cached_property
    def class_sizes(self) -> Ints:
        return np.bincount(self.rows.y)

    @cached_property
    def kept_folds(self) -> list[int]:
        """The folds whose own ladders are kept, to measure importance on the rows that they held out."""
        sizes = np.bincount(self.rows.fold[self.validation_rows])
        folds = np.flatnonzero(sizes)[::-1]
        enough = 1 + np.searchsorted(sizes[folds].cumsum(), _ENOUGH_HELD_OUT)
        return sorted(folds[: min(enough, max(1, _KEPT_LADDERS // self.n_problems))].tolist())

    def derived(self, name: str, compute: Callable[[], Derived]) -> Derived:
        """Computes something once for a later stage. It must come out the same in any process."""
        return self._derived.get(name, compute)
