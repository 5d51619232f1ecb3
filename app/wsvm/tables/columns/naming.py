"""Finding columns: those that the options name, and those that a model needs."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from wsvm.errors import InputError
from wsvm.options import ONE_COLUMN, Column, ColumnOptions
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Seconds
from wsvm.tables.values.measures import is_amount
from wsvm.tables.values.numerals import is_numeral
from wsvm.tables.values.spelling import name_key, tidy
from wsvm.tables.values.wording import counted, listed, quoted

CONTRADICTIONS = (
    *(("target", option) for option in ("ignore", "weight", "group", "time")),
    ("group", "keep"),
    ("ignore", "keep"),
    ("categorical", "numeric"),
    ("text", "image"),
    *product(("text", "image"), ("ignore", "categorical", "numeric", *ONE_COLUMN)),
)
"""The pairs of column options that cannot name the same column."""

_POSITION = re.compile(r"\s*[-+]?[0-9]{1,12}\s*")


@dataclass(frozen=True)
class Roles:
    """ColumnOptions as indices into one table."""

    target: int | None
    weight: int | None
    group: int | None
    time: int | None
    ignore: frozenset[int]
    keep: frozenset[int]
    categorical: frozenset[int]
    numeric: frozenset[int]
    text: frozenset[int]
    image: frozenset[int]

    def by_name(self, table: Table) -> dict[str, str | list[str]]:
        """The options that give these roles, however the columns are ordered in another table."""
        return {
            option: table.name(columns) if isinstance(columns, int) else [*map(table.name, sorted(columns))]
            for option, columns in vars(self).items()
            if columns not in (None, frozenset())
        }


def assign_roles(table: Table, options: ColumnOptions, *, has_target: bool) -> Roles:
    ignore, keep, categorical, numeric, text, image = (
        frozenset(find_columns(table, getattr(options, option), option))
        for option in ("ignore", "keep", "categorical", "numeric", "text", "image")
    )
    weight, group, time = (
        None if (column := getattr(options, option)) is None else find_column(table, column, option)
        for option in ("weight", "group", "time")
    )
    image |= table.picture_columns - ignore - text - categorical - {group}
    target = None
    if options.target is not None:
        if not has_target:
            raise InputError("target names a column of labels, but the labels are given as y")
        target = find_column(table, options.target, "target")
    elif has_target:
        target = table.default_target % table.n_columns
        while target > 0 and (target in ignore | text | image or target in (weight, group, time)):
            target -= 1
    named: dict[str, Iterable[int | None]] = {"ignore": ignore, "keep": keep, "text": text, "image": image}
    named |= {"categorical": categorical, "numeric": numeric}
    named |= {"target": [target], "weight": [weight], "group": [group], "time": [time]}
    for first, second in CONTRADICTIONS:
        for column in set(named[first]) & set(named[second]):
            if column is not None:
                raise InputError(f"{first} and {second} both name column {quoted(table.name(column))}")
    # Words are judged as any words are, so that a declared column of identifiers is still left out.
    declared = {column for column in table.categorical - numeric if not _has_words(table, column)}
    return Roles(target, weight, group, time, ignore, keep, categorical | declared, numeric, text, image)


def _has_words(table: Table, column: int) -> bool:
    """A duration is no code, even if it is stored in a dictionary."""
    return column in table.texts and not all(
        value is None or ((is_numeral(value) or is_amount(value)) and not isinstance(value, Seconds))
        for value in table.texts[column].values
    )


def find_column(table: Table, column: Column, option: str) -> int:
    found = _look_up(table, column)
    if found is not None:
        return found
    if isinstance(column, int) or _POSITION.fullmatch(column):
        raise InputError(
            f"{option}: there is no column {column}; the table has {counted(table.n_columns, 'column')}, "
            "counted from 1 (-1 is the last)"
        )
    if table.names is None:
        raise InputError(
            f"{option}: there is no column {quoted(column)}, as the table has no header; "
            "give a position from 1, or set header=true if its first row holds names"
        )
    close = difflib.get_close_matches(column[:100], table.names[:2000], n=1)
    hint = f" (did you mean {quoted(close[0])}?)" if close else ""
    raise InputError(
        f"{option}: there is no column {quoted(column)}{hint}; the columns are {listed(table.names, 30)}"
    )


def match_names(names: Sequence[str], wanted: Sequence[str], known: Iterable[str] = ()) -> list[int | None]:
    """Where each wanted name is: as it is spelled, or else loosely, if just one name fits.

    A name in `known` belongs to its own column, and never stands in for another.
    """
    exact = {name: index for index, name in enumerate(names)}
    found = [exact.get(name) for name in wanted]
    if None not in found:
        return found
    taken = {*known, *wanted}
    loose: dict[str, int | None] = {}
    for index, name in enumerate(names):
        if name not in taken:
            key = name_key(name)
            loose[key] = None if key in loose else index
    return [
        loose.pop(name_key(name), None) if at is None else at for name, at in zip(wanted, found, strict=True)
    ]


def _look_up(table: Table, column: Column) -> int | None:
    """Text is a name before it is a position, since a header may be 2024."""
    if isinstance(column, str):
        names = table.all_names()
        if tidy(column) in names:
            return names.index(tidy(column))
        if not _POSITION.fullmatch(column):
            return match_names(names, [column])[0]
    position = int(column)
    if not 1 <= abs(position) <= table.n_columns:
        return None
    return position - 1 if position > 0 else position + table.n_columns


def find_columns(table: Table, columns: Sequence[Column], option: str) -> list[int]:
    if not columns:
        return []
    exact: dict[Column, int] = {name: index for index, name in enumerate(table.all_names())}
    parts: list[Column] = []
    for column in columns:
        is_list = isinstance(column, str) and "," in column and _look_up(table, column) is None
        parts += filter(None, map(str.strip, str(column).split(","))) if is_list else [column]
    return [exact[part] if part in exact else find_column(table, part, option) for part in parts]
