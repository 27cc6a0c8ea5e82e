"""Runs of strips, and the stocks of pieces that they fill over some periods, as arrays.

A piece may fall short, at a price. That lets a search drop a run first, and make up for it later.
Pieces, boards and frames are numbered over all materials.
"""

from typing import NamedTuple

from millplan_optim.kernels import Floats, Ints, inner_kernel

LENGTH, DEPTH, TIGHT, PIECE, PILE = range(5)
"""In `Series.blocks`. A block holds a pile of one piece, most often of 1."""
ALONG, ACROSS, FIRST_BLOCK, END_BLOCK, BOARD, STACK, FULL_STACK, FIRST_FRAME, END_FRAME = range(9)
"""In `Series.frames`. The last two span the frames of its material."""
FLOW, PRICE, CHARGE, SHORT, WANTED = range(5)
"""In `Series.cells`: what comes in less what is used, the price of each piece short, the charge
for being short at all, the pieces short, and those short from this period on."""
HOLDING, ROOM, DUMPING, FEW, COST = range(5)
"""In `Series.pieces`. Each piece beyond the room costs `DUMPING`, and `FEW` pieces short cost half
of the charge."""
CYCLE, SETUP, OVERTIME, TEMPERATURE, CYCLE_MINUTES, SETUP_MINUTES, SPARE, SPENT = range(8)
"""In `Series.periods`: three prices, then the saw's minutes, and the boards less their credits."""
PERIOD, FRAME, BOARDS = range(3)
"""In a run's first row."""
COPIES, STRIP_DEPTH, FIRST_SLOT = range(3)
"""In each further row, which is a kind of strip. A slot is a block and its repeats."""
SLOTS = 4
BOARD_COST, IN_STOCK, LACKING = range(3)
"""In `Series.boards`. `LACKING` is the price of one that is not in stock."""


class Series(NamedTuple):
    blocks: Ints
    credits: Floats
    """For each block."""
    frames: Ints
    boards: Floats
    cells: Floats
    """By piece and period."""
    pieces: Floats
    periods: Floats
    runs: Ints


@inner_kernel
def piece_cost(cells: Floats, pieces: Floats, piece: int, period: int, more: float) -> float:
    """With `more` of it in one period. What is short, or beyond the room, is not carried on."""
    stock = cost = 0.0
    for each in range(cells.shape[1]):
        stock += cells[piece, each, FLOW] + (more if each == period else 0.0)
        if stock < 0:
            cost -= stock * cells[piece, each, PRICE]
            cost += cells[piece, each, CHARGE] * stock / (stock - pieces[piece, FEW])
            stock = 0.0
        elif stock > pieces[piece, ROOM]:
            cost += (stock - pieces[piece, ROOM]) * pieces[piece, DUMPING]
            cost += cells[piece, each, CHARGE]
            stock = pieces[piece, ROOM]
        cost += stock * pieces[piece, HOLDING]
    return cost


@inner_kernel
def give(cells: Floats, pieces: Floats, piece: int, period: int, more: float) -> float:
    """Adds to a piece's flow, and returns the change in cost."""
    cells[piece, period, FLOW] += more
    stock = wanted = 0.0
    for each in range(cells.shape[1]):
        stock += cells[piece, each, FLOW]
        cells[piece, each, SHORT] = -stock if stock < 0 else 0.0
        stock += cells[piece, each, SHORT]
        stock = pieces[piece, ROOM] if stock > pieces[piece, ROOM] else stock
    for each in range(cells.shape[1] - 1, -1, -1):
        wanted += cells[piece, each, SHORT]
        cells[piece, each, WANTED] = wanted
    before: float = pieces[piece, COST]
    cost = piece_cost(cells, pieces, piece, period, 0.0)
    pieces[piece, COST] = cost
    return cost - before


@inner_kernel
def reprice(cells: Floats, pieces: Floats) -> None:
    for piece in range(len(pieces)):
        give(cells, pieces, piece, 0, 0.0)


@inner_kernel
def book_strip(series: Series, run: int, strip: int, sign: int) -> float:
    """Adds a strip's pieces to the stocks, or takes them out. Returns the change in cost."""
    runs, blocks, change = series.runs, series.blocks, 0.0
    period, times = runs[run, 0, PERIOD], sign * runs[run, 0, BOARDS] * runs[run, strip, COPIES]
    for slot in range(FIRST_SLOT, FIRST_SLOT + 2 * SLOTS, 2):
        count = times * runs[run, strip, slot + 1]
        if count:
            block = runs[run, strip, slot]
            more, credit = float(count * blocks[block, PILE]), count * series.credits[block]
            change += give(series.cells, series.pieces, blocks[block, PIECE], period, more) - credit
            series.periods[period, SPENT] -= credit
    return change


@inner_kernel
def book(series: Series, run: int, sign: int) -> float:
    """The same for a whole run, with its boards and its saw work."""
    runs, periods, boards = series.runs, series.periods, series.boards
    period, frame, count = runs[run, 0, PERIOD], runs[run, 0, FRAME], runs[run, 0, BOARDS]
    if count == 0:
        return 0.0
    board, stack = series.frames[frame, BOARD], series.frames[frame, STACK]
    cycles = (count + stack - 1) // stack
    minutes = cycles * periods[period, CYCLE_MINUTES] + periods[period, SETUP_MINUTES]
    spent = sign * count * boards[board, BOARD_COST]
    change: float = spent + sign * (cycles * periods[period, CYCLE] + periods[period, SETUP])
    change += periods[period, OVERTIME] * deepened(periods[period, SPARE], sign * minutes)
    change += boards[board, LACKING] * deepened(boards[board, IN_STOCK], float(sign * count))
    periods[period, SPENT] += spent
    periods[period, SPARE] -= sign * minutes
    boards[board, IN_STOCK] -= sign * count
    for strip in range(1, runs.shape[1]):
        if runs[run, strip, COPIES]:
            change += book_strip(series, run, strip, sign)
    return change


@inner_kernel
def deepened(spare: float, taken: float) -> float:
    """By how much more a limit is passed, once `taken` comes off what is spare."""
    return (taken - spare if taken > spare else 0.0) + (spare if spare < 0 else 0.0)
