"""Routes for changing a plan: revise a job, relax its book, or take its request to a workbook."""

import json
from typing import Any

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import InvalidInput
from millplan_contracts.jobs import ENDED_STATES
from millplan_contracts.marks import Main, mark_of
from millplan_contracts.results import Finding
from millplan_contracts.system import HandoffInfo
from millplan_service.api.creating import Key, accepted_answer, submit
from millplan_service.api.routes import (
    JobId,
    Routes,
    json_response,
    workbook_answer,
    workbook_response,
)
from millplan_service.intake import accept
from millplan_service.json_input import decode
from millplan_service.model import RELAXED
from millplan_service.replanning.relaxing import relaxed
from millplan_service.replanning.revising import Reviser
from millplan_service.web.errors import HttpError

_RELAXED_SUMMARY = "The same book, with shortage or lateness allowed as a last resort"


def add_revising_routes(routes: Routes) -> None:
    _add_revise_route(routes)
    _add_relaxed_route(routes)
    _add_workbook_routes(routes)


def relaxed_info(contract: ModelContract[Any, Any]) -> HandoffInfo:
    return HandoffInfo(target=RELAXED, to=contract.path, summary=_RELAXED_SUMMARY, by_period=False)


def _add_revise_route(routes: Routes) -> None:
    contract = routes.contract
    body = routes.json(contract.revision_type, _example(routes))

    def read(content: bytes) -> Any:
        revision = decode(content)
        accept(contract.revision_type, revision, routes.backend.settings)
        return revision

    def build(job_id: str, reviser: Reviser) -> dict[str, Any]:
        job = routes.reader.job(job_id)
        plan = job["result"] and job["result"]["plan"]
        if plan is None and job["state"] not in ENDED_STATES:
            raise HttpError(409, f"The job is {job['state']}, and has no plan yet: wait for one")
        return reviser.revised(json.loads(routes.reader.request(job_id)), plan)

    answers: Any = {202: accepted_answer(routes)}

    @routes.add("POST", "/jobs/{id}/revise", "revise_job", answers, (404, 409, 429), body)
    async def revise_job(id: JobId, request: Request, key: Key = None) -> Response:
        """Queues the job's request again with these changes, and with its plan as `previous`."""
        revision = await run_in_threadpool(read, await request.body())
        reviser = Reviser(contract.problem_type, revision)
        try:
            return await submit(
                routes, lambda: build(id, reviser), key, parent_id=id, identity=revision
            )
        except InvalidInput as error:
            raise InvalidInput(reviser.located(error.faults)) from None


def _add_relaxed_route(routes: Routes) -> None:
    answer = routes.answer(routes.contract.request_type, f"A request for `{routes.contract.path}`")
    path, action = f"/jobs/{{id}}/handoff/{RELAXED}", f"hand_off_{RELAXED}"

    @routes.add("GET", path, action, {200: answer}, (404, 409), None, _RELAXED_SUMMARY)
    def hand_off(id: JobId) -> Response:
        job = routes.reader.summary(id)
        if (result := job["result"]) is None:
            raise HttpError(409, f"The job is {job['state']}, and has no result")
        is_dead_end = result["objective"] is None and result["stop_reason"] is not None
        reasons = [Finding(**each) for each in result["diagnosis"]] if is_dead_end else None
        request = relaxed(routes.model, _request(routes, id), reasons)
        return json_response(request.model_dump(mode="json", exclude_unset=True))


def _add_workbook_routes(routes: Routes) -> None:
    contract, book = routes.contract, workbook_answer()

    def workbook(request: Any, name: str) -> Response:
        # Imported here: openpyxl would add to every idle process.
        from millplan_service.sheets import write_template

        return workbook_response(write_template(contract, request), f"{contract.name}-{name}")

    @routes.add("GET", "/jobs/{id}/request.xlsx", "get_request_workbook", {200: book}, (404,))
    def get_request_workbook(id: JobId) -> Response:
        """The job's request, with its plan as `previous` and a column `pin` to tick."""
        result = routes.reader.job(id)["result"]
        solved = {"previous": result["plan"]} if result and result["plan"] is not None else {}
        return workbook(_request(routes, id, **solved), f"{id[:8]}-request")

    def export(content: bytes) -> Response:
        request = accept(contract.request_type, decode(content), routes.backend.settings)
        return workbook(request, "request")

    body = routes.json(contract.request_type, routes.model.example())

    @routes.add("POST", "/export", "export_request", {200: book}, body=body)
    async def export_request(request: Request) -> Response:
        """A request as a workbook that imports to the same request."""
        return await run_in_threadpool(export, await request.body())


def _request(routes: Routes, job_id: str, **parts: Any) -> Any:
    stored = json.loads(routes.reader.request(job_id))
    return routes.contract.request_type.model_validate(stored | parts)


def _example(routes: Routes) -> dict[str, Any]:
    """Sets the first row of the example's order book."""
    problem, fields = routes.model.example()["problem"], routes.contract.problem_type.model_fields
    main = [name for name, field in fields.items() if mark_of(field, Main)]
    return {"set": {name: problem[name][:1] for name in main}, "options": {"stability": 0.02}}
