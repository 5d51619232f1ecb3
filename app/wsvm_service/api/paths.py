"""The prefix under which a proxy shows the service. The proxy may pass it on, or strip it."""

from starlette.types import Scope


def mount_under(prefix: str, scope: Scope) -> None:
    """ASGI has the prefix in both `root_path` and `path`."""
    scope["root_path"] = prefix
    if not f"{scope['path']}/".startswith(f"{prefix}/"):
        scope["path"] = prefix + scope["path"]


def route_path(scope: Scope) -> str:
    path: str = scope["path"].removeprefix(scope["root_path"])
    return path
