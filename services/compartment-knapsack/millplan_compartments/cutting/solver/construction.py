"""First plans. A large book is cut a few groups at a time, which keeps each master small."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder, joined
from millplan_compartments.cutting.solver.dive import Dive
from millplan_compartments.cutting.solver.master import Master
from millplan_compartments.cutting.solver.rows import Kind, shortest_runs, single_coils
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints


def first_cuts(book: Book, start: Remainder, rng: np.random.Generator, deadline: Deadline) -> Cuts:
    """Hasty dives. Tight tolerances or stock may leave items short."""
    cuts: Cuts = {}
    for items in _batches(book, start, TUNING.items_for_a_dive):
        while not deadline.passed:
            remainder = start.after(cuts)
            stocks = some_stocks(book, items, remainder, rng)
            if not stocks or not book.short(remainder)[items].any():
                break
            kinds = shortest_runs(book, stocks)
            master = Master(book, remainder, items, kinds, tailing_off=TUNING.dive_tailing_off)
            more = Dive(master, rng, deadline).run("hasty")
            if not more:
                break
            cuts = joined(cuts, more)
    return cuts


def tolerant_cuts(
    book: Book, start: Remainder, rng: np.random.Generator, deadline: Deadline
) -> Cuts:
    """For tight tolerances: dives with mixes, which back up where an item cannot be finished."""
    cuts: Cuts = {}
    for items in _batches(book, start, TUNING.items_for_tolerances):
        together = _tolerant_dive(book, start.after(cuts), items, rng, deadline)
        cuts = joined(cuts, together)
        for item in () if together else items[:, None]:
            cuts = joined(cuts, _tolerant_dive(book, start.after(cuts), item, rng, deadline))
    return joined(cuts, first_cuts(book, start.after(cuts), rng, deadline))


def tight_cuts(book: Book, start: Remainder, rng: np.random.Generator, deadline: Deadline) -> Cuts:
    """For tight stock, which all items have to share: dives with mixes over the whole book."""
    items = np.arange(len(book.width))
    stocks = book.stocks_for(items, start)
    if not 0 < len(stocks) <= TUNING.most_lots or len(items) > TUNING.items_for_a_dive:
        return {}
    master = Master(book, start, items, shortest_runs(book, stocks), mixes=True)
    if not (master.rows.has_mixes.any() and np.isfinite(start.available[stocks]).all()):
        return {}
    return _first_whole_dive(master, rng, deadline, itertools.repeat(TUNING.tight_dive))


def _tolerant_dive(
    book: Book, start: Remainder, items: Ints, rng: np.random.Generator, deadline: Deadline
) -> Cuts:
    stocks = book.stocks_for(items, start)
    if deadline.passed or not 0 < len(stocks) <= TUNING.most_stocks:
        return {}
    master = Master(book, start, items, shortest_runs(book, stocks), mixes=True)
    return _first_whole_dive(master, rng, deadline, TUNING.tolerant_dives)


def _first_whole_dive(
    master: Master, rng: np.random.Generator, deadline: Deadline, efforts: Iterable[tuple[int, int]]
) -> Cuts:
    """Dives once for each effort, until one leaves nothing short."""
    for nodes, departures in efforts:
        master.aim({}, master.start)
        if (cost := master.solve(deadline)) is None:
            break
        cutoff = cost + 2 * master.shortage_cost
        if cuts := Dive(master, rng, deadline).run("steady", cutoff, nodes, departures):
            return cuts
    return {}


def rounded_cuts(
    book: Book, start: Remainder, rng: np.random.Generator, deadline: Deadline
) -> Cuts:
    """About the right coils, for refits to start from: a master with mixes, rounded off.

    Mixes make it cut some coils of other weights, by which a refit can tune each item's yield.
    """
    cuts: dict[Pattern, float] = {}
    owed = 0.0
    hurried = deadline.seconds_left < TUNING.rounding_s_for_each_item * len(book.width)
    for items in _batches(book, start, TUNING.items_for_rounding // (3 if hurried else 1)):
        if deadline.passed:
            break
        remainder = start.after(cuts)
        if not (stocks := book.stocks_for(items, remainder)):
            continue
        if len(stocks) > TUNING.most_stocks:
            # Stock that is listed coil by coil has weights enough of its own.
            return joined(cuts, first_cuts(book, remainder, rng, deadline))
        kinds = shortest_runs(book, stocks)
        few_lots = (
            len({book.density[stock] * coils for stock, coils, _ in kinds}) <= TUNING.most_lots
        )
        master = _solved(book, remainder, items, kinds, few_lots, deadline)
        used = [
            (*master.cut(column), times) for column, times in zip(*master.in_use(), strict=True)
        ]
        for pattern, coils, times in sorted(used, key=lambda cut: (-cut[1], cut[0].stock)):
            # Rounding errors are carried on in kg, so that the whole has about the right weight.
            weight = book.density[pattern.stock] * book.room[pattern.stock] * coils
            fitting = remainder.available[pattern.stock] / coils
            count = math.floor(max(0.0, min(times + owed / weight + 0.7, times + 1, fitting)))
            owed += (times - count) * weight
            if count:
                cuts[pattern] = cuts.get(pattern, 0.0) + count * coils
                remainder.available[pattern.stock] -= count * coils
    return cuts


def marginal_costs(
    book: Book, start: Remainder, rng: np.random.Generator, deadline: Deadline
) -> Floats:
    """By item, for a kg: the linear programme's duals, less their mean. 0 where there are none."""
    costs = np.zeros(len(book.width))
    for items in _batches(book, start, TUNING.items_for_prices):
        if not deadline.passed and (stocks := some_stocks(book, items, start, rng)):
            master = _solved(book, start, items, single_coils(book, stocks), False, deadline)
            if not (deadline.passed or master.falls_short):
                per_kg = master.duals[: len(items)] / master.rows.heaviest
                costs[items] = per_kg - per_kg.mean()
    return costs


