"""Routes that make something from a job's result: reports and hand-offs."""

import json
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
from millplan_service.web.errors import HttpError

_NO_SCRIPTS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
}


def add_report_routes(routes: Routes) -> None:
    # The reports are imported on first use: openpyxl and Jinja2 would add to every idle process.
    page = text_answer("text/html", "One self-contained page", "<!doctype html>…")

    @routes.add("GET", "/jobs/{id}/report.html", "get_report_page", {200: page}, (404, 409))
    def get_report_page(id: JobId) -> Response:
        """The plan for people: headline figures, drawings to scale, and tables."""
        from millplan_service.reports import html_report

        text = html_report(routes.model, *_solved(routes, id))
        return Response(text, headers=_NO_SCRIPTS, media_type="text/html")

    book = workbook_answer()

    @routes.add("GET", "/jobs/{id}/report.xlsx", "get_report_workbook", {200: book}, (404, 409))
    def get_report_workbook(id: JobId) -> Response:
        """The tables that the shop floor works from."""
        from millplan_service.reports import xlsx_report

        content = xlsx_report(routes.model, *_solved(routes, id))
        return workbook_response(content, f"{routes.contract.name}-{id[:8]}")


def add_handoff_route(routes: Routes, handoff: Handoff) -> None:
    def hand_off(job_id: str, *period: int) -> Response:
        request, result = _solved(routes, job_id)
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


def _solved(routes: Routes, job_id: str) -> tuple[Request[Any, Any], Result[Any]]:
    job = routes.reader.job(job_id)
    if job["result"] is None:
        raise HttpError(409, f"The job is {job['state']}, and has no result")
    request = routes.contract.request_type.model_validate(json.loads(routes.reader.request(job_id)))
    return request, routes.contract.result_type.model_validate(job["result"])
