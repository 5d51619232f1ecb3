"""Prometheus metrics. The processes of one port count their requests; the database knows the rest."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeHistogramMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from wsvm_service.store import Statistics

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_REQUEST_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)
_JOB_BUCKETS = (1, 5, 15, 60, 300, 900, 3600, 6 * 3600, math.inf)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        requests = Counter(
            "wsvm_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        seconds = Histogram(
            "wsvm_http_request_duration_seconds",
            "Time taken to answer.",
            ["method", "route"],
            buckets=_REQUEST_BUCKETS,
            registry=registry,
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        self.cached_models = Gauge(
            "wsvm_cached_models", "Models in memory.", registry=registry, multiprocess_mode="livesum"
        )
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            self._registry = CollectorRegistry()
            MultiProcessCollector(self._registry)  # type: ignore[no-untyped-call]
        else:
            ProcessCollector(registry=registry)

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._seconds(method, route).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)


@dataclass(frozen=True, eq=False)
class DatabaseMetrics(Collector):
    """`statistics` is None if the database did not answer."""

    statistics: Statistics | None
    is_writable: bool

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "wsvm_database_up", "Whether the database answers.", self.statistics is not None
        )
        yield GaugeMetricFamily("wsvm_database_writable", "Whether it takes writes.", self.is_writable)
        if self.statistics is not None:
            yield from _job_metrics(self.statistics)


def render(collector: Collector) -> bytes:
    registry = CollectorRegistry()
    registry.register(collector)
    return generate_latest(registry)


def _job_metrics(statistics: Statistics) -> Iterator[Metric]:
    yield GaugeMetricFamily("wsvm_queue_depth", "Jobs waiting to start.", statistics.models["queued"])
    yield GaugeMetricFamily(
        "wsvm_queue_oldest_seconds",
        "How long the oldest of them has waited.",
        statistics.oldest_queued_seconds,
    )
    yield GaugeMetricFamily("wsvm_live_workers", "Workers with a recent heartbeat.", statistics.live_workers)
    models = GaugeMetricFamily("wsvm_models", "Stored models.", labels=["status"])
    for status, count in statistics.models.items():
        models.add_metric([status], count)
    yield models
    # A gauge histogram, because deleting a model takes its job out again.
    times = GaugeHistogramMetricFamily(
        "wsvm_job_duration_seconds", "Run times of the stored models' jobs.", labels=["status"]
    )
    for status, taken in statistics.job_seconds.items():
        buckets = [
            (str(float(bound)).replace("inf", "+Inf"), sum(one <= bound for one in taken))
            for bound in _JOB_BUCKETS
        ]
        times.add_metric([status], buckets, sum(taken))
    yield times
