"""Probes and metrics."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.responses import PlainTextResponse

from wsvm_service.api.answers import Health
from wsvm_service.api.service import service_of

router = APIRouter(tags=["Operation"])


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live")
async def live() -> Health:
    """Answers as long as the process runs."""
    return {"status": "ok"}


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready")
def ready(request: Request) -> Health:
    """Answers 503 while the database cannot be reached."""
    service_of(request).store.ping()
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    """Requests, latency, the queue, job times and live workers, for Prometheus."""
    return Response(service_of(request).metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
