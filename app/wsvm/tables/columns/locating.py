"""Which of a table's columns are those that a model needs: by name, or else by position."""

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.errors import InputError
from wsvm.tables.columns.layout import Layout
from wsvm.tables.columns.naming import match_names
from wsvm.tables.table import Table
from wsvm.tables.values.wording import listed

ABSENT = -1
"""In place of a column that the table lacks, and that the model can do without."""


def locate(layout: Layout, table: Table) -> tuple[Ints, list[str]]:
    """The table's column for each column of values, and a warning if that is a guess."""
    if table.names is None:
        return _locate_by_position(layout, table), []
    if table.names == layout.input_names:
        return layout.used, []
    found = match_names(table.names, layout.feature_names, layout.input_names)
    absent = [place for place, at in enumerate(found) if at is None]
    if not layout.named and absent and len(absent) == len(found):
        return _locate_despite_names(layout, table, table.names)
    optional = {place for place, categories in layout.categories.items() if categories.is_optional}
    if needed := [layout.feature_names[place] for place in absent if place not in optional]:
        raise InputError(
            f"the model needs {'columns that are' if len(needed) > 1 else 'a column that is'} missing: "
            f"{listed(needed)}; the table has {listed(table.names)}"
        )
    return np.array([ABSENT if at is None else at for at in found], np.int64), []


def _locate_despite_names(layout: Layout, table: Table, names: tuple[str, ...]) -> tuple[Ints, list[str]]:
    columns = _locate_by_position(layout, table)
    if set(names) == set(map(str, range(len(names)))):
        # pandas' numbers for an array's columns, as they come out of a file or records.
        return np.argsort(list(map(int, names)))[columns], []
    warning = (
        "The model was trained without column names, so the columns were taken in the order "
        f"they came in: {listed(names)}."
    )
    return columns, [warning] if len(names) > 1 else []


def _locate_by_position(layout: Layout, table: Table) -> Ints:
    width, inputs = table.n_columns, len(layout.input_names)
    if width == inputs:
        return layout.used
    if width == inputs + 1 and table.reading and layout.target_position is not None:
        return layout.used + (layout.used >= layout.target_position)
    if width == len(layout.used) and (layout.named or layout.target is not None):
        return np.arange(width)
    order = f": {listed(layout.input_names)}" if layout.named else ""
    raise InputError(f"X has {width} features, but wsvm is expecting {inputs} features as input{order}")
