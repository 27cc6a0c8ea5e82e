"""Tells a service that is frozen from one that is rightly slow to answer, as /solve is."""

import asyncio
import time
from collections.abc import Awaitable
from contextlib import suppress

import httpx

_PAUSE_S, _PATIENCE_S = 1, 5


class Pulse:
    """While calls wait for a service, one check that they share asks for its /healthz."""

    def __init__(self, client: httpx.AsyncClient, url: str) -> None:
        self._client, self._url = client, f"{url}/healthz"
        self._check: asyncio.Task[bool] | None = None
        self._waiting, self._last_heard = 0, 0.0

    async def during(self, call: Awaitable[httpx.Response]) -> httpx.Response:
        """The call's answer. Raises `TimeoutError` once the service has fallen silent."""
        answer = asyncio.ensure_future(call)
        self._waiting += 1
        try:
            while not answer.done():
                if self._check is None or self._check.done():
                    self._check = asyncio.create_task(self._is_silent())
                check = self._check
                await asyncio.wait([answer, check], return_when=asyncio.FIRST_COMPLETED)
                if not answer.done() and check.result():
                    raise TimeoutError
            response = answer.result()
            self._last_heard = time.monotonic()
            return response
        finally:
            self._waiting -= 1
            answer.cancel()

    async def _is_silent(self) -> bool:
        await asyncio.sleep(_PAUSE_S)
        asked = time.monotonic()
        # A refusal is no silence: a service that shuts down still answers the calls that it has.
        with suppress(httpx.HTTPError):
            try:
                if self._waiting:
                    await self._client.get(self._url, timeout=_PATIENCE_S)
            except httpx.TimeoutException:
                # Behind one name, another replica may have answered meanwhile.
                return self._last_heard < asked
        return False
