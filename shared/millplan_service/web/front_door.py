"""What every request passes: an id, the access check, the body limit, a log line and a count."""

import asyncio
import logging
import re
import time
import uuid

from prometheus_client import CollectorRegistry, Histogram
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from millplan_service import logs
from millplan_service.settings import MEGABYTE
from millplan_service.web.access import Access
from millplan_service.web.errors import HttpError

log = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
_METHODS = ("GET", "POST", "DELETE")


class FrontDoor:
    def __init__(
        self,
        app: ASGIApp,
        process: str,
        access: Access,
        max_body_mb: float,
        metrics: CollectorRegistry,
    ) -> None:
        self._app, self._process, self._access = app, process, access
        self._max_body_mb = max_body_mb
        labels = ("process", "method", "status")
        help_text = "Time to answer HTTP requests"
        self._timer = Histogram("millplan_http_seconds", help_text, labels, registry=metrics)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, began, status = Headers(scope=scope), time.monotonic(), 0
        given = headers.get("x-request-id", "")
        request_id = given if _USABLE_ID.fullmatch(given) else uuid.uuid4().hex
        logs.request_id.set(request_id)

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                answer = MutableHeaders(scope=message)
                answer["X-Request-ID"], answer["X-Content-Type-Options"] = request_id, "nosniff"
            await send(message)

        try:
            self._access.check(scope["path"], headers)
            self._check_size(int(headers.get("content-length", 0)))
            await self._app(scope, self._limited(receive), stamped)
        except ClientDisconnect:
            pass
        except asyncio.CancelledError:
            # The server's time to drain is over. Uvicorn would answer 500, in plain text.
            if not status:
                detail = "Shutting down. Jobs are safe: try again, with the same Idempotency-Key"
                await HttpError(503, detail).response()(scope, receive, stamped)
        except Exception as error:
            if not isinstance(error, HttpError):
                log.exception("a request failed")
                error = HttpError(500, f"Please report this, with the log of request {request_id}")
            if not status:
                await error.response()(scope, receive, stamped)
        self._record(scope, status, time.monotonic() - began)

    def _limited(self, receive: Receive) -> Receive:
        """Counts the body as it arrives, since a chunked one announces no length."""
        size = 0

        async def counting() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            self._check_size(size)
            return message

        return counting

    def _check_size(self, size: int) -> None:
        if size > self._max_body_mb * MEGABYTE:
            limit = f"The body is over {self._max_body_mb:g} MB"
            raise HttpError(413, f"{limit}: split the book, or raise MILLPLAN_MAX_BODY_MB")

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._timer.labels(self._process, method, status).observe(seconds)
        # Neither the query nor any header is logged: a caller may have put a key there.
        path = scope["path"]
        facts = logs.fields(method=method, path=path, status=status, seconds=round(seconds, 4))
        log.log(logging.DEBUG if path in _PROBES else logging.INFO, "request", extra=facts)
