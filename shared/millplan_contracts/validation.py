"""Turns decoded JSON into a contract, or reports all of its faults together."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from millplan_contracts.faults import Fault, InvalidInput, fault, pointer
from millplan_contracts.floods import flood_of_faults
from millplan_contracts.references import BadId, Path, bad_ids, child_rows, tables_of
from millplan_contracts.rows import Row, RowT
from millplan_contracts.salvage import BROKEN, Unusable, salvage
from millplan_contracts.shapes import shape_of
from millplan_contracts.spelling import closest, key
from millplan_contracts.vocabulary import stem, synonyms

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
    if flood := flood_of_faults(row_type, data, MAX_FAULTS):
        raise InvalidInput([*islice(_field_faults(row_type, flood), MAX_FAULTS), _more_faults()])
    field_faults: list[Fault] = []
    try:
        row = row_type.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)[: MAX_FAULTS + 1]
        field_faults = list(_field_faults(row_type, details))
        row = salvage(row_type, data) if len(details) <= MAX_FAULTS else BROKEN
    between_fields = () if row is BROKEN else chain(_id_faults(row), _check_faults(row, ()))
    faults = list(islice(chain(field_faults, between_fields), MAX_FAULTS + 1))
    if len(faults) > MAX_FAULTS:
        faults[-1] = _more_faults()
    if faults:
        raise InvalidInput(faults)
    return row


def _more_faults() -> Fault:
    return fault(message="There are more faults: mend these first")


def _id_faults(row: Row) -> Iterator[Fault]:
    for bad in _bad_ids(row):
        yield fault(*bad.path, message=bad.message)


def _bad_ids(row: Row) -> Iterator[BadId]:
    """In a request, bad ids in `start`, `previous` and `plan` are no fault of the request."""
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


def _field_faults(row_type: type[Row], details: list[ErrorDetails]) -> Iterator[Fault]:
    """A misspelt field is one fault: the field that it stands for is not also called missing."""
    paths = [tuple(step for step in each["loc"] if step != "[key]") for each in details]
    meant = {
        path: _meant(row_type, path)
        for path, detail in zip(paths, details, strict=True)
        if detail["type"] == "extra_forbidden"
    }
    explained = {(*path[:-1], name) for path, name in meant.items()}
    for path, detail in zip(paths, details, strict=True):
        if path in meant:
            hint = f"did you mean {meant[path]!r}?" if meant[path] else "remove it."
            name = str(path[-1])[:100]
            message = f"Unknown field {name!r}: {hint} Your own data goes in 'metadata'"
            yield fault(*path, message=message)
        elif detail["type"] != "missing" or path not in explained:
            message = detail["msg"].removeprefix("Value error, ").replace("Input should", "Must")
            yield fault(*path, message=_MESSAGES.get(detail["type"], message))


def _meant(row_type: type[Row], path: Path) -> str | None:
    for step in path[:-1]:
        if isinstance(step, str):
            child = shape_of(row_type).children.get(step)
            if child is None:
                return None
            row_type = child.row_type
    return _nearest_field(row_type, str(path[-1])[:100])


@lru_cache(maxsize=1000)
def _nearest_field(row_type: type[Row], text: str) -> str | None:
    fields = row_type.model_fields
    for name, field in fields.items():
        if key(text) in map(key, synonyms(name, field)):
            return name
    # `width_cm` and `weight_t` are a field in another unit.
    stems = {stem(name): name for name in fields}
    return closest(text, fields) or stems.get(closest(stem(text), stems) or "")
