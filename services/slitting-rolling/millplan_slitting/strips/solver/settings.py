"""Among plans of equal cost, prefers equal knife settings on coils of one width.

For a few such coils at a time, an integer programme picks the fewest settings that cost no more.
It chooses among their patterns, and the roundings of their averages.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.data import (
    Book,
    Pattern,
    delivered,
    make_pattern,
    order_costs,
    settings_of,
    strips_of,
)
from millplan_slitting.strips.solver.packing import divided
from millplan_slitting.strips.solver.tuning import TUNING


def share_settings(best: Best, deadline: Deadline) -> None:
    for old in _alike(best.book, best.patterns):
        if deadline.passed:
            return
        if len(set(settings_of(best.book, old))) > 1:
            others = [pattern for pattern in best.patterns if pattern not in old]
            if new := _fewest(best.book, others, old, deadline):
                best.offer([*others, *new])


def _alike(book: Book, patterns: list[Pattern]) -> list[list[Pattern]]:
    """Handfuls of patterns on coils that can all be cut in the same ways."""
    by_kind: defaultdict[object, list[Pattern]] = defaultdict(list)
    for pattern in sorted(patterns, key=lambda pattern: pattern.strips):
        limits = book.coils[["width", "group", "max_subcoils"]][pattern.coil].item()
        by_kind[limits, book.fits[pattern.coil].tobytes()].append(pattern)
    size = TUNING.coils_in_a_setting_step
    return [own[at : at + size] for own in by_kind.values() for at in range(0, len(own), size)]


def _candidates(book: Book, old: list[Pattern]) -> Iterator[Pattern]:
    counts = np.array([np.bincount(each.strips, minlength=len(book.orders)) for each in old])
    means = [counts.mean(axis=0), *((one + other) / 2 for one, other in combinations(counts, 2))]
    shapes = [pattern.subcoils for pattern in old]
    for mean in means:
        orders = np.flatnonzero(mean)
        roundings = product(*({math.floor(n), math.ceil(n)} for n in mean[orders]))
        for rounded in islice(roundings, TUNING.roundings_of_a_mean):
            if subcoils := divided(book, old[0].coil, np.repeat(orders, rounded)):
                shapes.append(tuple(map(tuple, subcoils)))
    for pattern, shape in product(old, dict.fromkeys(shapes)):
        yield make_pattern(book, pattern.coil, shape)


def _fewest(
    book: Book, others: list[Pattern], old: list[Pattern], deadline: Deadline
) -> list[Pattern]:
    mip, got = Programme("SCIP"), delivered(book, others)
    spent = sum(each.cost for each in old) + order_costs(book.orders, got + delivered(book, old))
    cost = mip.add_row(high=spent - _settled_cost(book, got, old))
    minutes = mip.add_row(high=book.machines.minutes - sum(each.minutes for each in others))
    by_coil = {pattern.coil: mip.add_row(low=1, high=1) for pattern in old}
    by_order = {order: _order_row(mip, book, order, got[order], cost) for order in _orders(old)}
    candidates = [each for each in _candidates(book, old) if _same_sources(book, each, old)]
    settings, columns = settings_of(book, candidates), []
    used = {setting: mip.add_column(1, high=1, integer=True) for setting in dict.fromkeys(settings)}
    for pattern, setting in zip(candidates, settings, strict=True):
        kgs = delivered(book, [pattern])
        terms = {by_order[order]: kgs[order] for order in pattern.strips}
        terms |= {cost: pattern.cost, minutes: pattern.minutes, by_coil[pattern.coil]: 1}
        columns.append(mip.add_column(0, terms, high=1, integer=True))
        mip.add_row({columns[-1]: 1, used[setting]: -1}, high=0)
    solution = mip.solve(deadline.stage(share=0.5))
    if not solution.found:
        return []
    return [candidates[index] for index in np.flatnonzero(solution.values[columns] > 0.5)]


def _orders(patterns: list[Pattern]) -> list[int]:
    return sorted({order for pattern in patterns for order in pattern.strips})


def _settled_cost(book: Book, got: Floats, old: list[Pattern]) -> float:
    """What the orders cost that these patterns do not serve."""
    return order_costs(np.delete(book.orders, _orders(old)), np.delete(got, _orders(old)))


def _order_row(mip: Programme, book: Book, order: int, got: float, cost: int) -> int:
    """An order's kg are its need, less what is short, plus what is spare and what is surplus."""
    own = book.orders[order]
    row = mip.add_row(low=own["need"] - got, high=own["need"] - got)
    if not own["hard"]:
        mip.add_column(0, {row: 1, cost: own["short_price"]})
    mip.add_column(0, {row: -1}, high=own["ordered"] - own["need"])
    mip.add_column(0, {row: -1, cost: own["surplus_price"]}, high=own["upper"] - own["ordered"])
    return row


def _same_sources(book: Book, pattern: Pattern, old: list[Pattern]) -> bool:
    """Whether each order keeps the grade or heat that it has."""
    coils, orders = strips_of(old)
    kinds = book.orders["source_kind"][orders]
    moved = book.sources[pattern.coil, kinds] != book.sources[coils, kinds]
    return not set(orders[moved].tolist()) & set(pattern.strips)
