"""Joins what the services publish into one OpenAPI document and one page of metrics."""

import copy
from collections.abc import Iterable, Iterator
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.metrics_core import Metric
from prometheus_client.parser import text_string_to_metric_families
from prometheus_client.registry import Collector


def merge_openapi(own: dict[str, Any], others: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Schema names are unique across services, or mean the same in each; a test holds that."""
    merged = copy.deepcopy(own)
    schemas = merged["components"]["schemas"]
    for document in others:
        merged["paths"] = merged["paths"] | document["paths"] | own["paths"]
        schemas |= document["components"]["schemas"]
    merged["components"]["schemas"] = dict(sorted(schemas.items()))
    return merged


class _Pages(Collector):
    def __init__(self, pages: Iterable[str]) -> None:
        self._pages = pages

    def collect(self) -> Iterator[Metric]:
        families: dict[str, Metric] = {}
        for page in self._pages:
            for family in text_string_to_metric_families(page):
                if families.setdefault(family.name, family) is not family:
                    families[family.name].samples += family.samples
        yield from families.values()


def merge_metrics(pages: Iterable[str]) -> bytes:
    """Prometheus wants each metric once, with the samples of all processes together."""
    return generate_latest(_Pages(pages))
