"""Large requests take turns, so that a service's memory does not grow with their number.

A body takes up to thirty times its size once it is decoded and validated. So only a few megabytes
are worked on at once, a few more bodies wait in memory, and the rest wait in their sockets.
"""

import asyncio
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from millplan_service.settings import MEGABYTE

SMALL_BYTES = 64 * 1024
"""A request of this size waits for no other."""
_RECEIVING_BYTES, _WORKING_BYTES = 120 * MEGABYTE, 8 * MEGABYTE


class _Budget:
    """Bytes that are handed out in order of asking. To ask for more than all is to ask for all."""

    def __init__(self, size: int) -> None:
        self._size = self._free = size
        self._waiting: deque[object] = deque()
        self._changed = asyncio.Event()

    async def take(self, wanted: int) -> int:
        amount, place = min(wanted, self._size), object()
        self._waiting.append(place)
        try:
            while self._waiting[0] is not place or amount > self._free:
                await self._changed.wait()
            self._free -= amount
            return amount
        finally:
            self._waiting.remove(place)
            self.give_back(0)

    def give_back(self, amount: int) -> None:
        self._free += amount
        self._changed.set()
        self._changed.clear()


class Turn:
    """What one request holds. It takes each budget once and in one order, against deadlock."""

    def __init__(self, receiving: _Budget, working: _Budget) -> None:
        self._receiving, self._working = receiving, working
        self._held: dict[_Budget, int] = {}

    async def receive(self, size: int) -> None:
        if self._working not in self._held:
            await self._take(self._receiving, size)

    async def work(self, size: int) -> None:
        await self._take(self._working, size)

    def end(self) -> None:
        while self._held:
            budget, amount = self._held.popitem()
            budget.give_back(amount)

    async def _take(self, budget: _Budget, size: int) -> None:
        if size > SMALL_BYTES and budget not in self._held:
            self._held[budget] = await budget.take(size)


_current: ContextVar[Turn] = ContextVar("turn")


class Turns:
    def __init__(self) -> None:
        self._budgets = _Budget(_RECEIVING_BYTES), _Budget(_WORKING_BYTES)

    @contextmanager
    def for_request(self) -> Iterator[Turn]:
        turn = Turn(*self._budgets)
        token = _current.set(turn)
        try:
            yield turn
        finally:
            _current.reset(token)
            turn.end()


async def work(size: int) -> None:
    """Waits until this request may decode that many bytes, which need not be its own body."""
    await _current.get().work(size)


def end() -> None:
    """For a request that goes on to wait. Any other's turn ends when its answer begins."""
    _current.get().end()
