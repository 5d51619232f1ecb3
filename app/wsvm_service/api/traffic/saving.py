"""Moves a process's counts into the database, while no request waits for it."""

import asyncio
import logging
import time
from contextlib import suppress

from wsvm_service.api.threads import lookups
from wsvm_service.api.traffic.tallies import Tallies
from wsvm_service.store import DatabaseDown
from wsvm_service.store.traffic import Traffic

logger = logging.getLogger(__name__)

# As much as a killed process loses, and as far as one process's answers lag behind another's requests.
_SECONDS_BETWEEN_SAVES = 2
_SECONDS_BETWEEN_PRUNINGS = 3600
_PATIENCE_SECONDS = 2


class Saver:
    """For the event loop alone. One save runs at a time, so none pile up before a frozen database."""

    def __init__(self, tallies: Tallies, traffic: Traffic) -> None:
        self._tallies, self._traffic = tallies, traffic
        self._saving: asyncio.Task[None] | None = None
        self._prune_at = 0.0
        self._is_failing = False

    async def keep_up(self) -> None:
        while True:
            await asyncio.sleep(_SECONDS_BETWEEN_SAVES)
            await asyncio.wait([self._under_way()])

    async def catch_up(self) -> None:
        """Save all that has been counted so far, unless the database makes that take long."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                # The first may have begun before the last request was counted.
                for _ in range(2):
                    await asyncio.wait([self._under_way()])

    def _under_way(self) -> asyncio.Task[None]:
        if self._saving is None or self._saving.done():
            self._saving = asyncio.create_task(self._save())
        return self._saving

    async def _save(self) -> None:
        try:
            if entries := self._tallies.copy():
                await lookups.run(self._traffic.add, entries)
                self._tallies.subtract(entries)
            if time.monotonic() >= self._prune_at:
                await lookups.run(self._traffic.prune)
                self._prune_at = time.monotonic() + _SECONDS_BETWEEN_PRUNINGS
        except DatabaseDown as error:
            if entries and not self._is_failing:
                logger.warning("counts of predictions wait for the database", extra={"reason": error.reason})
            self._is_failing = bool(entries)
        else:
            self._is_failing = False
