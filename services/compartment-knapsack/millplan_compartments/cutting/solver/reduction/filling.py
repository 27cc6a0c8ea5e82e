"""Finds patterns for given lengths of runs, so that together they make given amounts exactly.

The longest run is filled first. A count is allowed only if the later runs can still make what it
leaves, and a table of subset sums leads each random draw straight to a pattern of the right width.
"""

import numpy as np

from millplan_compartments.cutting.solver.reduction.bits import add_shifted, any_within
from millplan_compartments.cutting.solver.reduction.blocks import draw_blocks, open_blocks
from millplan_compartments.cutting.solver.reduction.state import (
    COST,
    ENTRIES,
    KEY,
    LENGTH,
    MILLIONTH,
    PIECES,
    RUN,
    RUNS,
    SIGNATURE,
    UNREACHABLE,
    WORK,
    ZERO,
    Rules,
    Scratch,
    State,
)
from millplan_compartments.cutting.solver.tuning import ODDS
from millplan_optim.kernels import Ints, inner_kernel, lean_kernel

# A level keeps the idle width that is left for it and the later ones, its own range of widths,
# the draws that it has left, and a bit for each pattern that it has drawn.
_IDLE, _LOW, _HIGH, _DRAWS, _SEEN = range(5)
_LOOKUP_WORK = 12


@lean_kernel
def signature(key: int, run: int) -> int:
    """Sums of these tell sets of cuts apart, which sums of keys would not."""
    return (key % 1_000_003) ** 2 % 1_000_000_007 * run


@inner_kernel
def count_strips(scratch: Scratch, largest: int, least_left: int) -> None:
    """Fills `strips` for amounts up to `largest`. From `least_left` on, they may go to the pool."""
    strips, last = scratch.strips, scratch.sizes[RUNS]
    for amount in range(largest + 1):
        strips[last, amount] = 0 if amount == 0 or amount >= least_left else UNREACHABLE
    for level in range(last - 1, -1, -1):
        run = scratch.runs[level]
        for amount in range(largest + 1):
            strips[level, amount] = strips[level + 1, amount]
            if amount >= run:
                strips[level, amount] = min(strips[level, amount], strips[level, amount - run] + 1)


@inner_kernel
def fill(
    rules: Rules, state: State, scratch: Scratch, idle: int, budget: float, trades: bool
) -> bool:
    """Seeks new cuts for `path` that leave at most `idle` width unused, over all their coils.

    Their compartments cost at most `budget`. If it `trades`, what remains in `need` is the new
    pool. Otherwise nothing remains.
    """
    levels, path, last = scratch.levels, scratch.path, scratch.sizes[RUNS] - 1
    level, openings, opens = ZERO, ODDS.levels_for_a_run * (last + 1), True
    levels[0, _IDLE] = idle
    while level >= 0:
        if opens:
            openings, opens = openings - 1, False
            is_open = openings >= 0 and _open(rules, state, scratch, level, trades)
            draws = ODDS.draws_for_a_level if trades or level < last else 1
            levels[level, _DRAWS], levels[level, _SEEN] = draws * is_open, 0
        if levels[level, _DRAWS] == 0:
            level -= 1
            if level >= 0:
                _take(scratch.need, path[level], -1)
            continue
        levels[level, _DRAWS] -= 1
        if len(rules.blocks):
            width = draw_blocks(rules, state, scratch, level, levels[level, _LOW])
        else:
            width = _draw(rules, state, scratch, level, trades)
        mark = 1 << (path[level, KEY] % 61)
        if width == 0 or levels[level, _SEEN] & mark:
            continue
        levels[level, _SEEN] |= mark
        _take(scratch.need, path[level], 1)
        if level < last:
            spent = path[level, RUN] * (rules.room - width)
            levels[level + 1, _IDLE] = levels[level, _IDLE] - spent
            level, opens = level + 1, True
        elif _is_new_within(scratch, budget) and (
            not trades or _is_good_pool(rules, state, scratch)
        ):
            return True
        else:
            _take(scratch.need, path[level], -1)
    return False


