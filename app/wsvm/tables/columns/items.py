"""Columns of texts or pictures. These are too large for a cell, so a value is an index into their `Items`."""

import io
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from wsvm.base.archive import Arrays
from wsvm.base.arrays import Floats, Ints, Singles
from wsvm.base.schema import VECTOR, Array, Record, Value
from wsvm.errors import InputError, LimitError
from wsvm.options import label_text
from wsvm.tables.picture import Picture
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.spelling import MISSING, fold
from wsvm.tables.values.wording import quoted

Medium = Literal["text", "image"]
Source = str | Picture | None
# How an encoder's files become embeddings. 1 takes the mean or the first token, whatever else the files say.
# 2 follows their pooling, layers and prompt.
Procedure = Literal[1, 2]


class EncoderRecord(BaseModel):
    """Which pretrained model gave the embeddings. A folder has no `revision`, and text has no `side`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(max_length=4096)
    revision: Annotated[str, Field(pattern="^[0-9a-f]{40}$")] | None
    checksum: str = Field(pattern="^[0-9a-f]{64}$")
    width: int = Field(gt=0, le=2**15)
    side: Annotated[int, Field(gt=0, le=1024)] | None
    procedure: Procedure = 1
    prompt: str = Field("", max_length=4096)


class Content(BaseModel):
    """The reader of such a column."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: Medium
    encoder: EncoderRecord | None = None
    full_depth: bool = False
    """Whether 16-bit colours are read whole. Models before format 3 learnt from their upper 8 bits."""

    @property
    def width(self) -> int:
        return 0 if self.encoder is None else self.encoder.width

    def sizes(self, cells: Cells, table: Table, column: int) -> Floats:
        """For each row: log(1 + a text's length), 1 for a picture, or NaN for a gap."""
        lengths = np.array([len(self.written(value)) for value in cells.values])
        if (long := lengths > table.limits.text_length).any():
            raise LimitError(
                f"{table.place(cells.first(long)[0], column)} holds more than the limit of"
                f" {table.limits.text_length:,} characters; shorten it"
            )
        sizes = np.where(lengths == 0, np.nan, np.log1p(lengths) if self.kind == "text" else 1.0)
        return sizes[cells.codes]

    def written(self, value: Cell) -> str:
        """Empty for a gap. In a text, "none" and "NA" are words like any other."""
        if isinstance(value, str):
            return "" if self.kind == "image" and fold(value) in MISSING else value.strip()
        return "" if value is None else label_text(value).removesuffix(".0")

    def source(self, value: Cell, table: Table, column: int) -> Source:
        name = self.written(value)
        if self.kind == "text" or not name:
            return name or None
        where = f"column {quoted(table.name(column))} names"
        if table.find_picture is None:
            raise InputError(f"{where} pictures, and none came with it; send a zip of them and the table")
        if (picture := table.find_picture(name)) is None:
            raise InputError(f"{where} the picture {quoted(name)}, which was not found")
        return replace(picture, full_depth=self.full_depth)


@dataclass(frozen=True)
class Items:
    """Item 0 is the blank that stands in for gaps. The first few have `embeddings`, and the rest await them.

    A model keeps the embeddings of a few pictures, but not their `sources`.
    """

    sources: tuple[Source, ...]
    sizes: Floats
    embeddings: Singles

    def __len__(self) -> int:
        return len(self.sources)

    @classmethod
    def blank(cls) -> "Items":
        return cls((None,), np.zeros(1), np.zeros((0, 0), np.float32))

    @property
    def texts(self) -> list[str]:
        return [source if isinstance(source, str) else "" for source in self.sources]

    def features(self, values: Floats, parts: Ints) -> Floats:
        """[values, parts]. Part 0 is the size, and the others are the embedding."""
        codes = item_codes(values)
        if not parts.any():
            return self.sizes[codes, None]
        return np.column_stack([self.sizes[codes], self.embeddings[codes]])[:, parts]

    def extended(self, sources: list[Source], sizes: Floats) -> "Items":
        return replace(self, sources=(*self.sources, *sources), sizes=np.append(self.sizes, sizes))

    def take(self, codes: Ints) -> "Items":
        embeddings = self.embeddings[codes] if self.embeddings.size else self.embeddings
        return Items(tuple(self.sources[code] for code in codes.tolist()), self.sizes[codes], embeddings)

    def without_pictures(self) -> "Items":
        return replace(self, sources=tuple(text or None for text in self.texts))


def item_codes(values: Floats) -> Ints:
    return np.nan_to_num(values).astype(np.int64)


_FILES = Array(np.uint8, (1,))
ITEMS = Record(
    Items,
    {"sources": Value(tuple[str | None, ...]), "sizes": VECTOR, "embeddings": Array(np.float32, (2,))},
)


def write_items(items: Items, arrays: Arrays) -> dict[str, Any]:
    """As `ITEMS` does for a model, but with the pictures, whose files go end to end."""
    pictures = {at: each for at, each in enumerate(items.sources) if isinstance(each, Picture)}
    files = [each.content() for each in pictures.values()]
    return {
        "items": ITEMS.write(items.without_pictures(), arrays),
        "pictures": [
            [at, each.name, len(file)] for (at, each), file in zip(pictures.items(), files, strict=True)
        ],
        "files": _FILES.write(np.frombuffer(b"".join(files), np.uint8), arrays),
    }


def read_items(stored: dict[str, Any], arrays: Arrays) -> Items:
    items: Items = ITEMS.read(stored["items"], arrays, "items")
    sources, files = list(items.sources), io.BytesIO(_FILES.read(stored["files"], arrays, "files"))
    for at, name, size in stored["pictures"]:
        sources[at] = Picture(name, files.read(size))
    return replace(items, sources=tuple(sources))
