"""Work on several threads, with results that do not depend on how many."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from numbers import Integral
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from wsvm.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(n_jobs: int | None, n_tasks: int | None = None) -> int:
    """The threads that `n_jobs` asks for, as in scikit-learn: None is one, −1 every core, −2 all but one.

    The cores are those that a container's CPU quota allows. A lone task never gets more than one thread.
    """
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a count of threads, or -1 for every core, not {n_jobs!r}")
    if n_jobs is None or (n_tasks is not None and n_tasks <= 1):
        return 1
    if n_jobs > 0:
        return int(n_jobs)
    # Importing joblib takes longer than a small prediction.
    from joblib import cpu_count

    return max(1, int(cpu_count()) + 1 + int(n_jobs))


def map_on_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """Results in the items' order. An error or an interrupt drops the work that has not started."""
    items = list(items)
    if threads == 1 or len(items) < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(min(threads, len(items))) as pool:
        yield from pool.map(work, items)


def as_finished(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, interval: float
) -> Iterator[list[Result]]:
    """Results as they come, in groups `interval` seconds apart. An error drops the work not yet started."""
    pool = ThreadPoolExecutor(threads)
    try:
        pending = {pool.submit(work, item) for item in items}
        while pending:
            done, pending = wait(pending, interval)
            if done:
                yield [future.result() for future in done]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


_blas_lock = threading.Lock()
_blas_users: list[ThreadpoolController] = []
_blas_limit = ExitStack()


@lru_cache(maxsize=1)
def _blas(n_modules: int) -> ThreadpoolController:
    """The BLAS libraries that are loaded. Looking takes milliseconds, and only an import can add one."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def serial_blas() -> Iterator[None]:
    """BLAS rounds differently on each number of threads. The limit is the process's, so users are counted."""
    with _blas_lock:
        libraries = _blas(len(sys.modules))
        if libraries not in _blas_users:
            _blas_limit.enter_context(libraries.limit(limits=1))
        _blas_users.append(libraries)
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users.remove(libraries)
            if not _blas_users:
                _blas_limit.close()
