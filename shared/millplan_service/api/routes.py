"""Declares one model's routes, each with its own concrete types and operation id."""

import json
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Request, Response
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from millplan_service.jobs.backend import Backend
from millplan_service.model import Model
from millplan_service.store.reading import Reader
from millplan_service.web import turns
from millplan_service.web.errors import documented
from millplan_service.web.openapi import reference

JobId = Annotated[
    str, Path(description="The job's id.", examples=["0b7e6a1c-52f4-4a0e-9d43-6f1f6a2c8e11"])
]
Answers = dict[int | str, dict[str, Any]]
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Routes:
    """Handlers read and write JSON themselves: input to report all of its faults together, and
    output because it is stored as JSON already. So the types are declared here, for OpenAPI."""

    def __init__(self, model: Model[Any, Any], backend: Callable[[], Backend]) -> None:
        self.model, self.contract, self._backend = model, model.contract, backend
        self.router = APIRouter(prefix=f"/v1/{model.contract.path}", tags=[model.contract.path])
        self.types: list[type[BaseModel]] = []

    @property
    def backend(self) -> Backend:
        return self._backend()

    @property
    def reader(self) -> Reader:
        return self.backend.readers[self.contract.path]

    def add(
        self,
        method: str,
        path: str,
        action: str,
        answers: Answers,
        errors: tuple[int, ...] = (),
        body: dict[str, Any] | None = None,
        description: str | None = None,
    ) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        """`action` names the operation: `solve` gives `galvanizing_schedule_solve`."""
        name = f"{self.contract.service}_{self.contract.name}_{action}".replace("-", "_")
        uses_request = path.startswith("/jobs/{id}/") and not path.endswith(("/events", "/stop"))
        return self.router.api_route(
            path,
            methods=[method],
            dependencies=[Depends(self._take_turn)] if uses_request else [],
            operation_id=name,
            summary=action.replace("_", " ").capitalize(),
            description=description,
            status_code=int(next(iter(answers))),
            response_class=Response,
            response_model=None,
            responses=answers | documented(*errors, *([413] if body else [])),
            openapi_extra=body and {"requestBody": {"required": True, "content": body}},
        )

    def json(self, model: type[BaseModel], example: Any = None) -> dict[str, Any]:
        self.types.append(model)
        shown = {} if example is None else {"example": example}
        return {"application/json": {"schema": reference(model), **shown}}

    def answer(
        self, model: type[BaseModel], description: str, example: Any = None
    ) -> dict[str, Any]:
        return {"description": description, "content": self.json(model, example)}

    async def _take_turn(self, request: Request) -> None:
        """What is made from a job's request takes as much memory as accepting it did."""
        stored = await run_in_threadpool(self.reader.request_bytes, request.path_params["id"])
        # A body comes first, so that a slow upload holds up nobody.
        if request.method == "POST":
            await request.body()
        await turns.work(stored)


def text_answer(media_type: str, description: str, example: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string"}, "example": example}}
    return {"description": description, "content": content}


def workbook_answer() -> dict[str, Any]:
    body = {"schema": {"type": "string", "format": "binary"}, "example": "(an .xlsx file)"}
    # Client generators know the first type, and would drop a route that had only the second.
    content = {"application/octet-stream": body, _WORKBOOK: body}
    return {"description": "A workbook", "content": content}


def json_response(
    content: Any, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    text = json.dumps(content, separators=(",", ":"))
    return Response(text, status, headers, "application/json")


def workbook_response(content: bytes, name: str) -> Response:
    disposition = {"Content-Disposition": f'attachment; filename="{name}.xlsx"'}
    return Response(content, headers=disposition, media_type=_WORKBOOK)
