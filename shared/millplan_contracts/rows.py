"""The base of every problem, plan and row, and the marks that their fields carry."""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo


def is_none(value: object) -> bool:
    return value is None


class Row(BaseModel):
    """Base of all input. Unknown fields are refused; a field's docstring is its description.

    `validation.parse` adds three kinds of check to pydantic's, and reports all faults together:
    ids in a list of rows are unique, fields marked `Ref` name an existing row, and every method
    named `check_*` yields `fault(...)` for what is wrong between fields. A check that touches an
    invalid value is abandoned, so keep to one concern in each.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    metadata: Any = Field(None, exclude_if=is_none, examples=[{"erp_key": "4711"}])
    """Free data of your own. It is kept, and never read."""


@dataclass(frozen=True)
class Ref:
    """Marks an id, a list of ids or a mapping's keys as naming rows of `table`.

    It wraps the whole annotation: `Annotated[list[Id], Ref("grades")]`. The table is the nearest
    field of that name, in the plan or else in the problem, whose rows have an `id`.
    """

    table: str


def added(default: Any = None, **settings: Any) -> Any:
    """Default for a field that came after release 1.0.0: `bands: list[Band] = added([])`.

    Dumps leave the field out while it has this value. So an older server or client never sees it,
    and a request from before it existed still has the same hash.
    """
    return Field(default, exclude_if=lambda value: value == default, **settings)


def derived(unit: str | None = None) -> Any:
    """Default for a figure that a plan carries for its readers, and that input may leave out."""
    extra: dict[str, Any] = {"x-derived": True} | ({"x-unit": unit} if unit else {})
    return Field(None, exclude_if=is_none, json_schema_extra=extra)


def is_derived(field: FieldInfo) -> bool:
    return isinstance(field.json_schema_extra, dict) and "x-derived" in field.json_schema_extra


RowT = TypeVar("RowT", bound=Row)


def without_derived(row: RowT) -> RowT:
    """A copy with every derived figure cleared, so that none is taken on trust."""
    changes: dict[str, Any] = {}
    for name, field in type(row).model_fields.items():
        value = getattr(row, name)
        if is_derived(field):
            changes[name] = None
        elif isinstance(value, Row):
            changes[name] = without_derived(value)
        elif isinstance(value, list) and value and isinstance(value[0], Row):
            changes[name] = [without_derived(child) for child in value]
    return row.model_copy(update=changes)
