"""Lower bounds on the cost without knife changes, and the proof that stock is short."""

import math
from collections.abc import Iterator

import numpy as np

from millplan_compartments.common.solver.layouts import NOISE
from millplan_compartments.cutting.solver.data import Book, Remainder, separate_parts
from millplan_compartments.cutting.solver.master import Master
from millplan_compartments.cutting.solver.reasons import stock_cannot_cover
from millplan_compartments.cutting.solver.rows import Kind, single_coils
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_contracts.results import Finding
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_SETTLED = 1e-6
_MOST_COUNTED = 16


def plain_bound(book: Book, start: Remainder) -> float:
    """Each kg takes its share of the cheapest coil, and of a full compartment or a coil's."""
    items = np.flatnonzero(book.short(start) & (book.accepts.any(0) | book.may_fall_short))
    group, room, prices = book.group[items], np.maximum(1, book.room)[:, None], book.prices
    high, trim = book.groups.high[group], book.groups.trim[group]
    strips = np.maximum(1, np.minimum(high, room - trim))
    # Where a kerf exceeds the trim, a strip takes least in a compartment of its own.
    sharing = np.where(trim < 0, book.width[items], strips)
    per_width = (
        prices.coil[:, None] / room * (1 + trim / sharing) + prices.compartment[group] / strips
    )
    made = _least_cost(book, start, items, per_width)
    if len(book.room) and book.groups.trim.min() >= 0:
        dearer = (prices.compartment[group] - prices.compartment.min()) / strips
        made = max(made, _least_cost(book, start, items, _whole_compartments(book) + dearer))
    return made + book.demand_cost(np.minimum(0.0, start.need))


def _least_cost(book: Book, start: Remainder, items: Ints, per_width: Floats) -> float:
    """Of the items, where a micrometre of strip costs at least so much, by stock and item."""
    per_kg = per_width * book.width[items] / book.strip_kg[:, items]
    cheapest = np.where(book.accepts[:, items], per_kg, np.inf).min(0, initial=np.inf)
    shortage = np.where(book.may_fall_short, book.prices.shortage, np.inf)[items]
    return float(np.minimum(cheapest, shortage) @ (start.need - book.slack)[items])


def _whole_compartments(book: Book) -> Floats:
    """By stock: the least cost of a micrometre of strip, with compartments at the lowest price.

    A coil has a whole number of them, and what those cannot span is idle.
    """
    groups, prices, room = book.groups, book.prices, book.room[:, None]
    count = np.arange(1, _MOST_COUNTED + 1)
    # The last count stands for all larger ones, which can span any width.
    span = np.where(count < _MOST_COUNTED, count * np.minimum(groups.high.max(), room), room)
    strips = np.maximum(1, np.minimum(span, room - count * groups.trim.min()))
    idle = room - book.overhang[:, None] - strips - count * groups.trim.max()
    cost = prices.coil[:, None] + count * prices.compartment.min()
    cost = cost + prices.waste[:, None] * np.maximum(0, idle) * (count < _MOST_COUNTED)
    least: Floats = (cost / strips)[:, : max(1, book.max_compartments)].min(1, keepdims=True)
    return least


def linear_bounds(
    book: Book, start: Remainder, ceiling: float, deadline: Deadline
) -> Iterator[float]:
    """Bounds from column generation, as they improve. `ceiling` is the cost of a known plan."""
    return rising_bounds(whole_master(book, start), most_coils(book, start, ceiling), deadline)


def rising_bounds(master: Master | None, coils: float, deadline: Deadline) -> Iterator[float]:
    """`coils` is the most that a best plan cuts."""
    seconds, last = TUNING.first_bound_s, math.inf
    while master is not None and not deadline.passed:
        cost = master.solve(deadline.stage(seconds))
        bound = _lagrangian(master, coils, deadline)
        yield bound
        settled = TUNING.mix_bound_precision if master.rows.has_mixes.any() else _SETTLED
        if cost is None:
            seconds *= 1.5
        elif cost - bound <= settled * abs(cost) or last - cost <= _SETTLED * abs(cost):
            return
        else:
            last = cost


