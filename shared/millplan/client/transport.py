"""What both clients share about the connection: settings, retries, errors and event lines."""

import os
import random
from typing import Any

import httpx

from millplan.client.errors import ApiError, InvalidRequest, MillplanError, Unreachable
from millplan_contracts.jobs import JobEvent, ProblemDocument

DEFAULT_URL = "http://127.0.0.1:8000"
WAIT_S = 25
"""One /solve call waits this long, which is under the idle limit of most proxies."""

_PASSING = (429, 502, 503, 504)
_LOOPBACK = ("all://127.0.0.1", "all://localhost", "all://[::1]")


def connection(url: str | None, api_key: str | None, timeout_s: float) -> dict[str, Any]:
    key = api_key or os.environ.get("MILLPLAN_API_KEY")
    return {
        "base_url": url or os.environ.get("MILLPLAN_URL") or DEFAULT_URL,
        "headers": {"Authorization": f"Bearer {key}".encode()} if key else {},
        # A proxy from the environment cannot reach this machine's own gateway.
        "mounts": dict.fromkeys(_LOOPBACK),
        "timeout": httpx.Timeout(timeout_s, read=timeout_s + WAIT_S),
    }


class Retries:
    """Counts one call's failures. Every call is safe to repeat."""

    def __init__(self, allowed: int) -> None:
        self._allowed, self.used = allowed, 0

    def pause_after(self, failure: httpx.Response | httpx.RequestError) -> float:
        """Seconds to wait before the next try. Raises the failure if there is to be none."""
        if self.used >= self._allowed or not _may_pass(failure):
            raise _error(failure)
        self.used += 1
        asked = (
            failure.headers.get("retry-after", "") if isinstance(failure, httpx.Response) else ""
        )
        pause = min(float(asked), 60) if asked.isdecimal() else min(0.25 * 2**self.used, 10)
        return pause * random.uniform(1, 1.25)

    def note_line(self, line: str) -> None:
        """An event stream that works clears the count. A proxy's page in its place does not."""
        if line.startswith(("data:", ":")):
            self.used = 0

    def is_done(self, response: httpx.Response) -> bool:
        """A repeated DELETE finds nothing if the first went through unanswered."""
        gone = response.request.method == "DELETE" and response.status_code == 404
        return response.is_success or (gone and self.used > 0)


def event_in(line: str) -> JobEvent | None:
    return JobEvent.model_validate_json(line[5:]) if line.startswith("data:") else None


def broken_off(response: httpx.Response) -> httpx.RequestError:
    return httpx.ReadError("the stream ended before the job", request=response.request)


def _may_pass(failure: httpx.Response | httpx.RequestError) -> bool:
    if isinstance(failure, httpx.Response):
        return failure.status_code in _PASSING
    return not isinstance(failure, httpx.UnsupportedProtocol | httpx.LocalProtocolError)


def _error(failure: httpx.Response | httpx.RequestError) -> MillplanError:
    if not isinstance(failure, httpx.Response):
        url = failure.request.url
        # httpx quotes a malformed header, and that may be the key.
        local = isinstance(failure, httpx.LocalProtocolError)
        reason = "a header is malformed" if local else str(failure) or type(failure).__name__
        return Unreachable(f"No answer from {url.scheme}://{url.netloc.decode()}: {reason}")
    try:
        problem = ProblemDocument.model_validate_json(failure.content)
    except ValueError:
        title, status = failure.reason_phrase, failure.status_code
        detail = f"{title}: this answer is not from millplan, so check the URL and any proxy"
        problem = ProblemDocument(
            type="about:blank", title=title, status=status, detail=detail, errors=[]
        )
    return InvalidRequest(problem) if problem.status in (413, 422) else ApiError(problem)
