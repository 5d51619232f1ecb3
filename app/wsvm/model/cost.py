"""Estimates of what answering takes, in seconds of one core on the compiled route.

They follow from sizes and never from a clock, so a request is judged alike on a busy machine and an idle one.
The constants were fitted to 15 models of 2 to 200 classes on a 2-core x86 server, to within a factor of 3.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from wsvm.model.trained import TrainedModel
from wsvm.tables import Table

_AN_OPERATION, _A_LADDER, _A_PROBLEM, _A_CLASS = 1.5e-10, 2e-7, 7e-8, 1e-7
# For each number that NumPy passes over a few times: a cell of the rows, or of a pairwise table.
_A_CELL = 1e-8
# Python's call of a ladder for a block of rows.
_A_CALL = 5e-6
# A shortlist holds five classes or more. Eight make this many pairs.
_SHORTLISTED_PAIRS = 28
_A_CHARACTER = 1e-7
# Of the default encoders, as in training's plan.
_AN_EMBEDDING = {"text": 0.023, "image": 0.094}
# The figures of an evaluation rank the rows for each class, and again for each block of their intervals.
_A_FIGURE_CELL, _A_FIGURE_CLASS = 1e-6, 1e-3


@dataclass(frozen=True)
class _Rates:
    a_row: float
    a_block: float
    block_rows: int


_rates: WeakKeyDictionary[TrainedModel, _Rates] = WeakKeyDictionary()


def row_seconds(model: TrainedModel) -> float:
    """For each row of a large batch."""
    rates = _rates_of(model)
    return rates.a_row + rates.a_block / rates.block_rows


def prediction_seconds(model: TrainedModel, n_rows: int, *, tables: bool = False) -> float:
    """`tables` says whether the rows' pairwise tables are needed, as they are for votes."""
    if not tables:
        return n_rows * row_seconds(model)
    rates, block_rows = _rates_of(model), model.predictor.block_rows(model.encoding, tables=True)
    return n_rows * (rates.a_row + rates.a_block / block_rows + 3 * _A_CELL * len(model.classes) ** 2)


def content_seconds(model: TrainedModel, table: Table) -> float:
    """For the table's texts and pictures. One that several rows share is embedded once."""
    if not model.encoding.contents:
        return 0.0
    seconds, columns = 0.0, model.encoding.locate(table)[0]
    for place, content in model.encoding.contents.items():
        cells = table.cells([int(columns[place])])[0]
        if content.encoder:
            seconds += _AN_EMBEDDING[content.kind] * len(cells.values)
        if content.kind == "text":
            lengths = np.array([len(value) if isinstance(value, str) else 0 for value in cells.values])
            seconds += _A_CHARACTER * float(lengths.clip(max=table.limits.text_length)[cells.codes].sum())
    return seconds


def evaluation_seconds(model: TrainedModel, table: Table) -> float:
    figures = len(model.classes) * (_A_FIGURE_CLASS + _A_FIGURE_CELL * table.n_rows)
    predicting = prediction_seconds(model, table.n_rows, tables=model.scheme != "ova")
    return predicting + content_seconds(model, table) + figures


def _rates_of(model: TrainedModel) -> _Rates:
    if model not in _rates:
        _rates[model] = _estimate_rates(model)
    return _rates[model]


def _estimate_rates(model: TrainedModel) -> _Rates:
    predictor, coupling = model.predictor, model.predictor.coupling
    svms = [ladder for ladder in predictor.ladders if not ladder.reads.classifier]
    share_run = min(1, _SHORTLISTED_PAIRS / len(predictor.problems)) if predictor.shortlist else 1
    operations = share_run * sum(ladder.operations_a_row for ladder in svms)
    operations += sum(classifier.operations_a_row for classifier in predictor.classifiers)
    operations += predictor.novelty.landmarks.size
    if coupling.correction:
        operations += 2 * (coupling.correction.landmarks.size + coupling.correction.coefficients.size)
    if predictor.scheme in ("pairwise", "adaptive"):
        # Solving the coupling's linear system.
        operations += (coupling.n_coupled or coupling.n_classes) ** 3
    a_row = (
        _AN_OPERATION * operations
        + _A_LADDER * share_run * len(svms)
        + _A_PROBLEM * len(predictor.problems)
        + _A_CLASS * predictor.n_classes
        + _A_CELL * len(model.encoding.sources)
    )
    return _Rates(a_row, _A_CALL * len(svms), predictor.block_rows(model.encoding))
