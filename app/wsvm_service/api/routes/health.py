"""Probes and metrics."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from starlette.responses import PlainTextResponse

from wsvm_service.api.answers import Health
from wsvm_service.api.metrics import MEDIA_TYPE, DatabaseMetrics, render
from wsvm_service.api.service import Service, service_of
from wsvm_service.api.threads import computing, lookups
from wsvm_service.api.traffic.metrics import DRIFT_HOURS, MOST_MODELS, TrafficMetrics
from wsvm_service.store import DatabaseDown, Store

# For each of two questions to the database. Prometheus gives up on a scrape after ten seconds.
_SCRAPE_SECONDS = 4

router = APIRouter(tags=["Operation"])


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live")
async def live() -> Health:
    """Answers as long as the process runs."""
    return {"status": "ok"}


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready")
async def ready(request: Request) -> Health:
    """Answers 503 while the database is away or takes no writes, unless loaded models can still answer.

    Also answers 503 once a later release has migrated the database.
    """
    return await service_of(request).readiness.check()


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """Requests, latency, the queue, jobs, workers, predictions, drift and performance, for Prometheus."""
    service = service_of(request)
    parts = await asyncio.gather(
        computing.run(service.metrics.render),
        _database_metrics(service),
        _traffic_metrics(service),
        _performance_metrics(service),
    )
    return Response(b"".join(parts), media_type=MEDIA_TYPE)


async def _database_metrics(service: Service) -> bytes:
    if not isinstance(service.catalog, Store):
        return b""
    statistics = None
    with suppress(DatabaseDown, TimeoutError):
        async with asyncio.timeout(_SCRAPE_SECONDS):
            statistics = await lookups.run(service.catalog.statistics)
    is_writable = statistics is not None and not await service.readiness.database_fault(_SCRAPE_SECONDS)
    return await computing.run(render, DatabaseMetrics(statistics, is_writable))


async def _traffic_metrics(service: Service) -> bytes:
    try:
        async with asyncio.timeout(_SCRAPE_SECONDS):
            models = await lookups.run(service.traffic.latest, MOST_MODELS, DRIFT_HOURS)
    except (DatabaseDown, TimeoutError):
        return b""
    return await computing.run(render, TrafficMetrics(models))


async def _performance_metrics(service: Service) -> bytes:
    if service.performance is None:
        return b""
    # Unlike a wait for `lookups`, this one can end while the thread goes on.
    measuring = asyncio.get_running_loop().run_in_executor(None, service.performance.render)
    try:
        return await asyncio.wait_for(measuring, _SCRAPE_SECONDS)
    except (DatabaseDown, TimeoutError):
        return b""
