"""What every request passes: an id, the access check, the limits, a log line and a count."""

import asyncio
import logging
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, Histogram
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from millplan_service import logs
from millplan_service.settings import MEGABYTE, Settings
from millplan_service.sockets import room_for_waiters
from millplan_service.web.access import Access
from millplan_service.web.errors import BrokenOff, HttpError
from millplan_service.web.turns import SMALL_BYTES, Turn, Turns

log = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
_METHODS = ("GET", "POST", "DELETE")
_WAITING_ROUTES = ("/events", "/solve")
_UPLOAD_SILENCE_S = 60
_UNPACKED = 10
"""An uploaded workbook is about this many times larger once it is unpacked."""


class FrontDoor:
    """A process that `relays` bodies never holds one, so its requests need not take turns."""

    def __init__(
        self,
        app: ASGIApp,
        process: str,
        access: Access,
        settings: Settings,
        metrics: CollectorRegistry,
        relays: bool,
    ) -> None:
        self._app, self._process, self._access, self._relays = app, process, access, relays
        self._max_body_mb, self._prefix = settings.max_body_mb, settings.path_prefix or ""
        self._turns, self._waiters, self._max_waiters = Turns(), 0, room_for_waiters()
        labels = ("process", "method", "status")
        help_text = "Time to answer HTTP requests"
        self._timer = Histogram("millplan_http_seconds", help_text, labels, registry=metrics)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        with self._turns.for_request() as turn:
            await self._answer(scope, receive, send, turn)

    async def _answer(self, scope: Scope, receive: Receive, send: Send, turn: Turn) -> None:
        headers, began, status = Headers(scope=scope), time.monotonic(), 0
        given = headers.get("x-request-id", "")
        request_id = given if _USABLE_ID.fullmatch(given) else uuid.uuid4().hex
        logs.request_id.set(request_id)
        logs.key_name.set(None)
        path = self._without_prefix(scope["path"])
        # The router takes `root_path` off again, and so sees just the path that was checked.
        scope = {**scope, "root_path": self._prefix, "path": self._prefix + path}

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                turn.end()
                self._stamp(MutableHeaders(scope=message), request_id)
            await send(message)

        try:
            self._access.check(scope["method"], path, headers)
            self._check_size(int(headers.get("content-length", 0)))
            with self._place_to_wait(path):
                await self._app(scope, self._limited(receive, headers, turn), stamped)
        except (ClientDisconnect, BrokenOff):
            # The server closes a connection whose answer is left unfinished.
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
        self._record(scope["method"], path, status, time.monotonic() - began)

    def _without_prefix(self, path: str) -> str:
        """Some proxies take their prefix off, and some pass it on."""
        return path.removeprefix(self._prefix) if path.startswith(f"{self._prefix}/") else path

    def _stamp(self, answer: MutableHeaders, request_id: str) -> None:
        answer["X-Request-ID"], answer["X-Content-Type-Options"] = request_id, "nosniff"
        if answer.get("location", "").startswith("/"):
            answer["location"] = self._prefix + self._without_prefix(answer["location"])

    @contextmanager
    def _place_to_wait(self, path: str) -> Iterator[None]:
        waits = path.endswith(_WAITING_ROUTES)
        if waits and self._waiters >= self._max_waiters:
            detail = (
                f"{self._waiters} event streams and /solve calls are open, and there is room for "
                "no more: post to /jobs and ask for the job, or try again later"
            )
            raise HttpError(503, detail, headers={"Connection": "close"})
        self._waiters += waits
        try:
            yield
        finally:
            self._waiters -= waits

    def _limited(self, receive: Receive, headers: Headers, turn: Turn) -> Receive:
        """Counts the body as it arrives, since a chunked one announces no length."""
        expected = int(headers.get("content-length", self._max_body_mb * MEGABYTE))
        weight = _UNPACKED if headers.get("content-type", "").startswith("multipart/") else 1
        size, is_whole = 0, False

        async def counting() -> Message:
            nonlocal size, is_whole
            if is_whole:
                return await receive()
            message = await _next_part(receive)
            size += len(message.get("body", b""))
            is_whole = not message.get("more_body")
            self._check_size(size)
            if self._relays or message["type"] != "http.request":
                return message
            if is_whole:
                await turn.work(weight * size)
            elif size > SMALL_BYTES:
                await turn.receive(expected)
            return message

        return counting

    def _check_size(self, size: int) -> None:
        if size > self._max_body_mb * MEGABYTE:
            limit = f"The body is over {self._max_body_mb:g} MB"
            raise HttpError(413, f"{limit}: split the book, or raise MILLPLAN_MAX_BODY_MB")

    def _record(self, method: str, path: str, status: int, seconds: float) -> None:
        method = method if method in _METHODS else "other"
        self._timer.labels(self._process, method, status).observe(seconds)
        # Neither the query nor any header is logged: a caller may have put a key there.
        facts = logs.fields(method=method, path=path, status=status, seconds=round(seconds, 4))
        log.log(logging.DEBUG if path in _PROBES else logging.INFO, "request", extra=facts)


async def _next_part(receive: Receive) -> Message:
    """An upload that has stalled would keep its place from the others for ever."""
    try:
        async with asyncio.timeout(_UPLOAD_SILENCE_S):
            return await receive()
    except TimeoutError:
        detail = f"No more of the body came for {_UPLOAD_SILENCE_S} s: send it again"
        raise HttpError(408, detail, headers={"Connection": "close"}) from None
