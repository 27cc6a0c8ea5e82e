"""Every compartment that a group can form, where there are few enough to list."""

from dataclasses import dataclass

import numpy as np

from millplan_compartments.common.solver.workspace import NO_LIMIT, Filling
from millplan_compartments.cutting.solver.data import Book
from millplan_optim.kernels import Bools, Ints


@dataclass(frozen=True)
class CompartmentList:
    """One group's compartments."""

    items: Ints
    counts: Ints
    """By compartment, and by place in `items`."""
    width: Ints
    """With the trim."""
    accepted: Bools
    """By stock and compartment."""

    def filling(self, number: int) -> Filling:
        strips = zip(self.items.tolist(), self.counts[number].tolist(), strict=True)
        return tuple((item, count) for item, count in strips if count)


def unlimited(book: Book) -> Ints:
    """Limits that allow any number of each item that some stock can give."""
    return np.where(book.accepts.any(0), NO_LIMIT, 0)


def lists_by_group(book: Book, most: int) -> tuple[dict[int, CompartmentList], bool]:
    """Those of the groups that have any, and whether no group has too many to be among them."""
    limits = unlimited(book)
    groups = np.unique(book.group[limits > 0]).tolist()
    lists = {group: list_compartments(book, group, limits, most) for group in groups}
    usable = {group: each for group, each in lists.items() if each and len(each.width)}
    return usable, all(lists.values())


def list_compartments(book: Book, group: int, limits: Ints, most: int) -> CompartmentList | None:
    """Compartments within the items' `limits`. None if there could be more than `most`."""
    items = np.flatnonzero((book.group == group) & (limits > 0))
    low, high, trim, max_items, max_widths, _ = (int(column[group]) for column in book.groups)
    high = min(high, int(book.room.max()) - trim)
    counts, width = np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for item in items:
        fitting = np.minimum((high - width) // book.width[item], max_items - counts.sum(1))
        fitting *= (counts > 0).sum(1) < max_widths
        choices = np.clip(fitting, 0, limits[item]) + 1
        if choices.sum() > most:
            return None
        parent = np.repeat(np.arange(len(width)), choices)
        count = np.arange(len(parent)) - np.repeat(choices.cumsum() - choices, choices)
        counts = np.column_stack((counts[parent], count))
        width = width[parent] + count * book.width[item]
    valid = width >= max(low, 1)
    counts, width = counts[valid], width[valid] + trim
    refused = ~book.accepts[:, items] @ (counts > 0).T
    return CompartmentList(items, counts, width, ~refused & (width <= book.room[:, None]))
