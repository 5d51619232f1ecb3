"""Stopping a job, and removing a model."""

import logging

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from wsvm_service.api.answers import Model, json_response
from wsvm_service.api.openapi import Reference
from wsvm_service.api.service import service_of

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Removal"])


@router.post("/models/{model}/cancel", response_model=Model)
def cancel_job(request: Request, model: Reference) -> Response:
    """Stop the job. A name means its newest unfinished version. Answers 409 if the job is over."""
    record = service_of(request).store().cancel(model)
    logger.info("job cancelled", extra={"job_id": record.id})
    return json_response(record)


@router.delete("/models/{model}", status_code=204)
async def delete_model(request: Request, model: Reference) -> None:
    """Remove one version and its data, and stop its job. Answers 409 while an alias points to it."""
    service = service_of(request)
    model_id = await to_thread.run_sync(service.store().delete, model)
    service.models.drop(model_id)
    logger.info("model deleted", extra={"job_id": model_id})
