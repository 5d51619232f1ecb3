"""A program that reads a file on standard input with a compiled library.

Damage can make such a library abort its process or ask for any amount of memory, so that process must not be
the caller's. The arguments are the reader and the allowance, as JSON. The output is a line of JSON with what
was found, and then the table, if there is one, as Arrow.
"""

import io
import json
import sys
import zipfile
from functools import partial
from typing import Any

TOO_LARGE = 3
# What may follow the name of a SAS format, as in SEX8.
_WIDTH = "0123456789."
Found = tuple[dict[str, Any], Any]


def scan_parquet(source: Any, int96: list[str]) -> Any:
    """A lazy frame. The columns `int96` are read in microseconds, as nanoseconds end in the year 2262."""
    import polars as pl

    scan = partial(pl.scan_parquet, source, glob=False, hive_partitioning=False)
    if not int96:
        return scan()
    schema = dict(scan().collect_schema())
    narrow = [name for name in int96 if schema.get(name) == pl.Datetime("ns", None)]
    return scan(schema=schema | dict.fromkeys(narrow, pl.Datetime("us")))


def _parquet(file: io.BytesIO, task: dict[str, Any]) -> Found:
    import polars as pl

    frame = scan_parquet(file.getvalue(), task["int96"]).collect()
    declared = [j for j, dtype in enumerate(frame.dtypes) if dtype in (pl.Categorical, pl.Enum)]
    found = {"categorical": declared, "has_zones": "time_zone='" in str(frame.dtypes)}
    return found, frame.cast({pl.Categorical: pl.String, pl.Enum: pl.String})


def _readstat(file: io.BytesIO, task: dict[str, Any]) -> Found:
    import pyreadstat

    catalog = {}
    if task["kind"] == "zip":
        with zipfile.ZipFile(file) as archive:
            file, formats = (io.BytesIO(archive.read(name)) for name in task["members"])
        named = pyreadstat.read_sas7bcat(formats, output_format="dict")[1].value_labels
        catalog = {name.rstrip(_WIDTH): pairs for name, pairs in named.items()}
    read = getattr(pyreadstat, "read_" + task["kind"].replace("zip", "sas7bdat"))
    options = {} if task["kind"] == "por" else {"encoding": task["encoding"]}
    stated = read(file, metadataonly=True, output_format="dict", **options)[1]
    rows, columns = stated.number_rows or 0, stated.number_columns
    most_rows = min(task["rows"], task["cells"] // max(1, columns))
    if rows > most_rows or columns > task["columns"]:
        return {"shape": (rows, columns)}, None
    file.seek(0)
    # The library knows only some formats of dates, so all are left to the caller.
    options |= {"disable_datetime_conversion": True, "row_limit": most_rows + 1}
    frame, stated = read(file, output_format="polars", **options)
    sets = {name: catalog.get(form.rstrip(_WIDTH)) for name, form in stated.variable_to_label.items()}
    labels = {
        name: list(pairs.items()) for name, pairs in (sets | stated.variable_value_labels).items() if pairs
    }
    return {"shape": frame.shape, "labels": labels, "formats": stated.original_variable_types}, frame


def _workbook(file: io.BytesIO, task: dict[str, Any]) -> Found:
    """Only measures it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(file)
    names = [entry.name for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    sheets = list(map(book.get_sheet_by_name, names))
    values = characters = 0
    if sum(sheet.height * sheet.width for sheet in sheets) <= task["cells"]:
        for row in (row for sheet in sheets if sheet.height for row in sheet.iter_rows()):
            values += len(row) - row.count("")
            characters += sum(len(value) for value in row if isinstance(value, str))
    shapes = [(sheet.height, sheet.width) for sheet in sheets]
    return {"shapes": shapes, "values": values, "characters": characters}, None


_READERS = {"parquet": _parquet, "readstat": _readstat, "workbook": _workbook}


def main(task: dict[str, Any]) -> int:
    file = io.BytesIO(sys.stdin.buffer.read())
    if sys.platform == "linux":
        import resource

        ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
        allowed = task["memory"] if ceiling == resource.RLIM_INFINITY else min(task["memory"], ceiling)
        resource.setrlimit(resource.RLIMIT_DATA, (allowed, ceiling))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    found, frame = _READERS[task["reader"]](file, task)
    sys.stdout.buffer.write(json.dumps(found).encode() + b"\n")
    if frame is not None:
        import polars as pl

        # The oldest layout writes a repeated text out each time, so its size is what the caller will hold.
        arrow = frame.write_ipc_stream(None, compression="uncompressed", compat_level=pl.CompatLevel.oldest())
        if arrow.getbuffer().nbytes > task["written"]:
            return TOO_LARGE
        sys.stdout.buffer.write(arrow.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main(json.loads(sys.argv[1])))
