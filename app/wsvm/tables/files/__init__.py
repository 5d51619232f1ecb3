"""Files of any supported format, as tables."""

import csv
import io
from dataclasses import replace

from wsvm.limits import DEFAULT_LIMITS, Limits
from wsvm.tables.encoding import Encoding
from wsvm.tables.options import DEFAULT_READING, ReadOptions
from wsvm.tables.records import table_from_rows
from wsvm.tables.table import Table


def read_table(
    content: bytes,
    *,
    filename: str = "",
    options: ReadOptions = DEFAULT_READING,
    limits: Limits = DEFAULT_LIMITS,
    expected: Encoding | None = None,
) -> Table:
    text = content.decode(options.encoding or "utf-8-sig", errors="replace")
    rows = [row for row in csv.reader(io.StringIO(text), delimiter=options.separator or ",") if row]
    return replace(table_from_rows(rows[1:], rows[0] if rows else None, limits), reading={"format": "csv"})
