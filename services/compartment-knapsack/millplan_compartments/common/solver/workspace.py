"""Strips and groups as the layout search reads them. Lengths are in micrometres."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan_contracts.compartments import CoilCuttingProblem, CompartmentGroup, KnapsackProblem
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres
from millplan_optim.kernels import Bools, Floats, Ints

NO_LIMIT = 10**9
FRAME_FIELDS = 11
_MOST_LAYERS = 12
"""A looser knife limit is left out of the tables. The search still keeps to it."""
_MOST_COIL_LAYERS, _MOST_COIL_STEPS = 64, 100_000_000
"""The coil's table counts more compartments than `_MOST_LAYERS` only where that is cheap."""
_MOST_FRAMES = 100_000
_MOST_BARRED = 255
_COARSER, _WIDTHS_SAMPLED = np.linspace(1, 2, 600), 50


class Groups(NamedTuple):
    """`low` and `high` limit a compartment's strips, without its trim.

    The search knows no kerf: it adds one to each strip's width, and takes one off the trim, which
    can then be negative. A gap between compartments is added to each trim, and once to the room.
    """

    low: Ints
    high: Ints
    trim: Ints
    max_items: Ints
    max_widths: Ints
    kerf: Ints

    @classmethod
    def of(cls, groups: Sequence[CompartmentGroup], gap: int) -> "Groups":
        kerf = lengths([group.kerf_mm for group in groups])
        trim = lengths([group.trim_mm for group in groups]) - kerf
        low = lengths([group.min_width_mm for group in groups]) - trim
        high = lengths([group.max_width_mm for group in groups]) - trim
        max_widths = limits([group.max_widths for group in groups])
        max_items = limits([group.max_items for group in groups]) * (max_widths > 0)
        return cls(low, high, trim + gap, max_items, max_widths, kerf)

    def only(self, chosen: Ints) -> "Groups":
        return Groups(*(column[chosen] for column in self))


class Workspace(NamedTuple):
    """One search's data and working memory, so each thread needs its own.

    Tables run over a grid of `unit`. Where that is coarser than the widths' common divisor, sizes
    are rounded down, so that the tables stay upper bounds.
    """

    width: Ints
    size: Ints
    first: Ints
    """Where each group's items begin, and where the last group's end."""
    low: Ints
    high: Ints
    trim: Ints
    max_items: Ints
    max_widths: Ints
    by_widths: Bools
    """Whether a group's layers count its distinct items, and not its strips."""
    least: Ints
    """The fewest cells that the strips of a compartment can take."""
    span: Ints
    layers: Ints
    """1 where a group's table does not count strips."""
    offset: Ints
    unit: int
    max_compartments: int
    counts_compartments: bool
    inner: Floats
    outer: Floats
    active: Ints
    """The items that the current prices make worth trying, by group from `first`."""
    active_end: Ints
    keys: Ints
    """Random numbers by item. Their sum over a layout's strips is its signature."""
    barred: Ints
    """Signatures of layouts that the search must pass over, up to the first zero."""
    frames: Ints
    frame_values: Floats
    layout: Ints
    """The best layout found: rows of a compartment's number, an item and its count."""


def lengths(millimetres: Sequence[float]) -> Ints:
    return np.rint(np.array(millimetres, dtype=np.float64) * micrometres(1)).astype(np.int64)


def gap_between(problem: KnapsackProblem | CoilCuttingProblem, widest_mm: float) -> int:
    """The kerf in a book of plain bars, where it also parts compartments. Otherwise 0."""
    used = {item.group for item in problem.items}
    groups = [each for each in problem.groups if each.id in used]
    kerfs = {micrometres(each.kerf_mm) for each in groups}
    plain = all(not each.trim_mm and each.max_width_mm >= widest_mm for each in groups)
    return kerfs.pop() if plain and len(kerfs) == 1 and problem.max_compartments is None else 0


