"""How rows are related: whose each one is, and when it was. These decide which rows are held out together."""

import re

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError
from wsvm.options import DEFAULT_COLUMNS
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.fitting import fit_encoding
from wsvm.tables.columns.kinds import is_identifier_name
from wsvm.tables.columns.naming import Roles, assign_roles, match_names
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cells
from wsvm.tables.values.spelling import identity, missing_among_words
from wsvm.tables.values.wording import counted

_SUBJECT_NAME = re.compile(
    r"(subject|patient|participant|person|customer|client|user|member|account|household|student|speaker|writer"
    r"|animal|device|site|shop|store|group)([\W_]?(id|code|key|name|n[or]\.?|num|number))?",
    re.IGNORECASE,
)
# A column may name subjects if it has so many values, and none with more than this share of the rows.
_NAMED, _UNNAMED = (8, 0.25), (20, 0.1)
_MOST_CANDIDATES = 3


def read_groups(cells: Cells, what: str) -> tuple[Ints, list[str]]:
    """A code for each row that does not depend on their order, and warnings."""
    names = np.unique([identity(value) for value in cells.values], return_inverse=True)[1]
    codes, missing = names[cells.codes], missing_among_words(cells.values)[cells.codes]
    if missing.all():
        raise InputError(f"{what} is empty, so it cannot say which rows belong together")
    codes[missing] = -1
    warning = (
        f"In {what}, {counted(int(missing.sum()), 'row')} name no subject. Each counts as one of its own."
    )
    return codes, [warning] if missing.any() else []


def read_times(table: Table, column: int, roles: Roles, rows: Ints | None, what: str) -> Floats:
    """As the column would be read as a feature, whether or not it is one."""
    others, none = frozenset(range(table.n_columns)) - {column, roles.target}, frozenset[int]()
    alone = Roles(
        roles.target, None, None, None, others, frozenset([column]), none, roles.numeric, none, none
    )
    encoding, columns, _ = fit_encoding(table, alone, rows, None, table.limits)
    if encoding.categories or not len(columns):
        raise InputError(f"{what} should hold dates or numbers, which put the rows in order")
    times = encoding.encode(table, columns, rows)[0][:, 0]
    if (missing := np.flatnonzero(np.isnan(times))).size:
        row = missing[0] if rows is None else rows[missing[0]]
        raise InputError(f"row {row + 1} of {what} is missing; every labelled row needs its time")
    return times


def possible_subjects(table: Table, roles: Roles, encoding: Encoding, rows: Ints | None) -> dict[str, Ints]:
    """The codes of the few columns that look most like ids of subjects with several rows, features or not."""
    found: list[tuple[bool, int, str, Ints]] = []
    kinds = dict(zip(encoding.input_names, encoding.kinds, strict=True))
    for column in range(table.n_columns) if table.names else table.texts:
        name = table.name(column)
        is_named = bool(_SUBJECT_NAME.fullmatch(name)) or is_identifier_name(name)
        if column in (roles.target, roles.weight, roles.time, *roles.text, *roles.image):
            continue
        if not (is_named or kinds[name] in "ct"):
            continue
        codes = table.cells([column])[0].codes
        codes = codes if rows is None else codes[rows]
        sizes, (fewest, largest) = np.bincount(codes), _NAMED if is_named else _UNNAMED
        n_subjects = int(np.count_nonzero(sizes))
        if fewest <= n_subjects <= 0.85 * len(codes) and sizes.max() <= largest * len(codes):
            found = sorted([*found, (is_named, n_subjects, name, codes)], key=lambda each: each[:3])
            found = found[-_MOST_CANDIDATES:]
    return {name: codes for _, _, name, codes in reversed(found)}


def subjects_in(table: Table, encoding: Encoding) -> Ints:
    """Each row's subject, if the table has the model's group column. Otherwise each row is its own."""
    rows = np.arange(table.n_rows)
    if (column := named_column(table, encoding.left_out_as("group"))) is None:
        return rows
    cells = table.cells([column])[0]
    return np.where(missing_among_words(cells.values)[cells.codes], -1 - rows, cells.codes)


def times_in(table: Table, name: str | None) -> Floats | None:
    """Each row's time, if the table has this column and it can put all rows in order."""
    if (column := named_column(table, name)) is None:
        return None
    try:
        return read_times(table, column, assign_roles(table, DEFAULT_COLUMNS, has_target=False), None, "")
    except InputError:
        return None


def named_column(table: Table, name: str | None) -> int | None:
    """Where the table has a column that training knew by this name."""
    return match_names(table.names, [name])[0] if name is not None and table.names else None
