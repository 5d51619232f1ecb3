"""Puts the application together."""

from collections.abc import Callable
from importlib.metadata import version
from typing import NoReturn

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from wsvm_service.api import openapi
from wsvm_service.api.access import Hosts, Keys
from wsvm_service.api.gateway import Gateway
from wsvm_service.api.routes import (
    aliases,
    drift,
    evaluation,
    health,
    inference,
    model_files,
    models,
    outcomes,
    page,
    predict,
    preview,
    removal,
    versions,
)
from wsvm_service.api.service import Service
from wsvm_service.api.shortcut import Shortcut
from wsvm_service.settings import Settings
from wsvm_service.store import ModelFiles

# The order of the OpenAPI page, whose examples can be run from top to bottom.
_ROUTES = (
    models,
    predict,
    evaluation,
    drift,
    outcomes,
    versions,
    aliases,
    model_files,
    preview,
    inference,
    health,
    removal,
)


def create_app(settings: Settings, files: ModelFiles | None, is_stopping: Callable[[], bool]) -> FastAPI:
    """The API over model files, or else over a database that is already migrated."""
    service = Service(settings, files, is_stopping)
    app = FastAPIOffline(
        title="wsvm",
        version=version("wsvm"),
        description=openapi.DESCRIPTION,
        lifespan=lambda _: service.running(),
        redoc_url=None,
        # Its traces would quote users' data, and looking for a tracer slows every request.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        static_url="/docs/assets",
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    for module in _ROUTES:
        app.include_router(module.router)
    page.mount(app)
    openapi.complete(app)
    # Without FastAPI's own handlers, these errors reach the gateway like all the others.
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _pass_on)
    guard = (
        Keys.of(settings.api_keys, settings.predict_keys)
        if settings.has_keys
        else Hosts.of(settings.allowed_hosts)
    )
    app.add_middleware(Shortcut, routes=[*predict.router.routes, *inference.router.routes])
    app.add_middleware(Gateway, guard=guard, metrics=service.metrics, prefix=settings.root_path)
    return app


async def _pass_on(_: object, error: Exception) -> NoReturn:
    raise error
