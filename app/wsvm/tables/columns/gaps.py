"""Warnings of values that the rows to predict lack."""

from collections.abc import Sequence

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.tables.table import Table
from wsvm.tables.values.wording import listed, quoted

_WARNED_ONE_BY_ONE = 5
# A few gaps are ordinary: a rise must be large, and too large for chance.
_FEWEST_GAPS, _LEAST_RISE, _DEVIATIONS = 5, 0.2, 4


def gap_warnings(gaps: Ints, n_rows: int, trained: Floats, names: Sequence[str]) -> list[str]:
    """For columns that are empty far more often than in the `trained` shares of the training rows."""
    rise = gaps / n_rows - trained
    is_large = (gaps == n_rows) | ((gaps >= _FEWEST_GAPS) & (rise >= _LEAST_RISE))
    is_sure = rise > _DEVIATIONS * np.sqrt(np.abs(trained * (1 - trained)) / n_rows)
    emptied = np.flatnonzero(is_large & is_sure).tolist()
    warnings = [
        f"Column {quoted(names[at])} is empty in {gaps[at]:,} of {n_rows:,} rows, against {trained[at]:.0%} "
        "in training, so their answers are less sure than they look."
        for at in emptied[:_WARNED_ONE_BY_ONE]
    ]
    if others := [names[at] for at in emptied[_WARNED_ONE_BY_ONE:]]:
        warnings.append(f"Also empty far more often than in training: {listed(others)}.")
    return warnings


def lacking_warnings(table: Table, columns: Ints) -> list[str]:
    lacked = sorted(table.lacking.keys() & columns.tolist())
    warnings = [
        f"Record {table.lacking[column] + 1} is the first with no key {quoted(table.name(column))}, "
        "which counts as a missing value. If that is meant, send null."
        for column in lacked[:_WARNED_ONE_BY_ONE]
    ]
    if others := [table.name(column) for column in lacked[_WARNED_ONE_BY_ONE:]]:
        warnings.append(f"Some records also lack {listed(others)}.")
    return warnings
