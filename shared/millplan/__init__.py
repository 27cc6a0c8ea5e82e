"""The Python client of millplan. docs/python.md lists the public names."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from millplan.client.asynchronous import AsyncClient
    from millplan.client.errors import ApiError, InvalidRequest, MillplanError, Unreachable
    from millplan.client.synchronous import Client

__all__ = ["ApiError", "AsyncClient", "Client", "InvalidRequest", "MillplanError", "Unreachable"]

_HOMES = {"Client": "synchronous", "AsyncClient": "asynchronous"}


def __getattr__(name: str) -> Any:
    # Every server process starts from this package, and should not carry the client.
    if name not in __all__:
        raise AttributeError(f"module 'millplan' has no attribute {name!r}")
    return getattr(importlib.import_module(f"millplan.client.{_HOMES.get(name, 'errors')}"), name)
