"""Weka's ARFF files, dense and sparse."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wsvm.errors import InputError
from wsvm.tables.files.grid import blocks_of, read_grid
from wsvm.tables.files.layout import Layout
from wsvm.tables.files.request import Request
from wsvm.tables.files.rows import Row
from wsvm.tables.sizes import check_size
from wsvm.tables.table import Table

_QUOTED = r"""'(?:\\.|[^'\\\n])*+'|"(?:\\.|[^"\\\n])*+\""""
_RELATION = re.compile(r"(?:\s*+%[^\n]*+)*+\s*+@(relation|attribute)\s", re.IGNORECASE)
_DATA = re.compile(r"^[ \t]*+@data\b.*$", re.IGNORECASE | re.MULTILINE)
_ATTRIBUTE = re.compile(
    rf"^[ \t]*+@attribute\s++({_QUOTED}|[^\s{{]+)\s*+(\{{[^}}]*+|.*)", re.IGNORECASE | re.MULTILINE
)
_VALUE = re.compile(rf"(?:^|[,\t])[ ]*+({_QUOTED}|[^,\t%]*+)")
_ENTRY = re.compile(rf"[{{,]\s*+([0-9]{{1,9}})\s++({_QUOTED}|[^,}}]*+)")
_ESCAPE = re.compile(r"\\(.)")
_LINE = re.compile(r".*\n?")


def is_arff(text: str) -> bool:
    return _RELATION.match(text) is not None


def read_arff(text: str, request: Request) -> Table:
    data = _DATA.search(text)
    if data is None:
        raise InputError("the ARFF file has no @data line")
    names: list[str] = []
    defaults, nominal = [], set()
    for attribute in _ATTRIBUTE.finditer(text, 0, data.start()):
        if attribute[2].startswith("{"):
            nominal.add(len(names))
        names.append(_unquoted(attribute[1]))
        # A sparse row leaves out zeros, and a nominal attribute's first value.
        defaults.append(
            _unquoted(_VALUE.findall(attribute[2][1:1000].strip())[0]) if len(names) - 1 in nominal else "0"
        )
        check_size(1, len(names), request.limits)
    if not names:
        raise InputError("the ARFF file declares no @attribute")
    first, n_lines = text.count("\n", 0, data.end()) + 1, text.count("\n", data.end())
    check_size((n_lines - 1000) // 4, 1, request.limits)
    layout = Layout(names, len(names), len(names), first, first + n_lines)
    table = read_grid(
        lambda: blocks_of(_rows(text, data.end(), first, defaults)), n_lines, layout, ".", request
    )
    return replace(
        table,
        shown_decimal=".",
        categorical=frozenset(nominal) if table.n_columns == len(names) else frozenset(),
    )


def _rows(text: str, start: int, first: int, defaults: list[str]) -> Iterator[Row]:
    for line, found in enumerate(_LINE.finditer(text, start), first):
        content = found[0].strip()
        if content.count(",") + content.count("\t") > 2 * len(defaults) + 10_000:
            raise InputError(f"line {line} has far more values than the {len(defaults):,} attributes")
        if content.startswith("{"):
            yield Row(line, _spread(content, defaults, line))
        elif content and not content.startswith("%"):
            is_plain = not any(mark in content for mark in "'\"%\t")
            yield Row(line, content.split(",") if is_plain else list(map(_unquoted, _VALUE.findall(content))))


def _spread(content: str, defaults: list[str], line: int) -> list[str]:
    cells = defaults.copy()
    for index, value in _ENTRY.findall(content):
        if int(index) >= len(cells):
            raise InputError(
                f"line {line} has a value for attribute {index}, but there are only {len(cells):,}"
            )
        cells[int(index)] = _unquoted(value)
    return cells


def _unquoted(value: str) -> str:
    value = value.strip()
    return _ESCAPE.sub(r"\1", value[1:-1]) if len(value) > 1 and value[0] == value[-1] in "'\"" else value
