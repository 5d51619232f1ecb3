"""The encoding: what turns any later table into the values that a model was trained on."""

from typing import Any

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.tables.columns import describing, locating, reading
from wsvm.tables.columns.layout import Layout
from wsvm.tables.columns.stored import StoredEncoding
from wsvm.tables.sizes import check_cells
from wsvm.tables.table import Table


class Encoding(Layout):
    """A layout of columns, with all that can be done by it. Each job has a module of its own."""

    locate = locating.locate
    read, encode = reading.read, reading.encode
    describe, spelled, shown = describing.describe, describing.spelled, describing.shown

    def transform(self, table: Table) -> tuple[Floats, list[str]]:
        """The whole matrix of a table, and warnings."""
        check_cells(
            table.n_rows, len(self.sources), table.limits, "with a column for each category, the table"
        )
        if self.contents:
            raise InputError("texts and pictures have no matrix of their own; predict with the model")
        values, warnings = self.read(table)
        return self.expansion.matrix(values), warnings

    def to_json(self) -> dict[str, Any]:
        return StoredEncoding.of(vars(self)).model_dump(mode="json")

    @classmethod
    def from_json(cls, stored: object) -> "Encoding":
        """Raises ModelFileError unless `stored` is whole and consistent."""
        return cls(**StoredEncoding.read(stored).restored())
