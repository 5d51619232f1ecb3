"""Calls the prediction routes directly. FastAPI's routing and solving take longer than predicting a row."""

from collections.abc import Iterable

from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from wsvm_service.api.paths import route_path


class Shortcut:
    """For POST routes that take only the request and text from their path, and return a Response."""

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        self._routes = [
            route for route in routes if isinstance(route, APIRoute) and route.methods == {"POST"}
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST":
            for route in self._routes:
                if found := route.path_regex.match(route_path(scope)):
                    scope["route"] = route
                    response = await route.endpoint(Request(scope, receive), **found.groupdict())
                    await response(scope, receive, send)
                    return
        await self._app(scope, receive, send)
