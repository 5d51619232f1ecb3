"""From values, with one column for each input, to the matrix that kernels on distances read.

A value is a number, a date's days, a category's code or an item's index. All but a category are NaN where
they are missing. The matrix has no gaps, and adds marks of categories and of missing values, the parts of
dates, and the embeddings of items.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.items import Items, item_codes
from wsvm.tables.values.dates import date_part

VALUE, MISSING_MARK = 0, 1


class Expansion:
    """Matrix column j is part `parts[j]` of the values' column `places[j]`."""

    def __init__(
        self,
        places: Ints,
        parts: Ints,
        medians: Floats,
        categories: Mapping[int, Categories],
        items: Mapping[int, Items],
        text_places: Sequence[int],
    ) -> None:
        self._places, self._parts, self._medians, self._categories = places, parts, medians, categories
        self.width, self.items = len(places), items
        self.texts = {place: items[place] for place in text_places}
        is_mark = np.isin(places, list(categories))
        is_quantity = ~is_mark & ~np.isin(places, list(items))
        self._is_plain = not categories and not items and not parts.any()
        self._values = np.flatnonzero(is_quantity & (parts == VALUE))
        self._missing_marks = np.flatnonzero(is_quantity & (parts == MISSING_MARK))
        self._date_parts = np.flatnonzero(is_quantity & (parts > MISSING_MARK))
        self.raw_places = np.concatenate([np.unique(places), places[self._date_parts]])
        """For each column of `raw_values`, the column of values that it is made from."""
        self._marks = np.flatnonzero(is_mark)
        owners = [categories[place] for place in places[is_mark].tolist()]
        self._other_codes = np.array([owner.other_code for owner in owners])
        self._has_slot = np.array([owner.counts[-2:] for owner in owners], bool).reshape(-1, 2).T
        self._shares = np.array(
            [
                owner.counts[slot] / sum(owner.counts)
                for owner, slot in zip(owners, parts[is_mark], strict=True)
            ]
        )

    def matrix(self, values: Floats) -> Floats:
        """Finite and C-ordered. It may be `values` itself, so it must not be changed."""
        if self._is_plain and not np.isnan(values).any():
            return values
        X = values.take(self._places, axis=1)
        missing = np.isnan(X)
        np.copyto(X, self._medians, where=missing)
        X[:, self._missing_marks] = missing[:, self._missing_marks]
        for at in self._date_parts:
            X[:, at] = date_part(X[:, at], self._parts[at])
        if len(self._marks):
            X[:, self._marks] = self._category_marks(X[:, self._marks])
        for place, items in self.items.items():
            X[:, self._places == place] = items.features(values[:, place], self._parts[self._places == place])
        return X

    def raw_values(self, values: Floats) -> Floats:
        """The values with their gaps left as they are, and then the parts of their dates."""
        values = self.with_sizes(values)
        if not len(self._date_parts):
            return values
        days = values[:, self._places[self._date_parts]]
        for own, part in zip(days.T, self._parts[self._date_parts], strict=True):
            own[~np.isnan(own)] = date_part(own[~np.isnan(own)], part)
        return np.hstack([values, days])

    # Their names in an earlier release.
    unfilled, unfilled_places = raw_values, property(lambda self: self.raw_places)

    def with_sizes(self, values: Floats) -> Floats:
        """The values with the size of each item in place of its index."""
        values = values.copy() if self.items else values
        for place, items in self.items.items():
            own = values[:, place]
            own[:] = np.where(np.isnan(own), np.nan, items.sizes[item_codes(own)])
        return values

    def values(self, X: Floats) -> Floats:
        """The values that give this matrix. A gap that it does not mark stays at the median."""
        values = np.zeros((len(X), len(np.unique(self._places))))
        values[:, self._places[self._values]] = X[:, self._values]
        for at in self._missing_marks:
            values[X[:, at] == 1, self._places[at]] = np.nan
        for place, categories in self._categories.items():
            own, counts = self._places == place, np.array(categories.counts)
            marks, slots = X[:, own], self._parts[own]
            # With no mark set, a row is in the one slot that has none. With shares, it is in an empty slot.
            unmarked = np.setdiff1d(np.flatnonzero(counts), slots)
            codes = np.where(marks.any(1), slots[marks.argmax(1)], unmarked.sum())
            empty = categories.other_code if counts[-1] else categories.missing_code
            values[:, place] = np.where((marks % 1).any(1), empty, codes)
        return values

    def _category_marks(self, codes: Floats) -> Floats:
        """A value whose slot no training row fills gets the training shares."""
        is_missing = codes == self._other_codes + 1
        is_other = (codes >= self._other_codes) & ~is_missing
        slots = np.where(is_other, self._other_codes, codes)
        unknown = (is_other & ~self._has_slot[0]) | (is_missing & ~self._has_slot[1])
        return np.where(unknown, self._shares, slots == self._parts[self._marks])
