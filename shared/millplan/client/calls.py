"""Each call as data: what to send, and how to read the answer."""

import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Generic, Literal
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json
from typing_extensions import TypeVar

from millplan.client.errors import MillplanError
from millplan.client.uploads import named_contents
from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.contract import ModelContract
from millplan_contracts.jobs import Job, JobPage, JobSummary
from millplan_contracts.requests import Request
from millplan_contracts.results import Evaluation
from millplan_contracts.rows import Row

T = TypeVar("T")
# With these defaults, a model named by its path gives untyped answers rather than a type error.
ProblemT = TypeVar("ProblemT", bound=Row, default=Any)
PlanT = TypeVar("PlanT", bound=Row, default=Any)

ModelName = ModelContract[ProblemT, PlanT] | str
"""A contract, which types the answers, or a path such as `galvanizing/schedule`."""
Data = BaseModel | Mapping[str, Any]
Files = str | PathLike[str] | Iterable[str | PathLike[str]]
Headings = Mapping[str, Mapping[str, str | None]] | str | PathLike[str]
"""`{table: {heading: field}}`, or the path of a JSON file that holds it."""
AnyJob = Job[Any] | JobSummary
ReportFormat = Literal["html", "xlsx"]
LabelFormat = Literal["html", "csv"]


@dataclass(frozen=True)
class Call(Generic[T]):
    method: str
    path: str
    read: Callable[[httpx.Response], T]
    arguments: dict[str, Any] = field(default_factory=dict)


def contract_of(model: ModelName[ProblemT, PlanT]) -> ModelContract[ProblemT, PlanT]:
    if not isinstance(model, str):
        return model
    if model not in CONTRACTS:
        raise ValueError(f"There is no model {model!r}. Use one of: {', '.join(CONTRACTS)}")
    return CONTRACTS[model]


def create(
    model: ModelName[Any, PlanT],
    request: Data,
    options: Mapping[str, Any],
    key: str | None,
    wait_s: int | None,
) -> Call[Job[PlanT]]:
    """The key makes every retry name the same job. Without `wait_s` it does not wait."""
    contract, body = contract_of(model), _request(request)
    if given := _given(options):
        body["options"] = _plain(body.get("options") or {}) | given
    arguments = _keyed(body, key)
    if wait_s is not None:
        arguments["headers"]["Prefer"] = f"wait={wait_s}"
    path = f"/v1/{contract.path}/{'jobs' if wait_s is None else 'solve'}"
    return Call("POST", path, _reader(contract.job_type), arguments)


def revise(
    job: AnyJob, parts: Mapping[str, Any], options: Mapping[str, Any], key: str | None
) -> Call[Job[Any]]:
    body = _given({**parts, "options": _given(options) or None})
    if "set" in body:
        body["set"] = _partial(body["set"])
    job_type = contract_of(job.model).job_type
    return Call("POST", path_of(job, "/revise"), _reader(job_type), _keyed(_plain(body), key))


def get(model: ModelName[Any, PlanT], job_id: str) -> Call[Job[PlanT]]:
    contract = contract_of(model)
    return Call("GET", _job_path(contract.path, job_id), _reader(contract.job_type))


def page(model: ModelName[Any, Any], **filters: str | None) -> Call[JobPage]:
    params = _given(filters)
    return Call("GET", f"/v1/{contract_of(model).path}/jobs", _reader(JobPage), {"params": params})


def stop(job: AnyJob) -> Call[Job[Any]]:
    return Call("POST", path_of(job, "/stop"), _reader(contract_of(job.model).job_type))


def delete(job: AnyJob) -> Call[None]:
    return Call("DELETE", path_of(job), lambda _: None)


def output(job: AnyJob, name: str, **wishes: str | int | None) -> Call[bytes]:
    path = path_of(job, f"/{name}")
    return Call("GET", path, lambda response: response.content, {"params": _given(wishes)})


def request_workbook(job: AnyJob) -> Call[bytes]:
    return Call("GET", path_of(job, "/request.xlsx"), lambda response: response.content)


def export(model: ModelName[Any, Any], request: Data) -> Call[bytes]:
    path = f"/v1/{contract_of(model).path}/export"
    return Call("POST", path, lambda response: response.content, _json(_request(request)))


