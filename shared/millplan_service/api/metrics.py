"""A service's job metrics, read from its database at each scrape."""

from collections.abc import Callable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from millplan_service.jobs.backend import Backend
from millplan_service.store import tallies

_OUTCOMES = ("optimal", "feasible", "infeasible", "no_plan", "cancelled", "failed")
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
        for name, state in (("queue_depth", "queued"), ("running_jobs", "running")):
            gauge = GaugeMetricFamily(f"millplan_{name}", f"Jobs {state} now", labels=["model"])
            for model, reader in backend.readers.items():
                gauge.add_metric([model], reader.count(state))
            yield gauge
        totals = tallies.totals(backend.database)
        ended = CounterMetricFamily("millplan_jobs", "Ended jobs", labels=["model", "outcome"])
        for model in backend.readers:
            for outcome in _OUTCOMES:
                ended.add_metric([model, outcome], totals.get((model, "outcomes", outcome), 0))
        yield ended
        for metric, help_text in _HISTOGRAMS.items():
            histogram = HistogramMetricFamily(f"millplan_{metric}", help_text, labels=["model"])
            for model in backend.readers:
                buckets, running = [], 0.0
                for top in (*map(str, tallies.BUCKETS[metric]), "+Inf"):
                    running += totals.get((model, metric, top), 0)
                    buckets.append((top, running))
                histogram.add_metric([model], buckets, totals.get((model, metric, "sum"), 0))
            yield histogram
