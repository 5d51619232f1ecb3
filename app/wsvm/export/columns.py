"""From the inputs to what ladders read: values, their matrix, and its coordinates."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.export.graph import ML, Graph, Tensor, concat, placed
from wsvm.export.inputs import SECONDS_A_DAY, Input
from wsvm.model.scaling import LARGEST_Z_SCORE, Scaling
from wsvm.tables import Encoding
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.expansion import MISSING_MARK
from wsvm.tables.columns.quantities import LARGEST
from wsvm.tables.values.dates import MONTH, WEEKDAY, date_part


def read_values(graph: Graph, encoding: Encoding, inputs: Sequence[Input]) -> tuple[list[Tensor], Tensor]:
    """The graph's inputs, and [rows, inputs]: numbers, days and the codes of categories."""
    tensors = [
        Tensor(graph, each.name, np.dtype(object if each.type == "string" else float), False)
        for each in inputs
    ]
    parts, coded = [], sorted(encoding.categories)
    if quantities := [place for place in range(len(inputs)) if place not in encoding.categories]:
        numbers = concat([tensors[place] for place in quantities], 1)
        units = [SECONDS_A_DAY if inputs[place].kind == "date" else 1 for place in quantities]
        numbers = numbers / units if max(units) > 1 else numbers
        # Runtimes differ in how they clip NaN.
        parts.append((quantities, numbers.clip(-LARGEST, LARGEST).replaced(numbers.is_nan(), np.nan)))
    if coded:
        codes = concat([_codes(tensors[place], encoding.categories[place]) for place in coded], 1)
        parts.append((coded, codes.astype(float)))
    return tensors, placed(parts)


def with_date_parts(values: Tensor, encoding: Encoding) -> Tensor:
    """As `Expansion.raw_values`."""
    columns, n_values = _date_columns(encoding), len(encoding.used)
    parts = [(np.arange(n_values), values)]
    for part in np.unique(encoding.parts[columns]).tolist():
        (own,) = np.nonzero(encoding.parts[columns] == part)
        parts.append((n_values + own, _date_part(values.take(encoding.places[columns[own]], 1), part)))
    return placed(parts)


def matrix(raw_values: Tensor, encoding: Encoding) -> Tensor:
    """As `Expansion.matrix`."""
    sources, fillings, dates = encoding.places.copy(), encoding.summary[:, 1].copy(), _date_columns(encoding)
    sources[dates] = len(encoding.used) + np.arange(len(dates))
    fillings[dates] = [date_part(fillings[[at]], int(encoding.parts[at]))[0] for at in dates]
    is_coded, parts = np.isin(encoding.places, list(encoding.categories)), []
    if len(own := np.flatnonzero(~is_coded & (encoding.parts != MISSING_MARK))):
        numbers = raw_values.take(sources[own], 1)
        parts.append((own, numbers.replaced(numbers.is_nan(), fillings[own])))
    if len(own := np.flatnonzero(~is_coded & (encoding.parts == MISSING_MARK))):
        parts.append((own, raw_values.take(sources[own], 1).is_nan().astype(float)))
    if len(own := np.flatnonzero(is_coded)):
        owners = [encoding.categories[place] for place in sources[own].tolist()]
        parts.append((own, _marks(raw_values.take(sources[own], 1), owners, encoding.parts[own].tolist())))
    raw_values.graph.holds(len(sources))
    return placed(parts)


def coordinates(X: Tensor, scaling: Scaling) -> Tensor:
    """As `Scaling.apply`."""
    parts, (linear, ranked) = [], np.split(scaling.sources, [len(scaling.centres)])
    if len(linear):
        z_scores = (X.take(linear, 1) - scaling.centres) / scaling.spreads
        parts.append(z_scores.clip(-LARGEST_Z_SCORE, LARGEST_Z_SCORE))
    if len(ranked):
        parts.append(_ranks(X.take(ranked, 1), scaling))
    return concat(parts, 1)


def _codes(names: Tensor, categories: Categories) -> Tensor:
    spellings = categories.spellings()
    names.graph.require(2, ML)
    return names.op(
        "LabelEncoder",
        dtype=np.int64,
        domain=ML,
        keys_strings=list(spellings),
        values_int64s=np.array(list(spellings.values())),
        default_int64=categories.other_code,
    )


def _date_columns(encoding: Encoding) -> Ints:
    return np.flatnonzero(
        ~np.isin(encoding.places, list(encoding.categories)) & (encoding.parts > MISSING_MARK)
    )


def _date_part(days: Tensor, part: int) -> Tensor:
    if part == WEEKDAY:
        return (days.op("Floor") + 3) % 7
    if part != MONTH:
        return (days % 1 * 24 * 1e6).op("Round") / 1e6
    # Hinnant's calendar: eras of 400 years, in which a year starts in March.
    day = (days.op("Floor") + 719_468) % 146_097
    year = (day - day // 1_460 + day // 36_524 - day // 146_096) // 365
    day_of_year = day - (year * 365 + year // 4 - year // 100)
    return ((day_of_year * 5 + 2) // 153 + 2) % 12


def _marks(codes: Tensor, owners: Sequence[Categories], slots: Sequence[int]) -> Tensor:
    """A value whose slot no training row fills gets the training shares."""
    others = np.array([owner.other_code for owner in owners])
    found = codes.op("Min", others).replaced(codes.equals(others + 1), others + 1)
    empty = np.where([owner.counts[-2:] for owner in owners], -1, others[:, None] + [0, 1])
    shares = [owner.counts[slot] / sum(owner.counts) for owner, slot in zip(owners, slots, strict=True)]
    is_unknown = found.equals(empty[:, 0]).op("Or", found.equals(empty[:, 1]))
    return found.equals(slots).astype(float).replaced(is_unknown, shares)


def _ranks(values: Tensor, scaling: Scaling) -> Tensor:
    knots, levels = scaling.knots, scaling.levels
    gaps, rises = (np.diff(each, append=each[:, -1:]) for each in (knots, levels))
    slopes = rises / np.where(gaps > 1e-300, gaps, np.inf)
    values, stored = values.op("Max", knots[:, 0]).op("Min", knots[:, -1]), values.like(knots)
    # The first knot is always reached, and the last starts no stretch.
    reached = values.with_axis(2) >= stored.sliced(0, max(1, knots.shape[1] - 1), 1)
    at = reached.astype(np.float32).sum(2).astype(np.int64) + (knots.shape[1] * np.arange(len(knots)) - 1)
    values.graph.holds(knots.size)
    knot, level, slope = (each.reshape(-1).take(at) for each in (stored, *map(values.like, (levels, slopes))))
    return level + (values - knot) * slope
