"""A workbook's true size, measured before it is loaded.

The library fills the whole rectangle that a sheet's cells span, and copies a shared string into every
cell that uses it, so a small file can ask for any amount of memory.
"""

import re
from collections import Counter
from xml.parsers import expat

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables.files.isolation import read_apart
from wsvm.tables.files.packing import ZIP, archive_format, open_zip, reporting_damage
from wsvm.tables.sizes import check_size, check_unpacked, check_values

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,10})")
_TITLE_ROWS = 100
_ALWAYS_AFFORDABLE = 10_000_000


class _Measure:
    """Follows the XML of a workbook's parts, one after the other."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.string_sizes: list[int] = []
        self.string_uses: Counter[str] = Counter()
        self.cells = self.values = self.widest = 0
        self.begin_part()

    def begin_part(self) -> None:
        self.row = self.column = self.height = self.width = 0
        self.is_shared = self.in_strings = False
        self.element = ""

    def end_part(self) -> None:
        self.cells += self.height * self.width
        self.widest = max(self.widest, self.width)
        _check_span(self.cells, self.widest, self.values, self.limits)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.element = tag = tag.rpartition(":")[2]
        if tag == "c":
            self.is_shared = attributes.get("t") == "s"
            self.column += 1
            self.values += 1
            if place := cell_place(attributes.get("r", "")):
                self.row, self.column = place
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag in ("v", "is") and (self.row > self.height or self.column > self.width):
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            check_size(self.height - _TITLE_ROWS, self.width, self.limits, "a sheet")
        elif tag == "si":
            self.in_strings = True
            self.string_sizes.append(0)
        elif tag == "sst":
            check_values(int(attributes.get("uniqueCount", 0)), self.limits)

    def text(self, text: str) -> None:
        if self.in_strings:
            self.string_sizes[-1] += len(text)
        elif self.is_shared and self.element == "v":
            self.string_uses[text.strip().lstrip("0") or "0"] += not text.isspace()


def check_workbook(content: bytes, limits: Limits) -> None:
    size = len(content)
    if content.startswith(ZIP):
        with reporting_damage(), open_zip(content, limits) as archive:
            if archive_format(archive.namelist()) == "xlsx":
                return _check_xml(content, limits)
            size = sum(member.file_size for member in archive.infolist())
    # The other formats are measured by loading them in a process that may fail.
    most_cells = min(limits.cells + _TITLE_ROWS * limits.columns, _ALWAYS_AFFORDABLE + 2 * size)
    found, _ = read_apart(content, "the workbook", most_cells, limits, reader="workbook", cells=most_cells)
    for height, width in found["shapes"]:
        check_size(height - _TITLE_ROWS, width, limits, "a sheet")
    cells = sum(height * width for height, width in found["shapes"])
    _check_span(cells, max((width for _, width in found["shapes"]), default=0), found["values"], limits)
    return check_unpacked(found["characters"], limits)


def _check_span(cells: int, widest: int, values: int, limits: Limits) -> None:
    check_values(cells - _TITLE_ROWS * widest, limits)
    if cells > _ALWAYS_AFFORDABLE + 20 * values:
        raise LimitError(
            f"the workbook's sheets span {cells:,} cells, nearly all of them empty; "
            "delete what lies far from the table, or save it as CSV"
        )


def _check_xml(content: bytes, limits: Limits) -> None:
    measure = _Measure(limits)
    with reporting_damage(), open_zip(content, limits) as archive:
        for member in archive.infolist():
            with archive.open(member) as part:
                if not re.search(r"\.xml$|worksheets/[^/]+$", member.filename, re.IGNORECASE):
                    continue
                parser = expat.ParserCreate()
                parser.buffer_text = True
                parser.StartElementHandler, parser.CharacterDataHandler = measure.start, measure.text
                measure.begin_part()
                try:
                    while piece := part.read(2**16):
                        parser.Parse(piece)
                except (expat.ExpatError, LookupError) as error:
                    raise InputError(f"the workbook is damaged ({member.filename}: {error})") from None
                measure.end_part()
    uses = measure.string_uses
    check_unpacked(sum(size * uses[str(index)] for index, size in enumerate(measure.string_sizes)), limits)


def cell_place(reference: str) -> tuple[int, int] | None:
    """The row and column of a cell such as B7, from 1."""
    found = _REFERENCE.fullmatch(reference)
    return (int(found[2]), _column_number(found[1])) if found else None


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number
