"""Among plans of equal cost: no surplus, the least stock, one large rest, and few patterns."""

import math

import numpy as np

from millplan_compartments.common.solver.workspace import Filling
from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, joined
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.reduction.families import families
from millplan_compartments.cutting.solver.reduction.reducer import Reducer
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline


def tidying_seconds(cuts: Cuts) -> float:
    return min(TUNING.tidying_s, TUNING.tidying_s_for_each_cut * (1 + len(cuts)))


def tidy(best: BestCuts, rng: np.random.Generator, deadline: Deadline) -> None:
    """Every change is only offered: the rank decides, and knows the costs and the rules."""
    best.break_ties()
    with best.report_once():
        _drop_surplus(best, deadline)
        _use_narrower_stock(best, deadline)
        reducer, cuts = Reducer(best.book, best.start, rng), best.cuts
        largest = sorted(families(cuts), key=lambda each: -each[1])[: TUNING.families_for_a_rest]
        for family, _ in largest:
            stage = deadline.stage(share=TUNING.rest_share / len(largest))
            best.offer(reducer.with_rest(best.cuts, family, stage))
        _use_narrower_stock(best, deadline)
        if best.cuts:
            rest = max(best.cuts, key=lambda each: each.idle)
            kept = {rest: min(best.cuts[rest], best.book.least_run[rest.stock])}
            if not best.book.runs_are_long_enough(joined(best.cuts, kept, -1)):
                kept = {rest: best.cuts[rest]}
            best.offer(reducer.reduced(best.cuts, deadline, kept if rest.idle else None))


def _drop_surplus(best: BestCuts, deadline: Deadline) -> None:
    book, waiting = best.book, list(best.cuts)
    spare = book.slack - best.start.after(best.cuts).need
    while waiting and deadline.seconds_left > 0:
        pattern = waiting.pop()
        step = book.step[pattern.stock]
        for item in pattern.items.tolist():
            most = step * math.floor(spare[item] / book.strip_kg[pattern.stock, item] / step)
            coils = min(best.cuts.get(pattern, 0.0), most)
            if coils <= 0 or (fillings := _without_a_strip(book, pattern, item)) is None:
                continue
            lighter = {book.pattern(pattern.stock, fillings): coils} if fillings else {}
            if best.offer(joined(joined(best.cuts, {pattern: coils}, -1), lighter)):
                spare = book.slack - best.start.after(best.cuts).need
                waiting += [pattern, *lighter]
                break


def _without_a_strip(book: Book, pattern: Pattern, item: int) -> tuple[Filling, ...] | None:
    """None if every compartment that has the item would become too narrow."""
    for place, filling in enumerate(pattern.compartments):
        less = tuple((each, n - (each == item)) for each, n in filling if n > (each == item))
        width = sum(book.width[each] * count for each, count in less)
        if less != filling and (not less or width >= book.groups.low[book.group[item]]):
            others = pattern.compartments[:place] + pattern.compartments[place + 1 :]
            return tuple(sorted((*others, less) if less else others))
    return None


def _use_narrower_stock(best: BestCuts, deadline: Deadline) -> None:
    """The narrowest patterns go first, since they free stock that the wider ones can use."""
    book, order = best.book, np.argsort(best.book.room, kind="stable")
    for pattern in sorted(best.cuts, key=lambda each: book.room[each.stock] - each.idle):
        used = (
            book.width[pattern.items] @ pattern.counts
            + book.groups.trim[list(pattern.groups)].sum()
        )
        suits = (used <= book.room) & (book.room < book.room[pattern.stock])
        suits &= book.accepts[:, pattern.items].all(1)
        suits &= book.prices.coil <= pattern.coil_cost
        for stock in order[suits[order]].tolist():
            if pattern not in best.cuts or deadline.seconds_left <= 0:
                break
            coils = min(best.cuts[pattern], best.start.after(best.cuts).available[stock])
            if coils := float(coils - coils % book.step[stock]):
                moved = {book.pattern(stock, pattern.compartments): coils}
                best.offer(joined(joined(best.cuts, {pattern: coils}, -1), moved))
