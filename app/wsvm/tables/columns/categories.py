"""A column of categories: a code for each, and which of them get a 0/1 mark of their own."""

import re
from collections import Counter
from functools import cached_property
from itertools import compress
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from wsvm.base.arrays import Ints
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.spelling import MISSING, fold, identity, merge_slips, missing_among_words, tidy
from wsvm.tables.values.wording import listed, quoted

# Past so many categories, marks go to the commonest few and to those with this share of the rows.
_ALL_MARKED, _FEWEST_MARKED, _MARKED_SHARE = 100, 10, 0.01
_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(?:[.,][0-9]+)?")


class Categories(BaseModel):
    """The slots are the names, then one for all other values, then one for a missing value.

    A value's code is its slot, except that the codes of `rare_names` follow the last slot.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    names: tuple[str, ...]
    counts: tuple[Annotated[int, Field(ge=0, le=2**53)], ...]
    """Training rows in each slot. A slot with none has no mark."""
    rare_names: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _check_slots(self) -> Self:
        if len(self.counts) != len(self.names) + 2 or not any(self.counts):
            raise ValueError("the counts do not fit the categories")
        return self

    @property
    def other_code(self) -> int:
        return len(self.names)

    @property
    def missing_code(self) -> int:
        return len(self.names) + 1

    @property
    def n_codes(self) -> int:
        return len(self.counts) + len(self.rare_names)

    @property
    def is_optional(self) -> bool:
        """The first release left out a column of mostly rare values, so its callers may not send one."""
        return 5 * sum(self.counts[:-2]) < sum(self.counts[:-1])

    @cached_property
    def _codes(self) -> dict[str, int]:
        coded = [*enumerate(self.names), *enumerate(self.rare_names, len(self.counts))]
        loose = {fold(name): code for code, name in coded if fold(name) not in MISSING}
        return loose | {category_key(name): code for code, name in coded}

    def marked_slots(self) -> list[int]:
        """Of two slots, one mark says all."""
        filled = [slot for slot, count in enumerate(self.counts) if count]
        return filled[1:] if len(filled) == 2 else filled

    def encode(self, cells: Cells) -> tuple[Ints, list[Cell]]:
        """Each row's code, and the values that have none of their own."""
        found, unseen = [], []
        for value in cells.values:
            code = self._codes.get(category_key(value))
            if code is None:
                folded = fold(value)
                code = self._codes.get(folded, self.missing_code if folded in MISSING else self.other_code)
            if code == self.other_code:
                unseen.append(value)
            found.append(code)
        return np.array(found, np.int64)[cells.codes], unseen


def category_key(value: Cell) -> str:
    """01, 1 and 1.0 are one category, because a spreadsheet turns each into the others."""
    text = identity(value)
    return fold(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else text


def often_missing(rows: int) -> float:
    """From how many missing cells on, being missing is a feature of its own."""
    return max(5, rows / 20)


def count_categories(cells: Cells) -> tuple[dict[str, Counter[str]], int]:
    """For each category, how often it has each spelling; and the number of missing cells."""
    groups: dict[str, Counter[str]] = {}
    present = ~missing_among_words(cells.values)
    values, counts = list(compress(cells.values, present)), cells.counts()[present].tolist()
    keys = merge_slips([category_key(value) for value in values], counts)
    for value, key, count in zip(values, keys, counts, strict=True):
        groups.setdefault(key, Counter())[tidy(value) if isinstance(value, str) else fold(value)] += count
    return groups, len(cells.codes) - sum(counts)


def fit_categories(groups: dict[str, Counter[str]], missing: int, name: str) -> tuple[Categories, list[str]]:
    sizes = {key: spellings.total() for key, spellings in groups.items()}
    present, by_size = sum(sizes.values()), sorted(sizes, key=lambda key: (-sizes[key], key))
    n_marked = len(by_size)
    if n_marked > _ALL_MARKED:
        n_marked = max(_FEWEST_MARKED, sum(size >= _MARKED_SHARE * present for size in sizes.values()))
    marked, rare = sorted(by_size[:n_marked], key=lambda key: (key.casefold(), key)), by_size[n_marked:]
    marks_missing = missing >= often_missing(present + missing) or len(groups) == 1
    categories = Categories(
        names=tuple(_usual_spelling(groups[key]) for key in marked),
        counts=(
            *(sizes[key] for key in marked),
            sum(sizes[key] for key in rare),
            missing if marks_missing else 0,
        ),
        rare_names=tuple(_usual_spelling(groups[key]) for key in rare),
    )
    merged = next((sorted(groups[key]) for key in (*marked, *rare) if len(groups[key]) > 1), None)
    return categories, [
        f"In column {quoted(name)}, {listed(merged)} count as one category."
    ] if merged else []


def _usual_spelling(spellings: Counter[str]) -> str:
    return min(spellings, key=lambda spelling: (-spellings[spelling], spelling))
