"""A column of categories, as one 0/1 mark for each."""

import re
from collections import Counter
from functools import cached_property
from itertools import compress
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from wsvm.base.arrays import Floats, Ints
from wsvm.tables.values.cells import Cell, Cells
from wsvm.tables.values.spelling import MISSING, fold, identity, merge_slips, missing_among_words, tidy
from wsvm.tables.values.wording import listed, quoted

MOST_CATEGORIES = 100
_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(?:[.,][0-9]+)?")


class Categories(BaseModel):
    """The slots are the names, then one for all rarer values, then one for a missing value."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    names: tuple[str, ...]
    counts: tuple[Annotated[int, Field(ge=0, le=2**53)], ...]
    """Training rows in each slot. A slot with none has no mark."""

    @model_validator(mode="after")
    def _check_slots(self) -> Self:
        if len(self.counts) != len(self.names) + 2 or not any(self.counts):
            raise ValueError("the counts do not fit the categories")
        return self

    @cached_property
    def _slots(self) -> dict[str, int]:
        loose = {fold(name): slot for slot, name in enumerate(self.names) if fold(name) not in MISSING}
        return loose | {category_key(name): slot for slot, name in enumerate(self.names)}

    def marked_slots(self) -> list[int]:
        """Of two slots, one mark says all."""
        filled = [slot for slot, count in enumerate(self.counts) if count]
        return filled[1:] if len(filled) == 2 else filled

    def encode(self, cells: Cells, slots: Ints) -> tuple[Floats, list[Cell]]:
        """The marks of `slots`, and the values not known. What has no slot gets the training shares."""
        rare, missing = len(self.names), len(self.names) + 1
        found, unseen = [], []
        for value in cells.values:
            slot = self._slots.get(category_key(value), self._slots.get(fold(value)))
            if slot is None:
                slot = missing if fold(value) in MISSING else rare
            if slot == rare:
                unseen.append(value)
            found.append(slot)
        counts = np.array(self.counts, np.float64)
        marks = (np.array(found)[:, None] == slots).astype(np.float64)
        marks[counts[found] == 0] = counts[slots] / counts.sum()
        return marks[cells.codes], unseen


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
    commonest = sorted(sizes, key=lambda key: (-sizes[key], key))[:MOST_CATEGORIES]
    kept = sorted(commonest, key=lambda key: (key.casefold(), key))
    present = sum(sizes.values())
    marks_missing = missing >= often_missing(present + missing) or len(groups) == 1
    categories = Categories(
        names=tuple(min(groups[key].items(), key=lambda item: (-item[1], item[0]))[0] for key in kept),
        counts=(
            *(sizes[key] for key in kept),
            present - sum(sizes[key] for key in kept),
            missing if marks_missing else 0,
        ),
    )
    warnings = []
    if len(groups) > len(kept):
        warnings.append(
            f"Column {quoted(name)} has {len(groups):,} categories; "
            f"all but the {len(kept)} commonest count as one."
        )
    if merged := next((sorted(groups[key]) for key in kept if len(groups[key]) > 1), None):
        warnings.append(f"In column {quoted(name)}, {listed(merged)} count as one category.")
    return categories, warnings
