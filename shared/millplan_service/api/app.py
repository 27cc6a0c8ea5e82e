"""A service's web application, and a worker's, which has only health and metrics."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from fastapi import FastAPI, Request, Response
from prometheus_client import CollectorRegistry, generate_latest
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from millplan_contracts.system import HandoffInfo, ModelInfo, ModelList
from millplan_service.api import inputs, jobs, outputs, revising
from millplan_service.api.metrics import JobMetrics
from millplan_service.api.routes import Routes
from millplan_service.jobs.backend import Backend
from millplan_service.model import Model, Service
from millplan_service.settings import Settings
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.reading import NoSuchJob
from millplan_service.web import openapi
from millplan_service.web.app import add_probes, new_app
from millplan_service.web.errors import HttpError, documented

log = logging.getLogger(__name__)


class Starting(HttpError):
    """What `backend` raises until the database has been opened."""

    def __init__(self, service: str) -> None:
        super().__init__(503, f"{service} is not ready: it is waiting for its database")


def worker_app(service: Service, settings: Settings, backend: Callable[[], Backend]) -> FastAPI:
    metrics = CollectorRegistry()
    metrics.register(JobMetrics(backend))
    app = new_app(service.name, service.summary, settings, settings.service_keys, metrics)
    app.add_exception_handler(StoreUnavailable, _store_unavailable)

    async def check_ready() -> None:
        if trouble := await run_in_threadpool(backend().trouble):
            raise HttpError(503, f"{service.name} is not ready: {trouble}")

    async def scrape() -> bytes:
        return await run_in_threadpool(generate_latest, metrics)

    def check_health() -> None:
        with suppress(Starting):
            if overdue := backend().chores.overdue():
                raise HttpError(503, f"{service.name} is stuck: {overdue}")

    add_probes(app, check_ready, scrape, check_health)
    return app


def service_app(service: Service, settings: Settings, backend: Callable[[], Backend]) -> FastAPI:
    """`backend` is called only by requests, so the OpenAPI document needs no database."""
    app = worker_app(service, settings, backend)
    app.add_exception_handler(NoSuchJob, _no_such_job)
    types: list[type[BaseModel]] = []
    for model in service.models:
        routes = _routes_of(model, backend)
        app.include_router(routes.router)
        types += routes.types

    @app.get("/v1/models", operation_id="list_models", tags=["system"], responses=documented())
    async def list_models() -> ModelList:
        """The models, with their methods and hand-offs."""
        return ModelList(items=[_info(model) for model in service.models])

    app.openapi = cache(lambda: openapi.document(app, types))  # type: ignore[method-assign]
    return app


def _routes_of(model: Model[Any, Any], backend: Callable[[], Backend]) -> Routes:
    routes = Routes(model, backend)
    jobs.add_creating_routes(routes)
    jobs.add_reading_routes(routes)
    jobs.add_ending_routes(routes)
    outputs.add_report_routes(routes)
    for handoff in model.handoffs:
        outputs.add_handoff_route(routes, handoff)
    revising.add_revising_routes(routes)
    inputs.add_evaluate_route(routes)
    inputs.add_table_routes(routes)
    return routes


def _info(model: Model[Any, Any]) -> ModelInfo:
    contract = model.contract
    handoffs = [
        HandoffInfo(target=h.target, to=h.to.path, summary=h.summary, by_period=h.by_period)
        for h in model.handoffs
    ]
    return ModelInfo(
        path=contract.path,
        service=contract.service,
        name=contract.name,
        summary=contract.summary,
        sense=contract.sense,
        objective_unit=contract.objective_unit,
        methods=list(contract.methods),
        handoffs=[*handoffs, revising.relaxed_info(contract)],
    )


async def _no_such_job(request: Request, error: Exception) -> Response:
    return HttpError(404, "This model has no job with that id: GET /jobs lists them").response()


async def _store_unavailable(request: Request, error: Exception) -> Response:
    log.error("the database is unavailable: %s", error)
    full = "full" in str(error).lower() or "no space" in str(error).lower()
    reason = "The database's disk is full" if full else "The database cannot be reached or written"
    return HttpError(503, f"{reason}: try again later, with the same Idempotency-Key").response()
