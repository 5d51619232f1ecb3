"""What a ladder of any kind decides about training rows, before there is a model to hold it."""

from collections.abc import Mapping

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.compiled import COMPILED
from wsvm.model.ladders import Batch, Inputs, Ladder
from wsvm.model.ladders.protocol import TextColumn
from wsvm.preparation import TrainingSet

# Rows are read in blocks, since a large table's matrix is built as it is needed.
_BLOCK_CELLS = 500_000


def held_out_decisions(training: TrainingSet, by_fold: Mapping[int, Ladder], rows: Ints) -> Floats:
    """[rows, 2]: each row as read by the ladder of the fold that held it out, or zeros if there is none."""
    decisions, folds = np.zeros((len(rows), 2)), training.rows.fold[rows]
    for fold, ladder in by_fold.items():
        if (is_held := folds == fold).any():
            decisions[is_held] = _decisions(training, ladder, fold, rows[is_held])
    return decisions


def columns_read(training: TrainingSet, ladder: Ladder, fold: int) -> Ints:
    """The matrix columns that a fold's ladder reads, in rising order."""
    reads, encoding = ladder.reads, training.dataset.encoding
    columns = [training.coordinates.scaling.sources[reads.coordinates]]
    if reads.raw_values or reads.classifier:
        columns.append(training.columns_kept(fold))
    if reads.texts:
        columns.append(np.searchsorted(encoding.places, list(encoding.expansion.texts)))
    return np.unique(np.concatenate(columns))


def _decisions(training: TrainingSet, ladder: Ladder, fold: int, rows: Ints) -> Floats:
    """Only the coordinates that the ladder reads are gathered."""
    reads = ladder.reads
    coordinates, support = np.unique(reads.coordinates), np.unique(reads.support_rows)

    def coordinates_of(rows: Ints) -> Floats:
        return training.coordinates.take(rows, coordinates) if len(coordinates) else np.empty((len(rows), 0))

    def batch_of(rows: Ints) -> Batch:
        raw_values = training.raw_values(rows, fold) if reads.raw_values else np.empty((len(rows), 0))
        corpus = training.corpus if reads.texts else None
        texts = [TextColumn(0, corpus.terms, corpus.rows[rows], 0)] if corpus else []
        # Nothing mixes these rows, so their columns need no places.
        return Batch(Inputs(coordinates_of(rows), rows[:0]), Inputs(raw_values, rows[:0]), texts)

    (reader,) = COMPILED.readers([(0, ladder.restricted(coordinates, support))], coordinates_of(support))
    decisions, step = np.zeros((len(rows), 1, 2)), max(1, _BLOCK_CELLS // max(1, training.n_columns))
    for first in range(0, len(rows), step):
        block = slice(first, first + step)
        reader.add_decisions(reader.inputs(batch_of(rows[block])).array, decisions[block])
    return decisions[:, 0]
