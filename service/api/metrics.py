"""Prometheus metrics. Every label takes its values from a fixed set, never from a caller."""

from collections import Counter as Tally
from collections.abc import Iterable, Iterator
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ..schemas.jobs import batch_outcome
from .state import ServiceState

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics(Collector):
    def __init__(self, state: ServiceState) -> None:
        self._state = state
        self._registry = registry = CollectorRegistry()
        self._latency = Histogram(
            "lowpoint_request_seconds", "Time to answer.", ["route"], registry=registry, buckets=_BUCKETS
        )
        self._requests = Counter(
            "lowpoint_requests", "Requests answered.", ["route", "code", "status"], registry=registry
        )
        self._by_key = Counter(
            "lowpoint_key_requests", "Requests answered, by key.", ["key", "code"], registry=registry
        )
        self._seconds_by_key = Counter("lowpoint_key_seconds", "Time to answer, by key.", ["key"], registry=registry)
        self._items = Counter("lowpoint_batch_items", "Items of batches.", ["code", "status"], registry=registry)
        self._series: dict[tuple[str, int, str], tuple[Any, Any]] = {}
        registry.register(self)

    def observe(self, route: str, code: int, outcome: str, seconds: float, caller: str | None) -> None:
        labels = route, code, outcome if code == 200 else ""
        if labels not in self._series:
            self._series[labels] = self._latency.labels(route), self._requests.labels(*labels)
        latency, requests = self._series[labels]
        latency.observe(seconds)
        requests.inc()
        if caller:
            self._by_key.labels(caller, code).inc()
            self._seconds_by_key.labels(caller).inc(seconds)

    def observe_items(self, results: Iterable[bytes]) -> None:
        for (code, status), count in Tally(map(batch_outcome, results)).items():
            self._items.labels(code, status).inc(count)

    def collect(self) -> Iterator[Metric]:
        backend = self._state.backend
        yield GaugeMetricFamily("lowpoint_queue_depth", "Requests waiting for a worker.", backend.queued)
        yield GaugeMetricFamily("lowpoint_in_flight", "Solving requests being served.", self._state.in_flight)
        yield GaugeMetricFamily("lowpoint_held_bytes", "Bodies and answers in memory.", self._state.held_bytes)
        yield GaugeMetricFamily("lowpoint_workers", "Regular workers that are ready.", backend.capacity)
        yield CounterMetricFamily("lowpoint_worker_restarts", "Workers replaced, or schedulers lost.", backend.restarts)

    def render(self) -> bytes:
        return generate_latest(self._registry)
