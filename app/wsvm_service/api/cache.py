"""Ready models in memory, the most recently used first to stay."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from anyio import to_thread

from wsvm.model import Model, model_from_bytes
from wsvm_service.store import Store


@dataclass(frozen=True)
class ServedModel:
    id: str
    name: str | None
    version: int | None
    model: Model
    nbytes: int


class ModelCache:
    """For the event loop alone. The store says which model a reference means, so a deleted one stops here."""

    def __init__(self, store: Store, max_bytes: int) -> None:
        self._store = store
        self._max_bytes = max_bytes
        self._models: OrderedDict[str, ServedModel] = OrderedDict()
        self._under_way: dict[tuple[str, str], asyncio.Event] = {}

    async def get(self, reference: str) -> ServedModel:
        model_id = self._store.resolve_cached(reference) or await self._resolve(reference)
        served = self._models.get(model_id) or await self._load(model_id)
        self._models.move_to_end(model_id)
        return served

    def __len__(self) -> int:
        return len(self._models)

    def drop(self, model_id: str) -> None:
        self._models.pop(model_id, None)

    async def _resolve(self, reference: str) -> str:
        async with self._after_the_first("resolve", reference) as waited:
            known = self._store.resolve_cached(reference) if waited else None
            return known or await to_thread.run_sync(self._store.resolve, reference)

    async def _load(self, model_id: str) -> ServedModel:
        async with self._after_the_first("load", model_id):
            if model_id not in self._models:
                self._keep(await to_thread.run_sync(self._read, model_id))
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
