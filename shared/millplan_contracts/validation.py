"""Turns decoded JSON into a contract, or reports all of its faults together."""

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import chain, islice

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from millplan_contracts.faults import Fault, InvalidInput, fault, pointer
from millplan_contracts.references import BadId, Path, bad_ids, child_rows, tables_of
from millplan_contracts.rows import Row, RowT
from millplan_contracts.salvage import BROKEN, Unusable, salvage
from millplan_contracts.shapes import shape_of

MAX_FAULTS = 1000
"""A longer list helps nobody, and would let a bad request cost more than a good one."""

_MESSAGES = {
    "missing": "This field is required: add it",
    "finite_number": "Must be a finite number, not NaN or infinity",
    "float_type": "Must be a number, written without quotes",
    "int_type": "Must be a whole number, written without quotes",
    "bool_type": "Must be true or false",
    "string_type": "Must be text",
    "list_type": "Must be a list: [...]",
    "dict_type": "Must be an object: {...}",
    "model_type": "Must be an object: {...}",
}


def parse(row_type: type[RowT], data: object) -> RowT:
    """Validates `data` completely. Raises `InvalidInput` with every fault."""
    field_faults: list[Fault] = []
    try:
        row = row_type.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)[: MAX_FAULTS + 1]
        field_faults = [_field_fault(row_type, detail) for detail in details]
        row = salvage(row_type, data) if len(field_faults) <= MAX_FAULTS else BROKEN
    between_fields = () if row is BROKEN else chain(_id_faults(row), _check_faults(row, ()))
    faults = list(islice(chain(field_faults, between_fields), MAX_FAULTS + 1))
    if len(faults) > MAX_FAULTS:
        faults[-1] = fault(message=f"There are more faults: mend these {MAX_FAULTS} first")
    if faults:
        raise InvalidInput(faults)
    return row


def _id_faults(row: Row) -> Iterator[Fault]:
    for bad in _bad_ids(row):
        yield fault(*bad.path, message=bad.message)


def _bad_ids(row: Row) -> Iterator[BadId]:
    """In a request, bad ids in `start` and `plan` are no fault: they make that plan invalid."""
    if "problem" not in type(row).model_fields:
        yield from bad_ids(row, {})
        return
    parts = {path[0]: part for part, path in child_rows(row, ())}
    if "problem" in parts:
        yield from bad_ids(parts["problem"], {}, ("problem",))
        if "pinned" in parts:
            yield from bad_ids(parts["pinned"], tables_of(parts["problem"]), ("pinned",))


def _check_faults(row: Row, path: Path) -> Iterator[Fault]:
    for name in shape_of(type(row)).checks:
        try:
            for found in getattr(row, name)():
                yield Fault(pointer=pointer(*path) + found.pointer, message=found.message)
        except Unusable:
            continue
    for child, child_path in child_rows(row, path):
        yield from _check_faults(child, child_path)


def _field_fault(row_type: type[Row], detail: ErrorDetails) -> Fault:
    path = tuple(step for step in detail["loc"] if step != "[key]")
    if detail["type"] == "extra_forbidden":
        return fault(*path, message=_unknown_field(row_type, path))
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "Must")
    return fault(*path, message=_MESSAGES.get(detail["type"], message))


def _unknown_field(row_type: type[Row], path: Path) -> str:
    for step in path[:-1]:
        if isinstance(step, str):
            child = shape_of(row_type).children.get(step)
            if child is None:
                return "Unknown field: remove it"
            row_type = child.row_type
    name = str(path[-1])[:100]
    nearest = get_close_matches(name.lower(), row_type.model_fields, n=1, cutoff=0)[0]
    return f"Unknown field {name!r}: did you mean {nearest!r}? Your own data goes in 'metadata'"
