"""Accepts a request: the contract's checks, and the limits of this installation, together."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import PlanT
from millplan_contracts.rows import RowT
from millplan_contracts.spelling import key
from millplan_contracts.validation import MAX_FAULTS, parse
from millplan_service.json_input import decode, screen
from millplan_service.model import Model
from millplan_service.other_models import other_model
from millplan_service.settings import MEGABYTE, Settings


def accept(row_type: type[RowT], data: Any, settings: Settings, more: Iterable[Fault] = ()) -> RowT:
    """Decoded JSON as a contract. Raises `InvalidInput` with every fault, `more` included."""
    faults = [*islice(screen(data, settings.max_rows), MAX_FAULTS)]
    if len(faults) == MAX_FAULTS:
        raise InvalidInput(faults)
    faults += more
    try:
        row = parse(row_type, data)
    except InvalidInput as error:
        reported = {each.pointer for each in error.faults}
        unreported = [each for each in faults if each.pointer not in reported]
        raise InvalidInput(error.faults + unreported) from None
    if faults:
        raise InvalidInput(faults)
    return row


def accept_request(
    contract: ModelContract[ProblemT, PlanT],
    data: Any,
    settings: Settings,
    more: Iterable[Fault] = (),
) -> Request[ProblemT, PlanT]:
    try:
        return accept(contract.request_type, data, settings, [*_over_time(data, settings), *more])
    except InvalidInput as error:
        problem = data.get("problem") if isinstance(data, dict) else None
        names = {key(name) for name in islice(problem, 100)} if isinstance(problem, dict) else ()
        raise InvalidInput(other_model(contract, names, error.faults)) from None


def import_tables(
    model: Model[Any, Any], files: list[tuple[str, bytes]], settings: Settings, **options: Any
) -> dict[str, Any]:
    """Files as the JSON of a request. The `options` are `units`, `decimal` and `mapping`."""
    # Imported here: openpyxl would add to every idle process.
    from millplan_service.sheets import import_request

    unpacked = int(settings.max_unpacked_mb * MEGABYTE)
    request = import_request(
        model.contract,
        files,
        max_rows=settings.max_rows,
        max_unpacked_bytes=unpacked,
        formats=model.formats,
        **options,
    )
    return request.model_dump(mode="json", exclude_unset=True)


def decode_mapping(content: bytes) -> Any:
    """A heading that stands twice would otherwise lose one of its fields in silence."""
    mapping = decode(content)
    if faults := list(islice(screen(mapping, MAX_FAULTS), 1)):
        raise InvalidInput([fault(message=f"{faults[0].pointer}: {faults[0].message}")])
    return mapping


def _over_time(data: Any, settings: Settings) -> Iterator[Fault]:
    options = data.get("options", {}) if isinstance(data, dict) else None
    if not isinstance(options, dict):
        return
    limit = options.get("time_limit_s")
    if isinstance(limit, int | float) and limit > settings.max_time_limit_s:
        message = (
            f"Must be at most {settings.max_time_limit_s:g} s: "
            "lower it, or raise MILLPLAN_MAX_TIME_LIMIT_S"
        )
        yield fault("options", "time_limit_s", message=message)
