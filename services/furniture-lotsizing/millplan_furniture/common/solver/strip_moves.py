"""Simulated annealing on runs: a step resizes, drops or adds a few, and lays some strips anew."""

import math

from millplan_furniture.common.solver.boards import draw
from millplan_furniture.common.solver.series import (
    ACROSS,
    ALONG,
    BOARDS,
    COPIES,
    DEPTH,
    END_BLOCK,
    END_FRAME,
    FIRST_BLOCK,
    FIRST_FRAME,
    FIRST_SLOT,
    FRAME,
    FULL_STACK,
    LENGTH,
    PERIOD,
    PIECE,
    PILE,
    SHORT,
    SLOTS,
    STACK,
    TEMPERATURE,
    WANTED,
    Series,
    book,
    reprice,
)
from millplan_furniture.common.solver.strip_laying import (
    DROP,
    NEW,
    RESIZE,
    SECOND,
    WHOLE_STACKS,
    Bench,
    lay_strips,
    pick,
)
from millplan_optim.kernels import Ints, inner_kernel

SPARE_ROWS = 4
"""At the end of `Series.runs`: the runs that a step has touched, as they were before it."""
_ORIGIN = 3
"""In the first row of such a copy: where it came from."""


@inner_kernel
def anneal(series: Series, bench: Bench, booked: int, count: int, steps: int) -> int:
    """Takes in new prices and the runs from `booked` to `count`. Returns the runs after it."""
    runs, saved = series.runs, len(series.runs) - SPARE_ROWS
    reprice(series.cells, series.pieces)
    for run in range(booked, count):
        book(series, run, 1)
    for _ in range(steps):
        touched, count, change = _step(series, bench, count)
        temperature = series.periods[runs[saved, 0, PERIOD], TEMPERATURE]
        if change > -temperature * math.log(1 - draw(bench.seed)):
            for copy in range(saved, saved + touched):
                run = runs[copy, 0, _ORIGIN]
                book(series, run, -1)
                _copy(runs, copy, run)
                book(series, run, 1)
        for run in range(count - 1, -1, -1):
            if runs[run, 0, BOARDS] == 0:
                count -= 1
                _copy(runs, count, run)
    return count


@inner_kernel
def _step(series: Series, bench: Bench, count: int) -> tuple[int, int, float]:
    """Returns how many runs it has touched, how many there now are, and the change in cost."""
    runs, seed, saved = series.runs, bench.seed, len(series.runs) - SPARE_ROWS
    touched, change, run = 0, 0.0, pick(seed, count + 1)
    period, frame = pick(seed, len(series.periods)), pick(seed, len(series.frames))
    adds = run == count or draw(seed) < bench.dials[NEW]
    while run < count:
        _copy(runs, run, saved + touched)
        runs[saved + touched, 0, _ORIGIN] = run
        period, frame = runs[run, 0, PERIOD], runs[run, 0, FRAME]
        change += book(series, run, -1)
        _ruin(series, bench, run)
        change += book(series, run, 1)
        touched += 1
        if touched == SPARE_ROWS - 1 or draw(seed) > bench.dials[SECOND]:
            break
        run = _neighbour(series, seed, count, touched)
    if adds and count < saved:
        runs[count, 0, PERIOD], runs[count, 0, FRAME], runs[count, 0, BOARDS] = period, frame, 0
        _copy(runs, count, saved + touched)
        runs[saved + touched, 0, _ORIGIN] = count
        _begin(series, bench, count)
        change += book(series, count, 1)
        touched += 1
        count += 1
    first = pick(seed, touched)
    for turn in range(touched):
        run = runs[saved + (first + turn) % touched, 0, _ORIGIN]
        if runs[run, 0, BOARDS]:
            change += lay_strips(series, bench, run)
            if _strip_of(runs, seed, run) == 0:
                change += book(series, run, -1)
                runs[run, 0, BOARDS] = 0
    return touched, count, change


@inner_kernel
def _copy(runs: Ints, source: int, target: int) -> None:
    for row in range(runs.shape[1]):
        for column in range(runs.shape[2]):
            runs[target, row, column] = runs[source, row, column]


@inner_kernel
def _strip_of(runs: Ints, seed: Ints, run: int) -> int:
    """One of a run's strips by chance, or 0 if it has none."""
    found = seen = 0
    for strip in range(1, runs.shape[1]):
        if runs[run, strip, COPIES]:
            seen += 1
            found = strip if draw(seed) * seen < 1 else found
    return found


