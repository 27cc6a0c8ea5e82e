"""Builds what can be built of an invalid input, so that checks between fields still run."""

from functools import cache
from typing import Annotated, Any, NoReturn

from pydantic import ConfigDict, TypeAdapter, ValidationError

from millplan_contracts.rows import Row
from millplan_contracts.shapes import Child, shape_of


class Unusable(Exception):
    """A check touched a value that has a fault of its own."""


class _Broken:
    """Stands for an invalid value. Any use of it abandons the check, so none reports noise."""

    def _refuse(self, *_: object) -> NoReturn:
        raise Unusable

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("__") else Unusable

    __bool__ = __len__ = __iter__ = __getitem__ = __contains__ = __hash__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __format__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = _refuse
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refuse
    __float__ = __index__ = __round__ = __abs__ = __pow__ = _refuse


BROKEN: Any = _Broken()


def salvage(row_type: type[Row], data: object) -> Any:
    """A row with `BROKEN` in the place of each invalid or missing value."""
    if isinstance(data, row_type):
        return data
    if not isinstance(data, dict):
        return BROKEN
    children = shape_of(row_type).children
    values = {}
    for name, field in row_type.model_fields.items():
        if name not in data:
            if field.is_required():
                values[name] = BROKEN
        elif name in children and data[name] is not None:
            values[name] = _salvage_child(children[name], data[name])
        else:
            values[name] = _salvage_value(row_type, name, data[name])
    return row_type.model_construct(**values)


def _salvage_child(child: Child, data: object) -> Any:
    if not child.many:
        return salvage(child.row_type, data)
    return [salvage(child.row_type, row) for row in data] if isinstance(data, list) else BROKEN


def _salvage_value(row_type: type[Row], name: str, value: object) -> Any:
    try:
        return _adapter(row_type, name).validate_python(value)
    except ValidationError:
        return BROKEN


@cache
def _adapter(row_type: type[Row], name: str) -> TypeAdapter[Any]:
    field = row_type.model_fields[name]
    annotation: Any = field.annotation
    if field.metadata:
        annotation = Annotated[annotation, *field.metadata]
    if name in shape_of(row_type).children:
        return TypeAdapter(annotation)
    return TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))
