"""Learning an Encoding from the training rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.options import Limits
from wsvm.tables.columns.categories import Categories, often_missing
from wsvm.tables.columns.codes import EXACT_INTEGERS
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.expansion import MISSING_MARK, VALUE
from wsvm.tables.columns.items import Content, Items
from wsvm.tables.columns.kinds import (
    CONSTANT,
    EMPTY,
    FREE_TEXT,
    IDENTIFIER,
    PICTURE_NAMES,
    SCATTERED,
    InferredColumn,
    infer_column,
    is_identifier_name,
    table_mark,
)
from wsvm.tables.columns.layout import Reader
from wsvm.tables.columns.naming import Roles
from wsvm.tables.columns.quantities import LARGEST, PLAIN_NUMBER, Quantity, oversize_error
from wsvm.tables.sizes import EXPANDED_ROWS, check_cells
from wsvm.tables.table import Table
from wsvm.tables.values.dates import useful_cycles
from wsvm.tables.values.wording import listed, quoted

_BLOCK_CELLS = 2_000_000
_SHORTEST_COUNT = 20
_WARNED_ONE_BY_ONE = 10
_REMEDIES = {
    EMPTY: "",
    CONSTANT: "",
    FREE_TEXT: " To learn from its words, name it in text.",
    SCATTERED: " To use such a column, name it in keep, or in text to learn from its words.",
    PICTURE_NAMES: " To learn from the pictures, name it in image, and send them with the table in a zip.",
}


@dataclass
class _Findings:
    """What is known so far of each of the table's columns."""

    kinds: list[str]
    summary: Floats
    left_out: dict[int, str]
    readers: dict[int, Reader]
    parts: dict[int, list[int]]
    """For the columns that give anything but their value."""
    warnings: list[str]
    sorted_by_class: bool


def fit_encoding(
    table: Table, roles: Roles, rows: Ints | None, y: Ints | None, limits: Limits
) -> tuple[Encoding, Ints, list[str]]:
    """The encoding of `rows`, whose classes are `y`, the table's columns in use, and warnings."""
    width, n_rows = table.n_columns, table.n_rows if rows is None else len(rows)
    left_out = dict.fromkeys(roles.ignore, "ignored")
    for role, column in (("weight", roles.weight), ("group", roles.group)):
        if column is not None:
            left_out[column] = role
    kinds = ["t" if column in table.texts else "n" for column in range(width)]
    sorted_by_class = y is not None and np.count_nonzero(np.diff(y)) == y.max()
    found = _Findings(kinds, np.zeros((width, 4)), left_out, {}, {}, [], sorted_by_class)
    inputs = np.flatnonzero(np.arange(width) != roles.target)
    wanted = np.setdiff1d(inputs, list(left_out))
    tabular = np.setdiff1d(wanted, [*roles.text, *roles.image]).astype(np.int64)
    written = np.intersect1d(tabular, [*table.texts, *roles.categorical]).astype(np.int64).tolist()

    spelled = table.cells(written)
    mark = table_mark(table, spelled)
    for column, cells in zip(written, spelled, strict=True):
        _note_inferred(
            found, infer_column(cells, table, column, roles, rows, mark), table, column, roles, rows
        )
    for columns, block in _blocks(table, np.setdiff1d(tabular, written), rows, roles, found, limits):
        _note_numbers(found, block, table, columns, roles, rows)
    for column in _long_codes(
        table, np.setdiff1d(tabular, [*written, *roles.numeric]).astype(np.int64), found
    ):
        found.left_out.pop(column, None)
        inferred = infer_column(table.cells([column])[0], table, column, roles, rows, mark)
        _note_inferred(found, inferred, table, column, roles, rows)
    for column in roles.numeric - {*written, *left_out, roles.target}:
        found.readers[column] = Quantity(lenient=True)
    _spare_last_feature(found, wanted)
    _note_contents(found, table, roles, rows, has_others=not left_out.keys() >= set(wanted.tolist()))

    used = np.setdiff1d(wanted, list(left_out))
    part_lists = [found.parts.get(column, (VALUE,)) for column in used.tolist()]
    columns = np.repeat(used, [len(parts) for parts in part_lists])
    check_cells(
        min(n_rows, EXPANDED_ROWS), len(columns), limits, "with a column for each category, the table"
    )
    source_of = np.searchsorted(inputs, np.arange(width)).tolist()
    names = table.all_names()
    encoding = Encoding(
        input_names=tuple(names[column] for column in inputs.tolist()),
        named=table.names is not None,
        kinds="".join(kinds[column] for column in inputs.tolist()),
        left_out={source_of[column]: reason for column, reason in left_out.items()},
        readers={
            source_of[column]: reader for column, reader in found.readers.items() if column not in left_out
        },
        sources=np.searchsorted(inputs, columns),
        parts=np.array([part for parts in part_lists for part in parts], np.int64),
        summary=found.summary[columns],
        target=None if roles.target is None else names[roles.target],
        target_position=roles.target,
        decimal=table.decimal,
        n_rows=n_rows,
        items={source_of[at]: Items.blank() for at, one in found.readers.items() if isinstance(one, Content)},
    )
    return encoding, used, [*_left_out_warnings(left_out, names), *found.warnings]


