"""Rows that are related, though nobody said so: by a subject's id, along a date, or in clusters."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from wsvm.base.arrays import Floats, Ints
from wsvm.model.report_schema import Suspect
from wsvm.preparation import TrainingSet
from wsvm.solver.kernels import comparisons
from wsvm.training.reporting.suspects.quick_model import ROWS, Figures, cost_of_holding_out, points_of

# Fewer rows show nothing beyond chance. More rows of one subject would leave room for fewer subjects.
_FEWEST_ROWS, _ROWS_OF_A_SUBJECT = 40, 15
# Only the later rows are judged, so a date needs a larger sample.
_MOST_DATES, _DATED_ROWS, _LATER_SHARE = 2, 1_000, 0.35
# Clusters are sought in so many neighbourhoods of a larger table, on columns with so many values.
_NEIGHBOURHOODS, _MEASURED_VALUES, _FEWEST_MEASURES = 4, 20, 3
# A cluster is this many times as far from other rows as its own are from each other. Chance makes small ones
# more easily, so that ratio to the power of its size less one must reach the second figure.
_APART, _APART_IN_ALL = 1.2, 3.0
# As shares of the rows: a larger cluster is a kind of row, and fewer clustered rows change a report little.
_LARGEST_CLUSTER, _CLUSTERED_SHARE = 0.06, 0.4


def find_subjects(training: TrainingSet) -> Iterator[tuple[Suspect, str]]:
    if len(training.rows.y) < _FEWEST_ROWS:
        return
    for name, codes in training.dataset.possible_subjects.items():
        rows, subject = _whole_subjects(codes[training.rows.origin], _generator(training))
        same = (subject[:, None] == subject) * float(name in training.dataset.encoding.features)
        if rise := cost_of_holding_out(training, rows, subject, subject, name, same):
            warning = (
                f"Column {name!r} looks like the id of a subject with several rows."
                f" {_both(rise, 'with whole subjects held out')}"
                " The report is like the first, and holds for more rows of the same subjects. If you will"
                " predict for new ones, name the column in group."
            )
            yield _suspect(name, "group", rise), warning


def find_drift(training: TrainingSet) -> Iterator[tuple[Suspect, str]]:
    encoding, values = training.dataset.encoding, training.rows.values
    dates = [place for place, source in enumerate(encoding.used.tolist()) if encoding.kinds[source] == "d"]
    for place in [place for place in dates if not np.isnan(values[:, place]).any()][:_MOST_DATES]:
        rows = np.sort(_generator(training).permutation(len(values))[:_DATED_ROWS])
        ranks = _ranks(values[rows, place]) / len(rows)
        later = ranks > 1 - _LATER_SHARE
        if len(rows) < _FEWEST_ROWS or not later.any():
            continue
        name, near_in_time = encoding.features[place], np.exp(-np.abs(ranks[:, None] - ranks))
        if rise := cost_of_holding_out(training, rows, later - 1, np.arange(len(rows)), name, near_in_time):
            warning = (
                f"The classes shift along column {name!r}."
                f" {_both(rise, 'when it learns from earlier rows alone')}"
                " The report is like the first, and holds within the table's own period. If you will predict"
                " for later rows, name the column in time."
            )
            yield _suspect(name, "time", rise), warning


def cluster_warnings(training: TrainingSet) -> Iterator[str]:
    rows = training.overview
    if len(rows) < _FEWEST_ROWS:
        return
    points = points_of(training, rows)
    ordered = np.sort(points[:: 1 + len(rows) // ROWS], axis=0)
    points = points[:, np.count_nonzero(np.diff(ordered, axis=0), axis=0) >= _MEASURED_VALUES]
    if points.shape[1] < _FEWEST_MEASURES:
        return
    near = _neighbourhoods(points, _generator(training))
    cluster = _clusters(points[near])
    share = float((np.bincount(cluster)[cluster] > 1).mean())
    if share >= _CLUSTERED_SHARE and (rise := cost_of_holding_out(training, rows[near], cluster, cluster)):
        yield (
            f"About {share:.0%} of the rows come in near-identical clusters, as repeated measurements of one"
            f" subject do. {_both(rise, 'with whole clusters held out')} The report is like the first."
            " If you will predict for new subjects, add a column that says whose each row is, and name it in"
            " group."
        )


def _ranks(values: Floats) -> Floats:
    """From 1, and ties share their mean. scipy.stats has this, but takes half a second to import."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[place]


def _generator(training: TrainingSet) -> np.random.Generator:
    return np.random.default_rng(training.options.random_state)


def _suspect(column: str, option: Literal["group", "time"], rise: Figures) -> Suspect:
    return Suspect(
        column=column,
        kind="subject",
        option=option,
        log_loss=rise.log_loss,
        error=rise.error,
        held_out_log_loss=rise.held_out_log_loss,
        held_out_error=rise.held_out_error,
    )


def _both(rise: Figures, held_out: str) -> str:
    return (
        f"A quick model is wrong on {rise.error:.0%} of rows held out at random, but on"
        f" {rise.held_out_error:.0%} {held_out}; its log loss rises from {rise.log_loss:.2f} to"
        f" {rise.held_out_log_loss:.2f}."
    )


def _whole_subjects(codes: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """A sample of subjects with several rows of each, and new codes for them, in the order of the draw."""
    shuffled = rng.permutation(len(codes))
    _, firsts, subject = np.unique(codes[shuffled], return_index=True, return_inverse=True)
    order = np.argsort(firsts[subject], kind="stable")
    met = firsts[subject][order]
    taken = np.flatnonzero(np.arange(len(met)) - np.searchsorted(met, met) < _ROWS_OF_A_SUBJECT)[:ROWS]
    return shuffled[order[taken]], met[taken]


def _neighbourhoods(points: Floats, rng: np.random.Generator) -> Ints:
    """A plain sample would break the clusters up, so this takes the rows around a few random ones."""
    if len(points) <= ROWS:
        return np.arange(len(points))
    distances = comparisons("rbf", points[rng.choice(len(points), _NEIGHBOURHOODS)], points)
    return np.unique(np.argsort(distances, kind="stable")[:, : ROWS // _NEIGHBOURHOODS])


def _clusters(points: Floats) -> Ints:
    """Each row's widest cluster that stands apart under single linkage, or a code of its own."""
    n = len(points)
    merges = linkage(np.sqrt(squareform(comparisons("rbf", points, points), checks=False).clip(0)))
    children, heights, sizes = merges[:, :2].astype(int), merges[:, 2], merges[:, 3]
    joins_at = np.zeros(2 * n - 1)
    joins_at[children] = heights[:, None]
    # Rows that agree exactly here differ in other columns, or would have been copies.
    apart = np.log(np.maximum(joins_at[n:] / heights.clip(1e-300), 1.0)) * (heights > 1e-6)
    stands = (apart >= np.log(_APART)) & (apart * (sizes - 1) >= np.log(_APART_IN_ALL))
    stands &= sizes <= max(_LARGEST_CLUSTER * n, _ROWS_OF_A_SUBJECT)
    cluster = np.arange(2 * n - 1)
    for merge in range(n - 2, -1, -1):
        if stands[merge] or cluster[n + merge] != n + merge:
            cluster[children[merge]] = cluster[n + merge]
    return cluster[:n]
