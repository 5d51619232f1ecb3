"""What a person declares about a table beyond its columns' uses: directions, an order, and segments."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.errors import InputError
from wsvm.options import Column, ColumnOptions, Label
from wsvm.tables.columns.labels import find_class
from wsvm.tables.columns.naming import find_column
from wsvm.tables.columns.stored import KINDS
from wsvm.tables.dataset import Dataset
from wsvm.tables.segments import read_segments
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell
from wsvm.tables.values.wording import listed, quoted

_NOT_FEATURES = {"ignored": "is in ignore", "weight": "holds the weights", "group": "holds the subjects"}
_UNORDERED = {"category": "categories", "text": "free text", "image": "pictures"}


def with_declarations(
    dataset: Dataset, table: Table, columns: ColumnOptions, own_order: Sequence[Cell]
) -> Dataset:
    """`own_order` is that of the labels, if they came as an ordered categorical."""
    assert dataset.choices is not None
    declared: dict[str, Any] = dict(dataset.choices["columns"])
    if columns.monotone:
        declared["monotone"] = _directions(dataset, table, columns.monotone)
    if columns.order or own_order:
        declared["order"], unknown = _order(dataset.classes, columns.order or own_order, bool(columns.order))
        if columns.order and unknown:
            warning = f"order lists {listed(unknown)}, which no row has, so the model cannot predict it."
            dataset = replace(dataset, warnings=(*dataset.warnings, warning))
    if columns.by:
        rows = np.arange(table.n_rows) if dataset.given_rows is None else dataset.given_rows
        coded = declared.get("categorical", ())
        dataset = replace(dataset, segments=read_segments(table, columns.by, rows, coded))
        declared["by"] = list(dataset.segments)
        if dataset.encoding.target in dataset.segments:
            raise InputError("by: names the target; the report's per_class has each class's figures")
    return dataset.choosing(columns=declared)


def _directions(dataset: Dataset, table: Table, monotone: Mapping[Column, int]) -> dict[str, int]:
    if (n_classes := len(dataset.classes)) != 2:
        raise InputError(
            f"monotone binds the probability of one of two classes, and this data has {n_classes:,}"
        )
    encoding, found = dataset.encoding, dict[str, int]()
    for column, sign in monotone.items():
        name = table.name(find_column(table, column, "monotone"))
        if name not in encoding.input_names:
            raise InputError(f"monotone: {quoted(name)} is the target")
        source = encoding.input_names.index(name)
        if cause := _NOT_FEATURES.get(encoding.left_out.get(source, "")):
            raise InputError(f"monotone: {quoted(name)} {cause}, so the model does not read it")
        if kind := _UNORDERED.get(KINDS[encoding.kinds[source]]):
            raise InputError(
                f"monotone: {quoted(name)} holds {kind}, which neither rise nor fall; it must hold numbers,"
                " dates or booleans"
            )
        if found.setdefault(name, sign) != sign:
            raise InputError(f"monotone: gives {quoted(name)} both directions")
    return found


def _order(
    classes: Sequence[Label], given: Sequence[Cell], is_stated: bool
) -> tuple[list[Label], list[Cell]]:
    """The classes in the given order, and what was listed beside them."""
    # A form or a flag may put commas between them.
    if len(given) == 1 and isinstance(given[0], str):
        given = [*map(str.strip, given[0].split(","))]
    codes, unknown = [], []
    for label in given:
        with suppress(InputError):
            codes.append(find_class(label, classes, "order"))
            continue
        unknown.append(label)
    if lacking := [label for code, label in enumerate(classes) if code not in codes]:
        hint = f"; {listed(unknown)} is no class" if unknown else ""
        raise InputError(f"order: must list every class, and lacks {listed(lacking)}{hint}")
    if not is_stated:
        # Several categories may be spellings of one class, as "1" and "1.0" are.
        codes = list(dict.fromkeys(codes))
    if len(codes) > len(classes):
        raise InputError(f"order: lists {quoted(classes[max(codes, key=codes.count)])} more than once")
    return [classes[code] for code in codes], unknown
