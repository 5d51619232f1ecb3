"""Ready models in memory, the most recently used first to stay. They outlast an outage of the database."""

import asyncio
import logging
import time
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

from wsvm.model import TrainedModel, model_from_bytes
from wsvm_service.api.threads import lookups
from wsvm_service.settings import Settings
from wsvm_service.store import DatabaseDown, ModelFiles, Store, UnknownModel

logger = logging.getLogger(__name__)

# The longest that a loaded model's request waits for the database. Any shorter, and a database that is only
# busy would be passed over, with a deletion or a rollback that it has just recorded.
_PATIENCE_SECONDS = 1
_SECONDS_BETWEEN_CHECKS = 1


@dataclass(frozen=True)
class ServedModel:
    id: str
    name: str | None
    version: int | None
    model: TrainedModel
    nbytes: int


class ModelCache:
    """For the event loop alone. The store says which model a reference means, so a deleted one stops here."""

    def __init__(
        self, store: Store | ModelFiles, settings: Settings, report_count: Callable[[int], None]
    ) -> None:
        self.is_cut_off = False
        self._store = store
        self._max_bytes = settings.model_cache_bytes
        self._outage_seconds = settings.outage_seconds
        self._report_count = report_count
        self._models: OrderedDict[str, ServedModel] = OrderedDict()
        self._under_way: dict[tuple[str, str], asyncio.Event] = {}
        self._last_meanings: dict[str, str] = {}
        self._heard_at = 0.0

    async def get(self, reference: str) -> ServedModel:
        model_id = self._store.resolve_cached(reference) or await self._resolve(reference)
        loaded = self._models.get(model_id)
        if loaded and loaded.name is None and reference != model_id and not self.is_cut_off:
            # It was given its name after it was loaded.
            self.drop(model_id)
        served = self._models.get(model_id) or await self._load_resolved(reference, model_id)
        self._models.move_to_end(served.id)
        return served

    @property
    def can_serve_alone(self) -> bool:
        return bool(self._models) and time.monotonic() - self._heard_at < self._outage_seconds

    def drop(self, model_id: str) -> None:
        self._models.pop(model_id, None)
        self._report_count(len(self._models))

    async def keep_up(self) -> None:
        """Follow what the loaded models are called, or an outage would revive a name's old meaning."""
        while isinstance(self._store, Store):
            await asyncio.sleep(_SECONDS_BETWEEN_CHECKS)
            if not (asked := set(self._models)):
                continue
            before = dict(self._last_meanings)
            try:
                meanings = await lookups.run(self._store.references_to, asked)
            except DatabaseDown as error:
                self._cut_off(error.reason)
                continue
            self._hear()
            # What a request resolved during the lookup may be newer than what the lookup read.
            self._last_meanings = meanings | {
                key: found
                for key, found in self._last_meanings.items()
                if found in self._models and (found not in asked or found != before.get(key))
            }
            for model_id in asked.difference(meanings):
                self.drop(model_id)

    async def _resolve(self, reference: str) -> str:
        last = self._last_meanings.get(reference)
        if last is None or last not in self._models or not self.can_serve_alone:
            return await self._ask(reference)
        if not self.is_cut_off:
            try:
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    return await self._ask(reference)
            except DatabaseDown as error:
                self._cut_off(error.reason)
            except TimeoutError:
                self._cut_off(f"no answer in {_PATIENCE_SECONDS} s")
        return last

    async def _ask(self, reference: str) -> str:
        async with self._after_the_first("resolve", reference) as waited:
            if waited and (known := self._store.resolve_cached(reference)):
                return known
            try:
                model_id = await lookups.run(self._store.resolve, reference)
            except UnknownModel:
                self._last_meanings.pop(reference, None)
                raise
            self._last_meanings[reference] = model_id
            self._hear()
            return model_id

    def _cut_off(self, reason: str) -> None:
        if not self.is_cut_off:
            logger.warning("the database is not available; serving loaded models", extra={"reason": reason})
        self.is_cut_off = True

    def _hear(self) -> None:
        if self.is_cut_off:
            logger.info("the database is back")
        self.is_cut_off, self._heard_at = False, time.monotonic()

    async def _load_resolved(self, reference: str, model_id: str) -> ServedModel:
        """If the model was deleted after the reference was resolved, a name now means another version."""
        while True:
            try:
                return await self._load(model_id)
            except UnknownModel:
                # Straight from the store, since a lease may still hold the deleted id.
                deleted, model_id = model_id, await lookups.run(self._store.resolve, reference)
                if model_id == deleted:
                    raise
                self._last_meanings[reference] = model_id

    async def _load(self, model_id: str) -> ServedModel:
        async with self._after_the_first("load", model_id):
            if model_id not in self._models:
                self._keep(await lookups.run(self._read, model_id))
            return self._models[model_id]

    def _read(self, model_id: str) -> ServedModel:
        record = self._store.get(model_id)
        model = model_from_bytes(self._store.model_bytes(model_id))
        return ServedModel(model_id, record.name, record.version, model, model.nbytes)

    def _keep(self, served: ServedModel) -> None:
        """A model larger than the whole cache still has to answer, so it stays until the next one comes."""
        room = self._max_bytes - served.nbytes - sum(other.nbytes for other in self._models.values())
        while room < 0 and self._models:
            room += self._models.popitem(last=False)[1].nbytes
        self._models[served.id] = served
        self._report_count(len(self._models))

    @asynccontextmanager
    async def _after_the_first(self, work: str, subject: str) -> AsyncIterator[bool]:
        """Requests that need the same thing wait for the first of them. Says whether this one waited."""
        if first := self._under_way.get((work, subject)):
            await first.wait()
            yield True
            return
        self._under_way[work, subject] = asyncio.Event()
        try:
            yield False
        finally:
            self._under_way.pop((work, subject)).set()
