"""Lists every pattern that a best plan could need, for a small book."""

import numpy as np

from millplan_compartments.common.solver.workspace import NO_LIMIT, Filling
from millplan_compartments.cutting.solver.compartments import list_compartments
from millplan_compartments.cutting.solver.data import Book, Pattern, Remainder
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Ints

_Layout = tuple[Filling, ...]
_Contents = tuple[tuple[int, ...], tuple[int, ...]]
"""The strips of each item, and the group of each compartment."""


def all_patterns(book: Book, start: Remainder) -> list[Pattern] | None:
    """None if they are too many."""
    found: list[tuple[int, _Layout]] = []
    for stock in book.stocks_for(np.arange(len(book.width)), start):
        layouts = _layouts(
            book, stock, _limits(book, start, stock), TUNING.most_patterns - len(found)
        )
        if layouts is None:
            return None
        found += [(stock, layout) for layout in layouts]
    return [book.pattern(*each) for each in found]


def _limits(book: Book, start: Remainder, stock: int) -> Ints:
    strip = book.strip_kg[stock] * book.least_run[stock]
    # The last gram may be left unmade, but a strip that makes it is not all surplus: it can pay.
    needed = np.ceil(np.maximum(0.0, start.need - 1e-9) / strip)
    limits = np.where(book.spare_is_useless[stock], needed, NO_LIMIT)
    limits = np.minimum(limits, np.floor((start.need + book.allowance) / strip))
    return np.clip(limits * book.accepts[stock], 0, NO_LIMIT).astype(np.int64)


def _layouts(book: Book, stock: int, limits: Ints, most: int) -> list[_Layout] | None:
    """Grows layouts by one compartment at a time.

    Those with the same strips and as many compartments of each group are the same to every rule
    and cost, so only one of them is kept.
    """
    compartments = []
    for group in np.unique(book.group[limits > 0]).tolist():
        if (listed := list_compartments(book, group, limits, TUNING.most_patterns)) is None:
            return None
        fitting = np.flatnonzero(listed.accepted[stock]).tolist()
        compartments += [(int(listed.width[n]), group, listed.filling(n)) for n in fitting]
        if len(compartments) > most:
            return None
    compartments.sort()
    layouts: list[_Layout] = []
    level: dict[_Contents, tuple[_Layout, int]] = {}
    level[(0,) * len(limits), ()] = (), int(book.room[stock])
    steps, ceiling = 0, limits.tolist()
    for _ in range(book.max_compartments):
        grown: dict[_Contents, tuple[_Layout, int]] = {}
        for (strips, groups), (layout, room) in level.items():
            for width, group, filling in compartments:
                if width > room:
                    break
                steps += 1
                more = list(strips)
                for item, count in filling:
                    more[item] += count
                if all(more[item] <= ceiling[item] for item, _ in filling):
                    key = tuple(more), tuple(sorted((*groups, group)))
                    grown.setdefault(key, (tuple(sorted((*layout, filling))), room - width))
            if steps > TUNING.listing_steps or len(layouts) + len(grown) > most:
                return None
        if not grown:
            break
        layouts += [layout for layout, _ in grown.values()]
        level = grown
    return layouts
