"""Runs the API in this process until SIGTERM or SIGINT."""

import logging
import os
import socket
import sys

import uvicorn

from wsvm_service.api.app import create_app
from wsvm_service.api.connection import connection_with
from wsvm_service.listener import url_of
from wsvm_service.settings import Settings
from wsvm_service.store import ModelFiles

logger = logging.getLogger(__name__)

# How long a busy thread may keep the event loop waiting. Python's 5 ms is twenty one-row predictions.
_SWITCH_SECONDS = 0.0005


def run_api(settings: Settings, listener: socket.socket, files: ModelFiles | None) -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    app = create_app(settings, files, is_stopping=lambda: server.should_exit)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        http=connection_with(settings.read_timeout_seconds),
        ws="none",
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=settings.shutdown_seconds,
    )
    server: uvicorn.Server = uvicorn.Server(config)
    logger.info("serving", extra={"url": url_of(listener) + settings.root_path, "pid": os.getpid()})
    server.run([listener])
