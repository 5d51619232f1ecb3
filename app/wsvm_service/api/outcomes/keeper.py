"""Stores answers before their requests are answered. Those that wait meanwhile share the next commit."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from wsvm.errors import InputError
from wsvm_service.api.threads import lookups
from wsvm_service.store import DatabaseDown, Store
from wsvm_service.store.answers.keeping import Answered, keep, prune

_LONGEST_BETWEEN_PRUNINGS = 3600
# SQLite's other writers look for their turn ten times a second.
_SECONDS_BETWEEN_DELETIONS = 0.2


class Keeper:
    """For the event loop alone. One write runs at a time, so none pile up before a frozen database."""

    def __init__(self, store: Callable[[], Store]) -> None:
        self._store = store
        self._waiting: list[tuple[Answered, asyncio.Future[bool]]] = []
        self._writing: asyncio.Task[None] | None = None

    async def keep(self, answered: Answered) -> bool:
        """Returns once the rows are committed. False means that an earlier try had stored them."""
        result: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((answered, result))
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write())
        return await result

    async def keep_pruning(self, days: float) -> None:
        while True:
            with suppress(DatabaseDown):
                while await lookups.run(prune, self._store().database, days):
                    await asyncio.sleep(_SECONDS_BETWEEN_DELETIONS)
            await asyncio.sleep(min(_LONGEST_BETWEEN_PRUNINGS, max(1, days * 86_400)))

    async def _write(self) -> None:
        while batch := self._waiting:
            self._waiting = []
            results = await lookups.run(self._results, [answered for answered, _ in batch])
            for (_, future), result in zip(batch, results, strict=True):
                if future.cancelled():
                    continue
                if isinstance(result, Exception):
                    future.set_exception(result)
                else:
                    future.set_result(result)

    def _results(self, batch: list[Answered]) -> Sequence[bool | Exception]:
        try:
            return keep(self._store().database, batch)
        except InputError as error:
            # Such as an id that the database's encoding lacks. Only its own request should fail.
            return [error] if len(batch) == 1 else [self._results([each])[0] for each in batch]
        except Exception as error:  # noqa: BLE001 - each waiting request raises it
            return [error] * len(batch)
