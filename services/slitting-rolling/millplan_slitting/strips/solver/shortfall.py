"""Proves that a book has no plan, and by how much it misses.

Two easier books answer that, and the usual bounds apply to both: one in which only missing kg
cost anything and the mill has no limit, and one in which only the mill's minutes do.
"""

import math
from collections.abc import Iterator

import numpy as np

from millplan_contracts.results import Finding, finding
from millplan_optim.deadline import Deadline
from millplan_slitting.common.wording import duration, kg, listed, tonnes
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.data import (
    Book,
    Machines,
    Pattern,
    Records,
    breaches,
    delivered,
    source_capacities,
    with_dear_minutes,
    without_small_sources,
)
from millplan_slitting.strips.solver.exact import close_gap
from millplan_slitting.strips.solver.improvement import first_plan
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.translation import Translation

_NOISE = 1e-7
_EXACT_PATTERNS = 3000
_EXACT_SECONDS = 3.0
_SOURCES = ("its coils", "any one grade", "any one heat", "any one heat of one grade")


def starved_orders(translation: Translation) -> Iterator[Finding]:
    """Orders that could not be filled even if they had the stock to themselves."""
    book = translation.book
    for index in np.flatnonzero(book.orders["hard"]).tolist():
        row, most = book.orders[index], source_capacities(book, index)[2].max()
        if most < row["need"]:
            name = translation.order(index).id
            message = (
                f"Order {name} is at least {tonnes(row['need'] + 0.001 - most)} short: the most "
                f"that {_SOURCES[row['source_kind']]} can give it is {kg(most)}"
            )
            yield finding("stock_short", message, name)


def shortfall(translation: Translation, proven: bool, deadline: Deadline) -> list[Finding]:
    """Why there is no plan, if that can be shown; always a reason if it is `proven` already."""
    book = translation.book
    required = np.flatnonzero(book.orders["hard"] * book.orders["need"] > 0).tolist()
    noise = _NOISE * book.orders["need"][required].sum()
    missing, simple, short = _least(_missing_kg(book), noise, proven, deadline.stage(share=0.6))
    if missing > noise:
        return [_stock_finding(translation, missing, simple, short or required)]
    if (available := book.machines.minutes) < math.inf:
        limit = available + _NOISE * max(1.0, available)
        minutes, _, _ = _least(_minutes_only(book), limit, proven, deadline)
        if limit < minutes < math.inf:
            return [_mill_finding(translation, minutes - available, required)]
    names = [translation.order(index).id for index in required]
    message = f"No way to cut the stock keeps all the limits of orders {listed(names)} together"
    return [finding("no_combination", message, *names)] if proven else []


def misses(translation: Translation, patterns: list[Pattern]) -> Iterator[Finding]:
    """The limits that an invalid plan breaks. Another plan might break fewer, or none."""
    book, lead = translation.book, "No plan was found. In the best attempt,"
    got = delivered(book, patterns)
    outside = breaches(book.orders, got)
    for index in np.flatnonzero(outside).tolist():
        order, weight = translation.order(index), outside[index] + 0.001
        over = got[index] > book.orders["upper"][index]
        side = "above its upper" if over else "below its lower"
        remedy = "over_tolerance" if over else "under_tolerance, or give it a shortage_cost_per_t"
        message = f"{lead} order {order.id} is {kg(weight)} {side} limit: raise its {remedy}"
        yield finding("order_missed", message, order.id)
    if (overrun := sum(pattern.minutes for pattern in patterns) - book.machines.minutes) > 0:
        message = f"{lead} the mill lacks {duration(overrun)} minutes: raise available_minutes"
        yield finding("minutes_missed", message)


def _mill_finding(translation: Translation, minutes: float, required: list[int]) -> Finding:
    """Names the orders that cannot do without rolling, or else all that compete for the stock."""
    book = translation.book
    unrolled = book._replace(
        fits=book.fits & (book.coils["group"][:, None] == book.orders["group"])
    )
    rolled = [
        o for o in required if source_capacities(unrolled, o)[2].max() < book.orders["need"][o]
    ]
    names = [translation.order(index).id for index in rolled or required]
    message = (
        f"The mill needs at least {duration(_rounded_down(minutes))} minutes more than its "
        f"{duration(round(book.machines.minutes, 5))} for orders {listed(names)}"
    )
    return finding("mill_overloaded", message, *names)


def _stock_finding(
    translation: Translation, missing: float, simple: bool, short: list[int]
) -> Finding:
    orders = [translation.order(index) for index in short]
    names = [order.id for order in orders]
    if simple:
        grades = sorted({grade for order in orders for grade in order.grades})
        message = (
            f"The stock of grade {listed(grades)} is at least {tonnes(missing)} short for "
            f"orders {listed(names)}, however it is cut within their limits"
        )
        return finding("stock_short", message, *names)
    message = (
        f"No choice of whole strips keeps every order's limits, grade and heat: at least "
        f"{tonnes(missing)} stays short, in the best attempt for {listed(names)}"
    )
    return finding("no_combination", message, *names)


def _least(
    book: Book, limit: float, proven: bool, deadline: Deadline
) -> tuple[float, bool, list[int]]:
    """A bound on the book's cost, whether the plain programme puts it over `limit`, and the
    orders at fault."""
    if not book.fits.any():
        return -math.inf, False, []
    relaxation = Relaxation(book, Pricing(book, deadline))
    relaxation.converge(deadline, 1e-6, enough=limit)
    if relaxation.proof is None:
        return -math.inf, False, []
    simple = relaxation.proof.bound > limit
    contested = np.flatnonzero(relaxation.proof.values.kg * book.orders["need"] > limit).tolist()
    if not (simple or proven):
        return relaxation.proof.bound, False, []
    # The verdict stands; a little more work makes the figure exact for a small book.
    stage, best = deadline.stage(_EXACT_SECONDS), Best(book, deadline)
    first_plan(best, 0, stage.stage(share=0.3))
    bound = max(relaxation.proof.bound, close_gap(relaxation, best, _EXACT_PATTERNS, stage))
    short = np.flatnonzero(delivered(book, best.patterns) < book.orders["need"]).tolist()
    return bound, simple, contested if simple else short


def _without_costs(book: Book, minute_cost: float) -> Book:
    """Built from the fields that it keeps, so that a new price can never pass for missing kg."""
    book = with_dear_minutes(book, minute_cost)
    old = book.machines
    machines = Machines(
        min_rolled=old.min_rolled,
        max_rolled=old.max_rolled,
        max_unrolled=old.max_unrolled,
        max_thicknesses=old.max_thicknesses,
        min_leftover=old.min_leftover,
        share_per_um=old.share_per_um,
        minute_cost=minute_cost,
        minutes=math.inf,
    )
    coils = _only(book.coils, "row width group max_subcoils kg_per_um")
    orders = _only(book.orders, "width group trims max_strips source_kind hard need ordered upper")
    return Book(coils, orders, book.fits, book.minutes, book.sources, machines, offset=0.0)


def _only(records: Records, fields: str) -> Records:
    kept = np.zeros_like(records)
    for field in fields.split():
        kept[field] = records[field]
    return kept


def _missing_kg(book: Book) -> Book:
    book = _without_costs(book, 0.0)
    book.orders["short_price"], book.orders["hard"] = 1, 0
    return book


def _minutes_only(book: Book) -> Book:
    return without_small_sources(_without_costs(book, 1.0))


def _rounded_down(minutes: float) -> float:
    return math.floor(10 * minutes + 1e-4) / 10 or minutes