@inner_kernel
def _neighbour(series: Series, seed: Ints, count: int, touched: int) -> int:
    """An untouched run of the first one's material, most often in its period. Else `count`."""
    runs, frames, saved = series.runs, series.frames, len(series.runs) - SPARE_ROWS
    material, any_period = frames[runs[saved, 0, FRAME], FIRST_FRAME], draw(seed) < 0.2
    found, seen = count, 0
    for run in range(count):
        suits = any_period or runs[run, 0, PERIOD] == runs[saved, 0, PERIOD]
        if suits and frames[runs[run, 0, FRAME], FIRST_FRAME] == material:
            for copy in range(saved, saved + touched):
                suits &= runs[copy, 0, _ORIGIN] != run
            seen += suits
            found = run if suits and draw(seed) * seen < 1 else found
    return found


@inner_kernel
def _ruin(series: Series, bench: Bench, run: int) -> None:
    """Drops a run whose pieces are out of the stocks, or frees one, two or all of its strips."""
    runs, seed, kind = series.runs, bench.seed, draw(bench.seed)
    if kind < bench.dials[DROP]:
        runs[run, 0, BOARDS] = 0
        return
    if draw(seed) < 0.03:
        runs[run, 0, PERIOD] = pick(seed, len(series.periods))
    if draw(seed) < bench.dials[RESIZE]:
        _resize(series, bench, run)
        if kind < 0.4:
            return
    if kind > 0.9:
        _clear(series, seed, run)
        return
    for _ in range(1 if kind < 0.65 else 2):
        strip = _strip_of(runs, seed, run)
        if strip:
            runs[run, strip, COPIES] = 0


@inner_kernel
def _clear(series: Series, seed: Ints, run: int) -> None:
    """Takes off all strips, which frees the run to change its board and direction."""
    runs, frames = series.runs, series.frames
    first, end = frames[runs[run, 0, FRAME], FIRST_FRAME], frames[runs[run, 0, FRAME], END_FRAME]
    runs[run, 0, FRAME] = first + pick(seed, end - first)
    for strip in range(1, runs.shape[1]):
        runs[run, strip, COPIES] = 0
    _set_boards(series, run, runs[run, 0, BOARDS])


@inner_kernel
def _resize(series: Series, bench: Bench, run: int) -> None:
    """By a board, by some share, or to what one of its pieces is short by."""
    runs, seed, kind = series.runs, bench.seed, draw(bench.seed)
    boards, strip = float(runs[run, 0, BOARDS]), _strip_of(runs, seed, run)
    if kind < 0.3:
        boards += 1 if draw(seed) < 0.5 else -1
    elif kind < 0.6:
        boards *= math.exp(2 * draw(seed) * (draw(seed) - 0.5))
    else:
        slot = pick(seed, SLOTS)
        while runs[run, strip, FIRST_SLOT + 2 * slot + 1] == 0:
            slot = (slot + 1) % SLOTS
        block = runs[run, strip, FIRST_SLOT + 2 * slot]
        each = runs[run, strip, COPIES] * runs[run, strip, FIRST_SLOT + 2 * slot + 1]
        short = series.cells[series.blocks[block, PIECE], runs[run, 0, PERIOD], SHORT]
        boards = short / (each * series.blocks[block, PILE]) if short else boards - 1
    _round_boards(series, bench, run, boards)


@inner_kernel
def _begin(series: Series, bench: Bench, run: int) -> None:
    """An empty run, of as many boards as some count of a short piece needs. Else of none."""
    runs, blocks, frames, seed = series.runs, series.blocks, series.frames, bench.seed
    _clear(series, seed, run)
    period, frame, seen, boards = runs[run, 0, PERIOD], runs[run, 0, FRAME], 0, 0.0
    column = SHORT if draw(seed) < 0.8 else WANTED
    for block in range(frames[frame, FIRST_BLOCK], frames[frame, END_BLOCK]):
        short = series.cells[blocks[block, PIECE], period, column]
        seen += short > 0
        if short and draw(seed) * seen < 1:
            strips = 1 + pick(seed, frames[frame, ACROSS] // blocks[block, DEPTH])
            repeats = 1 + pick(seed, frames[frame, ALONG] // blocks[block, LENGTH])
            boards = short / (strips * repeats * blocks[block, PILE])
    if seen:
        _round_boards(series, bench, run, boards)


@inner_kernel
def _round_boards(series: Series, bench: Bench, run: int, boards: float) -> None:
    stack = series.frames[series.runs[run, 0, FRAME], STACK]
    if draw(bench.seed) < bench.dials[WHOLE_STACKS]:
        boards = float(stack * int(boards / stack + draw(bench.seed)))
    _set_boards(series, run, int(boards + 0.999))


@inner_kernel
def _set_boards(series: Series, run: int, boards: int) -> None:
    """Rounds up where the saw takes full stacks only."""
    frame = series.runs[run, 0, FRAME]
    stack = series.frames[frame, STACK]
    least = (boards + stack - 1) // stack * series.frames[frame, FULL_STACK]
    series.runs[run, 0, BOARDS] = boards if boards > least else least
