"""Small requests that arrive together share one call of the model, most of whose time is a fixed cost."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from wsvm.errors import InputError
from wsvm.model import Prediction, PredictOptions, TrainedModel
from wsvm.options import is_stated
from wsvm.tables import Table, as_table


@dataclass
class _Batch:
    tables: list[Table] = field(default_factory=list)
    shares: dict[int, Prediction] = field(default_factory=dict)
    done: asyncio.Event = field(default_factory=asyncio.Event)


class Batcher:
    """A batch stays open for one turn of the event loop, so a lone request waits for nothing."""

    def __init__(self) -> None:
        self._open: dict[object, _Batch] = {}

    async def predict(self, model: TrainedModel, table: Table, options: PredictOptions) -> Prediction:
        """Answers, warns and fails exactly as the model would for this table alone."""
        if options.costs is not None or not options.is_plain:
            return options.predict(model, table)
        # How text and category codes are read depends on their spelling, which a shared matrix would lose.
        if table.texts or table.warnings or table.lacking or model.encoding.readers:
            return options.predict(model, table)
        # A column that is empty in several rows gets a warning, which other requests' rows would hide.
        if table.n_rows > 1 and np.isnan(table.numbers).any():
            return options.predict(model, table)
        key = (model, options, is_stated(options.rule), table.names, table.n_columns)
        batch = self._open.get(key) or self._open.setdefault(key, _Batch())
        place = len(batch.tables)
        batch.tables.append(table)
        if place > 0:
            await batch.done.wait()
        else:
            try:
                await asyncio.sleep(0)
                with suppress(InputError):
                    batch.shares = _predict_together(model, batch.tables, options)
            finally:
                del self._open[key]
                batch.done.set()
        return batch.shares.get(place) or options.predict(model, table)


def _predict_together(
    model: TrainedModel, tables: list[Table], options: PredictOptions
) -> dict[int, Prediction]:
    """By place in the batch. A table that a warning may concern is left out, to get its own."""
    if len(tables) == 1:
        return {}
    whole = options.predict(
        model, as_table(np.concatenate([table.numbers for table in tables]), tables[0].names)
    )
    unfamiliar = whole.unfamiliar.tolist()
    if len(whole.warnings) > any(unfamiliar):
        return {}
    shares, rows = {}, slice(0, 0)
    for place, table in enumerate(tables):
        rows = slice(rows.stop, rows.stop + table.n_rows)
        if not any(unfamiliar[rows]):
            shares[place] = Prediction(
                probabilities=whole.probabilities[rows],
                predicted=whole.predicted[rows],
                unfamiliar=whole.unfamiliar[rows],
                pairwise=None if whole.pairwise is None else whole.pairwise[rows],
                sets=None if whole.sets is None else whole.sets[rows],
                warnings=[],
                asked=whole.asked and whole.asked.of_rows(rows),
            )
    return shares
