"""Workbooks whose formulas have no saved values."""

import io
import zipfile

import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow

from tests.tables.samples import learn, read, saved, warned, workbook
from wsvm.errors import InputError

CAUSE = "formulas with no saved value"
ROWS = [["x", "twice", "label"], *([n, f"=A{n + 1}*2", "ab"[n % 2]] for n in range(1, 9))]


def rewritten(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            xml = source.read(name).replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
            target.writestr(name, xml.replace(old, new))
    return file.getvalue()


@pytest.mark.parametrize(
    "sheets",
    [
        {"Sheet": [["=1", "=2"]] * 3},
        {"Sheet": [["x", "label"], *[["=1", "=2"]] * 3]},
        {"Sheet": [["x", "z", "label"], *([n, n, "=1"] for n in range(8))]},
    ],
    ids=["all", "below a header", "the target"],
)
def test_a_refusal_names_the_cause(sheets):
    with pytest.raises(InputError, match=CAUSE):
        learn(workbook(**sheets))


def test_a_column_of_them_is_warned_of():
    content = workbook(Sheet=ROWS)
    for file in (content, rewritten(content, b"<v/>", b"<v>0</v>")):
        assert warned(learn(file), f"8 {CAUSE}", "row 2, column 2")
    assert warned(learn(workbook(Inputs=[row[::2] for row in ROWS], Sheet=[["=1"] * 5] * 9)), CAUSE)


def test_saved_values_are_read_in_silence():
    content = workbook(Sheet=ROWS)
    table = read(rewritten(content, b"<v/>", b"<v>4</v>"))
    assert (table.numbers[:, 1].tolist(), table.warnings) == ([4] * 8, ())
    assert not read(rewritten(content, b'"><f>', b'" t="str"><f>')).warnings


def test_an_ods_file_names_the_cause():
    book, sheet = OpenDocumentSpreadsheet(), Table(name="Sums")
    book.spreadsheet.addElement(sheet)
    for _ in range(3):
        sheet.addElement(row := TableRow())
        row.addElement(TableCell(formula="of:=1+1"))
    with pytest.raises(InputError, match=f"'Sums' has 3 {CAUSE}"):
        read(saved(book.save))
