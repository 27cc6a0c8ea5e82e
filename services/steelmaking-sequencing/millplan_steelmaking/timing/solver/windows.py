"""The earliest times that releases, routes, stops and pins allow, whatever other heats do."""

import numpy as np

from millplan_optim.kernels import Ints
from millplan_steelmaking.timing.solver.data import NONE, Book


def first_fit(book: Book, machine: int, start: int, length: int) -> int:
    """The first start from `start` on at which the machine is free for so long."""
    start = max(start, int(book.arrays.free_from[machine]))
    for begin, end in book.blocked[machine]:
        if begin >= start + length:
            break
        start = max(start, end)
    return start


class Windows:
    """`earliest` is by operation and machine, and `cast_earliest` by cast and caster.

    `tail` is the least time from an operation's end to the start of its heat's casting.
    """

    def __init__(self, book: Book) -> None:
        self._book = book
        self.earliest: list[dict[int, int]] = []
        for operation, choices in enumerate(book.choices):
            self.earliest.append({each: self._start(operation, each) for each in choices})
        self.cast_earliest = [
            {caster: self._cast_start(number, caster) for caster in book.choices[cast.start]}
            for number, cast in enumerate(book.casts)
        ]
        self.shortest: Ints = np.array(
            [row[own].min() for row, own in zip(book.arrays.duration, book.choices, strict=True)]
        )
        self.tail = np.zeros_like(self.shortest)
        for operation in reversed(range(book.upstream)):
            follower = book.arrays.follower[operation]
            way = book.arrays.transport[book.choices[operation]][:, book.choices[follower]].min()
            work = self.shortest[follower] if follower < book.upstream else 0
            self.tail[operation] = way + work + self.tail[follower]

    def _start(self, operation: int, machine: int) -> int:
        shop = self._book.arrays
        if shop.pinned[operation] != NONE:
            return int(shop.pinned[operation])
        ready, leader = shop.release[operation], shop.leader[operation]
        if leader != NONE:
            ready = min(
                start + shop.duration[leader, source] + shop.transport[source, machine]
                for source, start in self.earliest[leader].items()
            )
        return first_fit(self._book, machine, int(ready), int(shop.duration[operation, machine]))

    def _cast_start(self, cast: int, caster: int) -> int:
        book = self._book
        castings, offsets = book.casts[cast], book.offsets(cast, caster)
        pairs = zip(castings, offsets, strict=False)
        start = max(self.earliest[casting][caster] - offset for casting, offset in pairs)
        if book.arrays.pinned[castings.start] != NONE:
            return start
        return first_fit(book, caster, start, offsets[-1])
