"""Tells the other workers that this one is alive."""

import logging
import threading
import time

from wsvm_service.store import workers
from wsvm_service.store.database import Database
from wsvm_service.store.errors import DatabaseDown

logger = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self, database: Database, worker_id: str, threads: int, timeout: float) -> None:
        self._database = database
        self._worker_id = worker_id
        self._threads = threads
        self._timeout = timeout
        self._steady_since = self._last_beat = time.monotonic()

    def start(self) -> None:
        self._beat()
        threading.Thread(target=self._keep_beating, name="heartbeat", daemon=True).start()

    def is_steady(self) -> bool:
        """Whether the database has been taking heartbeats long enough for silence to mean death.

        After an outage, or a long write to SQLite, every worker looks dead until its next beat.
        """
        now = time.monotonic()
        return now - self._last_beat < self._timeout / 2 < now - self._steady_since

    def _keep_beating(self) -> None:
        while True:
            time.sleep(self._timeout / 8)
            try:
                self._beat()
            except DatabaseDown as error:
                logger.warning(
                    "the database is not available", extra={"cause": error.cause, "reason": error.reason}
                )

    def _beat(self) -> None:
        workers.beat(self._database, self._worker_id, self._threads, self._timeout)
        now = time.monotonic()
        if now - self._last_beat >= self._timeout / 2:
            self._steady_since = now
        self._last_beat = now
