"""The HTTP API."""

from wsvm_service.api.app import create_app

__all__ = ["create_app"]
