"""What was learnt about the training columns, and how it turns any later table into the same matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.errors import InputError
from wsvm.options import DecimalMark
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.naming import match_names
from wsvm.tables.columns.quantities import LARGEST, PLAIN_NUMBER, Quantity, oversize_error
from wsvm.tables.columns.stored import KINDS, StoredEncoding
from wsvm.tables.sizes import check_cells
from wsvm.tables.table import Table
from wsvm.tables.values.dates import date_part, date_text
from wsvm.tables.values.wording import listed, quoted

VALUE, MISSING_MARK = 0, 1
_WARNED_KEYS = 5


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
    readers: Mapping[int, Quantity | Categories]
    """For the input columns in use that are more than plain numbers."""
    sources: Ints
    """For each matrix column, its input column, in rising order."""
    parts: Ints
    """For each matrix column: VALUE, MISSING_MARK, a part of a date, or a category's slot."""
    summary: Floats
    """For each matrix column, its input column's least, median and greatest value, and missing cells."""
    target: str | None = None
    target_position: int | None = None
    decimal: DecimalMark | None = None

    @cached_property
    def _used(self) -> Ints:
        return np.unique(self.sources)

    @cached_property
    def _feature_names(self) -> tuple[str, ...]:
        return tuple(self.input_names[source] for source in self._used.tolist())

    @property
    def features(self) -> list[str]:
        return list(self._feature_names)

    @cached_property
    def indicators(self) -> Bools:
        """For each matrix column, whether it marks a category, a truth or a missing value."""
        kinds = np.frombuffer(self.kinds.encode(), np.uint8)[self.sources]
        return np.isin(kinds, list(b"bc")) | (self.parts == MISSING_MARK)  # type: ignore[no-any-return]

    @cached_property
    def _is_plain(self) -> bool:
        return not self.readers and not self.parts.any()

    def restrict(self, matrix_columns: Ints) -> "Encoding":
        """The encoding that yields only these matrix columns, and needs only their input columns."""
        chosen = np.unique(np.asarray(matrix_columns, np.int64))
        used = set(self.sources[chosen].tolist())
        return replace(
            self,
            readers={source: reader for source, reader in self.readers.items() if source in used},
            sources=self.sources[chosen],
            parts=self.parts[chosen],
            summary=self.summary[chosen],
        )

    def transform(self, table: Table) -> tuple[Floats, list[str]]:
        """A finite, C-ordered matrix with one row for each of the table's, and warnings.

        It may be the caller's own array, so it must not be changed.
        """
        columns, guesses = self._locate(table)
        check_cells(table.n_rows, len(columns), table.limits, "with a column for each category, the table")
        if self._is_plain and table.is_matrix_of(columns) and _is_moderate(table.numbers):
            X, warnings = table.numbers, list(table.warnings)
        else:
            X, warnings = self.encode(table, columns)
        if self.named and table.reading.get("header") is False:
            warnings.append("The file has no header, so its columns were taken in the order of training.")
        if table.lacking:
            warnings += _lacking_warnings(table, columns)
        return X, warnings + guesses

    def encode(self, table: Table, columns: Ints, rows: Ints | None = None) -> tuple[Floats, list[str]]:
        """`columns` gives, for each matrix column, the table's column that it is made from."""
        X = table.dense(columns, rows)
        warnings = list(table.warnings)
        if self._is_plain and not table.texts and _is_moderate(X):
            return X, warnings
        valued = np.ones(len(columns), bool)
        written = self._written_spans(table, columns)
        for (span, reader), cells in zip(
            written, table.cells([columns[s.start] for s, _ in written]), strict=True
        ):
            column = int(columns[span.start])
            if isinstance(reader, Categories):
                X[:, span], unseen = reader.encode(
                    cells if rows is None else cells.take(rows), self.parts[span]
                )
                valued[span] = False
                if unseen and not reader.counts[-2]:
                    warnings.append(
                        f"Column {quoted(table.name(column))} holds categories unseen in training, "
                        f"which count as unknown: {listed(unseen, 5)}."
                    )
            else:
                numbers, notes = reader.read(cells, table, column, np.abs(self.summary[span.start, :3]).max())
                X[:, span] = (numbers if rows is None else numbers[rows])[:, None]
                warnings += notes
        if not _is_moderate(X) and (oversize := np.argwhere((X > LARGEST) | (X < -LARGEST))).size:
            row, at = oversize[0]
            raise oversize_error(table, int(row if rows is None else rows[row]), int(columns[at]), X[row, at])
        self._finish_values(X, valued)
        return X, warnings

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
            elif reader.kind == "boolean":
                entry.update(categories=["false", "true"], typical="true" if spread[1] > 0.5 else "false")
            else:
                shown = map(date_text, spread) if reader.kind == "date" else spread
                entry.update(zip(("min", "typical", "max"), shown, strict=True))
        return described

    def to_json(self) -> dict[str, Any]:
        return StoredEncoding.of(vars(self)).model_dump(mode="json")

    @classmethod
    def from_json(cls, stored: object) -> "Encoding":
        """Raises ModelFileError unless `stored` is whole and consistent."""
        return cls(**StoredEncoding.read(stored).restored())

    def _written_spans(self, table: Table, columns: Ints) -> list[tuple[slice, Quantity | Categories]]:
        """The matrix columns of each input column whose cells have to be read one by one."""
        worded = set(self.sources[np.isin(columns, list(table.texts))].tolist()) if table.texts else set()
        worded.update(source for source in self.readers if self.kinds[source] != "b")
        sources = sorted(worded)
        starts, stops = (np.searchsorted(self.sources, sources, side).tolist() for side in ("left", "right"))
        return [
            (slice(start, stop), self.readers.get(source, PLAIN_NUMBER))
            for source, start, stop in zip(sources, starts, stops, strict=True)
        ]

    def _finish_values(self, X: Floats, valued: Bools) -> None:
        """Impute, and turn copies of a value into its missing mark and the parts of its date."""
        missing = np.isnan(X)
        np.copyto(X, self.summary[:, 1], where=missing)
        marks = valued & (self.parts == MISSING_MARK)
        X[:, marks] = missing[:, marks]
        for at in np.flatnonzero(valued & (self.parts > MISSING_MARK)):
            X[:, at] = date_part(X[:, at], self.parts[at])

    def _locate(self, table: Table) -> tuple[Ints, list[str]]:
        """The table's column for each matrix column, and a warning if that is a guess."""
        if table.names is None:
            return self._locate_by_position(table), []
        if table.names == self.input_names:
            return self.sources, []
        found = match_names(table.names, self._feature_names, self.input_names)
        absent = [name for name, at in zip(self._feature_names, found, strict=True) if at is None]
        if not absent:
            return np.array(found, np.int64)[np.searchsorted(self._used, self.sources)], []
        if not self.named and len(absent) == len(found):
            return self._locate_despite_names(table, table.names)
        raise InputError(
            f"the model needs {'columns that are' if len(absent) > 1 else 'a column that is'} missing: "
            f"{listed(absent)}; the table has {listed(table.names)}"
        )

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
            return self.sources
        if width == inputs + 1 and table.reading and self.target_position is not None:
            return self.sources + (self.sources >= self.target_position)
        if width == len(self._used) and (self.named or self.target is not None):
            return np.searchsorted(self._used, self.sources)
        order = f": {listed(self.input_names)}" if self.named else ""
        raise InputError(f"X has {width} features, but wsvm is expecting {inputs} features as input{order}")


def _lacking_warnings(table: Table, columns: Ints) -> list[str]:
    lacked = sorted(table.lacking.keys() & columns.tolist())
    warnings = [
        f"Record {table.lacking[column] + 1} is the first with no key {quoted(table.name(column))}, "
        "which counts as a missing value. If that is meant, send null."
        for column in lacked[:_WARNED_KEYS]
    ]
    if others := [table.name(column) for column in lacked[_WARNED_KEYS:]]:
        warnings.append(f"Some records also lack {listed(others)}.")
    return warnings


def _is_moderate(X: Floats) -> bool:
    """False if there is a NaN too."""
    return X.size == 0 or bool(X.min() >= -LARGEST and X.max() <= LARGEST)
