"""The commands that run the service. They import it late, so that the other commands start fast."""

import logging
import signal
import sys
from contextlib import closing, nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from wsvm_service.settings import Settings

logger = logging.getLogger(__name__)


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs keys.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")] = 8000,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave training to `wsvm worker`.")] = False,
) -> None:
    """Run the API and the web page, with a worker unless told not to."""
    from wsvm_service.jobs.supervisor import supervised_worker
    from wsvm_service.listener import listen, url_of

    settings = _configure()
    # Uvicorn raises the signal again when it has shut down, and the worker must be stopped after that.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    with listen(host, port, settings) as listener:
        _migrate(settings)
        with nullcontext() if no_worker else supervised_worker():
            import uvicorn

            from wsvm_service.api import create_app

            config = uvicorn.Config(
                create_app(settings),
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                timeout_graceful_shutdown=3,
            )
            logger.info("serving", extra={"url": url_of(listener)})
            uvicorn.Server(config).run([listener])


def worker(
    threads: Annotated[
        int | None,
        typer.Option(min=1, help="Threads for a job. By default WSVM_WORKER_THREADS, or all cores."),
    ] = None,
) -> None:
    """Run one more worker. On another machine it needs only WSVM_DATABASE_URL."""
    from wsvm_service.jobs.worker import run_worker

    settings = _configure()
    _migrate(settings)
    run_worker(settings.model_copy(update={"worker_threads": threads or settings.worker_threads}))


def migrate() -> None:
    """Create the database's tables, or bring them up to date. serve and worker do this too."""
    _migrate(_configure())
    logger.info("the database is up to date")


def _configure() -> "Settings":
    from wsvm_service import logs
    from wsvm_service.settings import read_settings

    settings = read_settings()
    logs.configure(settings)
    return settings


def _migrate(settings: "Settings") -> None:
    from wsvm_service.store import Store

    with closing(Store(settings)) as store:
        store.migrate()
