"""Calls the services. A service that does not answer is a 503 for its own routes alone."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import suppress

import httpx
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from millplan_service import logs
from millplan_service.settings import Settings
from millplan_service.web.errors import HttpError

log = logging.getLogger(__name__)

_TO_SERVICE = ("accept", "content-type", "idempotency-key", "prefer")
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

    async def close(self) -> None:
        await self._client.aclose()

    async def forward(self, service: str, request: Request) -> Response:
        response = await self._send(service, await self._outgoing(service, request))
        headers = {name: text for name, text in response.headers.items() if name in _TO_CALLER}
        if response.status_code in (401, 403):
            await response.aclose()
            detail = f"{service} refuses the gateway: give both the same MILLPLAN_SERVICE_SECRET"
            raise HttpError(503, detail)
        if "content-length" in headers and int(headers["content-length"]) < 65536:
            return Response(await self._whole(service, response), response.status_code, headers)
        return StreamingResponse(_relay(response), response.status_code, headers)

    async def ask_all(self, path: str) -> dict[str, httpx.Response | None]:
        """Each service's answer; None for one that gave none."""

        async def ask(url: str) -> httpx.Response | None:
            with suppress(httpx.HTTPError):
                return await self._client.get(url + path, timeout=_POLL_S)
            return None

        return dict(
            zip(self.urls, await asyncio.gather(*map(ask, self.urls.values())), strict=True)
        )

    async def _outgoing(self, service: str, request: Request) -> httpx.Request:
        target = request.scope["raw_path"].decode("latin-1")
        if query := request.scope["query_string"].decode("latin-1"):
            target += f"?{query}"
        headers = [(k, v) for k, v in request.headers.raw if k.decode("latin-1") in _TO_SERVICE]
        headers.append((b"x-request-id", (logs.request_id.get() or "").encode()))
        try:
            return self._client.build_request(
                request.method,
                self.urls[service] + target,
                headers=headers,
                content=await request.body(),
                timeout=_WAITING if request.scope["path"].endswith("/solve") else _USUAL,
            )
        except httpx.InvalidURL:
            raise HttpError(404, "Not a valid URL: see /docs for the routes") from None

    async def _send(self, service: str, request: httpx.Request) -> httpx.Response:
        try:
            return await self._client.send(request, stream=True)
        except httpx.HTTPError as error:
            raise _down(service, error) from None

    async def _whole(self, service: str, response: httpx.Response) -> bytes:
        try:
            return await response.aread()
        except httpx.HTTPError as error:
            raise _down(service, error) from None
        finally:
            await response.aclose()


async def _relay(response: httpx.Response) -> AsyncIterator[bytes]:
    try:
        async for chunk in response.aiter_raw():
            yield chunk
    except httpx.HTTPError as error:
        log.warning("a service broke off its answer: %s", type(error).__name__)
    finally:
        await asyncio.shield(response.aclose())


def _down(service: str, error: httpx.HTTPError) -> HttpError:
    log.warning("%s does not answer: %s", service, type(error).__name__)
    detail = f"The {service} service does not answer. Its jobs are safe: try again shortly"
    return HttpError(503, detail)
