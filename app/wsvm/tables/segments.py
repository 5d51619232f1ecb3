"""A column's rows, sorted into a few segments to compare: categories, bands of numbers, or periods."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError, LimitError
from wsvm.options import Column
from wsvm.tables.columns.fitting import fit_encoding
from wsvm.tables.columns.naming import Roles, find_columns
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells, untyped
from wsvm.tables.values.spelling import identity, missing_among_words

_MOST_COLUMNS = 20
# More segments than these could not be read side by side.
_MOST_CATEGORIES, _MOST_PERIODS, _MOST_NUMBERS, _BANDS = 30, 12, 10, 5
_OTHERS = "(all others)"


class Segmentation(NamedTuple):
    """`codes` holds each row's index in `values`. The value None stands for a gap."""

    values: list[Cell]
    codes: Ints


def read_segments(
    table: Table, by: Sequence[Column], rows: Ints, categorical: Collection[str] = ()
) -> dict[str, Segmentation]:
    """For these rows, by column. The numbers of the `categorical` columns are codes, and make no bands."""
    columns = list(dict.fromkeys(find_columns(table, by, "by")))
    if len(columns) > _MOST_COLUMNS:
        raise LimitError(f"by: names {len(columns):,} columns, and the limit is {_MOST_COLUMNS}")
    found = {}
    for column in columns:
        is_coded = column in table.categorical or table.name(column) in categorical
        quantities = None if is_coded else _quantities(table, column, rows)
        if quantities is None:
            found[table.name(column)] = _by_category(table.cells([column])[0].take(rows))
        else:
            found[table.name(column)] = _by_quantity(*quantities)
    return found


def _quantities(table: Table, column: int, rows: Ints) -> tuple[Floats, str] | None:
    """The numbers and their kind, if the column would be read so as a feature."""
    others, none = frozenset(range(table.n_columns)) - {column}, frozenset[int]()
    alone = Roles(None, None, None, None, others, frozenset([column]), none, none, none, none)
    try:
        encoding, columns, _ = fit_encoding(table, alone, rows, None, table.limits)
    except InputError as error:
        raise type(error)(f"by: {error}") from None
    if not len(columns) or encoding.kind_of(0) not in ("number", "date"):
        return None
    return encoding.encode(table, columns, rows)[0][:, 0], encoding.kind_of(0)


def _by_category(cells: Cells) -> Segmentation:
    """Spellings of one category count as one. Past the commonest few, all others do too."""
    _, firsts, merged = np.unique([identity(value) for value in cells.values], True, True)
    is_gap = missing_among_words(cells.values)[cells.codes]
    codes = merged[cells.codes]
    sizes = np.bincount(codes[~is_gap], minlength=len(firsts))
    n_shown = int(np.count_nonzero(sizes))
    n_shown = n_shown if n_shown <= _MOST_CATEGORIES else _MOST_CATEGORIES - 1
    names = {
        code: untyped(cells.values[firsts[code]]) for code in np.argsort(-sizes, kind="stable")[:n_shown]
    }
    shown = sorted(names, key=lambda code: (isinstance(names[code], str), names[code]))
    places = np.full(len(firsts), len(shown))
    places[shown] = np.arange(len(shown))
    values = [*(names[code] for code in shown), _OTHERS, None]
    return _without_empty(values, np.where(is_gap, len(shown) + 1, places[codes]))


def _by_quantity(numbers: Floats, kind: str) -> Segmentation:
    is_known = ~np.isnan(numbers)
    values, known_codes = (_periods if kind == "date" else _bands)(numbers[is_known])
    codes = np.full(len(numbers), len(values))
    codes[is_known] = known_codes
    return _without_empty([*values, None], codes)


def _bands(numbers: Floats) -> Segmentation:
    """Of about equal size, with round edges. A few distinct numbers are each a segment."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    if len(distinct) <= _MOST_NUMBERS:
        return Segmentation([int(each) if each.is_integer() else each for each in distinct.tolist()], codes)
    quantiles = np.quantile(numbers, np.arange(1, _BANDS) / _BANDS, method="higher")
    # A value that fills the first band, as zero often does, must leave an edge above it.
    quantiles = np.unique(quantiles.clip(distinct[1]))
    is_whole = bool((distinct % 1 == 0).all())
    step = np.diff([distinct[0], *quantiles]).min() / 2
    digits = -int(np.floor(np.log10(max(step, 1.0 if is_whole else 1e-300))))
    edges = [round(edge, digits) for edge in quantiles.tolist()]
    if is_whole:
        inner = [
            f"{low:.0f}" if high == low + 1 else f"{low:.0f} to {high - 1:.0f}"
            for low, high in pairwise(edges)
        ]
    else:
        inner = [f"{low:.15g} to under {high:.15g}" for low, high in pairwise(edges)]
    values: list[Cell] = [f"under {edges[0]:.15g}", *inner, f"{edges[-1]:.15g} and over"]
    return Segmentation(values, np.searchsorted(edges, numbers, side="right"))


def _periods(days: Floats) -> Segmentation:
    """The shortest of days, months, quarters, years and runs of years, of which there are few enough."""
    dates = np.floor(days).astype(np.int64).astype("datetime64[D]")
    for unit in ("D", "M"):
        starts, codes = np.unique(dates.astype(f"datetime64[{unit}]"), return_inverse=True)
        if len(starts) <= _MOST_PERIODS:
            return Segmentation([str(start) for start in starts], codes)
    months = dates.astype("datetime64[M]").astype(np.int64) + 12 * 1970
    quarters, codes = np.unique(months // 3, return_inverse=True)
    if len(quarters) <= _MOST_PERIODS:
        return Segmentation([f"{each // 4} Q{each % 4 + 1}" for each in quarters.tolist()], codes)
    span = next(n for n in (1, 5, 10, 50, 1_000) if len(np.unique(months // 12 // n)) <= _MOST_PERIODS)
    firsts, codes = np.unique(months // 12 // span * span, return_inverse=True)
    return Segmentation([f"{year} to {year + span - 1}" if span > 1 else str(year) for year in firsts], codes)


def _without_empty(values: list[Cell], codes: Ints) -> Segmentation:
    present, codes = np.unique(codes, return_inverse=True)
    return Segmentation([values[code] for code in present], codes)
