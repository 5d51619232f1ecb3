"""What was learnt about the training columns, and how it turns any later table into the same values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.options import DecimalMark
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.date_column import read_days
from wsvm.tables.columns.expansion import MISSING_MARK, Expansion
from wsvm.tables.columns.gaps import gap_warnings, lacking_warnings
from wsvm.tables.columns.items import Content, EncoderRecord, Items
from wsvm.tables.columns.naming import match_names
from wsvm.tables.columns.number_column import read_booleans, read_numbers
from wsvm.tables.columns.quantities import LARGEST, PLAIN_NUMBER, Precedent, Quantity, oversize_error
from wsvm.tables.columns.stored import KINDS, StoredEncoding
from wsvm.tables.sizes import check_cells
from wsvm.tables.table import Table
from wsvm.tables.values.cells import Cell, Cells, untyped
from wsvm.tables.values.dates import date_text
from wsvm.tables.values.measures import read_numerals
from wsvm.tables.values.wording import counted, listed, quoted

Reader = Quantity | Categories | Content

_ABSENT = -1


@dataclass(frozen=True, eq=False)
class Encoding:
    """Plain numbers are described by arrays alone, so that a wide table costs no work per column."""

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
    """In training; 0 in a model of the first release."""
    items: Mapping[int, Items] = field(default_factory=dict)
    """By input column: the texts or pictures that values refer to. A model keeps those of its background."""

    @cached_property
    def used(self) -> Ints:
        """The input column of each column of values."""
        return np.unique(self.sources)

    @cached_property
    def _feature_names(self) -> tuple[str, ...]:
        return tuple(self.input_names[source] for source in self.used.tolist())

    @property
    def features(self) -> list[str]:
        return list(self._feature_names)

    @property
    def picture_features(self) -> list[str]:
        return [self._feature_names[at] for at, content in self.contents.items() if content.kind == "image"]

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
        return {place: reader for place, reader in self._placed_readers if isinstance(reader, Categories)}

    @cached_property
    def contents(self) -> dict[int, Content]:
        """The readers of texts and pictures, by column of values."""
        return dict(sorted((at, each) for at, each in self._placed_readers if isinstance(each, Content)))

    @cached_property
    def encoders(self) -> list[EncoderRecord]:
        return list(dict.fromkeys(each.encoder for each in self.contents.values() if each.encoder))

    @cached_property
    def expansion(self) -> Expansion:
        items = {place: self.items[int(self.used[place])] for place in self.contents}
        texts = [place for place, content in self.contents.items() if content.kind == "text"]
        return Expansion(self.places, self.parts, self.summary[:, 1], self.categories, items, texts)

    @cached_property
    def _placed_readers(self) -> list[tuple[int, Reader]]:
        return [(int(np.searchsorted(self.used, source)), reader) for source, reader in self.readers.items()]

    @cached_property
    def column_marks(self) -> set[DecimalMark]:
        """The decimal marks that columns keep for themselves, as those do that held commas."""
        return {
            reader.decimal
            for reader in self.readers.values()
            if isinstance(reader, Quantity) and reader.decimal
        }

    def restrict(self, matrix_columns: Ints) -> "Encoding":
        """The encoding that yields only these matrix columns, and needs only their input columns."""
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

    def transform(self, table: Table) -> tuple[Floats, list[str]]:
        """The whole matrix of a table, and warnings."""
        check_cells(
            table.n_rows, len(self.sources), table.limits, "with a column for each category, the table"
        )
        if self.contents:
            raise InputError("texts and pictures have no matrix of their own; predict with the model")
        values, warnings = self.read(table)
        return self.expansion.matrix(values), warnings

    def read(self, table: Table) -> tuple[Floats, list[str]]:
        """C-ordered values with one row for each of the table's, and warnings.

        They may be the caller's own array, so they must not be changed. For a text or a picture they hold
        its size, until `with_items` puts its index there.
        """
        columns, guesses = self.locate(table)
        check_cells(table.n_rows, len(columns), table.limits, "the table")
        if not self.readers and table.is_matrix_of(columns) and _is_moderate(table.numbers):
            values, warnings = table.numbers, list(table.warnings)
        else:
            values, warnings = self.encode(table, columns)
        if self.named and table.reading.get("header") is False:
            warnings.append("The file has no header, so its columns were taken in the order of training.")
        if table.lacking:
            warnings += lacking_warnings(table, columns)
        if table.n_rows > 1:
            warnings += self._gap_warnings(values, table, columns)
        if mark := self._other_decimal(table):
            marks = "commas" if mark == "," else "points"
            warnings.append(f"Unlike the training data, the file has decimal {marks}, and was read so.")
        return values, warnings + guesses

    def encode(self, table: Table, columns: Ints, rows: Ints | None = None) -> tuple[Floats, list[str]]:
        """`columns` gives the table's column for each column of values, or _ABSENT."""
        values, warnings = table.dense(columns, rows), list(table.warnings)
        written = self._written_columns(table, columns)
        for (place, reader), cells in zip(
            written.items(), table.cells(columns[list(written)].tolist()), strict=True
        ):
            column = int(columns[place])
            if isinstance(reader, Categories):
                values[:, place], notes = reader.encode(
                    cells if rows is None else cells.take(rows), table.name(column)
                )
            elif isinstance(reader, Content):
                sizes, notes = reader.sizes(cells, table, column), []
                values[:, place] = sizes if rows is None else sizes[rows]
            else:
                least, _, greatest, _ = self.summary[np.searchsorted(self.places, place)].tolist()
                precedent = Precedent(least, greatest, self.decimal or ".", self._other_decimal(table))
                numbers, notes = _read_quantity(reader, cells, table, column, precedent)
                values[:, place] = numbers if rows is None else numbers[rows]
            warnings += notes
        for place in np.flatnonzero(columns == _ABSENT).tolist():
            values[:, place] = self.categories[place].missing_code
            warnings.append(f"Column {quoted(self._feature_names[place])} is absent, and counts as missing.")
        if not _is_moderate(values):
            row, at = np.argwhere(np.abs(values) > LARGEST)[0]
            raise oversize_error(
                table, int(row if rows is None else rows[row]), int(columns[at]), values[row, at]
            )
        return values, warnings

    def describe(self) -> list[dict[str, Any]]:
        """For each input column: name, kind, used and reason; for those in use, what they held."""
        described: list[dict[str, Any]] = [
            {
                "name": name,
                "kind": KINDS[kind],
                "used": False,
                "reason": self.left_out.get(at, "not selected"),
            }
            for at, (name, kind) in enumerate(zip(self.input_names, self.kinds, strict=True))
        ]
        for source, (*spread, missing) in zip(self.sources.tolist(), self.summary.tolist(), strict=True):
            entry, reader = described[source], self.readers.get(source, PLAIN_NUMBER)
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

    def kind_of(self, place: int) -> str:
        return KINDS[self.kinds[self.used[place]]]

    def spelled(self, place: int, values: Floats) -> list[Cell]:
        """One column's values as a request would give them. A category without a name is None."""
        if categories := self.categories.get(place):
            names = dict(enumerate(categories.names))
            return [names.get(int(code)) for code in values.tolist()]
        spell: Any = {"boolean": bool, "date": date_text}.get(self.kind_of(place), float)
        return [None if np.isnan(value) else spell(value) for value in values.tolist()]

    def shown(self, table: Table, rows: Ints, values: Floats) -> list[list[Cell]]:
        """For each column of these rows' values: a category or a text as it came, and the rest as read."""
        shown = [self.spelled(place, own) for place, own in enumerate(values.T)]
        columns = self.locate(table)[0]
        places = [place for place in self.categories if columns[place] != _ABSENT]
        for place, cells in zip(places, table.cells(columns[places].tolist()), strict=True):
            gaps = (values[:, place] == self.categories[place].missing_code).tolist()
            given = zip(gaps, cells.take(rows).tolist(), strict=True)
            shown[place] = [None if is_gap else untyped(cell) for is_gap, cell in given]
        for place, content in self.contents.items():
            given_cells = table.cells([int(columns[place])])[0].take(rows).tolist()
            shown[place] = [content.written(cell) or None for cell in given_cells]
        return shown

    def to_json(self) -> dict[str, Any]:
        return StoredEncoding.of(vars(self)).model_dump(mode="json")

    @classmethod
    def from_json(cls, stored: object) -> "Encoding":
        """Raises ModelFileError unless `stored` is whole and consistent."""
        return cls(**StoredEncoding.read(stored).restored())

    def _other_decimal(self, table: Table) -> DecimalMark | None:
        is_known = table.shown_decimal in (self.decimal or ".", *self.column_marks)
        return None if is_known else table.shown_decimal

    def _gap_warnings(self, values: Floats, table: Table, columns: Ints) -> list[str]:
        gaps = np.isnan(values).sum(axis=0)
        for place, categories in self.categories.items():
            gaps[place] = np.count_nonzero(values[:, place] == categories.missing_code)
        if not gaps.any():
            return []
        # These have warnings of their own.
        gaps[np.isin(columns, [_ABSENT, *table.lacking])] = 0
        trained = self.summary[np.searchsorted(self.places, np.arange(len(gaps))), 3]
        shares = trained / self.n_rows if self.n_rows else np.sign(trained)
        return gap_warnings(gaps, table.n_rows, shares, self._feature_names)

    def _written_columns(self, table: Table, columns: Ints) -> dict[int, Reader]:
        """The reader of each column of values whose cells have to be read one by one."""
        places = set(np.flatnonzero(np.isin(columns, list(table.texts))).tolist() if table.texts else ())
        places.update(place for place, _ in self._placed_readers if self.kinds[self.used[place]] != "b")
        return {
            place: self.readers.get(self.used[place], PLAIN_NUMBER)
            for place in sorted(places)
            if columns[place] != _ABSENT
        }

    def locate(self, table: Table) -> tuple[Ints, list[str]]:
        """The table's column for each column of values, and a warning if that is a guess."""
        if table.names is None:
            return self._locate_by_position(table), []
        if table.names == self.input_names:
            return self.used, []
        found = match_names(table.names, self._feature_names, self.input_names)
        absent = [place for place, at in enumerate(found) if at is None]
        if not self.named and absent and len(absent) == len(found):
            return self._locate_despite_names(table, table.names)
        optional = {place for place, categories in self.categories.items() if categories.is_optional}
        if needed := [self._feature_names[place] for place in absent if place not in optional]:
            raise InputError(
                f"the model needs {'columns that are' if len(needed) > 1 else 'a column that is'} missing: "
                f"{listed(needed)}; the table has {listed(table.names)}"
            )
        return np.array([_ABSENT if at is None else at for at in found], np.int64), []

    def _locate_despite_names(self, table: Table, names: tuple[str, ...]) -> tuple[Ints, list[str]]:
        columns = self._locate_by_position(table)
        if set(names) == set(map(str, range(len(names)))):
            # pandas' numbers for an array's columns, as they come out of a file or records.
            return np.argsort(list(map(int, names)))[columns], []
        warning = (
            "The model was trained without column names, so the columns were taken in the order "
            f"they came in: {listed(names)}."
        )
        return columns, [warning] if len(names) > 1 else []

    def _locate_by_position(self, table: Table) -> Ints:
        width, inputs = table.n_columns, len(self.input_names)
        if width == inputs:
            return self.used
        if width == inputs + 1 and table.reading and self.target_position is not None:
            return self.used + (self.used >= self.target_position)
        if width == len(self.used) and (self.named or self.target is not None):
            return np.arange(width)
        order = f": {listed(self.input_names)}" if self.named else ""
        raise InputError(f"X has {width} features, but wsvm is expecting {inputs} features as input{order}")


