"""Every error is an RFC 9457 problem document."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.jobs import ProblemDocument

MEDIA_TYPE = "application/problem+json"

_KINDS: dict[int, tuple[str, str]] = {
    401: ("unauthorized", "The API key is missing or wrong"),
    403: ("forbidden", "The key's role, or the Host or Origin without keys, is not allowed"),
    404: ("not-found", "There is no such job or route"),
    409: ("conflict", "The job has no plan yet"),
    413: ("too-large", "The body is over the limit"),
    422: ("invalid-input", "The input has faults"),
    429: ("queue-full", "The queue is full"),
    500: ("internal-error", "millplan has a fault"),
    503: ("unavailable", "The service or its database is unavailable"),
}


class BrokenOff(Exception):
    """An answer that has begun cannot be finished. Its caller must see the connection drop."""


class HttpError(Exception):
    def __init__(
        self,
        status: int,
        detail: str,
        faults: Sequence[Fault] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.faults = status, detail, list(faults)
        self.headers = dict(headers or {})
        if status in (429, 503):
            self.headers.setdefault("Retry-After", "5")

    def response(self) -> Response:
        phrase = HTTPStatus(self.status).phrase
        kind, title = _KINDS.get(self.status, (phrase.lower().replace(" ", "-"), phrase))
        document = ProblemDocument(
            type=f"urn:millplan:{kind}",
            title=title,
            status=self.status,
            detail=self.detail,
            errors=self.faults,
        )
        return Response(json.dumps(document.model_dump()), self.status, self.headers, MEDIA_TYPE)


def invalid(faults: Sequence[Fault]) -> HttpError:
    first = f"{faults[0].pointer}: {faults[0].message}" if faults[0].pointer else faults[0].message
    more = f" (`errors` lists all {len(faults)} faults)" if len(faults) > 1 else ""
    return HttpError(422, first + more, faults)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI entries for these errors, and those that any route under /v1 can give."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {
        status: {"description": _KINDS[status][1], "content": content}
        for status in sorted({*statuses, 401, 403, 422, 503})
    }


def handle_errors(app: FastAPI) -> None:
    for kind in (HttpError, InvalidInput, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, InvalidInput):
        error = invalid(error.faults)
    elif isinstance(error, RequestValidationError):
        message = "Parameter or header: {msg}"
        error = invalid([fault(e["loc"][-1], message=message.format(**e)) for e in error.errors()])
    elif isinstance(error, HTTPException):
        detail = f"{error.detail}: see /docs for the routes"
        error = HttpError(error.status_code, detail, headers=error.headers)
    assert isinstance(error, HttpError)
    return error.response()
