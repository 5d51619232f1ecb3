"""Signs of life during long work, on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

logger = logging.getLogger("wsvm")


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[int, int], None] | None]:
    """Yields the `progress` argument of `train`."""
    if not shown:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = "Training", BarColumn(), MofNCompleteColumn(), "parts", TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def rows_bar(shown: bool) -> Iterator[Callable[[int, float | None], None]]:
    """Yields a function of the rows done so far, and their share of the file where that is known."""
    if not shown:
        yield lambda rows, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = (
        "Predicting",
        BarColumn(),
        TaskProgressColumn(),
        "{task.fields[rows]:,} rows",
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=None, rows=0)
        yield lambda rows, share: bar.update(task, rows=rows, completed=share, total=share and 1.0)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Logs once if the work has to compile the solver, which would otherwise look like a hang."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_told = False

        def on_start(self, started: Any) -> None:
            module = started.data["dispatcher"].py_func.__module__
            if not self.has_told and module.startswith("wsvm."):
                self.has_told = True
                logger.warning(
                    "wsvm is compiling what this fit needs, and will keep it. That can take a minute."
                )

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
