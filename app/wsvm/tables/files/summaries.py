"""Lines that are about a table's rows, and not among them: totals, a statement's balances, and notes."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from statistics import median
from typing import NamedTuple

from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files.header import is_value
from wsvm.tables.files.rows import Row, common_length, is_comment, n_filled, opening
from wsvm.tables.values.dates import is_date
from wsvm.tables.values.measures import is_amount
from wsvm.tables.values.spelling import MISSING_AMONG_NUMBERS

_BALANCES = (
    "(opening|closing|beginning|starting|ending|initial|final|previous|current|available|account"
    "|statement|ledger|end of day) (ledger |available )?bal(ance)?",
    "(balance )?(brought|carried) (forward|down|fwd)|balance (forward|[bc]/?[fd]|b/?fwd|c/?fwd)",
    "(alter |neuer |aktueller |letzter )?kontostand",
    "(anfangs|end|schluss|eröffnungs|tages|begin|eind) ?-?saldo",
    "(alter|neuer) saldo|saldovortrag|(anfangs|end)bestand",
    "saldo (inicial|final|anterior|actual|atual|iniziale|finale|contabile|disponibi?le|do dia)",
    "(ancien|nouveau) solde|solde (initial|final|précédent|créditeur|débiteur|de clôture|d.ouverture)",
    "(ingående|utgående) saldo|(входящий|исходящий) остаток|期[初末]余额",
    "sub-? ?totals?|zwischensumme|sous-total",
)
_WHEN = r"( \(?(as of|as at|as on|at|on|for|per|am|vom|zum|au|al|em)\b.*| \(.*\)| [0-9].*)?[ .:*]*"
_BALANCE = re.compile(rf"(?i)^[ *]*({'|'.join(_BALANCES)}){_WHEN}$")
# In place of a date, a part of a label is enough.
_KEYWORD = re.compile("(?i)total|balance|saldo|solde|summe|kontostand|übertrag|итого|合[计計]")
LABELS = f"{_BALANCE.pattern}|{_KEYWORD.pattern}"
"""For Polars, to find the few rows that `balance_label` need look at."""
_SUM = "totals?|sum|totale|totaux|totaal|summe|gesamt|gesamtsumme|gesamtbetrag|somme|合计|合計|итого"
_TOTAL = re.compile(rf"(grand |sub-?)?({_SUM}):?", re.IGNORECASE)
# These may be data too, so they count only at the end, in a row that has gaps.
_LAST_WORD = re.compile(
    rf"((new )?balance|saldo|solde|net (change|movement|amount)|(number|no\.?) of transactions"
    rf"|(grand )?({_SUM})"
    r"( (of )?(debits?|credits?|deposits|withdrawals|payments|purchases|charges|fees|interest|amount|due"
    rf"|(paid |money )?(in|out)|transactions|soll|haben|umsätze|général|des .*))?){_WHEN}",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(mean|average|avg|median|count|min|max|std|sd|stdev):?", re.IGNORECASE)
_ROW_COUNT = re.compile(r"\(?[0-9]+ rows?\)?")
# A currency, or a mark of debit or credit.
_BESIDE_AMOUNTS = re.compile(r"[A-Z]{3}|[$€£¥₹]|[CD][Rr]?|[SH]")
_MOST_CELLS, _SAMPLED_ROWS, _FIRST_COLUMNS = 100, 30, 8
# In statements that were joined end to end, one label stands on at most this share of the lines.
_BALANCE_SHARE = 0.15


class UsualRow(NamedTuple):
    n_filled: float = 0
    """How many cells a row of data fills. A summary fills fewer."""
    dates: tuple[int, ...] = ()
    """The columns that hold dates."""
    categories: frozenset[str] = frozenset()
    """Values that are data, though they read like the label of a balance."""


def usual_row(rows: list[Row], expected: Encoding | None) -> UsualRow:
    """Titles come first, so the later half decides."""
    sample = [row.cells for row in rows[len(rows) // 2 :][:_SAMPLED_ROWS]]
    columns = zip_longest(*(cells[:_FIRST_COLUMNS] for cells in sample), fillvalue="")
    dates = [j for j, cells in enumerate(columns) if 2 * sum(map(is_date, cells)) > len(cells)]
    filled = median(map(n_filled, sample))
    known = [each for own in expected.categories.values() for each in own.names] if expected else []
    return UsualRow(filled, tuple(dates), frozenset([*known, *_labels_in_data(rows, filled, bool(dates))]))


def _labels_in_data(rows: list[Row], filled: float, has_dates: bool) -> Iterator[str]:
    """Those that also stand in a full row, or in more rows than the balances of statements would."""
    found = [(cell, row) for row in rows for cell in row.cells[:_MOST_CELLS] if _BALANCE.match(cell)]
    sizes, most = Counter(cell for cell, _ in found), max(2, _BALANCE_SHARE * len(rows) * has_dates)
    return (cell for cell, row in found if n_filled(row.cells) >= filled or sizes[cell] > most)


def balance_label(cells: list[str], usual: UsualRow) -> str | None:
    """The label of a line with a balance or a subtotal, which may stand anywhere among the rows."""
    if n_filled(cells) >= usual.n_filled:
        return None
    for cell in (cells[j] for j in usual.dates if j < len(cells)):
        if _KEYWORD.search(cell) and any(map(is_value, cells[:_MOST_CELLS])):
            return cell
    label = _only_label(cells, _BALANCE)
    return None if label in usual.categories else label


def find_footers(head: list[Row], tail: list[Row], expected: Encoding | None) -> list[Row]:
    rows = list({row.line: row for row in head + tail}.values())
    width, usual = common_length([row.cells for row in head]), usual_row(head, expected)
    openings = Counter(opening(row.cells) for row in rows)
    footers: list[Row] = []
    for row in reversed(tail):
        if width == 1 or len(rows) - len(footers) <= 2:
            break
        is_new = openings[opening(row.cells)] == 1
        if not (
            is_comment(row.cells)
            or balance_label(row.cells, usual)
            or (is_new and _is_footer(row.cells, width))
            or _closes_statement(row, rows, usual)
        ):
            break
        footers.insert(0, row)
    return footers


def _is_footer(cells: list[str], width: int) -> bool:
    first, *rest = filter(None, cells)
    if _TOTAL.fullmatch(first) or (_STATISTIC.fullmatch(first) and "" in cells[:width]):
        return all(is_value(cell) or is_amount(cell) for cell in rest[:_MOST_CELLS])
    if is_value(first):
        return not rest and _ROW_COUNT.fullmatch(first) is not None
    if len(cells) < width:
        return not any(map(is_value, rest)) and (" " in first or ":" in first)
    return not rest and first == cells[0] and width > 2 and (first.count(" ") > 3 or ":" in first)


def _closes_statement(row: Row, rows: list[Row], usual: UsualRow) -> bool:
    """A line of one label and some figures, which is unlike the rows above."""
    label = _only_label(row.cells, None)
    if label is None or label in usual.categories:
        return False
    column, n_gaps = row.cells.index(label), usual.n_filled - n_filled(row.cells)
    others = [other.cells[column] for other in rows if other != row and column < len(other.cells)]
    if label in others:
        return False
    is_among_dates = column in usual.dates
    if _LAST_WORD.fullmatch(label) or _BALANCE.match(label):
        # One gap is no sign, since a row to predict lacks its label.
        return is_among_dates or n_gaps >= (2 if row.cells[0] else 1)
    # In any language, a word in place of the date and two empty cells are no transaction.
    return is_among_dates and n_gaps >= 2


def _only_label(cells: list[str], pattern: re.Pattern[str] | None) -> str | None:
    """The row's one cell of words, if it matches `pattern` and all others are figures."""
    present = [cell for cell in cells[:_MOST_CELLS] if cell.casefold() not in MISSING_AMONG_NUMBERS]
    if pattern and not any(map(pattern.match, present)):
        return None
    words = {cell for cell in present if not (is_value(cell) or is_amount(cell))}
    words = {word for word in words if not _BESIDE_AMOUNTS.fullmatch(word) or _TOTAL.fullmatch(word)}
    return words.pop() if len(words) == 1 else None
