"""Patterns: the pairs of a grade and a width that a heat may have."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from millplan_contracts.steelmaking import OrderBook

Pattern = tuple[str, float]


def fitting_patterns(book: OrderBook) -> dict[Pattern, list[Pattern]]:
    """For each pattern of the book, the patterns of the heats that its orders fit."""
    patterns = sorted({(order.grade, order.width_mm) for order in book.orders})
    widths: dict[str, list[float]] = defaultdict(list)
    for grade, width in patterns:
        widths[grade].append(width)
    accepted = {grade.id: dict.fromkeys([grade.id, *grade.upgrades_to]) for grade in book.grades}
    fits: dict[Pattern, list[Pattern]] = {}
    for grade, width in patterns:
        widest = round(width + book.caster.max_width_trim_mm, 3)
        fits[grade, width] = []
        for other in accepted[grade]:
            first, end = bisect_left(widths[other], width), bisect_right(widths[other], widest)
            fits[grade, width] += [(other, each) for each in widths[other][first:end]]
    return fits
