"""One table, saved in every way, gives one matrix: in training and at prediction."""

import bz2
import csv
import gzip
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.tables.samples import customers, encode, learn, saved, workbook
from wsvm.tables import as_table, dataset_from_arrays, dataset_from_table, table_from_records

FRAME = customers()
CSV = FRAME.to_csv(index=False)
HEADER, _, BODY = CSV.partition("\n")
RECORDS = json.loads(FRAME.to_json(orient="records"))
ROWS = [list(FRAME.columns), *(list(record.values()) for record in RECORDS)]


def text(frame=FRAME, **options):
    return frame.to_csv(index=False, **options)


def spelled(column, spell):
    return FRAME.assign(**{column: FRAME[column].map(spell, na_action="ignore")})


def dated(form):
    return text(FRAME.assign(joined=pd.to_datetime(FRAME["joined"]).dt.strftime(form)))


def zipped(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/customers.csv", CSV)
        archive.writestr("__MACOSX/._customers.csv", "")


def arff():
    kinds = [
        "string",
        "numeric",
        "real",
        "integer",
        "{True,False}",
        "date yyyy-MM-dd",
        "{gold,silver,bronzé}",
    ]
    attributes = "".join(f"@ATTRIBUTE {name} {kind}\n" for name, kind in zip(FRAME, kinds, strict=True))
    return f"% notes\n@RELATION c\n{attributes}@DATA\n% more\n" + text(
        header=False, quotechar="'", na_rep="?"
    )


FORMS = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": text(sep="\t").encode("utf-16"),
    "utf-16 with no mark": CSV.encode("utf-16-be"),
    "cp1252": CSV.encode("cp1252"),
    "one cp1252 byte": CSV.encode().replace("ü".encode(), b"\xfc", 1),
    "accents apart": CSV.replace("ü", "u\u0308"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "doubled cr": CSV.replace("\n", "\r\r\n"),
    "no last line end": CSV.rstrip(),
    "pipes": text(sep="|"),
    "spaces": text(sep=" ", na_rep="NA"),
    "aligned": "\n".join("".join(f"{value!s:<14}" for value in row) for row in ROWS),
    "markdown": "\n".join(f"| {' | '.join(map(str, row))} |" for row in [ROWS[0], ["---"] * 7, *ROWS[1:]]),
    "sep line": "sep=^\n" + text(sep="^"),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "all quoted, semicolons": text(quoting=csv.QUOTE_ALL, sep=";"),
    "space after separator": text(sep=";", quoting=csv.QUOTE_ALL).replace(";", "; "),
    "quoted line ends": CSV.replace("Rome, Italy", "Rome,\nItaly"),
    "decimal commas": text(sep=";", decimal=","),
    "quoted decimal commas": text(decimal=","),
    "thousands": text(spelled("spend", "{:,.2f}".format)),
    "thousands points": text(
        spelled("spend", lambda x: f"{x:_.2f} €".replace(".", ",").replace("_", ".")), sep=";", decimal=","
    ),
    "currency": text(spelled("spend", "${:,.2f}".format)),
    "bracketed negatives": text(spelled("change", lambda x: f"({-x})" if x < 0 else x)),
    "yes and no": text(spelled("active", {True: "Yes", False: "no"})),
    "ones and zeros": text(spelled("active", int)),
    "spreadsheet errors": text(na_rep="#DIV/0!"),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%y"),
    "month names": dated("%B %d, %Y"),
    "time zones": dated("%Y-%m-%dT05:30:00+05:30"),
    "title": f"Customers, by tier\nExported: 2024-01-31\n\n{CSV}",
    "padded title": f"Customers,,,,,,\n,,,,,,\n{CSV}",
    "comments": f"# from the shop\n# a, b\n{CSV}# end\n",
    "header in a comment": f"# {CSV}",
    "groups above the names": f"Who,Use,,,,,\n{CSV}",
    "units": f"{HEADER}\n,USD,%,,,,\n{BODY}",
    "total and note": f"{CSV}Total,160000.5,12,190,,,\n\nSource: the shop\n",
    "row count": f"{CSV}(48 rows)\n",
    "header again": CSV.replace("gold\n", f"gold\n{HEADER}\n", 1),
    "empty rows": CSV.replace("gold\n", "gold\n\n  \n") + ",,,,,,\n,,,,,,\n",
    "trailing separators": CSV.replace("\n", ",\n"),
    "trailing separators but for the header": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the header only": f"{HEADER},\n{BODY}",
    "no header": BODY,
    "pandas index": FRAME.to_csv(),
    "row names as R writes them": FRAME.to_csv(index_label=False),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": saved(zipped),
    "xlsx": saved(
        lambda file: FRAME.assign(joined=pd.to_datetime(FRAME["joined"])).to_excel(file, index=False)
    ),
    "xlsx after a cover": workbook(Cover=[["Made", "today"], ["By", "us"]], Data=[["Title"], [], *ROWS]),
    "xlsx with a margin": workbook(Data=[[], *([None, *row] for row in ROWS)]),
    "parquet": saved(pl.DataFrame(RECORDS).with_columns(pl.col("joined").str.to_date()).write_parquet),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json wrapped": json.dumps({"count": 48, "data": RECORDS}),
    "json rows": json.dumps(ROWS),
    "json columns with NaN": json.dumps(FRAME.to_dict("list")),
    **{
        f"json {shape}": FRAME.to_json(orient=shape)
        for shape in ("records", "columns", "index", "split", "values")
    },
    "arff": arff(),
}


@pytest.fixture(scope="module")
def clean():
    return learn(CSV)


def test_the_clean_file_is_read_rightly(clean):
    assert clean.classes == ("bronzé", "gold", "silver")
    assert clean.encoding.features == list(FRAME.columns[:-1])
    assert not clean.warnings
    np.testing.assert_array_equal(clean.X[:, 0], FRAME["city"] == "New York")
    np.testing.assert_allclose(clean.X[:, 3], FRAME["spend"].fillna(FRAME["spend"].median()))
    np.testing.assert_array_equal(clean.X[:, 4:7], FRAME[["change", "visits", "active"]].astype(float))
    joined = pd.to_datetime(FRAME["joined"]).dt
    days = FRAME["joined"].to_numpy("datetime64[D]").astype(int)
    np.testing.assert_array_equal(
        clean.X[:, 7:], np.column_stack([days, joined.month - 1, joined.day_of_week])
    )


@pytest.mark.parametrize("form", FORMS)
def test_each_form_trains_and_predicts_alike(clean, form):
    dataset = learn(FORMS[form])
    assert dataset.classes == clean.classes
    np.testing.assert_array_equal(dataset.y, clean.y)
    np.testing.assert_array_equal(dataset.X, clean.X)
    if form != "json values":
        np.testing.assert_array_equal(encode(clean, FORMS[form])[0], clean.X)


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.astype({"city": "category", "joined": "datetime64[s]"}),
        FRAME.astype(object),
        FRAME.to_numpy(),
        FRAME.to_numpy().astype(str),
        FRAME.to_records(index=False),
        pl.DataFrame(RECORDS),
        RECORDS,
        ROWS[1:],
    ],
)
def test_tables_in_memory_agree_with_the_file(clean, table):
    dataset = dataset_from_table(as_table(table))
    assert dataset.classes == clean.classes
    np.testing.assert_array_equal(dataset.X, clean.X)