def _solved(
    book: Book, start: Remainder, items: Ints, kinds: list[Kind], mixes: bool, deadline: Deadline
) -> Master:
    share = TUNING.rounding_tailing_off
    master = Master(book, start, items, kinds, mixes=mixes, knife_changes=False, tailing_off=share)
    master.aim({}, start)
    master.solve(deadline)
    return master


def some_stocks(
    book: Book, items: Ints, remainder: Remainder, rng: np.random.Generator
) -> list[int]:
    """All that the items can use, or a sample where stock is listed coil by coil."""
    stocks = book.stocks_for(items, remainder)
    if len(stocks) <= TUNING.most_stocks:
        return stocks
    wanted = book.accepts[stocks][:, items] @ (1e-6 + book.short(remainder)[items])
    return sorted(
        rng.choice(stocks, TUNING.most_stocks, replace=False, p=wanted / wanted.sum()).tolist()
    )


def _batches(book: Book, start: Remainder, size: int) -> Iterator[Ints]:
    """Whole groups where they fit, and otherwise every n-th item of a group.

    Items with few stocks to choose from go first, before the others have used them up.
    """
    choice = np.bincount(book.group, book.accepts.sum(0)) / np.bincount(book.group)
    wanted = np.bincount(book.group, book.short(start)) > 0
    groups = [group for group in np.argsort(choice, kind="stable") if wanted[group]]
    members = [np.flatnonzero(book.group == group) for group in groups]
    total = sum(map(len, members))
    even = total / max(1, round(total / size))
    batch: list[Ints] = []
    for items in members:
        parts = math.ceil(len(items) / (1.5 * size))
        for part in range(parts):
            batch.append(items[part::parts])
            if sum(map(len, batch)) >= even - 2 and sum(map(len, batch)) < total - size / 4:
                yield np.sort(np.concatenate(batch))
                total, batch = total - sum(map(len, batch)), []
    if batch:
        yield np.sort(np.concatenate(batch))