def _blocks(
    table: Table, columns: Ints, rows: Ints | None, roles: Roles, found: _Findings, limits: Limits
) -> Iterator[tuple[Ints, Floats]]:
    """The plain columns, a few at a time. A sparse matrix's empty ones are never made dense."""
    if table.is_sparse:
        stored = np.diff(table.numbers.indptr)[columns] > 0
        stored |= np.isin(columns, list(roles.keep))
        found.left_out.update(dict.fromkeys(columns[~stored].tolist(), CONSTANT))
        columns = columns[stored]
        check_cells(table.n_rows, len(columns), limits, "without its empty columns, the table")
    step = max(1, _BLOCK_CELLS // table.n_rows)
    for start in range(0, len(columns), step):
        yield columns[start : start + step], table.dense(columns[start : start + step], rows)


def _long_codes(table: Table, plain: Ints, found: _Findings) -> Iterator[int]:
    """The columns of whole numbers that repeat, and are too long for floats to keep apart."""
    for column in plain[np.abs(found.summary[plain, :3]).max(axis=1) >= EXACT_INTEGERS].tolist():
        n_floats = len(np.unique(table.dense(np.array([column]))))
        if n_floats <= table.n_rows / 2 and len(table.cells([column])[0].values) > n_floats:
            yield column


def _note_inferred(
    found: _Findings, inferred: InferredColumn, table: Table, column: int, roles: Roles, rows: Ints | None
) -> None:
    found.kinds[column] = inferred.kind[0]
    found.warnings += inferred.warnings
    if inferred.left_out:
        found.left_out[column] = inferred.left_out
    if inferred.reader is not None and inferred.reader != PLAIN_NUMBER:
        found.readers[column] = inferred.reader
    if isinstance(inferred.reader, Categories):
        found.parts[column] = inferred.reader.marked_slots()
        found.summary[column, 3] = inferred.missing
    elif inferred.numbers is not None:
        numbers = inferred.numbers if rows is None else inferred.numbers[rows]
        _note_numbers(found, numbers[:, None], table, np.array([column]), roles, rows)
        if inferred.kind == "date" and column not in found.left_out and not np.isnan(numbers).all():
            cycles = useful_cycles(numbers[~np.isnan(numbers)])
            found.parts[column] = [*found.parts.get(column, [VALUE]), *cycles]


def _note_contents(found: _Findings, table: Table, roles: Roles, rows: Ints | None, has_others: bool) -> None:
    """Unasked, free text is used only as a last resort, as a caller need not send it with later rows."""
    prose = [] if has_others else [column for column, why in found.left_out.items() if why == FREE_TEXT]
    for column in sorted({*prose, *roles.text, *roles.image}):
        content = Content(kind="image", full_depth=True) if column in roles.image else Content(kind="text")
        sizes = content.sizes(table.cells([column])[0], table, column)[slice(None) if rows is None else rows]
        found.left_out.pop(column, None)
        if np.isnan(sizes).all():
            found.kinds[column], found.left_out[column] = "e", EMPTY
            continue
        found.kinds[column], found.readers[column] = content.kind[0], content
        found.summary[column] = *np.nanquantile(sizes, [0, 0.5, 1]), np.isnan(sizes).sum()


def _note_numbers(
    found: _Findings, block: Floats, table: Table, columns: Ints, roles: Roles, rows: Ints | None
) -> None:
    n_rows, each = len(block), np.arange(len(columns))
    ordered = block.T.copy()
    ordered.sort(axis=1)
    missing = np.isnan(ordered).sum(axis=1)
    last = np.maximum(n_rows - missing - 1, 0)
    low, high = ordered[:, 0], ordered[each, last]
    if (oversize := (low < -LARGEST) | (high > LARGEST)).any():
        at = oversize.argmax()
        row = int((np.abs(block[:, at]) > LARGEST).argmax())
        raise oversize_error(table, row if rows is None else int(rows[row]), int(columns[at]), block[row, at])
    median = (ordered[each, last // 2] + ordered[each, (last + 1) // 2]) / 2
    found.summary[columns] = np.nan_to_num(np.column_stack([low, median, high, missing]))

    marked = missing >= often_missing(n_rows)
    for at in np.flatnonzero(marked | ~(low < high)):
        column = int(columns[at])
        varies = low[at] < high[at] or column in roles.keep
        if missing[at] == n_rows and column not in roles.keep:
            found.kinds[column], found.left_out[column] = "e", EMPTY
        elif marked[at]:
            found.parts[column] = [VALUE, MISSING_MARK] if varies else [MISSING_MARK]
        elif not varies:
            found.left_out[column] = CONSTANT
    if table.names is None and roles.target is None:
        return
    for at in np.flatnonzero(
        (missing == 0) & (high - low >= 0.9 * n_rows - 1) & (low % 1 == 0) & (high % 1 == 0)
    ):
        column = int(columns[at])
        is_candidate = column not in roles.keep and found.kinds[column] == "n" and low[at] < high[at]
        if is_candidate and _may_identify_rows(ordered[at], table, column):
            _note_possible_identifier(found, block[:, at], table, column, rows)


def _note_possible_identifier(
    found: _Findings, values: Floats, table: Table, column: int, rows: Ints | None
) -> None:
    """An age or a dose can be a run of whole numbers too, so a name of its own speaks for a column."""
    name = table.name(column)
    offsets = values - (np.arange(len(values)) if rows is None else rows)
    numbers_rows = offsets[0] in (0, 1) and (offsets == offsets[0]).all()
    if table.names is None or is_identifier_name(name) or (numbers_rows and found.sorted_by_class):
        found.left_out[column] = IDENTIFIER
    elif numbers_rows or values.min() in (0, 1):
        found.warnings.append(
            f"Column {quoted(name)} is used, though it counts the rows. If it is an identifier, leave it out."
        )


def _may_identify_rows(ordered: Floats, table: Table, column: int) -> bool:
    """Whole numbers that count the rows, or that hardly repeat under a name such as customer_id."""
    steps = np.diff(ordered)
    if is_identifier_name(table.name(column)):
        return bool((steps > 0).mean() >= 0.9 and (steps % 1 == 0).all())
    # Rows left out for want of a label leave gaps in a count.
    is_count = ordered[-1] - ordered[0] < table.n_rows and (steps >= 1).all() and (steps % 1 == 0).all()
    return bool(is_count and len(ordered) >= _SHORTEST_COUNT)


def _spare_last_feature(found: _Findings, wanted: Ints) -> None:
    """A table's only column is its feature, even if it happens to count the rows."""
    if len(wanted) == 1 and found.kinds[wanted[0]] == "n" and found.left_out.get(wanted[0]) == IDENTIFIER:
        del found.left_out[wanted[0]]


def _left_out_warnings(left_out: dict[int, str], names: tuple[str, ...]) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for column, reason in sorted(left_out.items()):
        if reason not in ("ignored", "weight", "group"):
            by_reason.setdefault(reason, []).append(names[column])
    for reason, group in by_reason.items():
        remedy = _REMEDIES.get(reason, " To use such a column, name it in keep.")
        if len(group) > _WARNED_ONE_BY_ONE:
            yield f"{len(group):,} columns are left out ({reason}): {listed(group, 20)}.{remedy}"
        else:
            yield from (f"Column {quoted(name)} is left out ({reason}).{remedy}" for name in group)