def handoff(job: AnyJob, target: str, period: int | None) -> Call[Request[Any, Any]]:
    """`next` and `relaxed` are for the job's own model; any other target names a sibling."""
    is_own = target in ("next", "relaxed")
    name = job.model if is_own else f"{job.model.split('/')[0]}/{target}"
    to: ModelContract[Any, Any] = contract_of(name)
    params = {} if period is None else {"period": period}
    path = path_of(job, f"/handoff/{target}")
    return Call("GET", path, _reader(to.request_type), {"params": params})


def evaluate(model: ModelName[Any, Any], problem: Data, plan: Data) -> Call[Evaluation]:
    body = _json({"problem": _plain(problem), "plan": _plain(plan)})
    return Call("POST", f"/v1/{contract_of(model).path}/evaluate", _reader(Evaluation), body)


def example(model: ModelName[ProblemT, PlanT]) -> Call[Request[ProblemT, PlanT]]:
    contract = contract_of(model)
    return Call("GET", f"/v1/{contract.path}/example", _reader(contract.request_type))


def import_tables(
    model: ModelName[ProblemT, PlanT],
    files: Files,
    units: str | None,
    decimal: str | None,
    mapping: Headings | None,
) -> Call[Request[ProblemT, PlanT]]:
    contract = contract_of(model)
    paths = [Path(files)] if isinstance(files, str | PathLike) else [*map(Path, files)]
    parts = [("files", file) for file in named_contents(paths)]
    if isinstance(mapping, str | PathLike):
        parts.append(("mapping", ("mapping.json", Path(mapping).read_bytes())))
    elif mapping is not None:
        parts.append(("mapping", ("mapping.json", to_json(mapping))))
    fields = {name: value for name, value in (("units", units), ("decimal", decimal)) if value}
    path = f"/v1/{contract.path}/import"
    return Call("POST", path, _reader(contract.request_type), {"files": parts, "data": fields})


def path_of(job: AnyJob, rest: str = "") -> str:
    return _job_path(job.model, job.id) + rest


def _job_path(model: str, job_id: str) -> str:
    return f"/v1/{model}/jobs/{quote(job_id, safe='')}"


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _request(data: Data) -> dict[str, Any]:
    body = _plain(data)
    return body if "problem" in body else {"problem": body}


def _partial(value: Any) -> Any:
    """A typed row sends the fields that it was given, also at their defaults, and no others."""
    if isinstance(value, BaseModel):
        value = {name: each for name, each in value if name in value.model_fields_set}
    if isinstance(value, Mapping):
        return {name: _partial(each) for name, each in value.items()}
    return [_partial(each) for each in value] if isinstance(value, list | tuple) else value


def _keyed(body: dict[str, Any], key: str | None) -> dict[str, Any]:
    arguments = _json(body)
    # As bytes, since httpx takes only ASCII as text.
    arguments["headers"]["Idempotency-Key"] = str(key or uuid.uuid4()).encode()
    return arguments


def _plain(data: Data) -> dict[str, Any]:
    if not isinstance(data, BaseModel):
        return {name: _plain(v) if isinstance(v, BaseModel) else v for name, v in data.items()}
    plain = data.model_dump(mode="json")
    _restore_unknown(data, plain)
    return plain


def _restore_unknown(row: BaseModel, plain: dict[str, Any]) -> None:
    """Sends a newer server's own fields back to it: without them it would drop a rule."""
    for name, value in vars(row).items():
        if isinstance(value, BaseModel) and name in plain:
            _restore_unknown(value, plain[name])
        elif isinstance(value, list) and name in plain:
            for child, plain_child in zip(value, plain[name], strict=True):
                if isinstance(child, BaseModel):
                    _restore_unknown(child, plain_child)
    plain.update(row.model_extra or {})


def _json(body: dict[str, Any]) -> dict[str, Any]:
    # NaN goes out as it is, so that the server names its place.
    return {"content": to_json(body), "headers": {"Content-Type": "application/json"}}


AnswerT = TypeVar("AnswerT", bound=BaseModel)


def _reader(answer_type: type[AnswerT]) -> Callable[[httpx.Response], AnswerT]:
    def read(response: httpx.Response) -> AnswerT:
        try:
            data = response.json()
            with suppress(ValidationError):
                return answer_type.model_validate(data)
            # A newer server may add fields to plans and requests, which refuse unknown ones.
            return answer_type.model_validate(data, extra="allow")
        except ValueError as error:
            message = "The answer is not one that this client knows: check the URL and any proxy"
            raise MillplanError(message) from error

    return read
