"""Names the stage that a search is in, so that each plan and bound says where it came from."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from millplan_optim.deadline import Deadline

log = logging.getLogger(__name__)

T = TypeVar("T")

_stage = ContextVar("stage", default="search")


def current_stage() -> str:
    return _stage.get()


@contextmanager
def tagged(name: str) -> Iterator[None]:
    """Credits what this thread finds to `name`. A generator must not yield inside the block."""
    token = _stage.set(name)
    try:
        yield
    finally:
        _stage.reset(token)


@contextmanager
def stage(
    name: str, within: Deadline, share: float = 1.0, seconds: float = math.inf
) -> Iterator[Deadline]:
    """A tagged block with a deadline: at most `seconds`, and `share` of what `within` has left."""
    began = within.clock.now()
    with tagged(name):
        yield within.stage(seconds, share)
    log.debug("stage %s took %.3f s", name, within.clock.now() - began)


def in_this_stage(callback: Callable[[T], object]) -> Callable[[T], object]:
    """For a callback that a solver library calls from a thread of its own."""
    name = current_stage()

    def call(argument: T) -> object:
        with tagged(name):
            return callback(argument)

    return call
