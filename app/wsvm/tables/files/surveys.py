"""The headers of two or three rows that survey tools write."""

import re
from collections import Counter
from itertools import pairwise

from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.naming import match_names
from wsvm.tables.files.header import Body, is_value
from wsvm.tables.files.rows import MOST_TITLES, Row, filled_length, is_comment, n_filled
from wsvm.tables.table import distinct_names

_IMPORT_ID = re.compile(r"""\{\W*ImportId\b""")
# What SurveyMonkey writes below a question that has one column.
_RESPONSE = re.compile(
    r"(open-ended )?response|respuesta( abierta)?|réponse( ouverte)?|antwort|resposta", re.I
)


def survey_descriptions(rows: list[Row]) -> list[Row]:
    """A survey export's row of import ids, and the question texts between it and the names."""
    for at, row in enumerate(rows[1:MOST_TITLES], 1):
        if 2 * sum(map(bool, map(_IMPORT_ID.match, row.cells[:20]))) > n_filled(row.cells[:20]):
            has_questions = at > 1 and len(rows[at - 2].cells) == len(row.cells) < 2 * n_filled(
                rows[at - 2].cells
            )
            return rows[at - has_questions : at + 1]
    return []


def joined_header(
    rows: list[Row], start: int, body: Body, width: int, expected: Encoding | None
) -> tuple[int, list[str]] | None:
    """The index of a row of questions that has a row of their items below it, and the names they give.

    `start` is the first of `rows` that looks like data.
    """
    for at, pair in enumerate(pairwise(rows[: min(start + 2, len(rows) - 1)])):
        if any(is_comment(row.cells) or filled_length(row.cells) > width for row in pair):
            continue
        questions, items = ((row.cells + [""] * width)[:width] for row in pair)
        if _are_questions_and_items(questions, items, rows[at + 2 :], body):
            # A model may know the columns by one of the two rows alone.
            headers = (_names(questions, items), questions, items)
            return at, max(headers, key=lambda header: _n_known(header, expected))
    return None


def _are_questions_and_items(questions: list[str], items: list[str], below: list[Row], body: Body) -> bool:
    """Not a row of groups above the names, for there the second row names every column by itself."""
    if n_filled(questions) < 2 or 2 * sum(map(is_value, questions)) >= n_filled(questions):
        return False
    alone = [j for j, item in enumerate(items) if questions[j] and not item]
    responses = [j for j, item in enumerate(items) if questions[j] and _RESPONSE.fullmatch(item)]
    if len(responses) + bool(alone) > 1:
        return not any(row.cells[j : j + 1] == [items[j]] for row in below[:100] for j in responses[:10])
    first = next(j for j, question in enumerate(questions) if question)
    has_grid = any(
        item and questions[j] in ("", questions[j - 1]) for j, item in enumerate(items) if j > first
    )
    # A title of two cells may stand above a header whose first name is blank.
    is_title = alone == [0] and n_filled(questions) < 3
    return bool(alone) and has_grid and not is_title and body.lacks_values(items)


def _names(questions: list[str], items: list[str]) -> list[str]:
    """A question names its column. Where it spans several, each one's item is added."""
    spanning: list[str] = []
    for question, item in zip(questions, items, strict=True):
        spanning.append(question or (spanning[-1] if item and spanning else ""))
    spans = Counter(spanning)
    return [
        f"{question} - {item}"
        if question and item and spans[question] > 1 and not _RESPONSE.fullmatch(item)
        else question or item
        for question, item in zip(spanning, items, strict=True)
    ]


def _n_known(header: list[str], expected: Encoding | None) -> int:
    if expected is None:
        return 0
    return sum(at is not None for at in match_names(distinct_names(header)[0], expected.features))
