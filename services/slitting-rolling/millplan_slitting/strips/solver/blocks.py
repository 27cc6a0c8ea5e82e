"""Lists the blocks: every way to give strips of one thickness a coil's sub-coils.

A pattern has at most one block from each of its coil's tables. A table holds every count of strips
for its orders, in each division among sub-coils that no other beats in both width and number.
Where such a table would be too long, each order gets a relaxed table of its own, in which a strip
bears just its share of a full sub-coil's trims and minutes. That keeps bounds valid.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_slitting.strips.solver.data import Book, Records

BLOCK = np.dtype(
    [
        ("width", "i8"),
        ("charge", "f8"),  # in sub-coils' full minutes
        ("subcoils", "i4"),
        ("parent", "i4"),  # the table's block with the same strips but for those of `order`
        ("order", "i4"),
        ("count", "i4"),
    ]
)

_MAX_BLOCKS = 250_000
_MAX_PAIRS = 4_000_000
_MAX_STORED = 3_000_000
_MAX_PRICING_WORK = 100_000_000


class Kind(NamedTuple):
    """Coils with the same orders for a thickness share a table."""

    orders: tuple[int, ...]
    rolled: bool


@dataclass(frozen=True)
class Table:
    """Its blocks are sorted by width, and the first is empty."""

    kind: Kind
    blocks: Records
    divisions: "_Divisions | None"
    """None if the table is relaxed."""

    def counts(self, block: int) -> list[tuple[int, int]]:
        found = []
        while block:
            *_, block, order, count = self.blocks[block].item()
            found.append((order, count))
        return found

    def subcoils(self, block: int) -> list[list[int]]:
        assert self.divisions is not None
        codes, subcoils = self.divisions, []
        while block:
            before = codes.before[block]
            counts = codes.radix.digits(codes.codes[[block]] - codes.codes[before])[0]
            subcoils.append(np.repeat(self.kind.orders, counts).tolist())
            block = before
        return subcoils


class _Radix:
    """Writes a count for each order as one number. The sum of two such numbers never carries."""

    def __init__(self, limits: Ints) -> None:
        self.limits = limits
        self.places = np.cumprod(np.concatenate(([1], 2 * limits[:-1] + 1)))

    def digits(self, codes: Ints) -> Ints:
        return codes[:, None] // self.places % (2 * self.limits + 1)


class _Divisions(NamedTuple):
    radix: _Radix
    codes: Ints
    before: Ints
    """The block without its last sub-coil."""


class _Shape(NamedTuple):
    """What a table is made from."""

    kind: Kind
    widths: Ints
    limits: Ints
    coil_width: int
    max_subcoils: int
    trims: int
    max_strips: int
    least: int
    room: int
    share_per_um: float


def make_tables(book: Book, deadline: Deadline) -> tuple[list[Table], list[list[int]]]:
    """The tables, and the numbers of each coil's."""
    kinds = _kinds(book)
    shapes = {kind: _shape(book, kind, np.array(coils)) for kind, coils in kinds.items()}
    sizes = {kind: _estimate(shape) for kind, shape in shapes.items()}
    tables: list[Table] = []
    of_coil: list[list[int]] = [[] for _ in book.coils]
    stored = work = 0.0
    for kind in sorted(kinds, key=sizes.__getitem__):
        stored, work = stored + sizes[kind], work + sizes[kind] * len(kinds[kind])
        affordable = sizes[kind] < _MAX_BLOCKS and stored < _MAX_STORED and work < _MAX_PRICING_WORK
        table = _exact_table(shapes[kind]) if affordable and not deadline.passed else None
        own = _relaxed_tables(shapes[kind]) if table is None else [table]
        for coil in kinds[kind]:
            of_coil[coil] += range(len(tables), len(tables) + len(own))
        tables += own
    return tables, of_coil


def _kinds(book: Book) -> dict[Kind, list[int]]:
    """A table takes all the orders of a grade: pricing bars those that a coil cannot serve."""
    kinds: dict[Kind, list[int]] = {}
    for grade in np.unique(book.sources[:, 1]):
        coils = np.flatnonzero(book.sources[:, 1] == grade)
        served = np.flatnonzero(book.fits[coils].any(axis=0))
        for group in np.unique(book.orders["group"][served]):
            orders = served[book.orders["group"][served] == group]
            for rolled in (False, True):
                alike = coils[(book.coils["group"][coils] != group) == rolled]
                fits = book.fits[np.ix_(alike, orders)]
                if fits.any():
                    kind = Kind(tuple(orders[fits.any(axis=0)].tolist()), rolled)
                    kinds.setdefault(kind, []).extend(alike[fits.any(axis=1)].tolist())
    return kinds


