"""Fills the free depth of a run with strips of the pieces that are short.

A strip is the best mix of a few blocks that are drawn by chance. Each count is valued at what it
saves over all of the run's boards, so a count that just ends a shortage is worth most.
"""

from typing import NamedTuple

from millplan_furniture.common.solver.boards import draw
from millplan_furniture.common.solver.series import (
    ACROSS,
    ALONG,
    BOARDS,
    COPIES,
    COST,
    DEPTH,
    DUMPING,
    END_BLOCK,
    FIRST_BLOCK,
    FIRST_SLOT,
    FRAME,
    LENGTH,
    PERIOD,
    PIECE,
    PILE,
    SLOTS,
    STRIP_DEPTH,
    TIGHT,
    WANTED,
    Series,
    book_strip,
    piece_cost,
)
from millplan_optim.kernels import Floats, Ints, inner_kernel

MOST_REPEATS = 64
BLOCK, MOST, SIZE, CHOSEN = range(4)
"""In `Bench.mix`."""


class Bench(NamedTuple):
    """Scratch memory."""

    seed: Ints
    wanted: Ints
    """The blocks that are short and fit, by rising depth."""
    mix: Ints
    """By slot."""
    values: Floats
    """By slot and repeats."""
    dials: Floats


FILLER, NOISE, NUDGE, MIXES, SECOND, NEW, DROP, RESIZE, WHOLE_STACKS = range(9)
"""In `Bench.dials`, as `tuning.Strips` explains them."""


@inner_kernel
def pick(seed: Ints, count: int) -> int:
    return int(draw(seed) * count)


@inner_kernel
def lay_strips(series: Series, bench: Bench, run: int) -> float:
    """Returns the change in cost."""
    runs, change = series.runs, 0.0
    room, free = series.frames[runs[run, 0, FRAME], ACROSS], 0
    for strip in range(1, runs.shape[1]):
        room -= runs[run, strip, COPIES] * runs[run, strip, STRIP_DEPTH]
        free += runs[run, strip, COPIES] == 0
    for strip in range(1, runs.shape[1]):
        if runs[run, strip, COPIES] == 0:
            free -= 1
            _lay_strip(series, bench, run, strip, room, free == 0)
            if runs[run, strip, COPIES] == 0:
                break
            room -= runs[run, strip, COPIES] * runs[run, strip, STRIP_DEPTH]
            change += book_strip(series, run, strip, 1)
    return change


