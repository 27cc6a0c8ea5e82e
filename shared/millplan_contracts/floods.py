"""Finds that a large input has more faults than are worth listing, before pydantic lists them all.

pydantic cannot be told to stop. A table with a wrong column in each of 100,000 rows costs it
gigabytes, and it holds the GIL meanwhile. So a large input is first tried one row at a time.
"""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, islice
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from millplan_contracts.references import Path
from millplan_contracts.rows import Row
from millplan_contracts.shapes import bare

_HARMLESS_VALUES = 50_000
"""Were they all at fault, that would take a fraction of a second."""


def flood_of_faults(row_type: type[Row], data: object, most: int) -> list[ErrorDetails]:
    """The first `most` + 1 faults of a large input that has so many, and otherwise none."""
    sizes = (_size(kind, row) for kind, row, _ in _rows(row_type, data, ()))
    if not any(total > _HARMLESS_VALUES for total in accumulate(sizes)):
        return []
    faults = (each for place in _rows(row_type, data, ()) for each in _own_faults(*place))
    found = list(islice(faults, most + 1))
    return found if len(found) > most else []


def _rows(row_type: type[Row], data: object, path: Path) -> Iterator[tuple[type[Row], Any, Path]]:
    if not isinstance(data, dict):
        return
    yield row_type, data, path
    for name, (child_type, many) in _children(row_type).items():
        value = data.get(name)
        if not many:
            yield from _rows(child_type, value, (*path, name))
        elif isinstance(value, list):
            for place, row in enumerate(value):
                yield from _rows(child_type, row, (*path, name, place))


def _size(row_type: type[Row], row: dict[str, Any]) -> int:
    """How many faults it might have: fields that are given or missing, and their entries."""
    entries = sum(len(value) for value in row.values() if isinstance(value, list | dict))
    return len(row) + len(row_type.model_fields) + entries


def _own_faults(row_type: type[Row], row: dict[str, Any], path: Path) -> Iterator[ErrorDetails]:
    """Those of a row, leaving aside the rows within it."""
    children = _children(row_type)
    try:
        row_type.model_validate({name: row[name] for name in row if name not in children})
    except ValidationError as error:
        for detail in error.errors(include_url=False, include_input=False):
            if detail["loc"] and not (detail["loc"][0] in children and detail["loc"][0] in row):
                detail["loc"] = (*path, *detail["loc"])
                yield detail


@cache
def _children(row_type: type[Row]) -> dict[str, tuple[type[Row], bool]]:
    """The type of each field that holds rows, and whether it is a list. Derived ones count too."""
    found = {}
    for name, field in row_type.model_fields.items():
        kind = bare(field.annotation)
        many = get_origin(kind) is list
        inner = bare(get_args(kind)[0]) if many else kind
        if isinstance(inner, type) and issubclass(inner, Row):
            found[name] = inner, many
    return found
