"""The gateway's routes."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import httpx
from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from starlette.routing import Route
from starlette.types import Scope

from millplan_contracts.system import ModelList
from millplan_gateway.merging import merge_metrics, merge_openapi
from millplan_gateway.upstream import Upstream
from millplan_service import logs
from millplan_service.settings import BadSetting, Settings
from millplan_service.sockets import listen, refuse_open_listening
from millplan_service.web import openapi
from millplan_service.web.app import add_probes, new_app
from millplan_service.web.errors import HttpError, documented
from millplan_service.web.server import Server

log = logging.getLogger(__name__)

_SUMMARY = (
    "Planning for steel and furniture plants: post a problem, get a checked plan and a bound."
)
_CONSOLE = Path(__file__).parent / "console"
_CONSOLE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "frame-src 'self' blob:; frame-ancestors 'none'"
    ),
    # Browsers ask before they reuse a file, or an upgrade would leave them a mix of versions.
    "Cache-Control": "no-cache",
}


def serve(settings: Settings) -> None:
    refuse_open_listening(settings, settings.caller_keys, "MILLPLAN_API_KEYS")
    if settings.named_keys and settings.service_secret is None:
        raise BadSetting(
            "MILLPLAN_NAMED_KEYS needs MILLPLAN_SERVICE_SECRET, on the gateway and the services: "
            "they take a key's name only from the holder of that secret"
        )
    if not settings.service_urls:
        raise BadSetting("Set MILLPLAN_SERVICE_URLS, such as galvanizing=http://127.0.0.1:8001")
    logs.configure("gateway", settings.log_level)
    listener = listen(settings.host, settings.port)
    log.info("listening", extra=logs.fields(port=listener.getsockname()[1]))
    Server(gateway_app(settings)).run([listener])


def gateway_app(settings: Settings) -> FastAPI:
    upstream, metrics = Upstream(settings), CollectorRegistry()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await upstream.close()

    keys = settings.caller_keys
    app = new_app("gateway", _SUMMARY, settings, keys, metrics, relays=True, lifespan=lifespan)
    _add_probes(app, upstream, metrics)
    _add_catalogue(app, upstream)
    _add_forwarding(app, upstream)
    _add_console(app, settings.path_prefix)
    return app


def _add_probes(app: FastAPI, upstream: Upstream, metrics: CollectorRegistry) -> None:
    up = Gauge("millplan_service_up", "1 if it gave its metrics", ["service"], registry=metrics)

    async def check_ready() -> None:
        answers = await upstream.ask_all("/readyz")
        troubles = [_trouble(name, answer) for name, answer in answers.items() if not _ok(answer)]
        if troubles:
            raise HttpError(503, "; ".join(troubles))

    async def scrape() -> bytes:
        answers = await upstream.ask_all("/metrics")
        for name, answer in answers.items():
            up.labels(name).set(_ok(answer))
        pages = [answer.text for answer in answers.values() if answer and _ok(answer)]
        return merge_metrics([generate_latest(metrics).decode(), *pages])

    add_probes(app, check_ready, scrape)


def _add_catalogue(app: FastAPI, upstream: Upstream) -> None:
    last_known: dict[str, dict[str, Any]] = {"/v1/models": {}, "/openapi.json": {}}

    async def published(path: str) -> list[Any]:
        """A service that is down keeps its place, as it was last seen."""
        for name, answer in (await upstream.ask_all(path)).items():
            if answer is not None and _ok(answer):
                last_known[path][name] = answer.json()
        return [last_known[path][name] for name in sorted(last_known[path])]

    @app.get("/v1/models", operation_id="list_models", tags=["system"], responses=documented())
    async def list_models() -> ModelList:
        """The models, with their methods and hand-offs."""
        lists = await published("/v1/models")
        return ModelList(items=[model for each in lists for model in each["items"]])

    async def merged_openapi(request: Request) -> Response:
        document = merge_openapi(openapi.document(app), await published("/openapi.json"))
        if prefix := request.scope["root_path"]:
            document["servers"] = [{"url": prefix}]
        return JSONResponse(document)

    # In front of FastAPI's own, which knows only the gateway's routes.
    app.router.routes.insert(0, Route("/openapi.json", merged_openapi, include_in_schema=False))


def _add_forwarding(app: FastAPI, upstream: Upstream) -> None:
    async def forward(request: Request) -> Response:
        service, rest = request.path_params["service"], request.path_params["rest"]
        if service not in upstream.urls:
            raise HttpError(
                404, f"There is no such service. Use one of: {', '.join(upstream.urls)}"
            )
        if {".", ".."} & set(rest.split("/")):
            raise HttpError(404, "Not Found: see /docs for the routes")
        return await upstream.forward(service, f"/v1/{service}/{rest}", request)

    methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY"]
    app.router.add_route("/v1/{service}/{rest:path}", forward, methods, include_in_schema=False)


class _ConsoleFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_CONSOLE_HEADERS)
        return response


def _add_console(app: FastAPI, prefix: str | None) -> None:
    @app.get("/", include_in_schema=False)
    async def console() -> Response:
        return FileResponse(_CONSOLE / "index.html", headers=_CONSOLE_HEADERS)

    if prefix:
        # The page's links are relative, so its own address must end in a slash.
        app.router.add_route(prefix, lambda _: RedirectResponse("/"), include_in_schema=False)
    app.mount("/console", _ConsoleFiles(directory=_CONSOLE))


def _ok(answer: httpx.Response | None) -> bool:
    return answer is not None and answer.status_code == 200


def _trouble(name: str, answer: httpx.Response | None) -> str:
    if answer is not None and answer.headers.get("content-type") == "application/problem+json":
        return str(answer.json()["detail"])
    return f"{name} does not answer"