def test_labels_given_apart_agree_with_the_file(clean):
    dataset = dataset_from_arrays(FRAME.drop(columns="tier"), FRAME["tier"])
    np.testing.assert_array_equal(dataset.X, clean.X)
    np.testing.assert_array_equal(dataset.y, clean.y)


@pytest.mark.parametrize(
    "options", [{}, {"header": False}, {"sep": ";", "decimal": ","}, {"sep": "\t", "header": False}]
)
@pytest.mark.parametrize("labelled", [True, False])
def test_one_row_gets_the_encoding_it_has_in_the_batch(clean, options, labelled):
    frame = FRAME if labelled else FRAME.drop(columns="tier")
    for row in range(6):
        np.testing.assert_array_equal(encode(clean, text(frame.iloc[[row]], **options))[0], clean.X[[row]])
        np.testing.assert_array_equal(
            clean.encoding.transform(table_from_records([RECORDS[row]]))[0], clean.X[[row]]
        )


@pytest.mark.slow
def test_a_long_file_may_change_its_habits_late():
    rows = [f"{row / 8},{row % 7},{row % 3},{'ab'[row % 2]}" for row in range(150_000)]
    rows[-2] = '"1,234.5",NA,2,"a"'
    dataset = learn("x,y,z,label\n" + "\n".join(rows), categorical="z")
    assert dataset.X.shape == (150_000, 5)
    np.testing.assert_array_equal(dataset.X[-3:, 0], [149_997 / 8, 1234.5, 149_999 / 8])
    np.testing.assert_array_equal(dataset.X[-2, 1:], [3, 0, 0, 1])
