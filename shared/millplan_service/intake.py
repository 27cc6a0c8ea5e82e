"""Accepts a request: the contract's checks, and the limits of this installation, together."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import PlanT
from millplan_contracts.rows import RowT
from millplan_contracts.validation import MAX_FAULTS, parse
from millplan_service.json_input import screen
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
    return accept(contract.request_type, data, settings, [*_over_time(data, settings), *more])


def import_tables(
    contract: ModelContract[Any, Any], files: list[tuple[str, bytes]], settings: Settings
) -> dict[str, Any]:
    """A workbook, or CSV files, as the JSON of a request."""
    # Imported here: openpyxl would add to every idle process.
    from millplan_service.sheets import import_request

    unpacked = int(settings.max_unpacked_mb * MEGABYTE)
    request = import_request(
        contract, files, max_rows=settings.max_rows, max_unpacked_bytes=unpacked
    )
    return request.model_dump(mode="json", exclude_unset=True)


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
