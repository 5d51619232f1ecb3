"""Labels: which classes a column holds, and which class each later label names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Ints
from wsvm.errors import InputError, LimitError
from wsvm.options import Column, Label, Limits, label_text
from wsvm.tables.columns.categories import number_key
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.naming import find_column, match_names
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells, LongInteger, cells_of, unmasked, untyped, unwrapped
from wsvm.tables.values.measures import read_numerals
from wsvm.tables.values.spelling import (
    MISSING_AMONG_NUMBERS,
    fold,
    identity,
    merge_slips,
    missing_among_words,
)
from wsvm.tables.values.wording import counted, listed, quoted

_MANY_CLASSES = 20
_MOST_FRACTIONS = 11
"""Enough for ratings from 0 to 5 in halves."""
_TOO_MANY_TO_TIDY = 10_000
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DECIMAL = re.compile(r"-?[0-9]{1,15}\.[0-9]{1,15}")


@dataclass(frozen=True)
class Labels:
    classes: tuple[Label, ...]
    codes: Ints
    """-1 for a row with no label."""
    warnings: list[str]


def vector_cells(values: Any, name: str) -> Cells:
    """The cells of a list, an array or a series, or of a table of one column."""
    if isinstance(values, list | tuple):
        return cells_of(unwrapped(values), f" of {name}")
    if hasattr(values, "to_pylist") and not hasattr(values, "columns"):
        return cells_of(values.to_pylist(), f" of {name}")
    if hasattr(values, "to_list") and getattr(values, "ndim", 1) == 1:
        return cells_of(values.to_list(), f" of {name}")
    values = unmasked(values)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"{name} should be a 1d array, one value a row, but its shape is {values.shape}")
    return cells_of(values, f" of {name}")


def fit_labels(
    cells: Cells, what: str, limits: Limits, *, from_text: bool = False, exact: bool = False
) -> Labels:
    """`exact` takes every spelling for a class. `from_text` gives 1 and true the types they have in JSON."""
    counts = cells.counts()
    if len(counts) > max(_TOO_MANY_TO_TIDY, 2 * limits.classes):
        _check_classes(
            [value for value in cells.values if value is not None], counts, what, limits, from_text, exact
        )
    if exact:
        absent = np.array([fold(value) == "" for value in cells.values], bool)
    else:
        absent = missing_among_words(cells.values)
    present = np.flatnonzero(~absent).tolist()
    keys = [(label_text if exact else identity)(cells.values[index]) for index in present]
    groups: dict[str, list[int]] = {}
    for index, key in zip(
        present, keys if exact else merge_slips(keys, counts[present].tolist()), strict=True
    ):
        groups.setdefault(key, []).append(index)
    members = list(groups.values())
    names: list[Any] = [cells.values[max(group, key=counts.__getitem__)] for group in members]
    names = list(map(untyped, names))
    unlabelled = _unlabelled_warnings(cells, absent, what)
    try:
        _check_classes(
            names, np.array([counts[group].sum() for group in members]), what, limits, from_text, exact
        )
    except InputError as error:
        if len(names) > 1:
            raise
        raise InputError(". ".join([str(error), *unlabelled])) from None
    if from_text:
        names = _typed(names)
    numeric = not any(isinstance(name, str) for name in names)
    order = sorted(range(len(names)), key=lambda at: names[at] if numeric else label_text(names[at]))
    code_of = np.full(len(cells.values), -1, np.int64)
    for code, at in enumerate(order):
        code_of[members[at]] = code

    warnings = _spelling_warnings([[cells.values[index] for index in group] for group in members], names)
    return Labels(tuple(names[at] for at in order), code_of[cells.codes], warnings + unlabelled)


def _unlabelled_warnings(cells: Cells, absent: Bools, what: str) -> list[str]:
    if not absent.any():
        return []
    spelled = [value for value, gone in zip(cells.values, absent, strict=True) if gone and fold(value)]
    remedy = "rename it" if what == "y" else "name the target in keep"
    hint = f" {listed(spelled)} counts as no label; if it is a class, {remedy}." if spelled else ""
    return [f"Left out {counted(int(cells.counts()[absent].sum()), 'row')} with no label.{hint}"]


def match_labels(labels: Any, classes: Sequence[Label]) -> Ints:
    """Each label's index in `classes`, or -1 where it is missing. 1 and "1" name the same class."""
    cells = vector_cells(labels, "the labels")
    spellings = (label_text, identity, number_key, fold)
    indices = [{spell(label): code for code, label in enumerate(classes)} for spell in spellings]
    codes = np.full(len(cells.values), -1, np.int64)
    unknown = np.zeros(len(cells.values), bool)
    for at, value in enumerate(cells.values):
        if value is not None:
            found = (index.get(spell(value)) for spell, index in zip(spellings, indices, strict=True))
            codes[at] = next((code for code in found if code is not None), -1)
            unknown[at] = codes[at] < 0 and fold(value) not in MISSING_AMONG_NUMBERS
    if unknown.any():
        row, value = cells.first(unknown)
        raise InputError(
            f"row {row + 1} has the label {quoted(value)}, which is none of the classes {listed(classes)}"
        )
    return codes[cells.codes]


