"""Routes that need no job: evaluate, import, example and template."""

from typing import Any

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from millplan_contracts.faults import InvalidInput, fault
from millplan_contracts.results import Evaluation
from millplan_contracts.validation import parse
from millplan_service.api.routes import (
    Routes,
    json_response,
    workbook_answer,
    workbook_response,
)
from millplan_service.intake import accept, decode_mapping, import_tables
from millplan_service.json_input import decode
from millplan_service.web.errors import HttpError, invalid

_FILES = {
    "type": "array",
    "items": {"type": "string", "format": "binary"},
    "description": "Any mix of workbooks, CSV files and one request in JSON.",
}
_OPTIONS = {
    "units": {
        "type": "string",
        "enum": ["mm", "cm", "m", "in"],
        "description": "The unit of sizes that name none. By default mm, with a note.",
    },
    "decimal": {
        "type": "string",
        "enum": [".", ","],
        "description": "The decimal mark of numbers such as 1.200, which may be read in two ways.",
    },
    "mapping": {
        "type": "string",
        "description": "JSON, as text or a file: {table: {heading: field}}. Null drops a column.",
        "examples": ["{}"],
    },
}
_UPLOAD = {
    "multipart/form-data": {
        "schema": {
            "type": "object",
            "properties": {"files": _FILES, **_OPTIONS},
            "required": ["files"],
        }
    }
}


def add_evaluate_route(routes: Routes) -> None:
    request_type = routes.contract.evaluation_request_type
    body = routes.json(request_type, {"problem": routes.model.example()["problem"], "plan": {}})

    def score(content: bytes) -> Response:
        request = accept(request_type, decode(content), routes.backend.settings)
        evaluation = routes.model.score(request.problem, request.plan)
        return Response(evaluation.model_dump_json(), media_type="application/json")

    verdict = routes.answer(Evaluation, "The verdict, also on a plan that breaks rules")

    @routes.add("POST", "/evaluate", "evaluate", {200: verdict}, body=body)
    async def evaluate(request: Request) -> Response:
        """Checks anyone's plan against every rule, and scores it."""
        return await run_in_threadpool(score, await request.body())


def add_table_routes(routes: Routes) -> None:
    contract = routes.contract
    answer = routes.answer(
        contract.request_type, "A request, ready to post", routes.model.example()
    )
    book = workbook_answer()

    @routes.add("GET", "/example", "get_example", {200: answer})
    def get_example() -> Response:
        """A request that solves in seconds."""
        return json_response(routes.model.example())

    @routes.add("GET", "/template.xlsx", "get_template", {200: book})
    def get_template() -> Response:
        """The example as a workbook that explains each column. Fill it in, and import it."""
        from millplan_service.sheets import write_template

        example = parse(contract.request_type, routes.model.example())
        return workbook_response(write_template(contract, example), f"{contract.name}-template")

    @routes.add("POST", "/import", "import_tables", {200: answer}, body=_UPLOAD)
    async def import_request(request: Request) -> Response:
        """Makes a request of files, with notes on how. Faults name sheet, row and column."""
        return json_response(await run_in_threadpool(_import, routes, *await _uploads(request)))


def _import(
    routes: Routes, files: list[tuple[str, bytes]], given: dict[str, bytes]
) -> dict[str, Any]:
    from millplan_service.sheets import TooLarge

    options: dict[str, Any] = {name: text.decode(errors="replace") for name, text in given.items()}
    if "mapping" in given:
        options["mapping"] = _mapping(given["mapping"])
    try:
        return import_tables(routes.model, files, routes.backend.settings, **options)
    except TooLarge as error:
        raise HttpError(413, error.faults[0].message, error.faults) from None


def _mapping(content: bytes) -> Any:
    try:
        return decode_mapping(content)
    except InvalidInput as error:
        raise invalid([fault("mapping", message=error.faults[0].message)]) from None


async def _uploads(request: Request) -> tuple[list[tuple[str, bytes]], dict[str, bytes]]:
    """The files, and the options that are filled in."""
    given = {}
    try:
        async with request.form(max_files=100, max_fields=100) as form:
            uploads = [part for part in form.getlist("files") if isinstance(part, UploadFile)]
            files = [(upload.filename or "", await upload.read()) for upload in uploads]
            for name in _OPTIONS.keys() & form.keys():
                part = form[name]
                given[name] = await part.read() if isinstance(part, UploadFile) else part.encode()
    except (HTTPException, ValueError):
        files = []
    except OSError as error:
        raise HttpError(503, f"The upload cannot be buffered: {error.strerror}") from None
    if not files:
        message = "Send up to 100 workbooks or CSV files as multipart/form-data named `files`"
        raise invalid([fault("files", message=message)])
    return files, {name: content for name, content in given.items() if content}
