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
from wsvm.tables.values.durations import is_duration, read_duration
from wsvm.tables.values.spelling import MISSING, fold, identity, merge_slips, missing_among_words, tidy
from wsvm.tables.values.timestamps import read_timestamp
from wsvm.tables.values.wording import listed, quoted

# Past so many categories, marks go to the commonest few and to those with this share of the rows.
_ALL_MARKED, _FEWEST_MARKED, _MARKED_SHARE = 100, 10, 0.01
_MOST_DOUBLED = 3
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{2}:[0-9]{2}:[0-9]{2}")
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
        loose = {
            fold(name): code
            for code, name in self._coded
            if fold(name) not in MISSING and not _is_number(name)
        }
        return loose | {category_key(name): code for code, name in self._coded}

    @cached_property
    def _by_number(self) -> dict[str, list[tuple[int, str]]]:
        groups: dict[str, list[tuple[int, str]]] = {}
        for code, name in self._coded:
            if _is_number(name):
                groups.setdefault(number_key(name), []).append((code, name))
        return groups

    @cached_property
    def twins(self) -> list[str]:
        """Some names that are one number, such as 3.1 and 3.10. They show that spelling counts here."""
        return next(([name for _, name in group] for group in self._by_number.values() if len(group) > 1), [])

    @property
    def _coded(self) -> list[tuple[int, str]]:
        return [*enumerate(self.names), *enumerate(self.rare_names, len(self.counts))]

    def marked_slots(self) -> list[int]:
        """Of two slots, one mark says all."""
        filled = [slot for slot, count in enumerate(self.counts) if count]
        return filled[1:] if len(filled) == 2 else filled

    def spellings(self) -> dict[str, int]:
        """The codes of the names and of a gap as they are usually written, for a reader that cannot fold."""
        usual = (*self.names, *sorted(MISSING))
        texts = list(
            dict.fromkeys(
                [*(case(text) for text in usual for case in (str, str.lower, str.upper, str.title)), "NaN"]
            )
        )
        codes = self.encode(Cells(list(texts), np.arange(len(texts))), "")[0].tolist()
        known = {text: code for text, code in zip(texts, codes, strict=True) if code != self.other_code}
        return known | {text: code for code, name in self._coded for text in _spaced(name)}

    def encode(self, cells: Cells, name: str) -> tuple[Ints, list[str]]:
        """Each row's code, and warnings."""
        found, unseen, guesses = [], [], []
        for value in cells.values:
            code = self._codes.get(category_key(value))
            alike = self._by_number.get(number_key(value), []) if self._by_number else []
            is_text = isinstance(value, str)
            if code is None and len(alike) == 1:
                # A spreadsheet turns 01 into 1, and pandas 1 into 1.0.
                ((code, spelling),) = alike
                if is_text and fold(value) != fold(spelling):
                    code = self.other_code if self.twins else code
                    guesses += [] if self.twins else [f"{quoted(value)} was taken for {quoted(spelling)}"]
            elif len(alike) > 1 and not is_text:
                guesses.append(
                    f"the number {value} could be any of {listed([name for _, name in alike])}; send text"
                )
            if code is None:
                folded = fold(value)
                code = self._codes.get(folded, self.missing_code if folded in MISSING else self.other_code)
            if code == self.other_code:
                unseen.append(value)
            found.append(code)
        warnings = [f"In column {quoted(name)}, {guess}." for guess in guesses[:1]]
        if unseen and not self.counts[-2]:
            warnings.append(
                f"Column {quoted(name)} holds categories unseen in training, "
                f"which count as unknown: {listed(unseen, 5)}."
            )
        return np.array(found, np.int64)[cells.codes], warnings


def category_key(value: Cell) -> str:
    """Digits count as they are spelled, and a time as the time that it is, however a file spells it."""
    if isinstance(value, str) and value.lstrip("-+ ")[:1].isdigit():
        if _is_number(value):
            return value.strip()
        if is_duration(value) and (seconds := read_duration(value.strip())) is not None:
            return fold(seconds)
        if _ISO.match(value) and (timestamp := read_timestamp(value)):
            return str(timestamp[:4])
    return identity(value)


def number_key(value: Cell) -> str:
    """Equal for 01, 1 and 1.0."""
    text = identity(value)
    return fold(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else text


def _spaced(name: str) -> list[str]:
    """A name is kept with single spaces, though its file may have had two in one place."""
    gaps = [at for at, letter in enumerate(name) if letter == " "][:_MOST_DOUBLED]
    return [name, *(f"{name[:at]} {name[at:]}" for at in gaps)]


def _is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip()) is not None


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
    warnings = [f"In column {quoted(name)}, {listed(merged)} count as one category."] if merged else []
    if categories.twins:
        warnings.append(f"In column {quoted(name)}, {listed(categories.twins)} count as separate categories.")
    return categories, warnings


def _usual_spelling(spellings: Counter[str]) -> str:
    return min(spellings, key=lambda spelling: (-spellings[spelling], spelling))
