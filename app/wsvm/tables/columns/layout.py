"""What was learnt about the training columns: their kinds, their readers, and what is made of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.options import DecimalMark
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.expansion import MISSING_MARK, Expansion
from wsvm.tables.columns.items import Content, EncoderRecord, Items
from wsvm.tables.columns.quantities import Quantity
from wsvm.tables.columns.stored import KINDS

Reader = Quantity | Categories | Content


@dataclass(frozen=True, eq=False)
class Layout:
    """A table has three forms: its input columns, the values of those in use, and the expanded matrix.

    Plain numbers are described by arrays alone, so that a wide table costs no work per column.
    """

    input_names: tuple[str, ...]
    """Every training column but the target, those left out too."""
    named: bool
    kinds: str
    """For each input column, the first letter of its kind."""
    left_out: Mapping[int, str]
    """The reason, by input column. A column that is neither here nor in `sources` was not selected."""
    readers: Mapping[int, Reader]
    """For the input columns in use that are more than plain numbers."""
    sources: Ints
    """For each matrix column, its input column, in rising order."""
    parts: Ints
    """For each matrix column: VALUE, MISSING_MARK, a part of a date or an item, or a category's slot."""
    summary: Floats
    """For each matrix column, its input column's least, median and greatest value, and missing cells."""
    target: str | None = None
    target_position: int | None = None
    decimal: DecimalMark | None = None
    """That of the training file."""
    n_rows: int = 0
    """In training; 0 in a model file of format 1."""
    items: Mapping[int, Items] = field(default_factory=dict)
    """By input column: the texts or pictures that values refer to. A model keeps those of its background."""

    @cached_property
    def used(self) -> Ints:
        """The input column of each column of values."""
        return np.unique(self.sources)

    @cached_property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(self.input_names[source] for source in self.used.tolist())

    @property
    def features(self) -> list[str]:
        return list(self.feature_names)

    @property
    def picture_features(self) -> list[str]:
        return [self.feature_names[at] for at, content in self.contents.items() if content.kind == "image"]

    @property
    def banded_features(self) -> list[str]:
        """Numbers that only text can give, such as >20."""
        readers = self.readers.items()
        return [
            self.input_names[at] for at, reader in readers if isinstance(reader, Quantity) and reader.banded
        ]

    @cached_property
    def indicators(self) -> Bools:
        """For each matrix column, whether it marks a category, a truth or a missing value."""
        kinds = np.frombuffer(self.kinds.encode(), np.uint8)[self.sources]
        marks: Bools = np.isin(kinds, list(b"bc")) | ((self.parts == MISSING_MARK) & ~self.from_items)
        return marks

    @cached_property
    def from_items(self) -> Bools:
        """For each matrix column, whether it is made from a text or a picture."""
        return np.isin(self.places, list(self.contents))

    @cached_property
    def places(self) -> Ints:
        """For each matrix column, the column of values that it is made from."""
        return np.searchsorted(self.used, self.sources)

    @cached_property
    def categories(self) -> dict[int, Categories]:
        """By column of values."""
        return {place: reader for place, reader in self.placed_readers if isinstance(reader, Categories)}

    @cached_property
    def contents(self) -> dict[int, Content]:
        """The readers of texts and pictures, by column of values."""
        return dict(sorted((at, reader) for at, reader in self.placed_readers if isinstance(reader, Content)))

    @cached_property
    def encoders(self) -> list[EncoderRecord]:
        return list(dict.fromkeys(reader.encoder for reader in self.contents.values() if reader.encoder))

    @cached_property
    def expansion(self) -> Expansion:
        items = {place: self.items[int(self.used[place])] for place in self.contents}
        texts = [place for place, content in self.contents.items() if content.kind == "text"]
        return Expansion(self.places, self.parts, self.summary[:, 1], self.categories, items, texts)

    @cached_property
    def placed_readers(self) -> list[tuple[int, Reader]]:
        return [(int(np.searchsorted(self.used, source)), reader) for source, reader in self.readers.items()]

    @cached_property
    def column_marks(self) -> set[DecimalMark]:
        """The decimal marks that columns keep for themselves, as those do that held commas."""
        return {
            reader.decimal
            for reader in self.readers.values()
            if isinstance(reader, Quantity) and reader.decimal
        }

    def restrict(self, matrix_columns: Ints) -> Self:
        """The layout that yields only these matrix columns, and needs only their input columns."""
        chosen = np.unique(np.asarray(matrix_columns, np.int64))
        used = set(self.sources[chosen].tolist())
        return replace(
            self,
            readers={source: reader for source, reader in self.readers.items() if source in used},
            items={source: items for source, items in self.items.items() if source in used},
            sources=self.sources[chosen],
            parts=self.parts[chosen],
            summary=self.summary[chosen],
        )

    def left_out_as(self, role: str) -> str | None:
        """The name of the input column that had this role, such as "weight", in place of being a feature."""
        return next((self.input_names[at] for at, reason in self.left_out.items() if reason == role), None)

    def is_date(self, name: str | None) -> bool:
        return name is not None and KINDS[self.kinds[self.input_names.index(name)]] == "date"

    def kind_of(self, place: int) -> str:
        return KINDS[self.kinds[self.used[place]]]
