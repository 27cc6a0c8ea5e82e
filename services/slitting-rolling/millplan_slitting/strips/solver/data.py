"""A book as the search sees it: arrays, with lengths in micrometres and prices for each kg."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from millplan_contracts.lengths import FIT_ALLOWANCE_UM
from millplan_optim.incumbent import UNRANKED, Rank
from millplan_optim.kernels import Bools, Floats, Ints

Records = NDArray[Any]

NO_LIMIT = 2**40

COIL = np.dtype(
    [
        ("row", "i8"),  # its place in the problem
        ("width", "i8"),  # within the slitter's trims, and with the allowance for a fit
        ("group", "i8"),  # the thickness that needs no rolling, or -1
        ("max_subcoils", "i8"),
        ("kg_per_um", "f8"),
        ("cost", "f8"),
        ("credit_per_um", "f8"),
    ]
)
ORDER = np.dtype(
    [
        ("width", "i8"),
        ("group", "i8"),  # its thickness, numbered
        ("trims", "i8"),  # both sides of a sub-coil
        ("max_strips", "i8"),
        ("source_kind", "i8"),  # the column of `sources` that all its coils must agree in
        ("hard", "i8"),  # 1 if `need` must be met
        ("need", "f8"),  # more than this earns nothing
        ("ordered", "f8"),  # more than this is surplus
        ("upper", "f8"),  # more than this is forbidden
        ("short_price", "f8"),  # for each kg below `need`; an optional order's value
        ("surplus_price", "f8"),
    ]
)


class Machines(NamedTuple):
    min_rolled: int
    max_rolled: int
    max_unrolled: int
    max_thicknesses: int
    min_leftover: int
    share_per_um: float
    """Of a sub-coil's full minutes, in the proportional time model; otherwise 0."""
    minute_cost: float
    minutes: float


class Book(NamedTuple):
    """Orders are sorted by thickness and then widest first, which packing relies on."""

    coils: Records
    orders: Records
    fits: Bools
    """By coil and order: whether the coil may serve the order."""
    minutes: Floats
    """By coil and thickness: one sub-coil's full minutes on the mill."""
    sources: Ints
    """By coil: 0, its grade, its heat, and the two together, each as a number."""
    machines: Machines
    offset: float
    """The part of the objective that no choice in this book changes."""


class Pattern(NamedTuple):
    """One way to slit one coil. A sub-coil lists the order of each of its strips."""

    coil: int
    subcoils: tuple[tuple[int, ...], ...]
    cost: float
    minutes: float

    @property
    def strips(self) -> list[int]:
        return sorted(order for subcoil in self.subcoils for order in subcoil)


def strip_kg(book: Book, coils: Any, orders: Any) -> Any:
    return book.coils["kg_per_um"][coils] * book.orders["width"][orders]


def strips_of(patterns: Sequence[Pattern]) -> tuple[Ints, Ints]:
    """The coil and the order of every strip."""
    pairs = [
        (pattern.coil, order)
        for pattern in patterns
        for subcoil in pattern.subcoils
        for order in subcoil
    ]
    coils, orders = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return coils, orders


def delivered(book: Book, patterns: Sequence[Pattern]) -> Floats:
    coils, orders = strips_of(patterns)
    got = np.zeros(len(book.orders))
    np.add.at(got, orders, strip_kg(book, coils, orders))
    return got


def order_costs(orders: Records, got: Floats) -> float:
    short, surplus = np.maximum(orders["need"] - got, 0), np.maximum(got - orders["ordered"], 0)
    return float(orders["short_price"] @ short + orders["surplus_price"] @ surplus)


def breaches(orders: Records, got: Floats) -> Floats:
    """The kg by which each order is outside its limits."""
    short = np.maximum(orders["need"] - got, 0) * orders["hard"]
    return short + np.maximum(got - orders["upper"], 0)


def rank_of(book: Book, got: Floats, cost: float, minutes: float) -> Rank:
    outside = breaches(book.orders, got)
    overrun = max(0.0, minutes - book.machines.minutes)
    violation = np.sum(outside / np.maximum(book.orders["ordered"], 1.0))
    violation += overrun / max(book.machines.minutes, 1.0)
    return Rank(float(violation), book.offset + cost + order_costs(book.orders, got))


def rank_patterns(book: Book, patterns: Sequence[Pattern]) -> Rank:
    coils, orders = strips_of(patterns)
    sources = book.sources[coils, book.orders["source_kind"][orders]]
    served = set(zip(orders.tolist(), sources.tolist(), strict=True))
    mixed = len(served) > len({order for order, _ in served})
    if mixed or any(uses > 1 for uses in Counter(pattern.coil for pattern in patterns).values()):
        return UNRANKED
    cost, minutes = (
        sum(pattern.cost for pattern in patterns),
        sum(pattern.minutes for pattern in patterns),
    )
    rank = rank_of(book, delivered(book, patterns), cost, minutes)
    return rank._replace(ties=(len(set(settings_of(book, patterns))),))


def settings_of(book: Book, patterns: Sequence[Pattern]) -> list[Hashable]:
    """Equal for patterns whose knives stand alike, on the slitter and on the re-slitter."""
    sizes, widths = book.orders[["group", "width"]].tolist(), book.coils["width"]
    return [
        (widths[each.coil], *sorted(tuple(sizes[order] for order in s) for s in each.subcoils))
        for each in patterns
    ]