def _read_quantity(
    quantity: Quantity, cells: Cells, table: Table, column: int, precedent: Precedent
) -> tuple[Floats, list[str]]:
    """Each row's number, NaN where it is missing, and warnings."""
    if quantity.kind == "boolean":
        measures, warnings = read_booleans(cells.values), list[str]()
    else:
        read = read_days if quantity.kind == "date" else read_numbers
        measures, warnings = read(quantity, cells, table, column, precedent)
    if measures.words.any():
        row, word = cells.first(measures.words)
        fault = f"{table.place(row, column)} holds {quoted(word)}, which is not a {quantity.kind}"
        if quantity.unit:
            fault += f" in {quantity.unit}"
        elif quantity.kind == "date":
            example = date_text(precedent.greatest).removeprefix("1970-01-01T")
            fault += f" like those of training, such as {example}"
        elif quantity.kind == "number" and (unit := read_numerals([word], table.decimal).usual_unit()):
            fault += f" as in training, where the column had no unit such as {quoted(unit)}"
        if not quantity.lenient:
            raise InputError(f"{fault}; correct it, or leave the cell empty")
        warnings.append(
            f"{counted(int(cells.counts()[measures.words].sum()), 'cell')} counted as missing: {fault}."
        )
    return measures.numbers[cells.codes], warnings


def _is_moderate(values: Floats) -> bool:
    least, most = (extreme.reduce(values, None, initial=0.0) for extreme in (np.fmin, np.fmax))
    return bool(least >= -LARGEST and most <= LARGEST)
