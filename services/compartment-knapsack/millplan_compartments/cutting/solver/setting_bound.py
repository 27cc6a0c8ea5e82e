"""Bounds that see knife changes.

A pattern cannot run for longer than its items' tolerances allow, so each of its coils pays at least
that share of a knife change (Vanderbeck's formulation, with the lengths of runs in classes).
"""

import math

import numpy as np

from millplan_compartments.cutting.solver.bound import most_coils, rising_bounds, whole_master
from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_compartments.cutting.solver.rows import Kind
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline


def fewest_settings(book: Book, start: Remainder) -> int:
    """Every item is in some pattern, and a pattern holds only so much."""
    items, groups = np.flatnonzero(book.missing(start)), book.groups
    if len(items) == 0:
        return 0
    widths = np.bincount(book.group[items], book.width[items], len(groups.high))
    strips = np.bincount(book.group[items], minlength=len(widths))
    knives = np.maximum(1, np.minimum(groups.max_items, groups.max_widths))
    compartments = np.ceil(np.maximum(widths / np.maximum(1, groups.high), strips / knives))
    width = widths.sum() + np.where(groups.trim < 0, strips, compartments) @ groups.trim
    by_width = width / book.room.max(initial=1)
    return math.ceil(max(by_width, compartments.sum() / max(1, book.max_compartments)) - 1e-9)


def settings_by_runs(book: Book, start: Remainder, deadline: Deadline) -> int:
    bound = bound_with_runs(book.priced(pattern=1.0), start, math.inf, deadline)
    return math.ceil(max(0.0, bound) * (1 - 1e-9) - 1e-6)


def bound_with_runs(book: Book, start: Remainder, ceiling: float, deadline: Deadline) -> float:
    """On the whole cost. It sees that long runs and little waste seldom go together."""
    stocks = book.stocks_for(np.arange(len(book.width)), start)
    if not 0 < len(stocks) <= TUNING.most_lots:
        return -math.inf
    master = whole_master(book, start, kinds=[k for s in stocks for k in _classes(book, start, s)])
    bounds = rising_bounds(master, most_coils(book, start, ceiling), deadline)
    return max(bounds, default=-math.inf)


def _classes(book: Book, start: Remainder, stock: int) -> list[Kind]:
    """Each stands for the runs from its own length to the next one's, as so many times itself."""
    step, least = float(book.step[stock]), float(book.least_run[stock])
    # No best plan runs a pattern for longer than covers all of its items.
    covering = (start.need / book.strip_kg[stock])[book.accepts[stock]].max()
    longest = max(least, min(math.ceil(covering), start.available[stock]))
    growth = max(TUNING.run_class_growth, (longest / least) ** (1 / TUNING.run_classes))
    kinds: list[Kind] = []
    while least <= longest or (step < 1 and len(kinds) == 1):
        # A half pays for a whole pass of the mill, so a run that ends in one stands alone.
        # A half must also be among the kinds, or the master would round the need up to whole coils.
        alone = least % 1 or (step < 1 and not kinds)
        following = least + step if alone else max(least + 1, math.ceil(least * growth))
        kinds.append(Kind(stock, least, least / max(least, min(following - step, longest))))
        least = float(following)
    return kinds
