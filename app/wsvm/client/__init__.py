"""A client for a running service."""

from wsvm.client.routes import Client

__all__ = ["Client"]
