"""What the routes of one API process share."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing

from starlette.requests import Request
from starlette.responses import Response

from wsvm_service.api.cache import ModelCache
from wsvm_service.api.call import Backend, Handler, refuse_to_store
from wsvm_service.api.caller import Caller
from wsvm_service.api.metrics import Metrics
from wsvm_service.api.offload.dispatch import Dispatcher
from wsvm_service.api.outcomes.keeper import Keeper
from wsvm_service.api.outcomes.metrics import PerformanceWatch
from wsvm_service.api.predicting import PredictionRunner
from wsvm_service.api.readiness import Readiness
from wsvm_service.api.traffic.saving import Saver
from wsvm_service.api.turns import Arguments, Result, Turns
from wsvm_service.settings import Settings
from wsvm_service.store import ModelFiles, Store
from wsvm_service.store.traffic import Traffic

# Each takes the interpreter from predictions. With two, one that waits for a file's reader stops no other.
_ERRANDS_AT_ONCE = 2


class Service:
    def __init__(self, settings: Settings, files: ModelFiles | None, is_stopping: Callable[[], bool]) -> None:
        self.settings = settings
        self.is_stopping = is_stopping
        self.catalog = files or Store(settings)
        self.metrics = Metrics()
        self.models = ModelCache(self.catalog, settings, self.metrics.cached_models.set)
        self.readiness = Readiness(None if files else self.store(), self.models)
        self._keeper = Keeper(self.store)
        self._predictor = PredictionRunner(settings.max_wait_seconds, self._keeper)
        self._errands = Turns(_ERRANDS_AT_ONCE, settings.max_wait_seconds)
        self.traffic = Traffic.of_files(settings) if files else Traffic(self.store().database)
        self.saver = Saver(self._predictor.tallies, self.traffic)
        backend = Backend(
            self.models.get, self.store, self._predictor, self._errands, Turns(1, settings.max_wait_seconds)
        )
        self.bodies = Dispatcher(settings, backend, serves_files=files is not None)
        self.performance = None if files else PerformanceWatch(self.store())

    def store(self) -> Store:
        """For a request that changes something."""
        if isinstance(self.catalog, ModelFiles):
            refuse_to_store()
        return self.catalog

    async def change(self, request: Request, handler: Handler, *arguments: str) -> Response:
        """Answers a body that changes something, or refuses before the body is sent."""
        self.store()
        return await self.bodies.answer(request, handler, *arguments, stores=True)

    async def errand(
        self, request: Request, work: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> Result:
        """Brief work for a request that has no body."""
        with closing(Caller(request)) as caller:
            return await self._errands.run(caller, work, *arguments)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._predictor.start_warming()
        chores = [asyncio.create_task(each.keep_up()) for each in (self.models, self.saver)]
        if isinstance(self.catalog, Store):
            chores.append(asyncio.create_task(self._keeper.keep_pruning(self.settings.keep_answers_days)))
        yield
        for chore in chores:
            chore.cancel()
        await self.saver.catch_up()
        self.bodies.close()
        if isinstance(self.catalog, Store):
            self.catalog.close()


def service_of(request: Request) -> Service:
    """Not a FastAPI dependency, because solving one takes as long as predicting a row."""
    service: Service = request.app.state.service
    return service
