"""Spares a starting process most of Python's garbage collection."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""Python's own is 700. With no collection at all, compiling would pile up garbage."""


@contextmanager
def loading() -> Iterator[None]:
    """What is made in here stays for good, so later collections do not look through it again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.freeze()
