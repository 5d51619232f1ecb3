"""What a model keeps of its training columns and held-out answers: bins, and the rows in each."""

from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.drift.binning import BINNINGS, TrainingColumn, as_numbers, bin_answers
from wsvm.model.drift.scoring import Histograms
from wsvm.preparation import TrainingSet
from wsvm.tables import Encoding

# Without a bound, a model of a few large groups would find nothing beyond chance.
_LARGEST_DESIGN_EFFECT = 50.0


@dataclass(frozen=True)
class Summary:
    """The binnings of the values' columns, and last that of the answers, laid end to end.

    Binning j has its cuts from `cut_starts[j]`, and its bins, which index all the counts, from 2j further.
    """

    cut_starts: Ints
    cuts: Floats
    bins: Ints
    histograms: Histograms


def summarise(training: TrainingSet, encoding: Encoding, held_out: Floats) -> Summary:
    """Rows count as often as they came, whatever their weights, as those that are asked about do."""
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
    bins, subjects = np.repeat(bins, rows.counts[held]), np.repeat(rows.subject[held], rows.counts[held])
    effects.append(_design_effect(bins, subjects, np.bincount(subjects)))

    starts = np.cumsum([0, *map(len, counts), len(answers)])
    histograms = Histograms(
        tuple(encoding.features),
        starts,
        np.concatenate([*counts, answers]),
        np.array(effects),
        np.array([each.lone_rows for each in binnings]),
    )
    return Summary(
        np.cumsum([0, *(len(each.cuts) for each in binnings)]),
        np.concatenate([each.cuts for each in binnings]),
        np.concatenate([each.bins + start for each, start in zip(binnings, starts, strict=False)]),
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
