"""Calls the services. A service that does not answer is a 503 for its own routes alone."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import suppress
from urllib.parse import quote

import httpx
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from millplan_gateway.pulse import Pulse
from millplan_service import logs
from millplan_service.settings import Settings
from millplan_service.web.access import ACTING_KEY
from millplan_service.web.errors import BrokenOff, HttpError

log = logging.getLogger(__name__)

_TO_SERVICE = ("accept", "content-length", "content-type", "idempotency-key", "prefer")
_TO_CALLER = {
    "allow",
    "cache-control",
    "content-disposition",
    "content-length",
    "content-security-policy",
    "content-type",
    "location",
    "retry-after",
    "x-accel-buffering",
}
_POLL_S = 5
_USUAL = httpx.Timeout(120, connect=3)
_WAITING = httpx.Timeout(120, connect=3, read=None)
"""For /solve, which is silent for as long as the caller asks."""
_SILENCE_S = 12
"""Within an answer. An event stream says something every 3 s."""


class Upstream:
    def __init__(self, settings: Settings) -> None:
        self.urls = {name: url.rstrip("/") for name, url in settings.service_urls.items()}
        secret = settings.service_secret or next(iter(settings.api_keys), None)
        self._client = httpx.AsyncClient(
            headers={"Authorization": f"Bearer {secret.get_secret_value()}"} if secret else {},
            # Each waiting caller holds a connection, so a limit would let them starve the rest.
            limits=httpx.Limits(max_connections=None, max_keepalive_connections=30),
            trust_env=False,
            verify=any(url.startswith("https") for url in self.urls.values()),
        )
        self._pulses = {name: Pulse(self._client, url) for name, url in self.urls.items()}

    async def close(self) -> None:
        await self._client.aclose()

    async def forward(self, service: str, path: str, request: Request) -> Response:
        outgoing = self._outgoing(self.urls[service] + quote(path), request)
        try:
            response = await self._pulses[service].during(self._client.send(outgoing, stream=True))
        except (httpx.HTTPError, TimeoutError) as error:
            raise _down(service, error) from None
        headers = {name: text for name, text in response.headers.items() if name in _TO_CALLER}
        if response.status_code in (401, 403):
            await response.aclose()
            detail = f"{service} refuses the gateway: give both the same MILLPLAN_SERVICE_SECRET"
            raise HttpError(503, detail)
        if "content-length" in headers and int(headers["content-length"]) < 65536:
            return Response(await _whole(service, response), response.status_code, headers)
        return _Relay(response, headers)

    async def ask_all(self, path: str) -> dict[str, httpx.Response | None]:
        """Each service's answer; None for one that gave none."""

        async def ask(url: str) -> httpx.Response | None:
            with suppress(httpx.HTTPError):
                return await self._client.get(url + path, timeout=_POLL_S)
            return None

        return dict(
            zip(self.urls, await asyncio.gather(*map(ask, self.urls.values())), strict=True)
        )

    def _outgoing(self, url: str, request: Request) -> httpx.Request:
        """The body is passed on as it arrives, so the gateway never holds one."""
        if query := request.scope["query_string"].decode("latin-1"):
            url += f"?{query}"
        is_chunked = "transfer-encoding" in request.headers
        passed = {*_TO_SERVICE} - {"content-length"} if is_chunked else _TO_SERVICE
        headers = [(k, v) for k, v in request.headers.raw if k.decode("latin-1") in passed]
        headers.append((b"x-request-id", (logs.request_id.get() or "").encode()))
        if name := logs.key_name.get():
            headers.append((ACTING_KEY.encode(), name.encode()))
        has_body = is_chunked or "content-length" in request.headers
        try:
            return self._client.build_request(
                request.method,
                url,
                headers=headers,
                content=request.stream() if has_body else None,
                timeout=_WAITING if request.scope["path"].endswith("/solve") else _USUAL,
            )
        except httpx.InvalidURL:
            raise HttpError(404, "Not a valid URL: see /docs for the routes") from None


class _Relay(StreamingResponse):
    """Passes a long answer on. The service's connection is closed however that ends."""

    def __init__(self, response: httpx.Response, headers: dict[str, str]) -> None:
        super().__init__(self._parts(), response.status_code, headers)
        self._response = response

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            await asyncio.shield(self._response.aclose())

    async def _parts(self) -> AsyncIterator[bytes]:
        parts = self._response.aiter_raw()
        try:
            while True:
                async with asyncio.timeout(_SILENCE_S):
                    part = await anext(parts, None)
                if part is None:
                    return
                yield part
        except (httpx.HTTPError, TimeoutError) as error:
            log.warning("a service broke off its answer: %s", type(error).__name__)
            # An event stream may end at any time, and its reader then opens another.
            if "content-length" in self.headers:
                raise BrokenOff from None


async def _whole(service: str, response: httpx.Response) -> bytes:
    try:
        async with asyncio.timeout(_SILENCE_S):
            return await response.aread()
    except (httpx.HTTPError, TimeoutError) as error:
        raise _down(service, error) from None
    finally:
        await response.aclose()


def _down(service: str, error: Exception) -> HttpError:
    log.warning("%s does not answer: %s", service, type(error).__name__)
    detail = f"The {service} service does not answer. Its jobs are safe: try again shortly"
    return HttpError(503, detail)
