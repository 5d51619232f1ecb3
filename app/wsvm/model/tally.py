"""A running count of what a model is asked and answers. It holds no rows, so its size is fixed."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from wsvm.base import archive
from wsvm.base.arrays import Ints
from wsvm.model.drift.causes import with_causes
from wsvm.model.drift.scoring import UNSEEN, Drift, Histograms
from wsvm.model.drift.stored import HISTOGRAMS, upgrade_histograms
from wsvm.model.prediction import Prediction
from wsvm.model.routing import warm_route
from wsvm.model.trained import TrainedModel, needs_retraining
from wsvm.tables import Label, Table

_QUOTED = 3


@dataclass(frozen=True)
class Legend:
    """All that it takes to read a tally's counts without the model. Format 1 has no histograms."""

    classes: tuple[Label, ...]
    histograms: Histograms | None

    @classmethod
    def of(cls, model: TrainedModel) -> Self:
        return cls(model.classes, model.summary.histograms if model.summary else None)

    def no_counts(self) -> Ints:
        n_bins = len(self.histograms.counts) if self.histograms else 0
        return np.zeros(1 + len(self.classes) + n_bins, np.int64)

    def unfamiliar(self, counts: Ints) -> int:
        return int(counts[0])

    def by_class(self, counts: Ints) -> Ints:
        return counts[1 : 1 + len(self.classes)]

    def drift(self, counts: Ints) -> Drift:
        assert self.histograms is not None
        return self.histograms.compare(counts[1 + len(self.classes) :])

    def to_bytes(self) -> bytes:
        arrays: archive.Arrays = {}
        histograms = self.histograms and HISTOGRAMS.write(self.histograms, arrays)
        return archive.pack({"classes": self.classes, "histograms": histograms}, arrays)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        header, arrays = archive.unpack(content)
        stored = header["histograms"]
        if stored and "n_pools" not in stored:
            upgrade_histograms(stored, arrays)
        return cls(tuple(header["classes"]), stored and HISTOGRAMS.read(stored, arrays, "histograms"))


class Tally:
    """Counts a model's predictions into its drift bins. The `counts` of several tallies can be added up."""

    def __init__(self, model: TrainedModel) -> None:
        self._summary, self._encoding = model.summary, model.encoding
        self.legend = Legend.of(model)
        self.counts = self.legend.no_counts()
        self._values: defaultdict[int, Counter[object]] = defaultdict(Counter)

    def add(self, prediction: Prediction) -> None:
        assert prediction.asked is not None
        asked = prediction.asked.with_words(self._summary.lexicons if self._summary else ())
        warm_route().count_rows(self._summary, asked, self.counts)

    def note_values(self, table: Table, prediction: Prediction) -> None:
        """Keep the commonest categories and unseen values, for the causes to quote. A server keeps none."""
        assert self._summary is not None
        assert prediction.asked is not None
        binnings, columns = self._summary.binnings(), self._encoding.locate(table)[0]
        starts, encoding = self._summary.histograms.starts, self._encoding
        for place in (place for place, column in enumerate(columns) if column >= 0):
            bins = binnings[place].of(prediction.asked.values[:, place])
            is_quoted = (bins == starts[place] + UNSEEN) | (place in encoding.categories)
            if place in encoding.contents or not is_quoted.any():
                continue
            cells = table.cells([int(columns[place])])[0]
            codes, rows, sizes = np.unique(cells.codes[is_quoted], return_index=True, return_counts=True)
            rows = np.flatnonzero(is_quoted)[rows]
            for bin_ in np.unique(bins[rows]).tolist():
                within = np.flatnonzero(bins[rows] == bin_)
                leading = within[np.lexsort((rows[within], -sizes[within]))[:_QUOTED]]
                # A number is quoted as it was read, so that a file and a frame agree.
                values = encoding.spelled(place, prediction.asked.values[rows[leading], place])
                if place in encoding.categories:
                    values = [cells.values[code] for code in codes[leading]]
                self._values[bin_].update(dict(zip(values, sizes[leading].tolist(), strict=True)))

    def drift(self) -> Drift:
        """With a cause for each column that has drifted."""
        assert self._summary is not None
        by_bin = self.counts[1 + len(self.legend.classes) :]
        quoted = {
            bin_: [each[0] for each in seen.most_common(_QUOTED)] for bin_, seen in self._values.items()
        }
        return with_causes(self.legend.drift(self.counts), self._summary, self._encoding, by_bin, quoted)


def measure_drift(model: TrainedModel, table: Table, n_jobs: int | None = 1) -> tuple[Drift, list[str]]:
    """How far these rows have moved from the training rows, and the warnings that predicting them gives."""
    check_summarised(model)
    tally, prediction = Tally(model), model.predict(table, n_jobs=n_jobs)
    tally.add(prediction)
    tally.note_values(table, prediction)
    return tally.drift(), prediction.warnings


def check_summarised(model: TrainedModel) -> None:
    if model.summary is None:
        raise needs_retraining("summaries of its columns to measure drift by")
