"""Forests, and the ladders that read a classifier, compiled. A network spends its time in BLAS already."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes, Floats, Int32s, Ints, Singles
from wsvm.base.native import c_array, compiled
from wsvm.base.threads import serial_blas
from wsvm.model.classifiers import Classifier
from wsvm.model.classifiers.forest import RandomForest, in_single
from wsvm.model.compiled.readout import readout_of
from wsvm.model.ladders import Batch, Inputs
from wsvm.model.ladders.classifier import LOG_ODDS_A_MARGIN, ClassifierLadder
from wsvm.model.route import Reader

# For fewer rows BLAS starts no threads, and limiting it would take a large share of the time.
_ROWS_FOR_THREADS = 16


def classify(classifier: Classifier, chosen: Floats) -> Floats:
    """`Classifier.probabilities`."""
    if not isinstance(forest := classifier, RandomForest):
        # On matrices this small, BLAS's other threads only spin, on cores that `n_jobs` did not ask for.
        with serial_blas() if len(chosen) >= _ROWS_FOR_THREADS else nullcontext():
            return classifier.probabilities(chosen)
    votes = np.zeros((len(chosen), len(forest.prior)))
    nodes = forest.roots, forest.tested, forest.thresholds, forest.children
    _add_votes(in_single(chosen), *nodes, forest.classes, forest.shares, votes)
    return forest.from_votes(votes)


def readers(ladders: Sequence[tuple[int, ClassifierLadder]], points: Floats) -> list[Reader]:
    return [_ClassifierLadders(ladders)]


class _ClassifierLadders:
    def __init__(self, ladders: Sequence[tuple[int, ClassifierLadder]]) -> None:
        self._layout = np.array([(problem, one.positive, one.negative) for problem, one in ladders], np.int64)
        self._readouts = np.array([readout_of(ladder) for _, ladder in ladders])

    def inputs(self, batch: Batch) -> Inputs:
        return batch.coordinates

    def add_decisions(self, inputs: Floats, decisions: Floats) -> None:
        _read_ladders(c_array(inputs), self._layout, self._readouts, decisions)


@compiled
def _read_ladders(log_answers: Floats, layout: Ints, readouts: Floats, decisions: Floats) -> None:
    """`read_row` for a single rung, whose link gives the vote no weight."""
    for i in range(len(log_answers)):
        for index in range(len(layout)):
            problem, positive, negative = layout[index, 0], layout[index, 1], layout[index, 2]
            margin = (log_answers[i, positive] - log_answers[i, negative]) / LOG_ODDS_A_MARGIN
            within = min(max(margin, -1.0), 1.0)
            tail = readouts[index, 4] if margin > 0 else readouts[index, 5]
            log_odds = readouts[index, 3] * within + tail * (margin - within) + readouts[index, 6]
            decisions[i, problem, 0] += readouts[index, 0] * log_odds
            decisions[i, problem, 1] += readouts[index, 0] * margin


@compiled
def _add_votes(
    features: Singles,
    roots: Int32s,
    tested: Int32s,
    thresholds: Singles,
    children: Int32s,
    classes: NDArray[np.int16],
    shares: Bytes,
    votes: Floats,
) -> None:
    # One tree at a time, so that its nodes stay in the cache. All rows take each step together, so that the
    # processor need not wait for one node before it fetches the next.
    n_rows = len(features)
    reached, walking = np.empty(n_rows, np.int32), np.empty(n_rows, np.uint32)
    for root in roots:
        for i in range(n_rows):
            reached[i], walking[i] = root, i
        n_walking = n_rows if root >= 0 else 0
        while n_walking:
            n_left = 0
            for place in range(n_walking):
                row = walking[place]
                at = np.uint32(reached[row])
                child = children[at, np.uint32(features[row, np.uint32(tested[at])] > thresholds[at])]
                reached[row], walking[np.uint32(n_left)] = child, row
                n_left += int(child >= 0)
            n_walking = n_left
        for i in range(n_rows):
            leaf = np.uint32(~reached[i])
            for slot in range(classes.shape[1]):
                votes[i, np.uint32(classes[leaf, slot])] += shares[leaf, slot]
