"""Columns and values as people read them, for reports and reasons."""

from typing import Any

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.items import Content
from wsvm.tables.columns.layout import Layout
from wsvm.tables.columns.locating import ABSENT, locate
from wsvm.tables.columns.quantities import PLAIN_NUMBER
from wsvm.tables.columns.stored import KINDS
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, untyped
from wsvm.tables.values.dates import date_text


def describe(layout: Layout) -> list[dict[str, Any]]:
    """For each input column: name, kind, used and reason; for those in use, what they held."""
    described: list[dict[str, Any]] = [
        {
            "name": name,
            "kind": KINDS[kind],
            "used": False,
            "reason": layout.left_out.get(at, "not selected"),
        }
        for at, (name, kind) in enumerate(zip(layout.input_names, layout.kinds, strict=True))
    ]
    for source, (*spread, missing) in zip(layout.sources.tolist(), layout.summary.tolist(), strict=True):
        entry, reader = described[source], layout.readers.get(source, PLAIN_NUMBER)
        entry.update(used=True, reason=None, missing=int(missing))
        if isinstance(reader, Categories):
            commonest = max(zip(reader.counts, reader.names, strict=False), default=(0, None))[1]
            entry.update(categories=list(reader.names), typical=commonest)
        elif isinstance(reader, Content):
            entry.update(typical=None, encoder=reader.encoder and reader.encoder.model_dump())
        elif reader.kind == "boolean":
            entry.update(categories=["false", "true"], typical="true" if spread[1] > 0.5 else "false")
        else:
            shown = map(date_text, spread) if reader.kind == "date" else spread
            entry.update(zip(("min", "typical", "max"), shown, strict=True))
    return described


def spelled(layout: Layout, place: int, values: Floats) -> list[Cell]:
    """One column's values as a request would give them. A category without a name is None."""
    if categories := layout.categories.get(place):
        names = dict(enumerate(categories.names))
        return [names.get(int(code)) for code in values.tolist()]
    spell: Any = {"boolean": bool, "date": date_text}.get(layout.kind_of(place), float)
    return [None if np.isnan(value) else spell(value) for value in values.tolist()]


def shown(layout: Layout, table: Table, rows: Ints, values: Floats) -> list[list[Cell]]:
    """For each column of these rows' values: a category or a text as it came, and the rest as read."""
    shown = [spelled(layout, place, column) for place, column in enumerate(values.T)]
    columns = locate(layout, table)[0]
    places = [place for place in layout.categories if columns[place] != ABSENT]
    for place, cells in zip(places, table.cells(columns[places].tolist()), strict=True):
        gaps = (values[:, place] == layout.categories[place].missing_code).tolist()
        given = zip(gaps, cells.take(rows).tolist(), strict=True)
        shown[place] = [None if is_gap else untyped(cell) for is_gap, cell in given]
    for place, content in layout.contents.items():
        given_cells = table.cells([int(columns[place])])[0].take(rows).tolist()
        shown[place] = [content.written(cell) or None for cell in given_cells]
    return shown
