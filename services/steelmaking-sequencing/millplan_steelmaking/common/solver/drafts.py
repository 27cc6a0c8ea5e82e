"""Costs drafts, and makes the smaller book that is left when part of one is kept."""

import math
from dataclasses import replace

import numpy as np

from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.solver.data import (
    SLACK_MINUTES,
    Book,
    Draft,
    DraftHeat,
    Orders,
    cast_cost,
)


def cost_of(book: Book, draft: Draft) -> float:
    """The objective, and infinity for a draft that breaks a limit of weight or time."""
    made, last = _progress(book, draft)
    if (made > book.orders.weight).any() or not fits_time(book, draft):
        return math.inf
    done = np.where(made == book.orders.weight, last, book.periods)
    lateness = book.orders.late_cost[np.arange(len(done)), done].sum()
    return book.fixed_cost + float(lateness) + own_cost(book, draft)


def timing_costs(book: Book, draft: Draft) -> Floats:
    """Roughly what each order pays for being made late or early."""
    orders, (made, last) = book.orders, _progress(book, draft)
    done = np.where(made == orders.weight, last, book.periods)
    early = orders.holding_cost * made * np.maximum(0, orders.due - last)
    return orders.late_cost[np.arange(len(done)), done] + early


def used_minutes(book: Book, draft: Draft) -> Floats:
    used = np.zeros(book.periods)
    for cast in draft:
        used[cast[0].period] += book.casting.setup_minutes
        used[cast[0].period] += sum(book.casting.minutes[heat.pattern] for heat in cast)
    return used


def remainder(book: Book, kept: Draft) -> tuple[Book, Ints]:
    """The book that is left beside the casts `kept`, and its orders' numbers in the whole book."""
    orders, (made, last) = book.orders, _progress(book, kept)
    late_cost = np.maximum(orders.late_cost, orders.late_cost[np.arange(len(last)), last, None])
    left = np.flatnonzero(made < orders.weight)
    placed = {heat.given for cast in kept for heat in cast}
    smaller = replace(
        book,
        orders=orders._replace(
            weight=(orders.weight - made)[left],
            due=orders.due[left],
            pattern=orders.pattern[left],
            late_cost=late_cost[left],
        ),
        caster_time=book.caster_time._replace(
            minutes=book.caster_time.minutes - used_minutes(book, kept)
        ),
        given=[heat for heat in book.given if heat.given not in placed],
        fixed_cost=book.fixed_cost
        + own_cost(book, kept)
        + late_cost[made == orders.weight, 0].sum(),
        rounding=0,  # It is solved for its plans, and proves nothing.
        cost_shares=1.0,
    )
    return smaller, left


def renumbered(draft: Draft, numbers: Ints) -> Draft:
    """A draft of a remainder, with the order numbers of the whole book."""
    return [
        [
            replace(each, pieces={int(numbers[o]): weight for o, weight in each.pieces.items()})
            for each in cast
        ]
        for cast in draft
    ]


def _progress(book: Book, draft: Draft) -> tuple[Ints, Ints]:
    made, last = [0] * len(book.orders.weight), [0] * len(book.orders.weight)
    for heat in (heat for cast in draft for heat in cast):
        for order, weight in heat.pieces.items():
            made[order] += weight
            last[order] = max(last[order], heat.period)
    return np.array(made, dtype=np.int64), np.array(last, dtype=np.int64)


def fits_time(book: Book, draft: Draft) -> bool:
    balance, carry = book.caster_time.opening, book.caster_time.carry
    for free in (book.caster_time.minutes - used_minutes(book, draft)).tolist():
        balance = min(carry, balance + free)
        if balance < -carry - SLACK_MINUTES:
            return False
    return balance >= -SLACK_MINUTES


def can_make(book: Book, heat: DraftHeat) -> bool:
    """Whether the heat keeps every rule by itself."""
    return (
        heat.period < book.periods
        and book.casting.minutes[heat.pattern] <= book.casting.life
        and all(0 < weight <= book.orders.weight[order] for order, weight in heat.pieces.items())
        and _heat_cost(book, heat) < math.inf
    )


def own_cost(book: Book, draft: Draft) -> float:
    """What heats and casts cost, lateness apart."""
    total = sum(_heat_cost(book, heat) for cast in draft for heat in cast if heat.given < 0)
    if book.chained:
        total += sum(cast_cost(book.casting, [heat.pattern for heat in cast]) for cast in draft)
    return float(total)


def _heat_cost(book: Book, heat: DraftHeat) -> float:
    orders, load = book.orders, sum(heat.pieces.values())
    if load > orders.max_weight:
        return math.inf
    cost = orders.surplus_cost * (orders.min_weight - load) if load < orders.min_weight else 0.0
    for order, weight in heat.pieces.items():
        cost += weight * piece_cost(orders, order, heat)
    return cost


def piece_cost(orders: Orders, order: int, heat: DraftHeat) -> float:
    """For each unit of an order's steel in a heat."""
    holding = orders.holding_cost * max(0, orders.due[order] - heat.period)
    return float(orders.fit_cost[orders.pattern[order], heat.pattern] + holding)
