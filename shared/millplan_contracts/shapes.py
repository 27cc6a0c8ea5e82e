"""Reads a row type's structure once, for the code that walks any problem or plan."""

from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from millplan_contracts.rows import Ref, Row, is_derived


@dataclass(frozen=True)
class Child:
    """A field that holds one row, or a list of them."""

    name: str
    row_type: type[Row]
    many: bool

    @property
    def has_ids(self) -> bool:
        return self.many and "id" in self.row_type.model_fields


@dataclass(frozen=True)
class Shape:
    children: dict[str, Child]
    references: dict[str, str]
    checks: tuple[str, ...]


def bare(annotation: Any) -> Any:
    """The type without `Annotated` and `| None` around it."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return bare(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return bare(next(arg for arg in get_args(annotation) if arg is not NoneType))
    return annotation


def unit_of(field: FieldInfo) -> str:
    """The unit of a field's numbers, also inside a list or an optional type."""
    return _unit(field, field.annotation)


def _unit(*annotations: Any) -> str:
    for annotation in annotations:
        extra = getattr(annotation, "json_schema_extra", None)
        if isinstance(extra, dict) and "x-unit" in extra:
            return str(extra["x-unit"])
        if inner := _unit(*get_args(annotation)):
            return inner
    return ""


@cache
def shape_of(row_type: type[Row]) -> Shape:
    children, references = {}, {}
    for name, field in row_type.model_fields.items():
        if is_derived(field):
            continue
        kind = bare(field.annotation)
        many = get_origin(kind) is list
        inner = bare(get_args(kind)[0]) if many else kind
        if isinstance(inner, type) and issubclass(inner, Row):
            children[name] = Child(name, inner, many)
        for mark in field.metadata:
            if isinstance(mark, Ref):
                references[name] = mark.table
    checks = tuple(
        name
        for name in dir(row_type)
        if name.startswith("check_") and name not in row_type.model_fields
    )
    return Shape(children, references, checks)
