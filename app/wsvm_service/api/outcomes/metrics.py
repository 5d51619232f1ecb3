"""Each version's expected and observed figures, for Prometheus."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from wsvm.errors import ModelFileError
from wsvm.report import Performance, measure_performance
from wsvm_service.api.metrics import render
from wsvm_service.api.outcomes.periods import as_served, promise_of
from wsvm_service.api.traffic.metrics import MOST_MODELS
from wsvm_service.store import Store, UnknownModel
from wsvm_service.store.answers import reading
from wsvm_service.store.answers.versions import Version, versions_in_use

# Figures are of a version's latest rows, and these bound what a scrape reads.
_DAYS, _MOST_ROWS, _MOST_CELLS = 30, 10_000, 200_000
# Slow figures are used again, until they have taken this share of the time. Quick ones are always fresh.
_SHARE_OF_TIME, _QUICK_SECONDS = 0.01, 0.2


class _Figures(NamedTuple):
    """Outcomes come late, so the latest rows and the latest `known` ones are measured apart."""

    version: Version
    latest: Performance | None
    known: Performance | None


class PerformanceWatch:
    """Safe to share between threads."""

    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._rendered, self._expires_at = b"", 0.0

    def render(self) -> bytes:
        """While another thread is measuring, the last figures."""
        if time.monotonic() >= self._expires_at and self._lock.acquire(blocking=False):
            try:
                started = time.monotonic()
                self._rendered = render(_PerformanceMetrics(list(self._measure_all())))
                if (seconds := time.monotonic() - started) > _QUICK_SECONDS:
                    self._expires_at = started + seconds / _SHARE_OF_TIME
            finally:
                self._lock.release()
        return self._rendered

    def _measure_all(self) -> Iterator[_Figures]:
        for version in versions_in_use(self._store.database, MOST_MODELS):
            with suppress(UnknownModel, ModelFileError):
                yield _Figures(version, self._measure(version, False), self._measure(version, True))

    def _measure(self, version: Version, only_known: bool) -> Performance | None:
        n_classes = len(version.classes)
        most = min(_MOST_ROWS, _MOST_CELLS // n_classes)
        rows = reading.latest(self._store.database, version, most, _DAYS * 86_400, only_known=only_known)
        if rows is None:
            return None
        promise = promise_of(self._store, version.id)
        positive = None if promise.positive is None else promise.classes.index(promise.positive)
        return measure_performance([as_served(rows, promise, np.arange(n_classes), n_classes)], positive)


@dataclass(frozen=True, eq=False)
class _PerformanceMetrics(Collector):
    models: list[_Figures]

    def collect(self) -> Iterator[Metric]:
        keys = ["model", "version"]
        expected, promised, observed = (
            GaugeMetricFamily(f"wsvm_performance_{name}", text, labels=[*keys, "metric"])
            for name, text in (
                ("expected", "What the probabilities of the latest kept answers promise."),
                ("promised", "The same for the latest ones whose outcome is known."),
                ("observed", "How those turned out."),
            )
        )
        n_known = GaugeMetricFamily("wsvm_performance_known_rows", "How many those are.", labels=keys)
        worse = GaugeMetricFamily(
            "wsvm_performance_worse", "Whether they did worse than promised, beyond chance.", labels=keys
        )
        for version, latest, known in self.models:
            own = [version.name or version.id, str(version.version or "")]
            for family, figures in (
                (expected, latest and latest["expected"]),
                (promised, known and known["promised"]),
                (observed, known and known["metrics"]),
            ):
                for name, value in dict(figures or {}).items():
                    family.add_metric([*own, name], cast(float, value))
            n_known.add_metric(own, known["n_known"] if known else 0)
            worse.add_metric(own, bool(known and known["worse"]))
        yield from (expected, promised, observed, n_known, worse)
