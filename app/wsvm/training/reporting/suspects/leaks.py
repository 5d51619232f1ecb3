"""Columns that give the label away alone: by their values, or by whether they are filled."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.model.report_schema import Suspect
from wsvm.preparation import TrainingSet
from wsvm.preparation.screening.ranking import between_over_within
from wsvm.tables import Label, item_codes

# A leak leaves at most this share of the mistakes that guessing makes.
_MISTAKES_LEFT = 0.03
# Being filled is a leak if it marks at least this share of one class, and next to nothing else.
_MARKED_SHARE = 0.5
# Fewer rows can agree by chance.
_FEWEST_ROWS = 10
# A good measurement can part a few rows perfectly, as a petal's length does, but hardly this many.
_ROWS_FOR_A_MEASUREMENT = 200
# A number with at most so many values for each class is judged value by value, like a category.
_VALUES_A_CLASS = 3
# These bound the search's time on a wide or a long table.
_MOST_TRIED, _MOST_ROWS = 100, 5_000
# If more columns each tell the label, the classes are simply far apart.
_MOST_MEASUREMENTS, _MOST_LEAKS = 2, 10


def find_leaks(training: TrainingSet) -> list[tuple[Suspect, str]]:
    rows = np.concatenate(training.class_samples(training.overview, _MOST_ROWS))
    encoding, y = training.dataset.encoding, training.rows.y[rows]
    labels = [training.dataset.classes[code] for code in training.rows.present]
    leaks: list[tuple[Suspect, str]] = []
    measurements: list[tuple[Suspect, str]] = []
    for place in sorted({*_worth_trying(training, rows), *encoding.contents}):
        values, name = training.rows.values[rows, place], encoding.features[place]
        if place in encoding.contents:
            leaks += _leak_in_items(training, place, values, y)
            continue
        if place in encoding.categories:
            values = np.where(values == encoding.categories[place].missing_code, np.nan, values)
        levels, codes = np.unique(values, return_inverse=True)
        is_discrete = place in encoding.categories or len(levels) <= _VALUES_A_CLASS * len(labels)
        marks = (_marked_class(mark, y, how) for mark, how in _marks(values, is_discrete, len(labels)))
        if marked := next(filter(None, marks), None):
            accuracy, code, how = marked
            leaks.append(_leak(name, accuracy, f"{how} almost only where the class is {labels[code]!r}"))
        elif told := _accuracy_by_value(codes, y) if is_discrete else _accuracy_by_order(codes, y):
            leak = _leak(name, told, f"alone it tells the class of {told:.1%} of the rows")
            (leaks if is_discrete else measurements).append(leak)
    return (leaks + (measurements if len(measurements) <= _MOST_MEASUREMENTS else []))[:_MOST_LEAKS]


def _leak_in_items(training: TrainingSet, place: int, values: Floats, y: Ints) -> list[tuple[Suspect, str]]:
    """A column of texts or pictures, which may tell the class by what it says, but not by being there."""
    encoding = training.dataset.encoding
    marks = list(_marks(values, True, training.n_classes))
    if items := encoding.expansion.texts.get(place):
        texts = items.take(item_codes(values)).texts
        usual = Counter(texts).most_common(1)[0][0]
        marks.append((np.array([text != usual for text in texts]), f"it differs from {usual[:40]!r}"))
        # A table of texts alone has nothing else to learn from, so a class's name is no leak there.
        if len(encoding.used) > len(encoding.contents):
            marks += _naming_marks(texts, [training.label(code) for code in range(training.n_classes)], y)
    for accuracy, code, how in filter(None, (_marked_class(mark, y, how) for mark, how in marks)):
        evidence = f"{how} almost only where the class is {training.label(code)!r}"
        return [_leak(encoding.features[place], accuracy, evidence)]
    return []


def _naming_marks(texts: list[str], labels: list[Label], y: Ints) -> Iterator[tuple[Bools, str]]:
    """Where a text names a class, and nearly all of that class's texts do."""
    for code, label in enumerate(labels):
        if isinstance(label, str):
            name = re.compile(rf"(?<!\w){re.escape(label)}(?!\w)", re.IGNORECASE)
            in_class = [bool(name.search(texts[at])) for at in np.flatnonzero(y == code)]
            if sum(in_class) > (1 - _MISTAKES_LEFT) * len(in_class):
                yield np.array([bool(name.search(text)) for text in texts]), f"it says {label!r}"