def overhang(room: Ints, width: Ints, groups: Groups) -> Ints:
    """As much of the fit allowance as some sum of the widths and trims could use."""
    divisor = max(1, int(np.gcd.reduce(np.concatenate((width, groups.trim)))))
    return np.maximum(0, (room + FIT_ALLOWANCE_UM) // divisor * divisor - room)


def limits(given: Sequence[int | None]) -> Ints:
    return np.array([NO_LIMIT if each is None else each for each in given], dtype=np.int64)


def build_workspace(
    width: Ints,
    group: Ints,
    groups: Groups,
    room: int,
    max_compartments: int,
    most_cells: int,
    most_columns: int,
    round_up: bool = False,
) -> Workspace:
    """For at least one item, sorted by group and then widest first. Every group has an item.

    The grid is as fine as `most_cells` in the groups' tables and `most_columns` across allow.
    With `round_up` the tables bound nothing, but every layout that they promise does fit.
    """
    first = np.searchsorted(group, np.arange(len(groups.low) + 1))
    narrowest, members = width[first[1:] - 1], np.diff(first)
    high = np.maximum(0, np.minimum(groups.high, room - groups.trim))
    most_strips = np.minimum(groups.max_items, high // narrowest)
    high = np.minimum(high, most_strips * width[first[:-1]])
    counted = (most_strips < high // narrowest) & (most_strips <= _MOST_LAYERS)
    by_widths = _counts_widths(groups.max_widths, members, most_strips)
    layers = np.where(by_widths, groups.max_widths + 1, np.where(counted, most_strips + 1, 1))
    divisor = int(np.gcd.reduce(np.concatenate((width, groups.trim))))
    cells = float(((members + 1.0) * layers) @ (high // divisor))
    unit = _unit(width, divisor, max(cells / most_cells, room / divisor / most_columns), round_up)
    if groups.trim.min() < 0:
        # No compartment may come to less than 0 cells, with both of its parts rounded down.
        thinnest = int((narrowest + groups.trim)[groups.trim < 0].min())
        unit = min(unit, divisor * max(1, thinnest // 3 // divisor))
    size, span = -(-width // unit) if round_up else width // unit, high // unit + 1
    kept_share = np.minimum.reduceat(size * unit / width, first[:-1])
    least = np.ceil(np.maximum(groups.low, narrowest) * kept_share / unit - 1e-6).astype(np.int64)
    offset = np.concatenate(([0], np.cumsum((members + 1) * layers * span)))
    fitting = room // int((np.maximum(groups.low, narrowest) + groups.trim).min())
    most = max(1, min(max_compartments, fitting))
    columns = room // unit + 1
    cheap = min(_MOST_COIL_LAYERS, _MOST_COIL_STEPS // (columns * int(span.max())))
    counts_compartments = most == 1 or (most < fitting and most <= max(_MOST_LAYERS, cheap))
    entries = min(room // int(narrowest.min()), most * int(members.max()))
    frames = min(2 * most + entries + 3, _MOST_FRAMES)
    return Workspace(
        width=width,
        size=size,
        first=first,
        low=groups.low,
        high=high,
        trim=groups.trim,
        max_items=most_strips,
        max_widths=groups.max_widths,
        by_widths=by_widths,
        least=least,
        span=span,
        layers=layers,
        offset=offset,
        unit=unit,
        max_compartments=min(most, max_compartments),
        counts_compartments=counts_compartments,
        inner=np.empty(offset[-1]),
        outer=np.empty((most if counts_compartments else 1, columns)),
        active=np.empty(len(width), dtype=np.int64),
        active_end=np.empty(len(span), dtype=np.int64),
        keys=np.random.default_rng(0).integers(1, 2**32, len(width)),
        barred=np.zeros(_MOST_BARRED + 1, dtype=np.int64),
        frames=np.empty((frames, FRAME_FIELDS), dtype=np.int64),
        frame_values=np.empty((frames, 2)),
        layout=np.empty((frames, 3), dtype=np.int64),
    )


def _counts_widths(max_widths: Ints, members: Ints, most_strips: Ints) -> Bools:
    """A limit that is near the number of strips seldom binds, and is left to the search."""
    binds = (max_widths < np.minimum(members, most_strips)) & (max_widths <= _MOST_LAYERS)
    return binds & (3 * max_widths < 2 * most_strips + 3)


def _unit(width: Ints, divisor: int, coarsening: float, round_up: bool) -> int:
    """Of the grids that are coarse enough, the one that distorts the widths least.

    Widths that come from inches have no common divisor once rounded, but lie close to a grid.
    """
    if coarsening <= 1:
        return divisor
    units = divisor * np.unique(np.ceil(coarsening * _COARSER).astype(np.int64))
    sample = width[:: 1 + len(width) // _WIDTHS_SAMPLED, None]
    error = ((-sample if round_up else sample) % units / sample).sum(0)
    return int(units[np.argmin(error)])


Filling = tuple[tuple[int, int], ...]
"""One compartment: pairs of an item and its count."""


def fillings(layout: Ints, items: Ints) -> tuple[Filling, ...]:
    """A layout's rows as sorted compartments, with each item's number looked up in `items`."""
    compartments: dict[int, list[tuple[int, int]]] = {}
    for number, item, count in layout.tolist():
        compartments.setdefault(number, []).append((int(items[item]), count))
    return tuple(sorted(tuple(strips) for strips in compartments.values()))
