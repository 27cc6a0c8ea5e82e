"""A service's job metrics, read from its database at each scrape."""

from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import product

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from millplan_service.jobs.backend import Backend
from millplan_service.store import tallies
from millplan_service.store.reading import Reader
from millplan_service.store.schema import now

_OUTCOMES = ("optimal", "feasible", "infeasible", "no_plan", "cancelled", "failed")
_GAUGES: dict[str, tuple[str, Callable[[Reader], float]]] = {
    "queue_depth": ("Jobs queued now", lambda reader: reader.count("queued")),
    "running_jobs": ("Jobs running now", lambda reader: reader.count("running")),
    "oldest_queued_seconds": (
        "Age of the oldest queued job",
        lambda reader: _age_s(reader.oldest_queued()),
    ),
}
_COUNTERS = {
    "millplan_jobs": ("outcomes", "Ended jobs", _OUTCOMES),
    "millplan_callbacks": ("callbacks", "Tries of callbacks", ("delivered", "failed", "abandoned")),
}
_HISTOGRAMS = {
    "wait_seconds": "Time from a job's acceptance to its start",
    "solve_seconds": "Time that a job's solve took",
    "gap_ratio": "Proven gap of the plans of ended jobs",
}


class JobMetrics(Collector):
    def __init__(self, backend: Callable[[], Backend]) -> None:
        self._backend = backend

    def collect(self) -> Iterator[Metric]:
        backend = self._backend()
        yield from self._gauges(backend)
        totals = tallies.totals(backend.database)
        deaths = CounterMetricFamily(
            "millplan_deaths", "Solves whose process or worker died", labels=["model"]
        )
        for model in backend.readers:
            deaths.add_metric([model], totals.get((model, "deaths", ""), 0))
        yield deaths
        for name, (metric, help_text, outcomes) in _COUNTERS.items():
            counter = CounterMetricFamily(name, help_text, labels=["model", "outcome"])
            for model, outcome in product(backend.readers, outcomes):
                counter.add_metric([model, outcome], totals.get((model, metric, outcome), 0))
            yield counter
        for metric, help_text in _HISTOGRAMS.items():
            histogram = HistogramMetricFamily(f"millplan_{metric}", help_text, labels=["model"])
            for model in backend.readers:
                buckets, running = [], 0.0
                for top in (*map(str, tallies.BUCKETS[metric]), "+Inf"):
                    running += totals.get((model, metric, top), 0)
                    buckets.append((top, running))
                histogram.add_metric([model], buckets, totals.get((model, metric, "sum"), 0))
            yield histogram

    def _gauges(self, backend: Backend) -> Iterator[Metric]:
        for name, (help_text, read) in _GAUGES.items():
            gauge = GaugeMetricFamily(f"millplan_{name}", help_text, labels=["model"])
            for model, reader in backend.readers.items():
                gauge.add_metric([model], read(reader))
            yield gauge
        live = GaugeMetricFamily(
            "millplan_live_workers", "Processes that can solve jobs", labels=["service"]
        )
        live.add_metric([backend.service.name], backend.roster.count())
        yield live


def _age_s(time: datetime | None) -> float:
    return 0.0 if time is None else max(0.0, (now() - time).total_seconds())
