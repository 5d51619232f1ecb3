"""The bins of the training columns and of the held-out answers, against which drift is measured."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.drift.lexicon import TRAITS, Lexicon, watched_words
from wsvm.model.drift.scoring import Histograms
from wsvm.model.drift.summary import Binning, Summary, as_numbers
from wsvm.preparation import TrainingSet
from wsvm.preparation.weighting import effective_share
from wsvm.tables import Encoding, item_codes
from wsvm.training.summaries.binning import (
    BINNINGS,
    TrainingColumn,
    bin_answers,
    bin_new_words,
    bin_word_groups,
    count_pools,
)

# Without a bound, a model of a few large groups would find nothing beyond chance.
_LARGEST_DESIGN_EFFECT = 50.0
# More words would swell the model file, and more texts the time of a fit.
_MOST_WORDS, _MOST_TEXTS = 3_000, 10_000
# The commonest words each get a bin, so that a cause can name them. The others share a few.
_WORDS_ALONE, _WORD_POOLS = 10, 20


class _Rows(NamedTuple):
    """Training rows, each as often as it came. Both kinds of weight have the mean 1."""

    rows: Ints
    weights: Floats
    row_weights: Floats
    """Without the class weights."""
    clusters: list[Ints]


class _Histogram(NamedTuple):
    binning: Binning
    counts: Floats
    counts_by_row_weights: Floats
    design_effect: float


def summarise(training: TrainingSet, encoding: Encoding, held_out: Floats) -> Summary:
    """Bin the columns that `encoding` uses, the words of its texts, and the validation rows' answers."""
    whole = training.dataset.encoding
    taken = _as_they_came(training, np.arange(len(training.rows.y)))
    values, sources = (
        whole.expansion.with_sizes(training.rows.values),
        np.searchsorted(whole.used, encoding.used),
    )
    histograms, names, lexicons = [], encoding.features, []
    for place, source in enumerate(sources.tolist()):
        column = TrainingColumn(values[taken.rows, source], taken.weights, taken.clusters[0], encoding, place)
        histograms.append(_histogram(BINNINGS[encoding.kind_of(place)](column), column.values, taken))
    for place in encoding.expansion.texts:
        lexicon, of_words = _words(training, int(sources[place]))
        lexicons.append(lexicon)
        histograms += of_words
        names += [names[place]] * len(TRAITS)
    histograms.append(_answers(training, held_out))

    binnings = [each.binning for each in histograms]
    starts = np.cumsum([0, *(len(each.counts) for each in histograms)])
    by_row_weights = np.concatenate([each.counts_by_row_weights for each in histograms])
    return Summary(
        np.cumsum([0, *(len(binning.cuts) for binning in binnings)]),
        np.concatenate([binning.cuts for binning in binnings]),
        np.concatenate([binning.bins + start for binning, start in zip(binnings, starts, strict=False)]),
        Histograms(
            tuple(names),
            starts,
            np.concatenate([each.counts for each in histograms]),
            np.array([each.design_effect for each in histograms]),
            np.array([binning.lone_rows for binning in binnings]),
            np.array([binning.n_pools for binning in binnings]),
            None if training.options.class_weight is None else by_row_weights,
        ),
        tuple(lexicons),
    )


def _as_they_came(training: TrainingSet, chosen: Ints, factors: Floats | float = 1.0) -> _Rows:
    """`factors` says how many rows each of the chosen stands for."""
    rows = training.rows
    copies, weights = rows.counts[chosen], np.full(len(chosen), 1.0) * factors
    if training.is_weighted:
        weights *= rows.whole_weights[chosen] / copies
    taken, weights = np.repeat(chosen, copies), np.repeat(weights, copies)
    row_weights = weights / training.class_factors[rows.y[taken]]
    return _Rows(taken, weights / weights.mean(), row_weights / row_weights.mean(), training.clusters(taken))


def _histogram(binning: Binning, values: Floats, taken: _Rows) -> _Histogram:
    """Unequal weights say less than as many rows would, so the counts shrink to what they are worth."""
    bins, n_bins = binning.of(values), binning.bins.max() + 1
    counts, by_row_weights = (
        np.bincount(bins, weights * effective_share(weights), n_bins).astype(float)
        for weights in (taken.weights, taken.row_weights)
    )
    lone_rows = int(min(binning.lone_rows * effective_share(taken.weights), counts.sum()))
    effect = max(_design_effect(bins, codes) for codes in taken.clusters)
    return _Histogram(binning._replace(lone_rows=lone_rows), counts, by_row_weights, effect)


def _words(training: TrainingSet, source: int) -> tuple[Lexicon, list[_Histogram]]:
    """Half of the subjects give the lexicon. The others are then as new to it as later texts will be."""
    rows, items = training.rows, training.dataset.encoding.expansion.texts[source]
    chosen = np.arange(len(rows.y))[:: 1 + len(rows.y) // _MOST_TEXTS]
    is_counted = rows.inner_fold[chosen] % 2 == rows.inner_fold[chosen[0]] % 2

    def texts_of(rows: Ints) -> list[str]:
        return items.take(item_codes(training.rows.values[rows, source])).texts

    in_texts = Counter(word for text in texts_of(chosen[~is_counted]) for word in set(watched_words(text)))
    words = sorted(in_texts, key=lambda word: (-in_texts[word], word))[:_MOST_WORDS]
    taken = _as_they_came(training, chosen[is_counted])
    n_pools = count_pools(len(taken.rows), _WORD_POOLS)
    lexicon = Lexicon(tuple(words), min(_WORDS_ALONE, len(words), 2 * n_pools), n_pools)
    new_words, groups = lexicon.traits(texts_of(taken.rows)).T
    return lexicon, [
        _histogram(bin_new_words(new_words), new_words, taken),
        _histogram(bin_word_groups(lexicon), groups, taken),
    ]


def _answers(training: TrainingSet, held_out: Floats) -> _Histogram:
    held = training.validation_rows
    taken = _as_they_came(training, held, training.validation_factors)
    numbers = np.repeat(as_numbers(held_out), training.rows.counts[held])
    # Each fold has its own model, so its rows' answers agree too, and differ from the final model's.
    taken.clusters.append(training.rows.fold[taken.rows])
    return _histogram(bin_answers(numbers, taken.weights, held_out.shape[1]), numbers, taken)


def _design_effect(bins: Ints, subjects: Ints) -> float:
    """Rao and Scott's: how many times the bins' shares vary more than they would among unrelated rows."""
    sizes = np.bincount(subjects)
    if sizes.max() == 1:
        return 1.0
    shares = np.bincount(bins) / len(bins)
    cells, counts = np.unique(subjects * len(shares) + bins, return_counts=True)
    spread = (counts**2 / shares[cells % len(shares)]).sum() - (sizes**2).sum()
    freedom = max(1, int(np.count_nonzero(shares)) - 1)
    return float(np.clip(spread / (len(bins) * freedom), 1, _LARGEST_DESIGN_EFFECT))
