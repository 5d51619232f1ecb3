"""Formulas whose values are not in the workbook. Libraries write them so, and leave the sums to Excel."""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from xml.parsers import expat

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables.files.packing import ZIP, open_zip, reporting_damage
from wsvm.tables.files.workbook_size import cell_place

Place = tuple[int, int]
"""A cell's row and column, from 1."""
Start = Callable[[str, dict[str, str]], None]

_FORMULA = re.compile(rb"[<:]f[ >/]|:formula=")
_RELATIONS = "xl/_rels/workbook.xml.rels"


def unsaved_formulas(content: bytes, limits: Limits) -> dict[str, set[Place]]:
    """The places of such formulas in an xlsx or ods file, by the names of the sheets that have any."""
    if not content.startswith(ZIP):
        return {}
    with reporting_damage(), open_zip(content, limits) as archive:
        parts = set(archive.namelist())
        if "content.xml" in parts:
            return _in_ods(archive.read("content.xml"))
        return _in_xlsx(archive) if {"xl/workbook.xml", _RELATIONS} <= parts else {}


def _in_xlsx(archive: zipfile.ZipFile) -> dict[str, set[Place]]:
    elements: dict[str, list[dict[str, str]]] = defaultdict(list)
    for part in ("xl/workbook.xml", _RELATIONS):
        _parse(archive.read(part), lambda tag, attributes: elements[tag].append(attributes))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in elements["Relationship"]}
    awaits_excel = any(settings.get("fullCalcOnLoad") in ("1", "true") for settings in elements["calcPr"])
    unsaved = {}
    for entry in elements["sheet"]:
        part = posixpath.join("/xl", targets.get(entry.get("id"), "")).lstrip("/")
        if part in archive.namelist() and _FORMULA.search(xml := archive.read(part)):
            sheet = _Sheet()
            _parse(xml, sheet.start, sheet.text)
            # XlsxWriter saves 0 for every formula.
            are_placeholders = awaits_excel and not sheet.has_results and len(sheet.zeros) > 1
            if places := sheet.unsaved | (sheet.zeros if are_placeholders else set()):
                unsaved[entry.get("name", "")] = places
    return unsaved


class _Sheet:
    """Follows the XML of one sheet of an xlsx file."""

    def __init__(self) -> None:
        self.unsaved: set[Place] = set()
        self.zeros: set[Place] = set()
        self.has_results = self.is_formula = self.is_text = False
        self.place, self.element = (0, 0), ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent, self.element = self.element, tag
        if tag == "row":
            self.place = int(attributes.get("r", self.place[0] + 1)), 0
        elif tag == "c":
            self.place = cell_place(attributes.get("r", "")) or (self.place[0], self.place[1] + 1)
            self.is_formula, self.is_text = False, attributes.get("t") in ("str", "inlineStr")
        elif tag == "f" and parent == "c":
            self.is_formula = True
            self.unsaved.add(self.place)
        elif tag in ("v", "is") and self.is_text:
            # A formula may give an empty text.
            self.unsaved.discard(self.place)

    def text(self, text: str) -> None:
        if self.is_formula and self.element == "v" and not text.isspace():
            self.unsaved.discard(self.place)
            if text == "0":
                self.zeros.add(self.place)
            else:
                self.has_results = True


def _in_ods(xml: bytes) -> dict[str, set[Place]]:
    unsaved: dict[str, set[Place]] = defaultdict(set)
    sheet, row, next_row, column, is_unsaved = "", 0, 1, 1, False
    place = (0, 0)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, next_row, column, place, is_unsaved
        if tag == "table":
            sheet, next_row = attributes.get("name", ""), 1
        elif tag == "table-row":
            row, column = next_row, 1
            next_row += int(attributes.get("number-rows-repeated", 1))
        elif tag in ("table-cell", "covered-table-cell"):
            place, column = (row, column), column + int(attributes.get("number-columns-repeated", 1))
            is_unsaved = "formula" in attributes and not any(name.endswith("value") for name in attributes)
            if is_unsaved:
                unsaved[sheet].add(place)
        elif tag == "p" and is_unsaved:
            unsaved[sheet].discard(place)

    if _FORMULA.search(xml):
        _parse(xml, start)
    return {name: places for name, places in unsaved.items() if places}


def _parse(xml: bytes, start: Start, text: Callable[[str], None] | None = None) -> None:
    """`start` gets each element's name and attributes without their prefixes."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.CharacterDataHandler = text
    parser.StartElementHandler = lambda tag, attributes: start(
        tag.rpartition(":")[2], {name.rpartition(":")[2]: value for name, value in attributes.items()}
    )
    try:
        parser.Parse(xml, True)
    except (expat.ExpatError, LookupError) as error:
        raise InputError(f"the workbook is damaged ({error})") from None