@inner_kernel
def _lay_strip(series: Series, bench: Bench, run: int, strip: int, room: int, last: bool) -> None:
    """Its copies fill the room, or are as many as its lead needs, or are drawn by chance."""
    runs, blocks, seed, mix = series.runs, series.blocks, bench.seed, bench.mix
    period, frame, boards = runs[run, 0, PERIOD], runs[run, 0, FRAME], runs[run, 0, BOARDS]
    along, first = series.frames[frame, ALONG], series.frames[frame, FIRST_BLOCK]
    end, listed = first, 0
    while end < series.frames[frame, END_BLOCK] and blocks[end, DEPTH] <= room:
        bench.wanted[listed] = end
        listed += series.cells[blocks[end, PIECE], period, WANTED] > 0
        end += 1
    if end == first:
        return
    lead = first + pick(seed, end - first)
    if listed and draw(seed) > bench.dials[FILLER]:
        lead = bench.wanted[pick(seed, listed)]
    copies, kind = room // blocks[lead, DEPTH], pick(seed, 5 if last else 3)
    if kind == 0:
        copies = 1 + pick(seed, copies)
    elif kind == 1:
        wanted = series.cells[blocks[lead, PIECE], period, WANTED] / blocks[lead, PILE]
        needed = 1 + int(wanted / (boards * (1 + pick(seed, along // blocks[lead, LENGTH]))))
        copies = needed if needed < copies else copies
    _draw_mix(blocks, bench, lead, first, end, listed)
    _value_mix(series, bench, period, boards * copies, along)
    _choose_mix(mix, bench.values, along)
    depth = 0
    for slot in range(SLOTS):
        runs[run, strip, FIRST_SLOT + 2 * slot] = mix[slot, BLOCK]
        runs[run, strip, FIRST_SLOT + 2 * slot + 1] = mix[slot, CHOSEN]
        if mix[slot, CHOSEN] and blocks[mix[slot, BLOCK], DEPTH] > depth:
            depth = blocks[mix[slot, BLOCK], DEPTH]
    runs[run, strip, COPIES], runs[run, strip, STRIP_DEPTH] = copies if depth else 0, depth


@inner_kernel
def _draw_mix(blocks: Ints, bench: Bench, lead: int, first: int, end: int, listed: int) -> None:
    """The lead, short pieces that are nearly as deep, and any other, in slots drawn by chance."""
    mix, seed, depth = bench.mix, bench.seed, blocks[lead, DEPTH]
    for slot in range(SLOTS):
        mix[slot, BLOCK] = -1
    turn, taken, skip = pick(seed, SLOTS), 1, 0.7 * draw(seed)
    mix[turn, BLOCK] = lead
    while listed and blocks[bench.wanted[listed - 1], DEPTH] > depth:
        listed -= 1
    while end > lead and blocks[end - 1, DEPTH] > depth:
        end -= 1
    fillers = 1 + pick(seed, 2)
    while taken < SLOTS and fillers:
        if listed and taken + fillers < SLOTS + pick(seed, 2):
            listed -= 1
            block = bench.wanted[listed]
            suits = draw(seed) > skip
        else:
            fillers -= 1
            block = end - 1 - int(draw(seed) * draw(seed) * (end - first))
            suits = True
        suits &= blocks[block, TIGHT] == 0 or blocks[block, DEPTH] == depth
        for slot in range(SLOTS):
            suits &= mix[slot, BLOCK] < 0 or blocks[mix[slot, BLOCK], PIECE] != blocks[block, PIECE]
        if suits:
            mix[(turn + taken) % SLOTS, BLOCK] = block
            taken += 1


@inner_kernel
def _value_mix(series: Series, bench: Bench, period: int, times: int, along: int) -> None:
    """Values each slot's repeats while they gain. The last slot takes what the others leave."""
    blocks, cells, pieces, mix = series.blocks, series.cells, series.pieces, bench.mix
    mixes = 1
    for slot in range(SLOTS):
        block, most = mix[slot, BLOCK], 0
        mix[slot, SIZE] = 1
        if block >= 0:
            piece, each = blocks[block, PIECE], float(times * blocks[block, PILE])
            mix[slot, SIZE] = blocks[block, LENGTH]
            limit = along // blocks[block, LENGTH]
            if slot < SLOTS - 1:
                useful = int(cells[piece, period, WANTED] / each) + 1 + pick(bench.seed, 3)
                affordable = int(bench.dials[MIXES]) // mixes
                limit = useful if useful < limit else limit
                limit = affordable if affordable < limit else limit
            bonus = times * series.credits[block]
            bonus += each * pieces[piece, DUMPING] * bench.dials[NUDGE] * draw(bench.seed)
            weight = 1 + bench.dials[NOISE] * (draw(bench.seed) - 0.5)
            while most < limit and most < MOST_REPEATS:
                cost = piece_cost(cells, pieces, piece, period, (most + 1) * each)
                value = weight * (pieces[piece, COST] - cost + (most + 1) * bonus)
                if value <= bench.values[slot, most]:
                    break
                most += 1
                bench.values[slot, most] = value
        mix[slot, MOST] = most
        mixes *= most + 1


@inner_kernel
def _choose_mix(mix: Ints, values: Floats, along: int) -> None:
    """Tries every choice of repeats for the four slots, and marks the best as chosen."""
    best = -1.0
    for a in range(mix[0, MOST] + 1):
        for b in range(mix[1, MOST] + 1):
            left, d = along - a * mix[0, SIZE] - b * mix[1, SIZE], mix[3, MOST]
            for c in range(mix[2, MOST] + 1):
                if left < 0:
                    break
                while d * mix[3, SIZE] > left:
                    d -= 1
                value = values[0, a] + values[1, b] + values[2, c] + values[3, d]
                if value > best:
                    best = value
                    mix[0, CHOSEN], mix[1, CHOSEN], mix[2, CHOSEN], mix[3, CHOSEN] = a, b, c, d
                left -= mix[2, SIZE]
