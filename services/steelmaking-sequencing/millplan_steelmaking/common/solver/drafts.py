"""Costs drafts, and makes the smaller book that is left when part of one is kept."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.solver.data import SLACK_MINUTES, Book, Draft, Ladle, cast_cost


def cost_of(book: Book, draft: Draft) -> float:
    """The objective, and infinity for a draft that breaks a limit of weight or time."""
    made, last = _progress(book, draft)
    if (made > book.orders.kg).any() or not fits_calendar(book, draft):
        return math.inf
    done = np.where(made == book.orders.kg, last, book.periods)
    lateness = book.orders.late_cost[np.arange(len(done)), done].sum()
    return book.fixed_cost + float(lateness) + own_cost(book, draft)


def timing_costs(book: Book, draft: Draft) -> Floats:
    """Roughly what each order pays for being made late or early."""
    orders, (made, last) = book.orders, _progress(book, draft)
    done = np.where(made == orders.kg, last, book.periods)
    early = orders.holding_cost * made * np.maximum(0, orders.due - last)
    return orders.late_cost[np.arange(len(done)), done] + early


def used_minutes(book: Book, draft: Draft) -> Floats:
    used = np.zeros(book.periods)
    for cast in draft:
        used[cast[0].period] += book.casting.setup_minutes
        used[cast[0].period] += sum(book.casting.minutes[ladle.pattern] for ladle in cast)
    return used


def remainder(book: Book, kept: Draft, closed_periods: Sequence[int] = ()) -> tuple[Book, Ints]:
    """The book that is left beside the casts `kept`, and its orders' numbers in the whole book."""
    orders, (made, last) = book.orders, _progress(book, kept)
    late_cost = np.maximum(orders.late_cost, orders.late_cost[np.arange(len(last)), last, None])
    left = np.flatnonzero(made < orders.kg)
    placed = {ladle.given for cast in kept for ladle in cast}
    smaller = replace(
        book,
        orders=orders._replace(
            kg=(orders.kg - made)[left],
            due=orders.due[left],
            pattern=orders.pattern[left],
            late_cost=late_cost[left],
        ),
        calendar=book.calendar._replace(minutes=book.calendar.minutes - used_minutes(book, kept)),
        given=[ladle for ladle in book.given if ladle.given not in placed],
        fixed_cost=book.fixed_cost + own_cost(book, kept) + late_cost[made == orders.kg, 0].sum(),
        closed_periods=closed_periods,
        rounding_kg=0,  # It is solved for its plans, and proves nothing.
        cost_shares=1.0,
    )
    return smaller, left


def renumbered(draft: Draft, numbers: Ints) -> Draft:
    """A draft of a remainder, with the order numbers of the whole book."""
    return [
        [
            replace(each, pieces={int(numbers[o]): kg for o, kg in each.pieces.items()})
            for each in cast
        ]
        for cast in draft
    ]


def _progress(book: Book, draft: Draft) -> tuple[Ints, Ints]:
    made, last = [0] * len(book.orders.kg), [0] * len(book.orders.kg)
    for ladle in (ladle for cast in draft for ladle in cast):
        for order, kg in ladle.pieces.items():
            made[order] += kg
            last[order] = max(last[order], ladle.period)
    return np.array(made, dtype=np.int64), np.array(last, dtype=np.int64)


def fits_calendar(book: Book, draft: Draft) -> bool:
    balance, carry = book.calendar.opening, book.calendar.carry
    for free in (book.calendar.minutes - used_minutes(book, draft)).tolist():
        balance = min(carry, balance + free)
        if balance < -carry - SLACK_MINUTES:
            return False
    return balance >= -SLACK_MINUTES


def own_cost(book: Book, draft: Draft) -> float:
    """What heats and casts cost, lateness apart."""
    total = sum(_ladle_cost(book, ladle) for cast in draft for ladle in cast if ladle.given < 0)
    if book.chained:
        total += sum(cast_cost(book.casting, [ladle.pattern for ladle in cast]) for cast in draft)
    return float(total)


def _ladle_cost(book: Book, ladle: Ladle) -> float:
    orders, load = book.orders, sum(ladle.pieces.values())
    if load > orders.max_kg:
        return math.inf
    cost = orders.surplus_cost * (orders.min_kg - load) if load < orders.min_kg else 0.0
    for order, kg in ladle.pieces.items():
        holding = orders.holding_cost * max(0, orders.due[order] - ladle.period)
        cost += kg * (orders.fit_cost[orders.pattern[order], ladle.pattern] + holding)
    return cost