def whole_weight_bound(book: Book, start: Remainder, ceiling: float, deadline: Deadline) -> float:
    """Uses that the weight cut comes in steps, such as half a coil, and what is over is paid for.

    All that is cut beyond the demand is surplus, idle or trim. So a price can be taken off each of
    the three, and be charged instead on the least weight that a plan can cut.
    """
    if book.may_fall_short.any() or not book.all_weighed or book.groups.kerf.any() or book.gap:
        return 0.0
    price = min(book.prices.surplus, float((book.prices.waste / book.density).min()))
    weights = book.coil_kg
    by_weight = book.priced(coil=weights)
    rebated = book.priced(
        coil=book.prices.coil,
        compartment=book.prices.compartment,
        surplus=book.prices.surplus - price,
        trim=-price * book.density,
        waste=np.maximum(0.0, book.prices.waste - price * book.density),
    )
    coils, total = most_coils(book, start, ceiling), 0.0
    for items in separate_parts(book):
        if not book.short(start)[items].any():
            continue
        grams = (1000 * weights * book.step)[book.stocks_for(items, start)]
        step = math.gcd(*map(round, grams)) / 1000
        if not price or not step or (abs(grams - np.rint(grams)) > 1e-7).any():
            return 0.0
        weight, plain, rest = (
            _solved_bound(whole_master(each, start, items), coils, deadline)
            for each in (by_weight, book, rebated)
        )
        least = step * np.ceil(weight / step * (1 - 1e-9) - 1e-6)
        total += max(0.0, plain, rest + price * (least - start.need[items].sum()))
    return float(total)


def shortfall(book: Book, start: Remainder, deadline: Deadline) -> Finding | None:
    """With every price at zero, any plan would cost nothing: a bound above zero rules all out."""
    master, coils = whole_master(book.priced(), start), most_coils(book, start, math.inf)
    if master is None or _solved_bound(master, coils, deadline) < 1e-5:
        return None
    return stock_cannot_cover(book, master.shortages())


def whole_master(
    book: Book,
    start: Remainder,
    items: Ints | None = None,
    *,
    kinds: list[Kind] | None = None,
    mixes: bool = False,
) -> Master | None:
    """Over every pattern of the items, by default all. None if that is too large, or empty.

    Only given `kinds` pay for knife changes.
    """
    items = np.arange(len(book.width)) if items is None else items
    stocks = book.stocks_for(items, start)
    rows = (
        len(items) + np.isfinite(book.allowance[items]).sum() + np.isfinite(start.available).sum()
    )
    if not stocks or rows > TUNING.bound_rows:
        return None
    coils = kinds or single_coils(book, stocks)
    master = Master(book, start, items, coils, mixes=mixes, knife_changes=bool(kinds))
    master.aim({}, start, every_pattern=True)
    return master


def _solved_bound(master: Master | None, coils: float, deadline: Deadline) -> float:
    if master is None or master.solve(deadline) is None:
        return -math.inf
    return _lagrangian(master, coils, deadline)


def _lagrangian(master: Master, coils: float, deadline: Deadline) -> float:
    """Holds for any duals: what pricing cannot rule out is charged for every coil of a plan."""
    duals = master.rows.sound_duals(master.duals)
    if not np.isfinite(duals).all():
        return -math.inf
    master.price_thoroughly(deadline, duals)
    # Pricing overlooks layouts that are worth nothing, which matters only below a cost of zero.
    excess = max(0.0, float(master.by_kind.excess.max()), -float(master.by_kind.empty_cost.min()))
    noise = 2 * NOISE * float(abs(duals) @ abs(master.targets))
    bound = (
        float(duals @ master.targets) + master.constant - master.mix_excess - coils * excess - noise
    )
    return bound if math.isfinite(bound) else -math.inf


def most_coils(book: Book, start: Remainder, ceiling: float) -> float:
    """Some best plan has no more coils and halves than this.

    No cost is negative, so each of its coils is needed for some item or for `min_run`, and
    costs something.
    """
    lightest = (book.strip_kg * book.step[:, None]).min(0)
    needed = float(np.ceil(np.maximum(0.0, start.need) / lightest).sum())
    needed *= float((book.least_run / book.step).max())
    cheapest = float((book.prices.coil * book.step).min() + book.prices.compartment.min())
    in_stock = float((start.available / book.step).sum())
    return min(needed, in_stock, ceiling / cheapest if cheapest else math.inf)
