"""What a report warns of: classes that could not be judged, copies, and options that had no effect."""

from collections.abc import Iterator

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families import FAMILIES, families_of
from wsvm.model.report_schema import Figures
from wsvm.preparation import TrainingSet
from wsvm.training.planner import idle_families, usable_families
from wsvm.training.reporting.directions import direction_warnings
from wsvm.training.reporting.luck import is_like_guessing

# A class of fewer rows cannot have one in each fold and one to spare.
_TOO_SMALL = 5


def training_warnings(training: TrainingSet, scores: Figures, held_out: Floats) -> Iterator[str]:
    """`scores` are the report's figures, and `held_out` has the validation rows' probabilities."""
    yield from _class_warnings(training)
    yield from _time_warnings(training)
    yield from _subject_warnings(training)
    yield from _answer_warnings(training, scores, held_out)
    yield from direction_warnings(training)


def _class_warnings(training: TrainingSet) -> Iterator[str]:
    classes, sizes = training.dataset.classes, np.bincount(training.rows.y)
    if small := [f"{training.label(j)!r} ({n})" for j, n in enumerate(sizes) if n < _TOO_SMALL]:
        yield (
            f"Classes with under {_TOO_SMALL} distinct rows are too small to judge, so their probabilities"
            f" and held-out figures are rough: {_some(small)}."
        )
    untuned = np.setdiff1d(training.rows.y, training.rows.y[training.validation_rows])
    if len(untuned) and training.dataset.times is None:
        yield (
            f"The tuning rows lack these classes: {_named(training, untuned)}. The model is tuned and judged"
            " as if they never occurred; add some of each, or leave the tuning rows out."
        )
    if weightless := [repr(classes[j]) for j in np.setdiff1d(np.arange(len(classes)), training.rows.present)]:
        yield f"Classes with no weight keep their column, with a probability near zero: {_some(weightless)}."


def _time_warnings(training: TrainingSet) -> Iterator[str]:
    if (times := training.dataset.times) is None:
        return
    rows, unjudged = training.rows, np.array(training.rows.unjudged_classes, np.int64)
    is_later = times[rows.origin] > np.median(times[rows.origin])
    is_early = np.bincount(rows.y, is_later) < np.bincount(rows.y) / 2
    for classes, cause in [
        (
            unjudged[is_early[unjudged]],
            "are missing from the later rows, and may no longer be worth predicting",
        ),
        (unjudged[~is_early[unjudged]], "first appear too late to be predicted from earlier rows"),
    ]:
        if len(classes):
            yield (
                f"These classes {cause}: {_named(training, classes)}. The model has learned them, but they"
                " could not be judged in time."
            )
    if training.ignores_time:
        yield "Too few classes can be judged in time, so the figures are of rows held out at random."


def _subject_warnings(training: TrainingSet) -> Iterator[str]:
    rows = training.rows
    if training.dataset.groups is not None:
        held = training.validation_rows
        trained = held[~training.is_held_out]
        if len(alone := np.unique(rows.y[trained])):
            yield (
                f"These classes live in too few subjects to hold one out: {_named(training, alone)}. The"
                " figures leave them out, and the model may know them only by those subjects."
            )
    if rows.n_copies and training.dataset.y_tune is None:
        yield (
            f"Copies of other rows: {rows.n_copies:,} of {len(training.dataset.y):,}. Each is held out with"
            " its original, so the figures are for rows that are new."
        )


def _answer_warnings(training: TrainingSet, scores: Figures, held_out: Floats) -> Iterator[str]:
    if is_like_guessing(scores):
        yield "On held-out rows, the model does little or no better than guessing the class shares."
    if (kernel := training.options.kernel) in idle_families(training):
        yield f"kernel={kernel} finds no column that it can read, so the model learns from the words alone."
    if (effort := training.options.effort) != "balanced" and not training.options.follows_effort:
        yield f"effort={effort} does not choose the kernels, as kernel, sigmas or penalty has chosen them."
    reads_all = any("rare categories" in FAMILIES[name].reads for name in usable_families(training))
    if not reads_all and (columns := training.telling_rare_categories):
        yield (
            f"The rare categories of {_some([repr(name) for name in columns])} tell the classes apart, but"
            " only trees can read them, and this model has none. The default options would use them."
        )
    for family in families_of(training.options):
        yield from family.warnings(training, held_out)


def _named(training: TrainingSet, codes: Ints) -> str:
    return _some([repr(training.label(code)) for code in codes])


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
