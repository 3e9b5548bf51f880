"""Prometheus metrics. Every label takes its values from a fixed set, never from a caller."""

from collections.abc import Iterator
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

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
        self._series: dict[tuple[str, int, str], tuple[Any, Any]] = {}
        registry.register(self)

    def observe(self, route: str, code: int, outcome: str, seconds: float) -> None:
        key = route, code, outcome if code == 200 else ""
        if key not in self._series:
            self._series[key] = self._latency.labels(route), self._requests.labels(*key)
        latency, requests = self._series[key]
        latency.observe(seconds)
        requests.inc()

    def collect(self) -> Iterator[Metric]:
        backend = self._state.backend
        yield GaugeMetricFamily("lowpoint_queue_depth", "Requests waiting for a worker.", backend.queued)
        yield GaugeMetricFamily("lowpoint_in_flight", "Solving requests being served.", self._state.in_flight)
        yield GaugeMetricFamily("lowpoint_held_bytes", "Bodies and answers in memory.", self._state.held_bytes)
        yield GaugeMetricFamily("lowpoint_workers", "Regular workers that are ready.", backend.capacity)
        yield CounterMetricFamily("lowpoint_worker_restarts", "Workers replaced, or schedulers lost.", backend.restarts)

    def render(self) -> bytes:
        return generate_latest(self._registry)
