"""Runs a prediction where it disturbs least: on the event loop, on a thread, or in another process."""

import logging
import threading
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from weakref import WeakKeyDictionary

from starlette.responses import Response

from wsvm.model import Tally, TrainedModel, warm_up
from wsvm.options import Limits
from wsvm_service.api.allowance import Allowance
from wsvm_service.api.batching import Batcher
from wsvm_service.api.caller import Caller
from wsvm_service.api.outcomes.keeper import Keeper
from wsvm_service.api.query import Query
from wsvm_service.api.threads import SMALL_BYTES, computing
from wsvm_service.api.traffic.tallies import Tallies
from wsvm_service.api.turns import Turns
from wsvm_service.store.answers.keeping import Answered

logger = logging.getLogger(__name__)

# A row costs about one pass over the model's arrays, and this many bytes take about a millisecond.
_CHEAP_BYTES = 2**24
# The most that the event loop computes and writes itself, while every other request waits.
_LOOP_SECONDS, _LOOP_ANSWER_BYTES = 0.005, 2**20
# Below this, starting threads gains nothing for a small request.
_THREADS_SECONDS = 0.1
# Threads for one model's batches. More would only take the interpreter from the event loop more often.
_BATCHES_AT_ONCE = 2


class PredictionRunner:
    def __init__(self, patience: float, keeper: Keeper) -> None:
        self._keeper = keeper
        self.tallies = Tallies()
        self._batcher = Batcher()
        self._warm = False
        self._patience = patience
        # Each model has its own, so that one which is loading an encoder holds up no other.
        self._turns: WeakKeyDictionary[TrainedModel, Turns] = WeakKeyDictionary()

    def start_warming(self) -> None:
        """Load the compiled route, which after an install means compiling it. NumPy answers meanwhile."""
        threading.Thread(target=self._warm_up, name="warm-up", daemon=True).start()

    async def answer(self, query: Query, limits: Limits, allowance: Allowance, caller: Caller) -> Response:
        """Rows are kept and counted last, since a request that is refused may be tried again elsewhere."""
        served, seconds = query.served, query.check_before_reading(allowance)
        if not self._suits_loop(query, seconds):
            return await self._answer_on_a_thread(query, limits, allowance, caller, seconds)
        prediction = await self._batcher.predict(
            served.model, query.checked_table(limits, allowance)[0], query.options
        )
        response = query.checked_response(prediction, _on_the_loop(allowance))
        is_new = query.keeping is None or await self._keeper.keep(query.keeping.answered(prediction))
        if query.monitor and is_new:
            self.tallies.of(served).add(prediction)
        return response

    def _suits_loop(self, query: Query, seconds: float) -> bool:
        # A row's reasons, or its embedding, cost as much as thousands of predictions.
        if query.n_rows is None or query.options.reasons or query.served.model.encoding.encoders:
            return False
        is_cheap = query.n_rows * query.served.nbytes <= _CHEAP_BYTES and seconds <= _LOOP_SECONDS
        return self._warm and is_cheap and query.size <= SMALL_BYTES

    async def _answer_on_a_thread(
        self, query: Query, limits: Limits, allowance: Allowance, caller: Caller, seconds: float
    ) -> Response:
        model, tally = query.served.model, Tally(query.served.model)

        def predict() -> tuple[Response, Answered | None]:
            table, seconds = query.checked_table(limits, allowance)
            is_small = query.size <= SMALL_BYTES and seconds < _THREADS_SECONDS
            prediction = query.options.predict(model, table, 1 if is_small else -1)
            if query.monitor:
                tally.add(prediction)
            response = query.checked_response(prediction, allowance)
            return response, query.keeping.answered(prediction) if query.keeping else None

        if model not in self._turns:
            self._turns[model] = Turns(_BATCHES_AT_ONCE, self._patience)
        is_plain = query.n_rows == 1 and not model.encoding.encoders
        async with nullcontext() if is_plain else self._turns[model].take(seconds, caller):
            response, answered = await computing.run(predict)
        is_new = answered is None or await self._keeper.keep(answered)
        if query.monitor and is_new:
            self.tallies.of(query.served).counts += tally.counts
        return response

    def _warm_up(self) -> None:
        warm_up()
        self._warm = True
        logger.info("prediction code loaded")


@cache
def _on_the_loop(allowance: Allowance) -> Allowance:
    return replace(allowance, answer_bytes=min(allowance.answer_bytes, _LOOP_ANSWER_BYTES))
