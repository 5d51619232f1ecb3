"""Whether this process should be sent requests."""

import asyncio

from wsvm_service.api.answers import Health
from wsvm_service.api.cache import ModelCache
from wsvm_service.api.threads import lookups
from wsvm_service.store import DatabaseDown, NewerSchema, Store

# Kubernetes gives a probe one second by default.
_PROBE_SECONDS = 0.5


class Readiness:
    def __init__(self, store: Store | None, models: ModelCache) -> None:
        self._store = store
        self._models = models
        self._ping: asyncio.Task[DatabaseDown | None] | None = None
        self._newer_revision: str | None = None

    async def check(self) -> Health:
        """Raises NewerSchema, or DatabaseDown unless the process has models that it can go on serving."""
        fault = await self.database_fault(_PROBE_SECONDS if self._models.can_serve_alone else None)
        if self._newer_revision:
            raise NewerSchema(self._newer_revision)
        if fault is None:
            return {"status": "ok"}
        if not self._models.can_serve_alone:
            raise DatabaseDown(fault.cause, fault.reason)
        detail = f"the database is not available, as {fault.cause}; loaded models still answer"
        return {"status": "degraded", "detail": detail}

    async def database_fault(self, timeout: float | None) -> DatabaseDown | None:
        """Probes that overlap share one ping, so they cannot pile up before a frozen database."""
        if self._store is None:
            return None
        if self._ping is None or self._ping.done():
            self._ping = asyncio.create_task(lookups.run(self._ask, self._store))
        done, _ = await asyncio.wait([self._ping], timeout=timeout)
        return done.pop().result() if done else DatabaseDown("it does not answer", f"none in {timeout} s")

    def _ask(self, store: Store) -> DatabaseDown | None:
        try:
            # First, as a newer schema may refuse this release's writes.
            store.check_revision()
            self._newer_revision = None
            store.ping()
        except NewerSchema as error:
            self._newer_revision = error.revision
        except DatabaseDown as error:
            return error
        return None
