"""The other workbooks, and the files of SPSS, Stata and SAS."""

import datetime
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt

from tests.tables.samples import customers, encode, learn, read, saved, warned
from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables import dataset_from_table, read_table

FRAME = customers(24)
CLEAN = learn(FRAME.to_csv(index=False))
ROWS = [list(FRAME), *FRAME.astype(object).where(FRAME.notna(), "").to_numpy().tolist()]
CELLS = {(i, j): value for i, row in enumerate(ROWS) for j, value in enumerate(row) if value != ""}
# Written by ReadStat's C library: colour (1 is red, 2 is blue), size and label, in four rows.
SAS_PAIR = Path(__file__).with_name("colours.sas.zip")


def zipped(parts):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts.items():
                archive.writestr(name, content)

    return saved(write)


def xls(cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for (row, column), value in cells.items():
        sheet.write(row, column, value)
    return saved(book.save)


def xlsb(cells):
    """The fewest records that make a workbook, since no Python library writes one."""

    def record(*fields):
        *numbers, body = fields
        sizes = ([n] if n < 128 else [n & 127 | 128, n >> 7] for n in (*numbers, len(body)))
        return b"".join(map(bytes, sizes)) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129, b"") + record(148, bytes(16)) + record(145, b"")
    for (row, column), value in cells.items():
        kind, body = (6, wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        sheet += record(0, struct.pack("<I", row) + bytes(13)) + record(
            kind, struct.pack("<II", column, 0) + body
        )
    return zipped(
        {
            "_rels/.rels": '<Relationships><Relationship Id="r" Target="xl/workbook.bin" '
            'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>'
            "</Relationships>",
            "xl/workbook.bin": record(156, bytes(8) + wide("r1") + wide("Data"))
            + record(144, b"")
            + record(132, b""),
            "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r1" Target="worksheets/1.bin" '
            'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
            "</Relationships>",
            "xl/worksheets/1.bin": sheet + record(146, b""),
        }
    )


def repeating_ods(rows, columns, text):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="string">'
    cell += f"<text:p>{text}</text:p></table:table-cell>"
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<d><table:table table:name="Data">{row}</table:table-row></table:table></d>',
        }
    )


def written(writer, frame, folder, **options):
    getattr(pyreadstat, f"write_{writer}")(frame, folder / "table", **options)
    return (folder / "table").read_bytes()


DATED = FRAME.assign(joined=list(map(datetime.date.fromisoformat, FRAME["joined"])))
TYPED = DATED.astype({"active": int}).replace({"bronzé": "bronze", "Zürich": "Zurich"})
FILES = {
    "xls": lambda _: xls(CELLS),
    "xlsb": lambda _: xlsb(CELLS),
    "ods": lambda _: saved(lambda file: DATED.to_excel(file, index=False, engine="odf")),
    "spss": lambda folder: written("sav", TYPED, folder, compress=True),
    "spss portable": lambda folder: written("por", TYPED, folder),
    "stata": lambda folder: written("dta", TYPED, folder),
    "stata 10": lambda folder: written("dta", TYPED, folder, version=10),
    "sas": lambda folder: written("xport", TYPED, folder),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_the_values_of_the_csv_file(kind, tmp_path):
    table = read(FILES[kind](tmp_path))
    assert table.reading["format"] == kind.split()[0]
    dataset = dataset_from_table(table)
    np.testing.assert_allclose(dataset.X, CLEAN.X)
    np.testing.assert_array_equal(dataset.y, CLEAN.y)


@pytest.mark.parametrize("kind", ["xls", "stata"])
def test_a_file_that_is_cut_short_is_called_damaged(kind, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        read(FILES[kind](tmp_path)[:700])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "limits", "message"),
    [
        (lambda _: xls({(0, 0): 1, (40_000, 255): 1}), {}, "nearly all of them empty"),
        (lambda _: xlsb({(0, 0): 1, (1_000_000, 16_000): 1}), {}, "far more than the limits"),
        (lambda _: repeating_ods(1000, 2, "a"), {"rows": 500}, "rows"),
        (lambda _: repeating_ods(100, 100, "a" * 1000), {"body_bytes": 10**6}, "unpacks"),
        (FILES["spss"], {"rows": 23}, "rows"),
        (FILES["sas"], {"cells": 100}, "cells"),
    ],
)
def test_the_limits_hold(make, limits, message, tmp_path):
    with pytest.raises(LimitError, match=message):
        read_table(make(tmp_path), limits=Limits(**limits))


@pytest.mark.slow
@pytest.mark.parametrize("writer", ["sav", "dta"])
def test_value_labels_name_categories_and_classes(writer, tmp_path):
    ages = [*range(20, 37), 90, 98, 99]
    frame = pd.DataFrame({"mood": [1, 2, 3, 2] * 5, "age": ages, "bought": [1, 2] * 10})
    labels = {
        "mood": {1: "Low", 3: "High"},
        "age": {90: "90 or older", 98: "Unknown", 99: "Refused"},
        "bought": {1: "Kept", 2: "Returned"},
    }
    dataset = learn(written(writer, frame, tmp_path, variable_value_labels=labels))
    assert dataset.classes == ("Kept", "Returned")
    assert dataset.encoding.describe()[0]["categories"] == ["2", "High", "Low"]
    np.testing.assert_array_equal(dataset.values[-4:, 1], [36, 90.5, np.nan, 99])
    assert warned(dataset, "'age'", "99 (Refused)")
    last = written(writer, frame[-1:], tmp_path, variable_value_labels=labels)
    np.testing.assert_array_equal(encode(dataset, last)[0], dataset.X[-1:])


@pytest.mark.slow
def test_a_sas_table_gets_its_labels_from_a_catalog_beside_it():
    dataset = learn(SAS_PAIR.read_bytes())
    assert (dataset.encoding.describe()[0]["categories"], repr(dataset.classes)) == (
        ["blue", "red"],
        "(0, 1)",
    )
    with zipfile.ZipFile(SAS_PAIR) as archive:
        assert read(archive.read("colours.sas7bdat")).numbers[:, 0].tolist() == [1, 2, 1, 2]
        with pytest.raises(InputError, match="SAS catalog"):
            read(archive.read("formats.sas7bcat"))


@pytest.mark.parametrize(("kind", "name"), [("spss", "SPSS"), ("stata", "Stata"), ("sas", "SAS")])
def test_without_the_extra_the_format_and_the_extra_are_named(kind, name, tmp_path, monkeypatch):
    content = FILES[kind](tmp_path)
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=rf"{name}.*wsvm\[readstat\]"):
        read(content)
