"""A family of cuts as the kernels hold it: whole pieces, side by side on coils of one width."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from millplan_optim.kernels import Floats, Ints

Bits = NDArray[np.uint64]

RUN, LENGTH, KEY, COST, ENTRIES = range(5)
"""A cut's row: its coils, its number of entries, its key, its compartments' cost on one coil in
millionths, and then pairs of a piece and a count."""
MILLIONTH = 1e-6
COMPARTMENTS, WIDTH, BLOCK_COST, UNFILLED, COUNTS = range(5)
"""A block's row. `UNFILLED` is in millionths of a compartment, and counts are by member."""
HIGH, TRIM, FIRST, END, MEMBERS = range(5)
"""A group's row: its compartments' limit and trim, its blocks, and its pieces up to a −1."""
CUTS, COILS, POOL_WIDTH, WORK = range(4)
"""Places in `State.totals`. Work is in machine words that were touched."""
CHOSEN, PIECES, RUNS, SIGNATURE = range(4)
"""Places in `Scratch.sizes`."""
ZERO: Any = np.int64(0)
"""A variable that starts as Python's 0 would have each kernel that it goes to compiled twice."""
MOST_RUNS = 24
MOST_PIECES = 256
"""Distinct ones in the pool and the chosen cuts together."""
UNREACHABLE = 10**6
_MOST_CELLS = 8191
_LARGEST_AMOUNT = 20_000


class Rules(NamedTuple):
    """Pieces are numbered widest first. Costs are in knife changes."""

    width: Ints
    fewest: Ints
    most: Ints
    """With `fewest`: how many of each piece may be made."""
    price: Floats
    """Of making one more."""
    narrowest: int
    room: int
    """With `narrowest`: how wide a pattern may be."""
    max_items: int
    max_widths: int
    min_run: int
    coil_cost: float
    fewest_coils: int
    most_coils: int
    keeps_rest: bool
    """The pool is then one coil, which is to be emptied as far as possible but not placed."""
    groups: Ints
    blocks: Ints
    """Where a pattern has several compartments: what each group can contribute to it."""
    max_compartments: int
    """0 where they are not counted."""


class State(NamedTuple):
    rows: Ints
    totals: Ints
    made: Ints
    """By piece, the pool included."""
    pool: Ints
    """Pieces that no cut holds yet."""
    pressure: Floats
    """Grows while a piece is in the pool, so that those that are hard to place go first."""


class Scratch(NamedTuple):
    """The chosen cuts, and the search for others in their place. A level is one new cut."""

    unit: int
    size: Ints
    """Each piece's width in cells of `unit`, to the nearest."""
    blur: int
    """By how many cells a pattern may be misjudged. 0 where sizes are exact."""
    keys: Ints
    """Random numbers by piece. Their sum over a pattern is its key."""
    sizes: Ints
    chosen: Ints
    pieces: Ints
    held: Ints
    """By piece: how many the chosen cuts hold, with the pool where that takes part."""
    need: Ints
    runs: Ints
    strips: Ints
    """By level and amount: the fewest strips that give it, from this level's run and the later."""
    sums: Bits
    """By level and place in `pieces`: the widths that the pieces from there on can take."""
    levels: Ints
    path: Ints
    order: Ints
    """By level: the groups that have pieces, each with the end of its blocks in `allowed`."""
    allowed: Ints
    masks: Ints
    """By member of a group: a bit for each count that it may have."""


def scratch_for(rules: Rules, row_length: int) -> Scratch:
    count = len(rules.width)
    divisor = int(np.gcd.reduce(np.concatenate((rules.width, rules.groups[:, TRIM]))))
    unit = divisor * -(-max(1, rules.room // divisor) // _MOST_CELLS)
    amounts = min(_LARGEST_AMOUNT, int(rules.most.max())) + 1
    words = (rules.room // unit + 1) // 64 + 1
    places = max(
        min(count, MOST_PIECES) + 1, (len(rules.groups) + 1) * (rules.max_compartments + 1)
    )
    return Scratch(
        unit=unit,
        size=(rules.width + unit // 2) // unit,
        blur=int(unit > divisor),
        keys=np.random.default_rng(0).integers(1, 2**40, count),
        sizes=np.zeros(4, dtype=np.int64),
        chosen=np.zeros(MOST_RUNS, dtype=np.int64),
        pieces=np.zeros(count, dtype=np.int64),
        held=np.zeros(count, dtype=np.int64),
        need=np.zeros(count, dtype=np.int64),
        runs=np.zeros(MOST_RUNS, dtype=np.int64),
        strips=np.empty((MOST_RUNS + 1, amounts), dtype=np.int64),
        sums=np.empty((MOST_RUNS, places, words), dtype=np.uint64),
        levels=np.zeros((MOST_RUNS, 5), dtype=np.int64),
        path=np.zeros((MOST_RUNS, row_length), dtype=np.int64),
        order=np.zeros((MOST_RUNS, len(rules.groups) + 1, 2), dtype=np.int64),
        allowed=np.empty((MOST_RUNS, len(rules.blocks)), dtype=np.int64),
        masks=np.zeros(rules.groups.shape[1], dtype=np.int64),
    )