def find_class(label: object, classes: Sequence[Label], option: str) -> int:
    """The index of the class that an option names."""
    with suppress(InputError):
        if (code := int(match_labels([label], classes)[0])) >= 0:
            return code
    raise InputError(f"{option}: {quoted(str(label))} is none of the classes {listed(classes)}")


def order_of(classes: Sequence[Label], ordered: Sequence[Label] | None) -> Ints | None:
    """The indices that put the classes into this order of the same labels, if there is one."""
    return np.array([classes.index(label) for label in ordered], np.int64) if ordered else None


def target_labels(table: Table, encoding: Encoding, target: Column | None = None) -> list[Cell]:
    """The label column of a table that is to be evaluated."""
    column = (
        _own_target(table, encoding)
        if target is None or target == ""
        else find_column(table, target, "target")
    )
    return table.cells([column])[0].tolist()


def _own_target(table: Table, encoding: Encoding) -> int:
    if table.names is not None:
        if encoding.target is not None:
            found = match_names(table.names, [encoding.target], encoding.input_names)[0]
            if found is not None:
                return found
        others = set(range(table.n_columns)).difference(match_names(table.names, encoding.input_names))
        if len(others) == 1 and not (encoding.named and encoding.target):
            return others.pop()
    if table.n_columns == len(encoding.input_names) + 1 and (table.names is None or not encoding.named):
        return table.n_columns - 1 if encoding.target_position is None else encoding.target_position
    expected = f" {quoted(encoding.target)}" if encoding.target and encoding.named else ""
    raise InputError(f"the table has no label column{expected}; add it, or name it with target")


def _check_classes(
    names: list[Cell], sizes: Ints, what: str, limits: Limits, from_text: bool, exact: bool
) -> None:
    rows = int(sizes.sum())
    if not names:
        raise InputError(f"{what} holds no labels: every value is missing or NaN")
    if any(isinstance(name, float) and np.isinf(name) for name in names):
        raise InputError(f"{what} holds an infinite value (inf), which cannot be a label")
    if len(names) == 1:
        raise InputError(
            f"{what} has only one class, {quoted(names[0])}, in {counted(rows, 'sample')}; "
            "training needs at least two classes"
        )
    if not exact and (look := _unlike_classes(names, sizes, from_text)):
        remedy = "" if what == "y" else ", or name this one in keep if each value is a class"
        raise InputError(
            f"{what} looks {look}: it has {len(names):,} different values in {rows:,} rows, such as "
            f"{listed(names[:3])}. wsvm predicts classes; choose another target{remedy}"
        )
    if len(names) > limits.classes:
        raise LimitError(f"{what} has {len(names):,} classes, more than the limit of {limits.classes:,}")
    for name in names:
        # A JSON parser may already have made a float of such a number.
        if isinstance(name, LongInteger) or (isinstance(name, float) and abs(name) >= 2**63):
            raise InputError(
                f"{what} holds the label {name}, a number too large to be given back exactly; send it as text"
            )


def _unlike_classes(names: list[Cell], sizes: Ints, from_text: bool) -> str | None:
    many, scattered = len(names) > _MANY_CLASSES, len(names) > sizes.sum() / 2
    numerals = read_numerals(names[:5000], None)
    is_text = not from_text and not many and any(isinstance(name, str) for name in names)
    if is_text or numerals.words.mean() > 0.1 or np.isnan(numerals.numbers).all():
        return "like an identifier or free text" if many and scattered else None
    numbers = np.nan_to_num(numerals.numbers[~np.isnan(numerals.numbers)])
    has_rare = (sizes == 1).mean() > 0.1
    if (numbers % 1 != 0).any():
        return "continuous" if scattered or len(names) > _MOST_FRACTIONS else None
    has_gaps = numbers.max() / 2 - numbers.min() / 2 > len(names)
    return "continuous" if many and (scattered or (has_gaps and has_rare)) else None


def _typed(names: list[Any]) -> list[Any]:
    """A file's labels get a type only if each is written back just as it was spelled."""
    if not all(isinstance(name, str) for name in names):
        return names
    if all(map(_INTEGER.fullmatch, names)):
        return [int(name) for name in names]
    if all(
        _INTEGER.fullmatch(name) or (_DECIMAL.fullmatch(name) and str(float(name)) == name) for name in names
    ):
        return [float(name) if "." in name else int(name) for name in names]
    return [name == "true" for name in names] if set(names) == {"true", "false"} else names


def _spelling_warnings(groups: list[list[Cell]], names: list[Label]) -> list[str]:
    warnings = [
        f"The labels {listed(group)} are spelled almost alike, and count as {quoted(name)}."
        for group, name in zip(groups, names, strict=True)
        if len(group) > 1 and any(isinstance(label, str) for label in group)
    ][:10]
    if "NA" in names:
        warnings.append("The label 'NA' counts as a class. If it means no label, leave those cells empty.")
    alike: dict[str, list[Label]] = {}
    for name in names:
        alike.setdefault(fold(name), []).append(name)
    if apart := next((group for group in alike.values() if len(group) > 1), None):
        warnings.append(
            f"The labels {listed(apart)} differ only in case or spacing, but count as separate classes."
        )
    return warnings
