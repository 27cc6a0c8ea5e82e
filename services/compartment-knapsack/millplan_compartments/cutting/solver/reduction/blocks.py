"""One level of the filling, for patterns of several compartments.

A block is all that one group has in a pattern: nothing, or the strips of one or two compartments.
A pattern takes one block of each group, so strips can move between compartments and between coils.
"""

import numpy as np

from millplan_compartments.cutting.solver.reduction.bits import add_shifted, any_within
from millplan_compartments.cutting.solver.reduction.state import (
    BLOCK_COST,
    COMPARTMENTS,
    COST,
    COUNTS,
    END,
    ENTRIES,
    FIRST,
    HIGH,
    KEY,
    LENGTH,
    MEMBERS,
    MILLIONTH,
    RUN,
    RUNS,
    TRIM,
    UNFILLED,
    UNREACHABLE,
    WIDTH,
    WORK,
    ZERO,
    Rules,
    Scratch,
    State,
)
from millplan_compartments.cutting.solver.tuning import ODDS
from millplan_optim.kernels import Ints, inner_kernel, lean_kernel

_MOST_COUNT = 62


@inner_kernel
def open_blocks(rules: Rules, state: State, scratch: Scratch, level: int, idle: int) -> int:
    """Lists the allowed blocks and their sums, for groups in a random order.

    `idle` includes the trims. Returns the least width of this level's pattern with its trims, or
    −1 if it can have none.
    """
    groups, trims = _order_groups(rules, scratch, level, idle)
    if trims > idle:
        return -1
    order, listed = scratch.order[level], ZERO
    for place in range(groups):
        listed = order[place, 1] = _list_blocks(rules, scratch, level, order[place, 0], listed)
        blocks = rules.groups[order[place, 0], END] - rules.groups[order[place, 0], FIRST]
        state.totals[WORK] += 4 * blocks
        if listed == (order[place - 1, 1] if place else 0):
            return -1
    sums, layers = scratch.sums[level], rules.max_compartments + 1
    for row in range((groups + 1) * layers):
        for word in range(sums.shape[1]):
            sums[row, word] = word == 0 and row >= groups * layers
    for place in range(groups - 1, -1, -1):
        for block in scratch.allowed[level, order[place - 1, 1] if place else 0 : order[place, 1]]:
            taken, size = _taken(rules, block), _size(rules, scratch, block)
            for layer in range(taken, layers):
                add_shifted(
                    sums[place * layers + layer], sums[(place + 1) * layers + layer - taken], size
                )
    state.totals[WORK] += listed * layers * (sums.shape[1] + 10)
    low = max(1, rules.room - (idle - trims) // scratch.runs[level])
    cells = rules.room // scratch.unit + scratch.blur
    return low if any_within(sums[layers - 1], low // scratch.unit - scratch.blur, cells) else -1


@inner_kernel
def _order_groups(rules: Rules, scratch: Scratch, level: int, idle: int) -> tuple[int, int]:
    """Returns their number, and the least that trims will take: too much if the knives run out."""
    order, groups, trims, settings, coils = scratch.order[level], 0, 0, 0, 0
    highest, thinnest = 1, rules.room
    for group in range(len(rules.groups)):
        whole = fewest = 0
        for piece in rules.groups[group, MEMBERS:]:
            if piece >= 0 and scratch.held[piece] > 0:
                whole += scratch.need[piece] * rules.width[piece]
                fewest += scratch.strips[level, scratch.need[piece]] * rules.width[piece]
        if whole > 0:
            high, trim = rules.groups[group, HIGH], rules.groups[group, TRIM]
            trims, settings = trims - whole // -high * trim, settings - fewest // -high
            highest, thinnest = max(highest, high), min(thinnest, trim)
            other = int(np.random.random() * (groups + 1))
            order[groups, 0] = order[other, 0]
            order[other, 0], groups = group, groups + 1
    order[groups, 0] = -1
    for later in range(level, scratch.sizes[RUNS]):
        coils += scratch.runs[later]
    if 0 < rules.max_compartments * (scratch.sizes[RUNS] - level) < settings:
        return groups, idle + 1
    # Full coils need as many compartments as their width takes, however well the groups pack.
    for_a_coil = -((rules.room - idle // coils) // -highest)
    return groups, max(trims, min(idle, coils * for_a_coil * thinnest))


@inner_kernel
def _list_blocks(rules: Rules, scratch: Scratch, level: int, group: int, listed: int) -> int:
    run, masks, members = scratch.runs[level], scratch.masks, 0
    for piece in rules.groups[group, MEMBERS:]:
        if piece >= 0:
            need = scratch.need[piece] if scratch.held[piece] > 0 else 0
            masks[members] = 0
            for count in range(min(need // run, _MOST_COUNT) + 1):
                if scratch.strips[level + 1, need - count * run] < UNREACHABLE:
                    masks[members] |= 1 << count
            members += 1
    for block in range(rules.groups[group, FIRST], rules.groups[group, END]):
        member = 0
        while member < members and masks[member] >> rules.blocks[block, COUNTS + member] & 1:
            member += 1
        if member == members:
            scratch.allowed[level, listed] = block
            listed += 1
    return listed


@inner_kernel
def draw_blocks(rules: Rules, state: State, scratch: Scratch, level: int, least: int) -> int:
    """Puts a random pattern into `path`, and returns its strips' width: 0 if it breaks a rule."""
    sums, order, row = scratch.sums[level], scratch.order[level], scratch.path[level]
    layers, left = rules.max_compartments + 1, rules.max_compartments
    low, high = least // scratch.unit - scratch.blur, rules.room // scratch.unit + scratch.blur
    tight = high - int((high - low) * np.random.random() * np.random.random())
    low = tight if any_within(sums[left], tight, high) else low
    row[RUN], row[LENGTH], row[KEY], row[COST] = scratch.runs[level], 0, 0, 0
    place = begin = width = strips = 0
    while order[place, 0] >= 0:
        members, chosen, best = rules.groups[order[place, 0], MEMBERS:], ZERO - 1, -np.inf
        for block in scratch.allowed[level, begin : order[place, 1]]:
            layer, size = left - _taken(rules, block), _size(rules, scratch, block)
            if layer >= 0 and any_within(
                sums[(place + 1) * layers + layer], low - size, high - size
            ):
                merit = np.random.random() - _drawback(rules.blocks[block], members, scratch, level)
                if merit > best:
                    chosen, best = block, merit
        if chosen < 0 or ENTRIES + 2 * (row[LENGTH] + len(members)) > len(row):
            return 0
        size, left = _size(rules, scratch, chosen), left - _taken(rules, chosen)
        low, high, width = low - size, high - size, width + rules.blocks[chosen, WIDTH]
        strips += _append(row, rules.blocks[chosen], members, rules.width, scratch.keys)
        begin, place = order[place, 1], place + 1
    state.totals[WORK] += 25 * begin
    return strips if width <= rules.room else 0


@lean_kernel
def _taken(rules: Rules, block: int) -> int:
    return int(rules.blocks[block, COMPARTMENTS]) if rules.max_compartments else 0


@lean_kernel
def _size(rules: Rules, scratch: Scratch, block: int) -> int:
    return int(rules.blocks[block, WIDTH] + scratch.unit // 2) // scratch.unit


@lean_kernel
def _drawback(block: Ints, members: Ints, scratch: Scratch, level: int) -> float:
    strips = 0
    for member in range(len(members)):
        piece, count = members[member], block[COUNTS + member]
        if piece >= 0 and scratch.held[piece] > 0:
            strips += (
                count + scratch.strips[level + 1, scratch.need[piece] - count * scratch.runs[level]]
            )
    return float(ODDS.thrift * strips + ODDS.fullness * MILLIONTH * block[UNFILLED])


@lean_kernel
def _append(row: Ints, block: Ints, members: Ints, widths: Ints, keys: Ints) -> int:
    width = 0
    for member in range(len(members)):
        count = block[COUNTS + member]
        if count > 0:
            entry = ENTRIES + 2 * row[LENGTH]
            row[entry], row[entry + 1] = members[member], count
            row[LENGTH] += 1
            row[KEY] += count * keys[members[member]]
            width += count * widths[members[member]]
    row[COST] += block[BLOCK_COST]
    return width
