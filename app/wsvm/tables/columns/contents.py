"""How an encoding comes by the texts and pictures that values refer to, and by their encoders."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wsvm.base.archive import Arrays
from wsvm.base.arrays import Floats, Ints
from wsvm.base.schema import Many, damaged
from wsvm.errors import LimitError
from wsvm.options import Limits
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.items import ITEMS, EncoderRecord, Medium, Source, item_codes
from wsvm.tables.picture import Picture
from wsvm.tables.table import Table

# Photographs hold up to about ten pixels to a byte. Far more would take hours to decode from a small upload.
_PIXELS_A_BYTE = 32


def with_items(
    encoding: Encoding, table: Table, values: Floats, rows: Ints | None = None, columns: Ints | None = None
) -> tuple[Encoding, Floats]:
    """Adds the table's texts and pictures to those known, and puts their indices in place of their sizes.

    They are sorted and merged by content, so that a copy is seen for one, in whichever row or file it comes.
    """
    if not encoding.contents:
        return encoding, values
    columns = encoding.locate(table)[0] if columns is None else columns
    values, items = values.copy(), dict(encoding.items)
    for place, content in encoding.contents.items():
        column, source = int(columns[place]), int(encoding.used[place])
        cells = table.cells([column])[0]
        cells = cells if rows is None else cells.take(rows)
        found = [content.source(value, table, column) for value in cells.values]
        _check_pictures(found, table.limits)
        keys = [each.digest() if isinstance(each, Picture) else each for each in found]
        places = {key: at for at, key in enumerate(keys) if key is not None}
        codes = {key: len(items[source]) + at for at, key in enumerate(sorted(places))}
        sizes, taken = np.zeros(len(found)), [places[key] for key in codes]
        sizes[cells.codes] = values[:, place]
        items[source] = items[source].extended([found[at] for at in taken], sizes[taken])
        values[:, place] = np.array([np.nan if key is None else codes[key] for key in keys])[cells.codes]
    return replace(encoding, items=items), values


def _check_pictures(sources: list[Source], limits: Limits) -> None:
    pictures = [each for each in sources if isinstance(each, Picture)]
    if len(pictures) > limits.pictures:
        raise LimitError(f"there are more than the limit of {limits.pictures:,} pictures")
    areas = [(np.prod(each.size(limits)), isinstance(each.source, bytes)) for each in pictures]
    most = max(limits.pixels, _PIXELS_A_BYTE * limits.body_bytes)
    if sum(int(area) for area, was_sent in areas if was_sent) > most:
        raise LimitError(f"together the pictures have more than the limit of {most:,} pixels; shrink them")


def check_decodable(encoding: Encoding) -> None:
    """A file that is cut short shows only when it is decoded. That should not wait for a worker."""
    for items in encoding.items.values():
        for each in items.sources:
            if isinstance(each, Picture):
                each.pixels(1)


def with_encoders(encoding: Encoding, records: Mapping[Medium, EncoderRecord]) -> Encoding:
    """Gives the matrix a column for each dimension of the embeddings."""
    readers, repeats = dict(encoding.readers), np.ones(len(encoding.sources), np.int64)
    for place, content in encoding.contents.items():
        if record := records.get(content.kind):
            readers[int(encoding.used[place])] = content.model_copy(update={"encoder": record})
            repeats[encoding.places == place] += record.width
    firsts = np.repeat(np.cumsum(repeats) - repeats, repeats)
    return replace(
        encoding,
        readers=readers,
        sources=np.repeat(encoding.sources, repeats),
        parts=np.repeat(encoding.parts, repeats) + np.arange(len(firsts)) - firsts,
        summary=np.repeat(encoding.summary, repeats, axis=0),
    )


def keeping_items(encoding: Encoding, values: Floats) -> tuple[Encoding, Floats]:
    """Drops the items that these values do not refer to, and renumbers the values."""
    values, items = values.copy(), {}
    for place, source in ((place, int(encoding.used[place])) for place in encoding.contents):
        kept, codes = np.unique(np.append(item_codes(values[:, place]), 0), return_inverse=True)
        items[source] = encoding.items[source].take(kept).without_pictures()
        values[:, place] = np.where(codes[:-1] == 0, np.nan, codes[:-1])
    return replace(encoding, items=items), values


class _StoredEncoding:
    """An encoding as a model file holds it: the columns as JSON, and the background's items beside them."""

    _items = Many(ITEMS)

    def write(self, value: Encoding, arrays: Arrays) -> Any:
        return {
            "columns": value.to_json(),
            "items": self._items.write(value.expansion.items.values(), arrays),
        }

    def read(self, stored: Any, arrays: Arrays, place: str) -> Encoding:
        if not isinstance(stored, dict):
            raise damaged(place, "should be an object")
        encoding = Encoding.from_json(stored.get("columns"))
        items = self._items.read(stored.get("items"), arrays, f"{place}.items")
        if len(items) != len(encoding.contents):
            raise damaged(f"{place}.items", "should have an entry for each column of texts or pictures")
        return replace(
            encoding, items=dict(zip(encoding.used[list(encoding.contents)].tolist(), items, strict=True))
        )


ENCODING = _StoredEncoding()