def _leak(name: str, accuracy: float, evidence: str) -> tuple[Suspect, str]:
    warning = (
        f"Column {name!r} may give the label away: {evidence}. If it is known only after the outcome, leave"
        " it out, or the report says nothing of new rows."
    )
    return Suspect(column=name, kind="leak", option="ignore", accuracy=accuracy), warning


def _worth_trying(training: TrainingSet, rows: Ints) -> list[int]:
    """Of a wide table, the columns whose values or gaps differ most between the classes."""
    encoding, y = training.dataset.encoding, training.rows.y[rows]
    if len(encoding.used) <= _MOST_TRIED:
        return list(range(len(encoding.used)))
    ratios, best = (
        between_over_within(training.coordinates.take(rows), y, np.ones(len(y))).values,
        np.zeros(len(encoding.used)),
    )
    np.maximum.at(best, encoding.places[training.coordinates.scaling.sources], ratios)
    return sorted(np.argsort(-best, kind="stable")[:_MOST_TRIED].tolist())


def _marks(values: Floats, is_discrete: bool, n_classes: int) -> Iterator[tuple[Bools, str]]:
    yield ~np.isnan(values), "it is filled"
    # Among many classes, one that some questions do not apply to is common, and no leak.
    if n_classes == 2:
        yield np.isnan(values), "it is empty"
    # A number's commonest value, such as 0, can stand for a gap.
    if not is_discrete:
        levels, codes = np.unique(values, return_inverse=True)
        usual = np.bincount(codes).argmax()
        yield codes != usual, f"it differs from {levels[usual]:g}"


def _marked_class(mark: Bools, y: Ints, how: str) -> tuple[float, int, str] | None:
    """The class that the mark gives away, and how often the mark is right about it."""
    marked, sizes = np.bincount(y[mark], minlength=y.max() + 1), np.bincount(y)
    code = int(marked.argmax())
    if marked[code] < max(_FEWEST_ROWS, _MARKED_SHARE * sizes[code]) or (~mark).sum() < _FEWEST_ROWS:
        return None
    # Weighed as rates, since the sample evens out the classes.
    others = np.delete(marked / sizes, code)
    if others.max() > _MISTAKES_LEFT / 3 * marked[code] / sizes[code]:
        return None
    return float((mark == (y == code)).mean()), code, how


def _accuracy_by_order(codes: Ints, y: Ints) -> float | None:
    """Of cutting the sorted rows into a run for each class. A stray row makes two more changes of class."""
    if len(y) < _ROWS_FOR_A_MEASUREMENT:
        return None
    ordered = y[np.lexsort((np.random.default_rng(0).random(len(y)), codes))]
    return _if_nearly_perfect((np.count_nonzero(np.diff(ordered)) - y.max()) / 2, y)


def _accuracy_by_value(codes: Ints, y: Ints) -> float | None:
    """Of giving each row the commonest class among the other rows of its value."""
    k = int(y.max()) + 1
    _, place, sizes = np.unique(codes * k + y, return_inverse=True, return_counts=True)
    totals, guess = np.bincount(codes)[codes], np.bincount(y).argmax()
    right = np.where(totals > 1, 2 * (sizes[place] - 1) > totals - 1, y == guess)
    return _if_nearly_perfect(int((~right).sum()), y)


def _if_nearly_perfect(mistakes: float, y: Ints) -> float | None:
    guessing = len(y) - np.bincount(y).max()
    return (
        float(1 - mistakes / len(y))
        if guessing >= _FEWEST_ROWS and mistakes <= _MISTAKES_LEFT * guessing
        else None
    )
