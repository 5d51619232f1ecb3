"""A worker waits out a database that is down, so that no computed result is thrown away."""

import logging
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from wsvm_service.store.errors import DatabaseDown

logger = logging.getLogger(__name__)

P = ParamSpec("P")
R = TypeVar("R")


def patiently(action: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    pause = 0.1
    while True:
        try:
            return action(*args, **kwargs)
        except DatabaseDown as error:
            logger.warning("waiting for the database", extra={"reason": error.reason})
            time.sleep(pause)
            pause = min(2 * pause, 3)
