"""Stores answers before their requests are answered. Those that wait meanwhile share the next commit."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from wsvm.errors import InputError
from wsvm_service.api.threads import lookups
from wsvm_service.store import DatabaseDown, Store
from wsvm_service.store.answers.keeping import Answered, keep, prune
from wsvm_service.store.answers.quick_writer import QuickWriter

_LONGEST_BETWEEN_PRUNINGS = 3600
# SQLite's other writers look for their turn ten times a second.
_SECONDS_BETWEEN_DELETIONS = 0.2


class Keeper:
    """For the event loop alone. One write runs at a time, so none pile up before a frozen database."""

    def __init__(self, store: Callable[[], Store]) -> None:
        self._store = store
        self._waiting: list[tuple[Answered, asyncio.Future[bool]]] = []
        self._is_writing = False
        self._thread = ThreadPoolExecutor(1, "keeper")
        self._quick: QuickWriter | None = None

    async def keep(self, answered: Answered) -> bool:
        """Returns once the rows are committed. False means that an earlier try had stored them."""
        result: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((answered, result))
        if not self._is_writing:
            self._is_writing = True
            # After the other requests of this turn of the loop have joined.
            asyncio.get_running_loop().call_soon(self._write)
        return await result

    async def keep_pruning(self, days: float) -> None:
        while True:
            with suppress(DatabaseDown):
                while await lookups.run(prune, self._store().database, days):
                    await asyncio.sleep(_SECONDS_BETWEEN_DELETIONS)
            await asyncio.sleep(min(_LONGEST_BETWEEN_PRUNINGS, max(1, days * 86_400)))

    def _write(self) -> None:
        batch, self._waiting, loop = self._waiting, [], asyncio.get_running_loop()

        def write() -> None:
            loop.call_soon_threadsafe(tell, self._results([answered for answered, _ in batch]))

        def tell(results: Sequence[bool | Exception]) -> None:
            for (_, future), result in zip(batch, results, strict=True):
                if future.cancelled():
                    continue
                if isinstance(result, Exception):
                    future.set_exception(result)
                else:
                    future.set_result(result)
            self._write()

        self._is_writing = bool(batch)
        if batch:
            self._thread.submit(write)

    def _results(self, batch: list[Answered]) -> Sequence[bool | Exception]:
        try:
            database = self._store().database
            self._quick = self._quick or QuickWriter(database)
            return [True] * len(batch) if self._quick.try_keeping(batch) else keep(database, batch)
        except InputError as error:
            # Such as an id that the database's encoding lacks. Only its own request should fail.
            return [error] if len(batch) == 1 else [self._results([each])[0] for each in batch]
        except Exception as error:  # noqa: BLE001 - each waiting request raises it
            return [error] * len(batch)