@inner_kernel
def _open(rules: Rules, state: State, scratch: Scratch, level: int, trades: bool) -> bool:
    """Works out a level's range of widths and its sums. False if it can have no pattern."""
    if len(rules.blocks):
        idle = scratch.levels[level, _IDLE]
        if not _has_knives(rules, scratch, level):
            return False
        scratch.levels[level, _LOW] = open_blocks(rules, state, scratch, level, idle)
        return bool(scratch.levels[level, _LOW] > 0)
    run, count, later_coils = scratch.runs[level], scratch.sizes[PIECES], 0
    for later in range(level + 1, scratch.sizes[RUNS]):
        later_coils += scratch.runs[later]
    idle = scratch.levels[level, _IDLE]
    # The later cuts can take only so much of the idle width.
    own_idle = 0 if trades else max(0, idle - later_coils * (rules.room - rules.narrowest))
    low, high = max(rules.narrowest, rules.room - idle // run), rules.room + own_idle // -run
    scratch.levels[level, _LOW], scratch.levels[level, _HIGH] = low, high
    if low > high or not _has_knives(rules, scratch, level):
        return False
    sums, words = scratch.sums[level], scratch.sums.shape[2]
    for place in range(count, -1, -1):
        for word in range(words):
            sums[place, word] = 0
    sums[count, 0] = 1
    for place in range(count - 1, -1, -1):
        piece = scratch.pieces[place]
        need = scratch.need[piece]
        for strips in range(min(need // run, rules.room // rules.width[piece]) + 1):
            if scratch.strips[level + 1, need - strips * run] < UNREACHABLE:
                add_shifted(sums[place], sums[place + 1], strips * scratch.size[piece])
                state.totals[WORK] += words + _LOOKUP_WORK
    return any_within(
        sums[0], -(-low // scratch.unit) - scratch.blur, high // scratch.unit + scratch.blur
    )


@lean_kernel
def _has_knives(rules: Rules, scratch: Scratch, level: int) -> bool:
    """Whether the patterns from this level on can hold the fewest strips that the amounts take."""
    patterns, strips, width = scratch.sizes[RUNS] - level, 0, 0
    for place in range(scratch.sizes[PIECES]):
        piece = scratch.pieces[place]
        fewest = scratch.strips[level, scratch.need[piece]]
        if fewest >= UNREACHABLE:
            return False
        strips, width = strips + fewest, width + fewest * rules.width[piece]
    return strips <= patterns * rules.max_items and width <= patterns * rules.room


@inner_kernel
def _draw(rules: Rules, state: State, scratch: Scratch, level: int, trades: bool) -> int:
    """Puts a random pattern into `path`, and returns its width: 0 if it breaks a rule."""
    sums, row, run = scratch.sums[level], scratch.path[level], scratch.runs[level]
    least, most = scratch.levels[level, _LOW], scratch.levels[level, _HIGH]
    low, high = -(-least // scratch.unit) - scratch.blur, most // scratch.unit + scratch.blur
    # Mostly a full one, which leaves the idle width to the later cuts.
    tight = high - int((high - low) * np.random.random() * np.random.random())
    low = tight if any_within(sums[0], tight, high) else low
    width = knives = length = key = 0
    for place in range(scratch.sizes[PIECES]):
        piece, taken, best = scratch.pieces[place], 0, -np.inf
        need, size = scratch.need[piece], scratch.size[piece]
        urge = ODDS.pressure * state.pressure[piece] if trades else 0.0
        for count in range(need // run + 1):
            if count * size > high or count * rules.width[piece] > rules.room:
                break
            later = scratch.strips[level + 1, need - count * run]
            state.totals[WORK] += _LOOKUP_WORK
            if later < UNREACHABLE and any_within(
                sums[place + 1], low - count * size, high - count * size
            ):
                merit = np.random.random() + urge * count - ODDS.thrift * (count + later)
                merit -= ODDS.repeats * max(0, count - 1)
                if merit > best:
                    taken, best = count, merit
        if taken > 0:
            if length == rules.max_widths:
                return 0
            row[ENTRIES + 2 * length], row[ENTRIES + 2 * length + 1] = piece, taken
            low, high, length = low - taken * size, high - taken * size, length + 1
            width, knives = width + taken * rules.width[piece], knives + taken
            key += taken * scratch.keys[piece]
    row[RUN], row[LENGTH], row[KEY], row[COST] = run, length, key, 0
    return width if least <= width <= most and knives <= rules.max_items else 0


@lean_kernel
def _is_new_within(scratch: Scratch, budget: float) -> bool:
    total = 0
    for level in range(scratch.sizes[RUNS]):
        total += signature(scratch.path[level, KEY], scratch.path[level, RUN])
        budget -= MILLIONTH * scratch.path[level, COST] * scratch.path[level, RUN]
    return bool(total != scratch.sizes[SIGNATURE] and budget >= -1e-9)


@inner_kernel
def _is_good_pool(rules: Rules, state: State, scratch: Scratch) -> bool:
    growth, width, strips, widths = 0.0, 0, 0, 0
    for place in range(scratch.sizes[PIECES]):
        piece = scratch.pieces[place]
        left = scratch.need[piece]
        growth += (left - state.pool[piece]) * rules.width[piece] * (1 + state.pressure[piece])
        width, strips, widths = (
            width + left * rules.width[piece],
            strips + left,
            widths + (left > 0),
        )
    if rules.keeps_rest:
        has_knives = strips <= rules.max_items and widths <= rules.max_widths
        return has_knives and (width == 0 or width >= rules.narrowest)
    return bool(growth <= -ODDS.pool_temperature * rules.room * np.log(1 - np.random.random()))


@lean_kernel
def _take(need: Ints, row: Ints, sign: int) -> None:
    for entry in range(ENTRIES, ENTRIES + 2 * row[LENGTH], 2):
        need[row[entry]] -= sign * row[RUN] * row[entry + 1]
