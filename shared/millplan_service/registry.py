"""Finds the installed services, which announce themselves as `millplan.services` entry points."""

from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from millplan_service.model import Model, Service

_GROUP = "millplan.services"


class UnknownName(LookupError):
    """No such service or model. The message lists those that exist."""


def service_names() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


def check_service_name(name: str) -> None:
    if name not in service_names():
        raise UnknownName(f"There is no service {name!r}. Use one of: {', '.join(service_names())}")


def load_service(name: str) -> "Service":
    check_service_name(name)
    return entry_points(group=_GROUP)[name].load()


def all_models() -> list["Model[Any, Any]"]:
    return [model for name in service_names() for model in load_service(name).models]


def load_model(path: str) -> "Model[Any, Any]":
    """The model named like `galvanizing/schedule`."""
    service, _, name = path.partition("/")
    try:
        return load_service(service).model(name)
    except LookupError:
        known = ", ".join(model.contract.path for model in all_models())
        raise UnknownName(f"There is no model {path!r}. Use one of: {known}") from None
