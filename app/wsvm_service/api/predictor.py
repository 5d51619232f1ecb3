"""Runs a prediction where it disturbs least: a cheap one on the event loop, any other on a thread."""

import logging
import threading
from collections.abc import Callable
from typing import Literal, TypeVar

from wsvm import model
from wsvm.errors import LimitError
from wsvm.limits import Limits
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.threads import SMALL_BYTES, run_in_thread

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")

# A row costs about one pass over the model's arrays, and this many bytes take about a millisecond.
_CHEAP_BYTES = 2**23


class Predictor:
    def __init__(self) -> None:
        self._warm = False

    def start_warming(self) -> None:
        """Load the compiled code. After an install that means compiling it, so nothing waits for it."""
        threading.Thread(target=self._warm_up, name="warm-up", daemon=True).start()

    async def run(
        self, served: ServedModel, rows: int | None, size: int, work: Callable[[Literal[1, -1]], Answer]
    ) -> Answer:
        """`work` is told how many cores to use. `rows` is None while unknown; `size` is the request's."""
        if rows is not None and size <= SMALL_BYTES and rows * served.nbytes <= _CHEAP_BYTES and self._warm:
            return work(1)
        return await run_in_thread(size, work, 1 if size <= SMALL_BYTES else -1)

    def _warm_up(self) -> None:
        model.warm_up()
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
