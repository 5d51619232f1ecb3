"""What the routes of one API process share."""

from dataclasses import dataclass

from starlette.requests import Request

from wsvm.options import Limits
from wsvm_service.api.cache import ModelCache
from wsvm_service.api.metrics import Metrics
from wsvm_service.api.predictor import Predictor
from wsvm_service.store import Store


@dataclass(frozen=True)
class Service:
    limits: Limits
    store: Store
    models: ModelCache
    predictor: Predictor
    metrics: Metrics


def service_of(request: Request) -> Service:
    """Not a FastAPI dependency, because solving one takes as long as predicting a row."""
    service: Service = request.app.state.service
    return service
