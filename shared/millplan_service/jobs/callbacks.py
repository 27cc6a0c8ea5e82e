"""Tells `callback_url` that its job has ended, as a signed Standard Webhooks message."""

import asyncio
import logging
import ssl
import threading
from collections.abc import Sequence
from functools import partial

import httpx
from standardwebhooks import Webhook

from millplan_service import logs
from millplan_service.jobs.callback_urls import refusal
from millplan_service.jobs.chores import Chores
from millplan_service.store.lifecycle import JobRow
from millplan_service.store.reading import job_json, spliced, timestamp
from millplan_service.store.schema import now
from millplan_service.store.upkeep import Upkeep

log = logging.getLogger(__name__)

_TIMEOUT_S = 5
_MAX_ATTEMPTS = 36
"""Pauses double from 1 s to an hour, so this is about a day."""
_POLL_S = 0.5
_AT_ONCE_PER_PATH, _AT_ONCE_PER_HOST = 2, 8


class Callbacks:
    """Each try has a thread, and each receiver its own share, so a slow one delays no other."""

    def __init__(self, upkeep: Upkeep, chores: Chores, hosts: Sequence[str], secret: str) -> None:
        self._upkeep, self._chores = upkeep, chores
        self._hosts, self._signer = hosts, Webhook(secret)
        # The system's trust store and SSL_CERT_FILE, since a plant often has its own authority.
        self._trusted = ssl.create_default_context()
        self._under_way: dict[str, tuple[str, str]] = {}
        self._one_ended = threading.Event()
        chores.repeat(self._start_due, 0, "sending callbacks")

    def _start_due(self) -> None:
        self._one_ended.wait(_POLL_S)
        self._one_ended.clear()
        for job_id, url in self._upkeep.due_callbacks():
            receiver = _receiver(url)
            if job_id in self._under_way or not self._has_room(receiver):
                continue
            if self._chores.closing.is_set():
                return
            if job := self._upkeep.take_callback(job_id, hold_s=4 * _TIMEOUT_S):
                self._under_way[job_id] = receiver
                self._chores.once(partial(self._deliver, job))

    def _has_room(self, receiver: tuple[str, str]) -> bool:
        on_host = [each for each in self._under_way.copy().values() if each[0] == receiver[0]]
        return len(on_host) < _AT_ONCE_PER_HOST and on_host.count(receiver) < _AT_ONCE_PER_PATH

    def _deliver(self, job: JobRow) -> None:
        attempts = job.callback_attempts + 1
        try:
            # The allow-list may have shrunk since the job was accepted.
            failure = refusal(job.callback_url, self._hosts) or asyncio.run(self._post(job))
            retry = min(2 ** (attempts - 1), 3600) if failure and attempts < _MAX_ATTEMPTS else None
            outcome = "delivered" if not failure else "failed" if retry else "abandoned"
            self._upkeep.settle_callback(job, outcome, retry)
        finally:
            del self._under_way[job.id]
            self._one_ended.set()
        facts = logs.fields(job_id=job.id, attempt=attempts, failure=failure, retry_in_s=retry)
        if failure:
            log.warning("callback failed", extra=facts)
        else:
            log.info("callback delivered", extra=facts)

    async def _post(self, job: JobRow) -> str | None:
        event = {"type": f"job.{job.state}", "timestamp": timestamp(job.finished_at)}
        body = spliced(event, data=job_json(job, job.summary_json))
        message_id, sent = f"msg_{job.id}", now()
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(sent.timestamp())),
            "webhook-signature": self._signer.sign(message_id, sent, body),
        }
        try:
            # One deadline for it all: httpx's own start anew with each byte that trickles in.
            # Streamed, so that the answer's body is never read. Redirects are not followed.
            async with (
                httpx.AsyncClient(verify=self._trusted, timeout=None, trust_env=False) as http,
                asyncio.timeout(_TIMEOUT_S),
                http.stream("POST", job.callback_url, content=body, headers=headers) as response,
            ):
                return None if response.is_success else f"HTTP {response.status_code}"
        except (httpx.HTTPError, OSError) as error:
            return type(error).__name__


def _receiver(url: str) -> tuple[str, str]:
    """The host with its port, and the path."""
    host, _, path = url.lower().partition("://")[2].partition("?")[0].partition("/")
    return host, path
