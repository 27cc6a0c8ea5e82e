"""Tells `callback_url` that its job has ended, as a signed Standard Webhooks message."""

import json
import logging
import ssl
from collections.abc import Sequence

import httpx
from standardwebhooks import Webhook

from millplan_service import logs
from millplan_service.jobs.callback_urls import refusal
from millplan_service.store.reading import JobDocument, job_json
from millplan_service.store.schema import now
from millplan_service.store.upkeep import Upkeep

log = logging.getLogger(__name__)

_TIMEOUT_S = 5
_MAX_ATTEMPTS = 36
"""Pauses double from 1 s to an hour, so this is about a day."""


class Callbacks:
    def __init__(self, upkeep: Upkeep, hosts: Sequence[str], secret: str) -> None:
        self._upkeep, self._hosts, self._signer = upkeep, hosts, Webhook(secret)
        # The system's trust store and SSL_CERT_FILE, since a plant often has its own authority.
        trusted = ssl.create_default_context()
        self._http = httpx.Client(verify=trusted, timeout=_TIMEOUT_S, trust_env=False)

    def deliver_one(self) -> bool:
        """Tries one callback that is due. False if there was none."""
        row = self._upkeep.take_callback(hold_s=4 * _TIMEOUT_S)
        if row is None:
            return False
        # The allow-list may have shrunk since the job was accepted.
        failure = refusal(row.callback_url, self._hosts)
        failure = failure or self._post(
            row.callback_url, json.loads(job_json(row, row.summary_json))
        )
        attempts = row.callback_attempts + 1
        retry = min(2 ** (attempts - 1), 3600) if failure and attempts < _MAX_ATTEMPTS else None
        self._upkeep.settle_callback(row.id, retry)
        facts = logs.fields(job_id=row.id, attempt=attempts, failure=failure, retry_in_s=retry)
        if failure:
            log.warning("callback failed", extra=facts)
        else:
            log.info("callback delivered", extra=facts)
        return True

    def _post(self, url: str, job: JobDocument) -> str | None:
        message = {"type": f"job.{job['state']}", "timestamp": job["finished_at"], "data": job}
        body, message_id, sent = json.dumps(message), f"msg_{job['id']}", now()
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(sent.timestamp())),
            "webhook-signature": self._signer.sign(message_id, sent, body),
        }
        try:
            # Streamed, so that the answer's body is never read. Redirects are not followed.
            with self._http.stream("POST", url, content=body, headers=headers) as response:
                self._http.cookies.clear()
                return None if response.is_success else f"HTTP {response.status_code}"
        except httpx.HTTPError as error:
            return type(error).__name__
