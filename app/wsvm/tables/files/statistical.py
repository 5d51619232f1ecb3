"""SPSS, Stata and SAS files, with their value labels."""

import importlib.util
import re
from dataclasses import replace
from typing import Any

from wsvm.errors import InputError
from wsvm.options import Format
from wsvm.tables.columns.quantities import Quantity
from wsvm.tables.files.isolation import read_apart, reporting_odd_values
from wsvm.tables.files.packing import ZIP, open_zip, reporting_damage, sas_pair
from wsvm.tables.files.request import Request
from wsvm.tables.files.statistical_dates import as_times, time_format
from wsvm.tables.memory.arrow import polars_table
from wsvm.tables.sizes import check_size
from wsvm.tables.table import Table
from wsvm.tables.values.durations import seconds_in
from wsvm.tables.values.measures import read_measures
from wsvm.tables.values.numerals import is_numeral
from wsvm.tables.values.spelling import fold, name_key
from wsvm.tables.values.wording import listed, quoted

_SAS = bytes(12) + b"\xc2\xea\x81"
# Each kind by its name in pyreadstat.
_SIGNATURES: dict[str, tuple[Format, re.Pattern[bytes]]] = {
    "sav": ("spss", re.compile(rb"\$FL[23].{60}[\x00\x02\x03]", re.DOTALL)),
    "por": ("spss", re.compile(rb".{40}ASCII SPSS PORT FILE", re.DOTALL)),
    "dta": ("stata", re.compile(rb"<stata_dta>|[h-s][\x01\x02]\x01\x00")),
    "sas7bdat": ("sas", re.compile(re.escape(_SAS + b"\x60"))),
    "xport": ("sas", re.compile(rb"HEADER RECORD\*{7}LIB")),
}
SAS_CATALOG = _SAS + b"\x63"
_NAMES = {"spss": "SPSS", "stata": "Stata", "sas": "SAS"}
_FEW_CODES = 10
_MOST_VALUES_A_BYTE = 200


def statistical_format(content: bytes) -> Format | None:
    return next((form for form, signature in _SIGNATURES.values() if signature.match(content)), None)


def read_statistical(content: bytes, form: Format, request: Request) -> Table:
    limits, what = request.limits, f"the {_NAMES[form]} file"
    if importlib.util.find_spec("pyreadstat") is None:
        raise InputError(
            f"the file is in {_NAMES[form]}'s format, which needs the extra readstat: "
            "pip install 'wsvm[readstat]', or save the table as CSV"
        )
    kinds = [
        kind for kind, (own, signature) in _SIGNATURES.items() if own == form and signature.match(content)
    ]
    members, size = None, len(content)
    if form == "sas" and content.startswith(ZIP):
        with reporting_damage(), open_zip(content, limits) as archive:
            members, size = (
                sas_pair(archive.namelist()),
                sum(member.file_size for member in archive.infolist()),
            )
    if not (kinds or members):
        raise InputError(f"the file is not in {_NAMES[form]}'s format")
    found, frame = read_apart(
        content,
        what,
        min(limits.cells, _MOST_VALUES_A_BYTE * size),
        limits,
        reader="readstat",
        kind="zip" if members else kinds[0],
        members=members,
        encoding=request.options.encoding,
        **{name: getattr(limits, name) for name in ("rows", "columns", "cells")},
    )
    rows, columns = found["shape"]
    check_size(rows, columns, limits)
    with reporting_odd_values(what):
        frame, warnings = _with_times(frame, form, found["formats"], request)
        table = _labelled_table(frame, found["labels"], request)
    return replace(table, warnings=(*table.warnings, *warnings))


def _with_times(
    frame: Any, form: Format, formats: dict[str, str | None], request: Request
) -> tuple[Any, list[str]]:
    """With dates and times in place of the numbers that store them, unless a model learnt those numbers."""
    described = request.expected.describe() if request.expected else []
    readers = request.expected.readers if request.expected else {}
    trained = {name_key(entry["name"]): (entry, readers.get(at)) for at, entry in enumerate(described)}
    columns, warnings = [], []
    for column in frame.get_columns():
        stored = time_format(form, display := formats.get(column.name) or "")
        if stored is None or not column.dtype.is_numeric():
            continue
        entry, reader = trained.get(name_key(column.name), ({}, None))
        is_duration = isinstance(reader, Quantity) and seconds_in(reader.unit) is not None
        is_clock = entry.get("kind") == "date" and entry.get("max", "").startswith("1970-01-01")
        opening = f"Column {quoted(column.name)} has the format {display}, but was read as plain numbers"
        if not is_duration and _learnt_numbers(entry):
            warnings += [f"{opening}, as in training."] * (stored.step != "year")
        elif (
            times := as_times(column, stored, "duration" if is_duration else "time" if is_clock else None)
        ) is None:
            warnings.append(f"{opening}, as some would be dates outside the years 1 to 9999.")
        else:
            columns.append(times)
    return frame.with_columns(columns), warnings


def _learnt_numbers(entry: dict[str, Any]) -> bool:
    """`entry` describes a column of the model. Its categories may be numbers too."""
    is_coded = entry.get("kind") == "category" and all(map(is_numeral, entry.get("categories", ())))
    return bool(entry.get("used")) and (entry["kind"] == "number" or is_coded)


def _labelled_table(frame: Any, labels: dict[str, list[Any]], request: Request) -> Table:
    import polars as pl

    described = request.expected.describe() if request.expected else []
    trained = {name_key(column["name"]): column["kind"] for column in described}
    columns, declared, warnings = [], [], []
    for j, column in enumerate(frame.get_columns()):
        # These programs keep whole numbers as floats, and a label should come back as 1.
        if column.dtype.is_float() and (column % 1 == 0).all() and (column.abs() < 2**53).all():
            column = column.cast(pl.Int64)
        names = {code: name for code, name in labels.get(column.name, ()) if name.strip()}
        codes = column.drop_nulls().unique().to_list() if names else []
        if names := {code: names[code] for code in codes if code in names}:
            kind = trained.get(name_key(column.name))
            is_measure = kind == "number" if kind else len(codes) - len(names) > _FEW_CODES
            if is_measure and column.dtype.is_numeric():
                names, notes = _among_measures(names, column.name)
                warnings += notes
            else:
                declared.append(j)
            spellings = [names.get(code) or (code if isinstance(code, str) else fold(code)) for code in codes]
            column = (
                column.replace_strict(codes, spellings, default=None, return_dtype=pl.String)
                if names
                else column
            )
        columns.append(column)
    table = polars_table(pl.DataFrame(columns), request.limits, declared)
    return replace(table, warnings=(*table.warnings, *warnings))


def _among_measures(names: dict[float, str], column: str) -> tuple[dict[float, str], list[str]]:
    """The labels that stand for a number or a gap, as "90 or older" and "Unknown" do. None may be 0."""
    words = read_measures(list(names.values()), ".").words
    kept = {code: name for (code, name), is_word in zip(names.items(), words, strict=True) if not is_word}
    kept = {code: name for code, name in kept.items() if code or fold(name) != "none"}
    if not words.any():
        return kept, []
    others = [f"{fold(code)} ({name})" for code, name in sorted(names.items()) if code not in kept]
    return kept, [
        f"Column {quoted(column)} holds numbers, so the labelled codes {listed(others, 5)} are numbers too. "
        "If they mean no answer, declare them as missing values in the file."
    ]
