"""The sheets and columns that a request type has. Reading and writing both follow this."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from inspect import cleandoc
from typing import Any, Literal, get_args, get_origin

from pydantic import Field
from pydantic.fields import FieldInfo

from millplan_contracts.marks import MarkT, mark_of
from millplan_contracts.rows import Row, is_derived
from millplan_contracts.shapes import bare, shape_of, unit_of

Names = tuple[str, ...]
Kind = Literal["text", "number", "whole", "flag", "choice", "moment", "free", "object", "rows"]
Form = Literal["single", "list", "mapping"]

SETTINGS = "settings"
PIN = "pin"
"""The column of `previous` that is no field: see `ticks`."""
_KINDS: dict[Any, Kind] = {
    datetime: "moment",
    str: "text",
    float: "number",
    int: "whole",
    bool: "flag",
}
_FORMS: dict[Any, Form] = {list: "list", dict: "mapping"}


@dataclass(frozen=True, eq=False)
class Column:
    """One field: a column of a table, or a line of a name/value sheet."""

    name: str
    path: Names
    """From the sheet's own object, or from one of its rows."""
    level: Names
    """The path of the nested list whose rows have this field; empty for the sheet's own."""
    field: FieldInfo
    kind: Kind
    form: Form = "single"
    unit: str = ""
    choices: Names = ()
    borrowed: bool = False
    """Its place is on another sheet, but it is understood here."""
    example: float = 0
    """A typical value of a number."""

    def mark(self, kind: type[MarkT]) -> MarkT | None:
        return mark_of(self.field, kind)

    def has(self, *kinds: type) -> bool:
        """Whether it carries one of these marks."""
        return any(isinstance(each, kinds) for each in self.field.metadata)

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "whole")

    @property
    def nests(self) -> bool:
        """Other columns hold its content. Its own cell can only say that there is none."""
        return self.kind in ("object", "rows")

    @property
    def inner_path(self) -> Names:
        return self.path[len(self.level) :]

    @property
    def required(self) -> bool:
        return self.field.is_required()

    @property
    def needed(self) -> bool:
        """Required of the sheet's own rows, not just of something optional inside them."""
        return len(self.path) == 1 and not self.nests and self.required


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table with a row for each entry of a list if `many`, and else names with their values."""

    name: str
    path: Names
    many: bool
    required: bool
    description: str
    columns: tuple[Column, ...]
    field: FieldInfo | None = None

    def mark(self, kind: type[MarkT]) -> MarkT | None:
        return mark_of(self.field, kind) if self.field else None


@cache
def sheets_of(request_type: type[Row]) -> tuple[Sheet, ...]:
    sheets = []
    for part in shape_of(request_type).children.values():
        if part.name in ("options", "calendar"):
            sheets.append(_sheet(request_type, (part.name,)))
        elif part.name != "notes":
            children = shape_of(part.row_type).children
            sheets += [_sheet(part.row_type, (part.name, name)) for name in children]
    return (*sheets, _settings(request_type, {sheet.path for sheet in sheets}))


def _sheet(owner: type[Row], path: Names) -> Sheet:
    child, field = shape_of(owner).children[path[-1]], owner.model_fields[path[-1]]
    description = cleandoc(field.description or "")
    columns = tuple(_columns(child.row_type))
    if path[0] == "previous" and child.many:
        columns = _with_pins(columns, child.row_type)
    return Sheet(_name(path), path, child.many, field.is_required(), description, columns, field)


def pinned_apart(row_type: type[Row]) -> list[str]:
    """A row with several lists, such as a period's lots and patterns, only groups their entries."""
    lists = [child.name for child in shape_of(row_type).children.values() if child.many]
    return lists if len(lists) > 1 else []


def _with_pins(columns: tuple[Column, ...], row_type: type[Row]) -> tuple[Column, ...]:
    def pin(*level: str) -> Column:
        what = f"this entry of {level[0]}" if level else "this entry and all that is in it"
        field: Any = Field(False, description=f"Tick it to pin {what}: the next plan keeps it.")
        return Column(".".join((*level, PIN)), (*level, PIN), level, field, "flag")

    found = [pin()]
    for column in columns:
        found += [column, pin(column.name)] if column.name in pinned_apart(row_type) else [column]
    return tuple(found)


def _settings(request_type: type[Row], taken: set[Names]) -> Sheet:
    columns = tuple(
        replace(column, name=_name(column.path), borrowed=column.path[:-1] in taken)
        for column in _columns(request_type)
        if not column.level and column.path not in (("problem",), ("notes",))
    )
    required = any(each.required and not (each.nests or each.borrowed) for each in columns)
    return Sheet(SETTINGS, (), False, required, "Single values of the whole request.", columns)


def _name(path: Names) -> str:
    name = ".".join(path)
    return name if path == ("problem", "metadata") else name.removeprefix("problem.")


def _columns(row_type: type[Row], path: Names = (), level: Names = ()) -> Iterator[Column]:
    children = shape_of(row_type).children

    def rank(name: str) -> tuple[bool, bool, bool]:
        return name in children and children[name].many, name == "metadata", name != "id"

    for name in sorted(row_type.model_fields, key=rank):
        field, place = row_type.model_fields[name], (*path, name)
        if child := children.get(name):
            yield Column(".".join(place), place, level, field, "rows" if child.many else "object")
            yield from _columns(child.row_type, place, place if child.many else level)
        elif not is_derived(field):
            yield _value_column(field, place, level)


def _value_column(field: FieldInfo, path: Names, level: Names) -> Column:
    column = Column(".".join(path), path, level, field, "free")
    outer = bare(field.annotation)
    form = _FORMS.get(get_origin(outer), "single")
    item = outer if form == "single" else bare(get_args(outer)[-1])
    if get_origin(item) is Literal and all(isinstance(arg, str) for arg in get_args(item)):
        return replace(column, kind="choice", form=form, choices=get_args(item))
    if item in _KINDS:
        unit, example = unit_of(field), _example(field, field.annotation)
        return replace(column, kind=_KINDS[item], form=form, unit=unit, example=example)
    return column


def _example(*annotations: Any) -> float:
    for annotation in annotations:
        examples = getattr(annotation, "examples", None)
        if examples and isinstance(examples[0], int | float):
            return examples[0]
        if inner := _example(*get_args(annotation)):
            return inner
    return 0
