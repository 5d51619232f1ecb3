"""Runs a prediction where it disturbs least: a cheap one on the event loop, any other on a thread."""

import logging
import threading
from collections.abc import Callable

from starlette.responses import Response

from wsvm.errors import LimitError
from wsvm.model import Prediction, PredictOptions, Tally, warm_up
from wsvm.options import Limits
from wsvm.tables import Table
from wsvm_service.api.batching import Batcher
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.threads import SMALL_BYTES, computing
from wsvm_service.api.traffic.tallies import Tallies

logger = logging.getLogger(__name__)

# A row costs about one pass over the model's arrays, and this many bytes take about a millisecond.
_CHEAP_BYTES = 2**24


class PredictionRunner:
    def __init__(self) -> None:
        self.tallies = Tallies()
        self._batcher = Batcher()
        self._warm = False

    def start_warming(self) -> None:
        """Load the compiled route, which after an install means compiling it. NumPy answers meanwhile."""
        threading.Thread(target=self._warm_up, name="warm-up", daemon=True).start()

    async def answer(
        self,
        served: ServedModel,
        options: PredictOptions,
        read: Callable[[], Table],
        write: Callable[[Prediction], Response],
        *,
        rows: int | None,
        size: int,
        limits: Limits,
        monitor: bool,
    ) -> Response:
        """`rows` is None where only reading would tell. `size` is the request's, in bytes.

        Rows are counted last, since a request that is refused may be tried again under wider limits.
        """

        def read_within_limits() -> Table:
            table = read()
            check_answer_size(served, table.n_rows, limits, pairwise=options.pairwise)
            return table

        is_small = size <= SMALL_BYTES
        # A row's reasons, or its embedding, cost as much as thousands of predictions.
        rows = None if options.reasons or served.model.encoding.encoders else rows
        if is_small and rows is not None and rows * served.nbytes <= _CHEAP_BYTES and self._warm:
            prediction = await self._batcher.predict(served.model, read_within_limits(), options)
            response = write(prediction)
            if monitor:
                self.tallies.of(served).add(prediction)
            return response

        tally = Tally(served.model)

        def on_a_thread() -> Response:
            prediction = options.predict(served.model, read_within_limits(), 1 if is_small else -1)
            if monitor:
                tally.add(prediction)
            return write(prediction)

        response = await computing.run(on_a_thread)
        if monitor:
            self.tallies.of(served).counts += tally.counts
        return response

    def _warm_up(self) -> None:
        warm_up()
        self._warm = True
        logger.info("prediction code loaded")


def check_answer_size(served: ServedModel, rows: int, limits: Limits, *, pairwise: bool = False) -> None:
    """A few narrow rows can ask for a great many numbers."""
    each = len(served.model.classes) ** (2 if pairwise else 1)
    if rows * each > limits.cells:
        raise LimitError(
            f"the answer would hold {rows * each:,} numbers, and the limit is {limits.cells:,} cells; "
            f"send at most {limits.cells // each:,} rows at a time"
        )