def _shape(book: Book, kind: Kind, members: Ints) -> _Shape:
    orders, coils, machines = book.orders[list(kind.orders)], book.coils[members], book.machines
    coil_width, trims = int(coils["width"].max()), int(orders["trims"][0])
    # A strip beyond those that meet an order's need from one coil can be left out at no loss.
    useful = np.floor(orders["need"] / (coils["kg_per_um"].min() * orders["width"])) + 1
    widest = machines.max_rolled if kind.rolled else machines.max_unrolled
    return _Shape(
        kind=kind,
        widths=orders["width"],
        limits=np.minimum(useful, coil_width // orders["width"]).astype(np.int64),
        coil_width=coil_width,
        max_subcoils=int(coils["max_subcoils"].max()),
        trims=trims,
        max_strips=int(orders["max_strips"][0]),
        least=machines.min_rolled if kind.rolled else 0,
        room=min(widest, coil_width) - trims,
        share_per_um=machines.share_per_um,
    )


def _estimate(shape: _Shape) -> float:
    """About how many counts of strips fit across the coil."""
    if np.log2(2 * shape.limits + 1).sum() > 62:
        return np.inf
    cells = 500
    ways = np.zeros(cells + 1)
    ways[0] = 1
    for width, limit in zip(shape.widths, shape.limits, strict=True):
        copies = np.bincount(np.arange(limit + 1) * width * cells // shape.coil_width)
        ways = np.convolve(ways, copies)[: cells + 1]
    return float(ways.sum())


def _fillings(shape: _Shape, radix: _Radix) -> tuple[Ints, Ints]:
    """The code and the width of every single sub-coil, narrowest first."""
    codes, loads, strips = (np.zeros(1, dtype=np.int64) for _ in range(3))
    for width, limit, place in zip(shape.widths, shape.limits, radix.places, strict=True):
        most = np.minimum(
            np.minimum((shape.room - loads) // width, shape.max_strips - strips), limit
        )
        base, copies = _expand(most + 1)
        codes, loads = codes[base] + copies * place, loads[base] + copies * width
        strips = strips[base] + copies
    by_load = np.argsort(loads)[1:]
    return codes[by_load], np.maximum(loads[by_load] + shape.trims, shape.least)


def _expand(counts: Ints) -> tuple[Ints, Ints]:
    """Each index `counts[index]` times, and beside it 0, 1, 2, …"""
    base = np.repeat(np.arange(len(counts)), counts)
    return base, np.arange(len(base)) - (np.cumsum(counts) - counts)[base]


def _exact_table(shape: _Shape) -> Table | None:
    """Adds one sub-coil at a time, each no wider than the mean of those before it."""
    radix = _Radix(shape.limits)
    fill_codes, fill_widths = _fillings(shape, radix)
    codes, widths, before, subcoils = (np.zeros(1, dtype=np.int64) for _ in range(4))
    one_is_enough = shape.room + shape.trims == shape.coil_width and (
        shape.max_strips >= shape.room // shape.widths.min()
    )
    layer, pairs = np.zeros(1, dtype=np.int64), 0
    for number in range(1 if one_is_enough else shape.max_subcoils):
        room = shape.coil_width - widths[layer]
        room = np.minimum(room, widths[layer] // number) if number else room
        options = np.searchsorted(fill_widths, room, side="right")
        pairs += int(options.sum()) + len(codes)
        if pairs > _MAX_PAIRS:
            return None
        base, fill = _expand(options)
        base = layer[base]
        new_codes, new_widths = codes[base] + fill_codes[fill], widths[base] + fill_widths[fill]
        winners = _narrowest(np.append(codes, new_codes), np.append(widths, new_widths))
        winners = winners[winners >= len(codes)] - len(codes)
        winners = winners[(radix.digits(new_codes[winners]) <= shape.limits).all(axis=1)]
        if not len(winners):
            break
        layer = len(codes) + np.arange(len(winners))
        codes, widths = np.append(codes, new_codes[winners]), np.append(widths, new_widths[winners])
        before = np.append(before, base[winners])
        subcoils = np.append(subcoils, np.full(len(winners), number + 1))
    return _sorted_table(shape, _Divisions(radix, codes, before), widths, subcoils)


def _narrowest(codes: Ints, widths: Ints) -> Ints:
    """For each code, the first of its narrowest entries."""
    ranked = np.argsort(codes)
    starts = np.flatnonzero(np.diff(codes[ranked], prepend=-1))
    return np.minimum.reduceat(widths[ranked] * len(codes) + ranked, starts) % len(codes)


def _sorted_table(shape: _Shape, found: _Divisions, widths: Ints, subcoils: Ints) -> Table:
    radix = found.radix
    # Fewer strips are never wider and have a smaller code, so a parent comes before its block.
    ranked = np.lexsort((found.codes, widths))
    codes = found.codes[ranked]
    counts = radix.digits(codes)
    last = (counts > 0).argmax(axis=1)
    blocks = np.zeros(len(codes), dtype=BLOCK)
    blocks["width"], blocks["subcoils"] = widths[ranked], subcoils[ranked]
    proportional = shape.share_per_um * (counts @ shape.widths)
    blocks["charge"] = proportional if shape.share_per_um else subcoils[ranked]
    blocks["order"] = np.array(shape.kind.orders)[last]
    blocks["count"] = counts[np.arange(len(codes)), last]
    distinct, first = np.unique(codes, return_index=True)
    blocks["parent"] = first[
        np.searchsorted(distinct, codes - blocks["count"] * radix.places[last])
    ]
    before = np.argsort(ranked)[found.before[ranked]]
    return Table(shape.kind, blocks, _Divisions(radix, codes, before))


def _relaxed_tables(shape: _Shape) -> list[Table]:
    tables = []
    for order, width, limit in zip(shape.kind.orders, shape.widths, shape.limits, strict=True):
        counts = np.arange(limit + 1)
        alone = width + shape.widths.min() > shape.room
        share = 1.0 if alone else width / shape.room
        blocks = np.zeros(len(counts), dtype=BLOCK)
        blocks["width"] = counts * int(width + share * shape.trims)
        blocks["charge"] = counts * (shape.share_per_um * width or share)
        blocks["order"], blocks["count"] = order, counts
        tables.append(Table(Kind((order,), shape.kind.rolled), blocks, None))
    return tables
