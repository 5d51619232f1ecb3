"""The commands that run the service. They import it late, so that the other commands start fast."""

import logging
from contextlib import closing
from pathlib import Path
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
    processes: Annotated[
        int, typer.Option(min=1, metavar="N", help="API processes that share the port.")
    ] = 1,
    model: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Serve this model file under its stem, with no database and no training. May be repeated.",
        ),
    ] = None,
    root_path: Annotated[
        str | None,
        typer.Option(
            metavar="PREFIX", help="The path under which a proxy shows it. By default WSVM_ROOT_PATH."
        ),
    ] = None,
) -> None:
    """Run the API and the web page, with a worker unless told not to."""
    from wsvm_service.listener import listen
    from wsvm_service.serving import serve_on
    from wsvm_service.store import ModelFiles
    from wsvm_service.supervisor import exit_on_signals

    settings = _configure() if root_path is None else _configure(root_path=root_path)
    exit_on_signals()
    with listen(host, port, settings) as listener:
        files = ModelFiles(model) if model else None
        if files is None:
            _migrate(settings)
        serve_on(listener, settings, files, processes, with_worker=not (no_worker or files))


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


def _configure(**overrides: str) -> "Settings":
    from wsvm_service import logs
    from wsvm_service.settings import read_settings

    settings = read_settings(**overrides)
    logs.configure(settings)
    return settings


def _migrate(settings: "Settings") -> None:
    from wsvm_service.store import Store

    with closing(Store(settings)) as store:
        store.migrate()
