"""Bounds that see whole strips: each item gets a mix of them, and pays for its surplus."""

from collections.abc import Iterator

import numpy as np

from millplan_compartments.cutting.solver.bound import most_coils, rising_bounds, whole_master
from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_compartments.cutting.solver.group_bound import group_by_group
from millplan_compartments.cutting.solver.rows import single_coils
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline


def whole_strip_bounds(
    book: Book, start: Remainder, ceiling: float, deadline: Deadline
) -> Iterator[float]:
    """They leave out knife changes. With strips of one weight, the linear bound sees as much."""
    items = np.arange(len(book.width))
    kinds = single_coils(book, book.stocks_for(items, start))
    lots = len({book.density[kind.stock] * kind.coils for kind in kinds})
    if not 1 < lots <= TUNING.most_lots or not book.all_weighed:
        return
    most_items = TUNING.mix_bound_rows // (lots + 1)
    if len(items) > most_items:
        yield from group_by_group(book, start, deadline)
    else:
        master = whole_master(book, start, mixes=True)
        yield from rising_bounds(master, most_coils(book, start, ceiling), deadline)
