"""The FastAPI application that the gateway, the services and the workers all start from."""

from collections.abc import Awaitable, Callable, Sequence
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Response
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry

from millplan_contracts.system import Health
from millplan_service.keys import Key
from millplan_service.settings import Settings
from millplan_service.web.access import Access
from millplan_service.web.errors import documented, handle_errors
from millplan_service.web.front_door import FrontDoor


def new_app(
    name: str,
    summary: str,
    settings: Settings,
    keys: Sequence[Key],
    metrics: CollectorRegistry,
    relays: bool = False,
    **options: Any,
) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title=f"millplan {name}",
        description=summary,
        version=version("millplan"),
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "docExpansion": "none"},
        **options,
    )
    handle_errors(app)
    app.add_middleware(FrontDoor, name, Access(settings, keys), settings, metrics, relays)
    return app


def add_probes(
    app: FastAPI,
    check_ready: Callable[[], Awaitable[None]],
    scrape: Callable[[], Awaitable[bytes]],
    check_health: Callable[[], None] = lambda: None,
) -> None:
    """Each check raises a 503 that says what is wrong."""
    errors = documented()
    tags: list[Any] = ["system"]
    responses: dict[int | str, Any] = {403: errors[403], 503: errors[503]}

    @app.get("/healthz", operation_id="health", tags=tags, responses=responses)
    async def health() -> Health:
        """Answers 200 unless the process's background work hangs, which a restart would cure."""
        check_health()
        return Health(status="ok")

    @app.get("/readyz", operation_id="readiness", tags=tags, responses=responses)
    async def readiness() -> Health:
        """Answers 200 once jobs can be taken, and otherwise says what is missing."""
        await check_ready()
        return Health(status="ok")

    text: dict[int | str, Any] = {200: {"content": {"text/plain": {"schema": {"type": "string"}}}}}

    @app.get(
        "/metrics",
        operation_id="metrics",
        tags=tags,
        response_class=Response,
        responses={**text, 401: errors[401], **responses},
    )
    async def metrics() -> Response:
        """Prometheus metrics. The gateway's include those of every service."""
        return Response(await scrape(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
