"""What a column of written cells holds: numbers, booleans, dates, categories, or nothing of use."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.errors import InputError
from wsvm.options import DecimalMark
from wsvm.tables.columns.categories import Categories, count_categories, fit_categories
from wsvm.tables.columns.codes import are_codes, twins
from wsvm.tables.columns.date_column import fit_dates
from wsvm.tables.columns.digits import digits_warnings
from wsvm.tables.columns.naming import Roles
from wsvm.tables.columns.number_column import fit_numbers, read_booleans
from wsvm.tables.columns.quantities import Quantity
from wsvm.tables.picture import is_picture_name
from wsvm.tables.table import Table
from wsvm.tables.values.bands import overlap
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.dates import is_date, is_no_date
from wsvm.tables.values.durations import clock_fields, is_duration
from wsvm.tables.values.measures import Measures, is_amount
from wsvm.tables.values.numerals import decimal_mark, is_numeral
from wsvm.tables.values.spelling import MISSING, fold, truth
from wsvm.tables.values.wording import listed, quoted

EMPTY, CONSTANT, FREE_TEXT = "empty", "constant", "free text"
IDENTIFIER, SCATTERED = "row identifier", "hardly repeats"
PICTURE_NAMES = "names of pictures"

_IDENTIFIER_NAME = re.compile(
    r"""(^|[\W_])(id|uuid|guid|key)$ | ^id[\W_] | (?-i:[a-z]I[dD])$
    | ^(unnamed:\ [\d.]+ | \.\.\.\d+ | index | idx | level_0 | __index_level_\d__)$
    | ^(obs | \# | n° | row | (s[lr]?[._]?\ ?)?n[or]\.?)$
    | ^(row|record|sample|serial|case|patient|customer|user)[\W_]?
      (id|idx|index|n[or]\.?|num|number|names?)$""",
    re.VERBOSE | re.IGNORECASE,
)
_SERIAL = re.compile(r"([^0-9]*)([0-9]{1,30})")
_UNSPACED = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]")
_FEW_CODES = 10
_LONG = 5000


@dataclass(frozen=True)
class InferredColumn:
    kind: str
    reader: Quantity | Categories | None = None
    numbers: Floats | None = None
    """Each row's number, where the reader is a Quantity."""
    missing: int = 0
    left_out: str | None = None
    warnings: list[str] = field(default_factory=list)


def is_identifier_name(name: str) -> bool:
    return _IDENTIFIER_NAME.search(name) is not None


def infer_column(
    cells: Cells, table: Table, column: int, roles: Roles, rows: Ints | None, mark: DecimalMark | None
) -> InferredColumn:
    """Categories are learnt from the labelled `rows` alone, but a stray word is a fault anywhere."""
    labelled = cells if rows is None else cells.take(rows)
    if column in roles.categorical:
        return _as_categories(labelled, table, column, keep=True)
    if column not in roles.keep | roles.numeric and (reason := _plainly_useless(cells, table.name(column))):
        notes = digits_warnings(cells, None, table.name(column)) if reason == SCATTERED else []
        return InferredColumn("text", left_out=reason, warnings=notes)
    quantity, measures, warnings = _best_reading(cells, table, column, mark)

    def as_categories(warning: str | None = None) -> InferredColumn:
        inferred = _as_categories(labelled, table, column, keep=column in roles.keep)
        if warning and inferred.reader is not None:
            inferred.warnings.append(warning)
        is_named_code = column in table.categorical or is_identifier_name(table.name(column))
        if measures.words.any() and len(cells.values) > _FEW_CODES and not is_named_code:
            inferred.warnings.extend(digits_warnings(cells, measures.words, table.name(column)))
        return inferred

    if column in roles.numeric:
        quantity = quantity.model_copy(update={"lenient": True})
    elif _are_codes_like_bands(cells, measures):
        return as_categories()
    elif measures.words.any():
        counts = cells.counts()
        if counts[~np.isnan(measures.numbers)].sum() < counts[measures.words].sum():
            return as_categories()
        row, word = cells.first(measures.words)
        fault = f"{table.place(row, column)} holds {quoted(word)} among {quantity.kind}s"
        may_be_codes = column in table.categorical or is_identifier_name(table.name(column))
        if _are_strays(counts, measures) and not may_be_codes:
            raise InputError(
                f"{fault}; correct it, or name the column in numeric (words are missing values), "
                "in categorical, or in ignore"
            )
        return as_categories(f"A column is read as categories, because {fault}.")
    elif quantity.kind == "number" and (alike := twins(cells, measures)):
        if are_codes(cells, measures, alike):
            return as_categories(
                f"Column {quoted(table.name(column))} is read as categories, because {listed(alike, 3)} "
                "would be one number. If they are, name it in numeric."
            )
        warnings.append(
            f"In column {quoted(table.name(column))}, {listed(alike, 3)} count as one number. "
            "If they are different codes, name it in categorical."
        )
    return InferredColumn(quantity.kind, quantity, measures.numbers[cells.codes], warnings=warnings)


def _plainly_useless(cells: Cells, name: str) -> str | None:
    """Spares a long column of identifiers from being read value by value."""
    if len(cells.values) < max(_LONG, 0.75 * len(cells.codes)):
        return None
    sample = cells.values[:: len(cells.values) // 200]
    tests = (is_numeral, is_amount, is_date, is_duration)
    if 4 * sum(any(test(value) for test in tests) for value in sample) > len(sample):
        return None
    return _why_scattered(list(map(fold, sample)), len(cells.values), len(cells.codes), name)


def _why_scattered(texts: Collection[str], n_distinct: int, n_rows: int, name: str) -> str:
    """Cabins and home towns hardly repeat either. An identifier is named as one, or numbers the rows."""
    if 2 * sum(map(is_picture_name, texts)) > len(texts):
        return PICTURE_NAMES
    if _is_prose(texts):
        return FREE_TEXT
    if n_distinct < 0.9 * n_rows:
        return SCATTERED
    if is_identifier_name(name):
        return IDENTIFIER
    serials = [found for text in texts if (found := _SERIAL.fullmatch(text))]
    if len(serials) < len(texts) or len({found[1] for found in serials}) > 1 or n_distinct < n_rows:
        return SCATTERED
    numbers = [int(found[2]) for found in serials]
    return IDENTIFIER if max(numbers) - min(numbers) < n_rows else SCATTERED


def _is_prose(texts: Collection[str]) -> bool:
    spaces = sum(text.count(" ") for text in texts)
    # Chinese, Japanese and Thai put no spaces between their words, of two or three characters each.
    unspaced = sum(len(_UNSPACED.findall(text)) for text in texts if not text.isascii())
    return spaces + unspaced / 3 >= 3 * len(texts)


def _best_reading(
    cells: Cells, table: Table, column: int, mark: DecimalMark | None
) -> tuple[Quantity, Measures, list[str]]:
    sample = [value for value in cells.values[:200] if fold(value) not in MISSING]
    if sample and len(sample) <= 20 and _are_booleans(sample):
        return Quantity(kind="boolean", lenient=True), read_booleans(cells.values), []
    sample = [value for value in sample if not is_no_date(value)]
    if 2 * sum(map(is_date, sample)) > len(sample) and not _are_long_durations(cells.values):
        return fit_dates(cells, table, column)
    return fit_numbers(cells, table, column, mark)


def _are_long_durations(values: list[Cell]) -> bool:
    """Most of them may look like times of day."""
    return any(map(clock_fields, values[:200])) and any(map(is_duration, values))


def table_mark(table: Table, columns: list[Cells]) -> DecimalMark | None:
    """The decimal mark for a column that does not show its own."""
    if table.reading.get("format") == "csv":
        return table.decimal
    samples = [cells.values[:100] for cells in columns]
    numeric = (
        value for sample in samples if 2 * sum(map(is_numeral, sample)) > len(sample) for value in sample
    )
    return table.given_decimal or decimal_mark(numeric)


def _are_codes_like_bands(cells: Cells, measures: Measures) -> bool:
    """Scores such as 1-3, grades such as 2+ and 2-, and answers among which None is not a gap."""
    if not measures.bands:
        return False
    texts = [fold(value) for value in cells.values]
    if {"+", "-"} <= {text[-1] for text in texts if text[:1].isdigit()}:
        return True
    if 2 * cells.counts()[list(measures.bands)].sum() < len(cells.codes):
        return False
    return "none" in texts or overlap(band for band in measures.bands.values() if not band.unit)


def _are_booleans(values: list[Cell]) -> bool:
    """Single letters count only as a pair, since a lone F may be a sex."""
    words = {fold(value) for value in values}
    if words in ({"y", "n"}, {"t", "f"}):
        return True
    return all(truth(word) is not None for word in words) and any(len(word) > 1 for word in words)


def _are_strays(counts: Ints, measures: Measures) -> bool:
    """Typing slips and notes among measures; not codes such as 2, 3, 4 and 5more, or ticket numbers."""
    words, valued = measures.words, ~np.isnan(measures.numbers) & ~measures.chosen(measures.bands)
    # Beside bands, a common word is one more answer to choose from, such as never.
    if measures.bands and counts[words].sum() > max(1, counts.sum() / 20):
        return False
    if valued.sum() <= _FEW_CODES:
        return bool(counts[words].sum() == 1 and counts[valued].sum() > 1)
    return bool(words.sum() <= 3 or counts[words].sum() <= counts[valued].sum() / 10)


def _as_categories(cells: Cells, table: Table, column: int, *, keep: bool) -> InferredColumn:
    groups, missing = count_categories(cells)
    if not groups:
        return InferredColumn("empty", left_out=EMPTY)
    name = table.name(column)
    if not keep and (reason := _why_useless(groups, missing, name)):
        return InferredColumn("category" if reason == CONSTANT else "text", left_out=reason)
    categories, warnings = fit_categories(groups, missing, name)
    return InferredColumn("category", categories, missing=missing, warnings=warnings)


def _why_useless(groups: dict[str, Counter[str]], missing: int, name: str) -> str | None:
    if len(groups) == 1:
        return None if missing > 1 else CONSTANT
    sizes = np.array([spellings.total() for spellings in groups.values()])
    is_prose = _is_prose(groups)
    if (sizes == 1).sum() > sizes.sum() / 2 and (
        len(groups) >= _FEW_CODES or is_prose or is_identifier_name(name)
    ):
        return _why_scattered(groups, len(groups), sizes.sum() + missing, name)
    return None
