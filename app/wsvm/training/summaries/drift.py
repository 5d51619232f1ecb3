"""The bins of the training columns and of the held-out answers, against which drift is measured."""

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.drift.scoring import Histograms
from wsvm.model.drift.summary import Summary, as_numbers
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding
from wsvm.training.summaries.binning import BINNINGS, TrainingColumn, bin_answers

# Without a bound, a model of a few large groups would find nothing beyond chance.
_LARGEST_DESIGN_EFFECT = 50.0


def summarise(training: TrainingSet, encoding: Encoding, held_out: Floats) -> Summary:
    """Bin the columns that `encoding` uses. Rows count as often as they came, whatever their weights."""
    rows = training.rows
    taken = np.repeat(np.arange(len(rows.y)), rows.counts)
    subjects, sources = rows.subject[taken], np.searchsorted(training.dataset.encoding.used, encoding.used)
    sizes = np.bincount(subjects)
    values = training.dataset.encoding.expansion.with_sizes(rows.values)
    binnings, counts, effects = [], [], []
    for place, source in enumerate(sources.tolist()):
        column = TrainingColumn(values[taken, source], subjects, encoding, place)
        binnings.append(BINNINGS[encoding.kind_of(place)](column))
        bins = binnings[-1].of(column.values)
        counts.append(np.bincount(bins, minlength=binnings[-1].bins.max() + 1))
        effects.append(_design_effect(bins, subjects, sizes))

    held, numbers = training.validation_rows, as_numbers(held_out)
    weights = rows.counts[held] * training.validation_factors
    weights = weights * rows.counts[held].sum() / weights.sum()
    binnings.append(bin_answers(numbers, weights, held_out.shape[1]))
    bins = binnings[-1].of(numbers)
    answers = np.bincount(bins, weights, binnings[-1].bins.max() + 1)
    # Each fold has its own model, so its rows' answers agree too, and differ from the final model's.
    bins, repeated = np.repeat(bins, rows.counts[held]), np.repeat(held, rows.counts[held])
    clusters = (rows.subject[repeated], rows.fold[repeated])
    effects.append(max(_design_effect(bins, each, np.bincount(each)) for each in clusters))

    starts = np.cumsum([0, *map(len, counts), len(answers)])
    histograms = Histograms(
        tuple(encoding.features),
        starts,
        np.concatenate([*counts, answers]),
        np.array(effects),
        np.array([binning.lone_rows for binning in binnings]),
    )
    return Summary(
        np.cumsum([0, *(len(binning.cuts) for binning in binnings)]),
        np.concatenate([binning.cuts for binning in binnings]),
        np.concatenate([binning.bins + start for binning, start in zip(binnings, starts, strict=False)]),
        histograms,
    )


def _design_effect(bins: Ints, subjects: Ints, sizes: Ints) -> float:
    """Rao and Scott's: how many times the bins' shares vary more than they would among unrelated rows."""
    if sizes.max() == 1:
        return 1.0
    shares = np.bincount(bins) / len(bins)
    cells, counts = np.unique(subjects * len(shares) + bins, return_counts=True)
    spread = (counts**2 / shares[cells % len(shares)]).sum() - (sizes**2).sum()
    freedom = max(1, int(np.count_nonzero(shares)) - 1)
    return float(np.clip(spread / (len(bins) * freedom), 1, _LARGEST_DESIGN_EFFECT))
