"""Translates between the contract's plans and the search's cuts."""

from collections import Counter
from collections.abc import Iterable

from millplan_compartments.common.solver.workspace import Filling
from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder, joined
from millplan_contracts.compartments import CoilCut, CoilCuttingPlan, Compartment, CompartmentStrips
from millplan_contracts.lengths import micrometres


def after_pins(book: Book, pinned: CoilCuttingPlan) -> Remainder:
    remainder = book.whole.after(cuts_of(book, pinned.cuts))
    for cut in pinned.cuts:
        if not cut.compartments:
            remainder.available[book.stock_number[cut.stock_id]] -= cut.coils
    return remainder


def unpinned_cuts(book: Book, plan: CoilCuttingPlan, pinned: CoilCuttingPlan) -> Cuts:
    """The plan holds every pin."""
    return joined(cuts_of(book, plan.cuts), cuts_of(book, pinned.cuts), -1)


def plan_of(book: Book, cuts: Cuts, pinned: CoilCuttingPlan) -> CoilCuttingPlan:
    ordered = sorted(cuts, key=lambda each: (each.stock, -cuts[each], each.compartments))
    rows = [
        CoilCut(
            stock_id=book.problem.stock[pattern.stock].id,
            coils=float(cuts[pattern]),
            compartments=[
                _compartment(book, part)
                for filling in pattern.compartments
                for part in _within_the_group(book, filling)
            ],
        )
        for pattern in ordered
    ]
    return CoilCuttingPlan(cuts=[*pinned.cuts, *rows])


def carried_over(cuts: Cuts, source: Book, target: Book) -> Cuts | None:
    """The same cuts for a book that is split otherwise; None if a compartment spans two parts."""
    if source is target:
        return cuts
    numbers, carried = [target.number.get(item.id, -1) for item in source.items], {}
    for pattern, coils in cuts.items():
        fillings = [
            tuple(sorted((numbers[i], n) for i, n in each)) for each in pattern.compartments
        ]
        if any(target.group[each[0][0]] != target.group[each[-1][0]] for each in fillings):
            return None
        carried[target.pattern(pattern.stock, tuple(sorted(fillings)))] = coils
    return carried


def cuts_of(book: Book, rows: Iterable[CoilCut]) -> Cuts:
    cuts: dict[Pattern, float] = {}
    for row in rows:
        fillings = [_filling(book, each) for each in row.compartments if each.items]
        if fillings:
            pattern = book.pattern(book.stock_number[row.stock_id], tuple(sorted(fillings)))
            cuts[pattern] = cuts.get(pattern, 0.0) + row.coils
    return cuts


def _filling(book: Book, compartment: Compartment) -> Filling:
    counts: Counter[int] = Counter()
    for strips in compartment.items:
        counts[book.number[strips.item_id]] += strips.count
    return tuple(sorted(counts.items()))


def _within_the_group(book: Book, filling: Filling) -> list[Filling]:
    """Splits a strip off a compartment that the search let pass its group's limit."""
    (first, count), group = filling[0], book.group[filling[0][0]]
    width = sum(book.width[item] * n for item, n in filling) + book.groups.trim[group] - book.gap
    if width <= micrometres(book.group_rows[group].max_width_mm):
        return [filling]
    rest = ((first, count - 1), *filling[1:])
    return [((first, 1),), rest if count > 1 else rest[1:]]


def _compartment(book: Book, filling: Filling) -> Compartment:
    strips = [CompartmentStrips(item_id=book.items[item].id, count=n) for item, n in filling]
    return Compartment(group_id=book.items[filling[0][0]].group, items=strips)
