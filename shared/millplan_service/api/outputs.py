"""Routes that make something from a job's result: reports and hand-offs."""

import json
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial
from inspect import Parameter, Signature
from typing import Annotated, Any

from fastapi import Query, Response

from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.api.routes import (
    JobId,
    Routes,
    json_response,
    text_answer,
    workbook_answer,
    workbook_response,
)
from millplan_service.model import Handoff
from millplan_service.outputs import PLAIN, VERSION, Edition, Output, Wish
from millplan_service.web.errors import HttpError

_NO_SCRIPTS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
}
_MEDIA_TYPES = {".html": "text/html", ".csv": "text/csv"}
_WISHES: dict[Wish, Any] = {
    "lang": Annotated[
        str, Query(description="The language: `en` or `pt`.", max_length=20, examples=["pt"])
    ],
    "currency": Annotated[
        str | None,
        Query(description="An ISO 4217 code to show with money.", max_length=20, examples=["BRL"]),
    ],
    "station": Annotated[
        str | None,
        Query(description="Only this station's cards.", max_length=500, examples=["saw"]),
    ],
    "period": Annotated[int | None, Query(ge=1, description="The period, from 1.", examples=[1])],
    "first": Annotated[
        int, Query(ge=1, le=10**12, description="The number of the first label.", examples=[1])
    ],
    "version": Annotated[
        str,
        Query(
            pattern=VERSION,
            description="The version that the file's header states.",
            examples=["1.14"],
        ),
    ],
}


def add_report_routes(routes: Routes) -> None:
    for output in routes.model.outputs:
        _add_output_route(routes, output)


def _add_output_route(routes: Routes, output: Output) -> None:
    media_type = _MEDIA_TYPES.get(output.suffix, "text/plain")

    def get_output(id: str, **wishes: Any) -> Response:
        job, request, result = _solved(routes, id)
        if output.needs_plan and result.plan is None:
            raise HttpError(409, f"The job's result is {result.status}: there is no plan to show")
        edition = Edition(job["id"], _solved_at(job), **wishes)
        content = output.write(routes.model, request, result, edition)
        if output.suffix == ".xlsx":
            return workbook_response(content, f"{routes.contract.name}-{id[:8]}")
        if output.suffix == ".html":
            return Response(content, headers=_NO_SCRIPTS, media_type=media_type)
        # Some saws take no more than eight characters for a file's name.
        name = job["id"][:8] if edition.period is None else f"{job['id'][:5]}{edition.period:03}"
        disposition = {"Content-Disposition": f'attachment; filename="{name}{output.suffix}"'}
        return Response(content, headers=disposition, media_type=media_type)

    # FastAPI reads a route's parameters from its signature.
    keyword = partial(Parameter, kind=Parameter.KEYWORD_ONLY)
    wishes = [keyword(n, default=getattr(PLAIN, n), annotation=_WISHES[n]) for n in output.takes]
    vars(get_output)["__signature__"] = Signature([keyword("id", annotation=JobId), *wishes])
    if output.suffix == ".xlsx":
        answer = workbook_answer()
    elif output.suffix == ".html":
        answer = text_answer(media_type, "One self-contained page", "<!doctype html>…")
    else:
        answer = text_answer(media_type, "A text file", f"(a {output.suffix} file)")
    path = f"/jobs/{{id}}/{output.name}"
    routes.add("GET", path, output.action, {200: answer}, (404, 409), None, output.summary)(
        get_output
    )


def _solved_at(job: Mapping[str, Any]) -> datetime:
    """While the job runs, the moment of its best plan so far."""
    if job["finished_at"]:
        return datetime.fromisoformat(job["finished_at"])
    begun = datetime.fromisoformat(job["started_at"] or job["created_at"])
    return begun + timedelta(seconds=job["result"]["seconds"])


def add_handoff_route(routes: Routes, handoff: Handoff) -> None:
    def hand_off(job_id: str, *period: int) -> Response:
        _, request, result = _solved(routes, job_id)
        if result.plan is None:
            raise HttpError(
                409, f"The job's result is {result.status}: there is no plan to hand on"
            )
        problem = handoff.build(request.problem, result.plan, *period)
        body = {"problem": problem.model_dump(mode="json")}
        if request.calendar is not None:
            calendar = request.calendar.moved_on(
                period[0] - 1 if period else int(handoff.target == "next")
            )
            body["calendar"] = calendar.model_dump(mode="json")
        return json_response(body)

    def whole(id: JobId) -> Response:
        return hand_off(id)

    def by_period(
        id: JobId,
        period: Annotated[int, Query(ge=1, description="The period, from 1.", examples=[1])],
    ) -> Response:
        return hand_off(id, period)

    answer = routes.answer(handoff.to.request_type, f"A request for `{handoff.to.path}`")
    path, action = f"/jobs/{{id}}/handoff/{handoff.target}", f"hand_off_{handoff.target}"
    declare = routes.add("GET", path, action, {200: answer}, (404, 409), None, handoff.summary)
    declare(by_period if handoff.by_period else whole)


def _solved(
    routes: Routes, job_id: str
) -> tuple[Mapping[str, Any], Request[Any, Any], Result[Any]]:
    job = routes.reader.job(job_id)
    if job["result"] is None:
        raise HttpError(409, f"The job is {job['state']}, and has no result")
    request = routes.contract.request_type.model_validate(json.loads(routes.reader.request(job_id)))
    return job, request, routes.contract.result_type.model_validate(job["result"])