def remainder(book: Book, fixed: Sequence[Pattern], coils: Ints) -> Book:
    """What is left to plan on `coils`, numbered anew, once the `fixed` patterns are made."""
    got, orders = delivered(book, fixed), book.orders.copy()
    for limit in ("need", "ordered", "upper"):
        orders[limit] = np.maximum(orders[limit] - got, 0)
    fits, sources = book.fits[coils] & (orders["need"] > 0), book.sources[coils]
    suppliers, served = strips_of(fixed)
    single_source = orders["source_kind"][served] > 0
    for order, supplier in dict(
        zip(served[single_source].tolist(), suppliers[single_source].tolist(), strict=True)
    ).items():
        source_kind = orders["source_kind"][order]
        fits[:, order] &= sources[:, source_kind] == book.sources[supplier, source_kind]
    minutes = max(0.0, book.machines.minutes - sum(pattern.minutes for pattern in fixed))
    offset = book.offset + sum(pattern.cost for pattern in fixed)
    offset += float(orders["surplus_price"] @ np.maximum(got - book.orders["ordered"], 0))
    machines = book.machines._replace(minutes=minutes)
    return Book(book.coils[coils], orders, fits, book.minutes[coils], sources, machines, offset)


def source_capacities(book: Book, order: int) -> tuple[Ints, Ints, Floats]:
    """An order's coils, the source of each, and the most kg that each source can give it."""
    coils, row = np.flatnonzero(book.fits[:, order]), book.orders[order]
    sources = book.sources[coils, row["source_kind"]]
    across = (book.coils["width"][coils] - row["trims"]) // row["width"]
    knives = book.coils["max_subcoils"][coils] * row["max_strips"]
    capacities = np.zeros(sources.max(initial=0) + 1)
    np.add.at(capacities, sources, np.minimum(across, knives) * strip_kg(book, coils, order))
    return coils, sources, capacities


def without_small_sources(book: Book) -> Book:
    """Bars an order from each grade or heat that cannot fill it alone."""
    fits = book.fits.copy()
    for order in np.flatnonzero(book.orders["hard"] * book.orders["source_kind"]).tolist():
        coils, sources, capacities = source_capacities(book, order)
        fits[coils, order] = capacities[sources] >= book.orders["need"][order]
    return book._replace(fits=fits)


def bare_needs(book: Book, minute_cost: float) -> Book:
    """The book with only the orders that must be met, and another price for the mill's minutes."""
    orders = book.orders.copy()
    orders["need"] *= orders["hard"]
    machines = book.machines._replace(minute_cost=minute_cost)
    return book._replace(orders=orders, fits=book.fits & (orders["need"] > 0), machines=machines)


def with_dear_minutes(book: Book, minute_cost: float) -> Book:
    """The bare needs with dear minutes in the place of the mill's limit."""
    book = bare_needs(book, minute_cost)
    return book._replace(machines=book.machines._replace(minutes=math.inf))


def typical_cost(book: Book) -> float:
    """The money that one coil puts at stake, as a scale for prices and temperatures."""
    coils, orders = book.coils, book.orders
    if not len(coils):
        return 1.0
    rolling = book.machines.minute_cost * book.minutes.max(axis=1, initial=0)
    value = float(np.median(coils["cost"] + rolling / 2))
    weight = float(np.median(coils["kg_per_um"] * coils["width"]))
    prices = orders["short_price"] + orders["surplus_price"]
    return value or weight * float(prices.max(initial=0)) or 1.0


def subcoil_width(book: Book, coil: int, strips: Sequence[int]) -> int:
    """The narrowest sub-coil that holds these strips. A wider one is never cheaper."""
    first = book.orders[strips[0]]
    width = int(book.orders["width"][list(strips)].sum() + first["trims"])
    rolled = first["group"] != book.coils["group"][coil]
    return max(width, book.machines.min_rolled) if rolled else width


def net_cost(book: Book, coil: int, width: int, subcoils: int, minutes: float) -> float:
    """A coil's cost and its rolling, less the credit for its rest."""
    row, machines = book.coils[coil], book.machines
    rest = max(0, row["width"] - FIT_ALLOWANCE_UM - width)
    kept = rest >= machines.min_leftover and subcoils < row["max_subcoils"]
    return float(row["cost"] + machines.minute_cost * minutes - kept * rest * row["credit_per_um"])


def make_pattern(
    book: Book, coil: int, subcoils: Sequence[Sequence[int]], width: int | None = None
) -> Pattern:
    """`width` is that of all the sub-coils, where they are not the narrowest possible."""
    if width is None:
        width = sum(subcoil_width(book, coil, strips) for strips in subcoils)
    minutes = 0.0
    for strips in subcoils:
        share = book.machines.share_per_um * book.orders["width"][list(strips)].sum() or 1.0
        minutes += float(share * book.minutes[coil, book.orders["group"][strips[0]]])
    cost = net_cost(book, coil, width, len(subcoils), minutes)
    return Pattern(coil, tuple(map(tuple, subcoils)), cost, minutes)
