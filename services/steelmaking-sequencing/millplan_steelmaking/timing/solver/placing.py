"""Turns choices into times: casts forwards, and then each stage backwards (list scheduling).

The choices are each cast's caster and wished start, and each other operation's machine and lead:
how long before the last moment it is to end. Given the casts, the latest times wait least, and
with its waits as leads a plan gives itself. Starts that are too soon and waits that are too long
are not prevented. They add up to the excess.

In re-planning, an operation that is held stays in its old place while its heat's wait there is in
range. The others then go round it, as round a stop.
"""

import numpy as np

from millplan_optim.kernels import Ints, inner_kernel, lean_kernel
from millplan_steelmaking.timing.solver.data import NEVER, NONE, Arrays

MACHINE, START, LEAD, HELD, ORDER, KEY = range(6)
"""The rows of a state, by operation. `ORDER` lists each stage's operations by `KEY`, the latest
end that they wish for, and then each cast's first casting by its start."""
COST, EXCESS = 6, 7
"""Rows by stage."""
FRONT, BLOCK = 8, 9
"""Scratch rows by machine: how far it is filled, and the next blocked time to look at."""
STAYS = 10
"""A scratch row by operation."""
ROWS = 11


@inner_kernel
def place(
    shop: Arrays, state: Ints, stage: int, low: int, high: int, penalty: float, limit: float
) -> float:
    """Times `stage` and those before it. Returns cost plus penalty, or gives up above `limit`.

    Operations with a key from `low` to `high` take the machine that suits them best.
    """
    casting = len(shop.stage_first) - 2
    total = 0.0
    for each in range(casting, -1, -1):
        if each == stage == casting:
            _place_casts(shop, state)
        elif each <= stage:
            _place_stage(shop, state, each, low, high)
        total += state[COST, each] + penalty * state[EXCESS, each]
        if total > limit:
            return np.inf
    return total


@lean_kernel
def cast_length(shop: Arrays, state: Ints, first: int) -> int:
    length = 0
    for casting in range(first, shop.cast_end[first]):
        length += shop.duration[casting, state[MACHINE, first]]
    return length


@lean_kernel
def wished_end(shop: Arrays, state: Ints, operation: int) -> int:
    """As if on its first machine, so that a change of machine leaves the order alone."""
    return _last_moment(shop, state, operation, shop.choices[operation, 0]) - state[LEAD, operation]


@lean_kernel
def _sort(state: Ints, first: int, last: int, row: int) -> None:
    """By insertion, as a move leaves the order nearly right."""
    for position in range(first + 1, last):
        operation, slot = state[ORDER, position], position
        while slot > first and state[row, state[ORDER, slot - 1]] > state[row, operation]:
            state[ORDER, slot] = state[ORDER, slot - 1]
            slot -= 1
        state[ORDER, slot] = operation


@inner_kernel
def _place_casts(shop: Arrays, state: Ints) -> None:
    stage, upstream = len(shop.stage_first) - 2, shop.stage_first[-2]
    _sort(state, upstream, upstream + shop.casts, START)
    for machine in range(len(shop.free_from)):
        state[FRONT, machine] = shop.free_from[machine]
    early, late, last, lost, excess = 0, 0, 0, 0, 0
    for position in range(upstream, upstream + shop.casts):
        first = state[ORDER, position]
        caster, clock = state[MACHINE, first], shop.pinned[first]
        if clock == NONE:
            length = cast_length(shop, state, first)
            clock = max(state[START, first], state[FRONT, caster])
            for block in range(shop.blocked_first[caster], shop.blocked_first[caster + 1]):
                if clock < shop.blocked[block, 1] and shop.blocked[block, 0] < clock + length:
                    clock = shop.blocked[block, 1]
            state[FRONT, caster] = clock + length + shop.setup[caster]
        for casting in range(first, shop.cast_end[first]):
            state[MACHINE, casting], state[START, casting] = caster, clock
            lost += caster != shop.old[casting, 0] or clock != shop.old[casting, 1]
            excess += max(0, shop.release[casting] - clock)
            clock += shop.duration[casting, caster]
            if shop.due[casting] != NONE:
                early += max(0, shop.due[casting] - clock)
                late += max(0, clock - shop.due[casting])
        last = max(last, clock)
    state[COST, stage] = shop.weights[1] * early + shop.weights[2] * late + shop.weights[3] * last
    state[COST, stage] += shop.weights[4] * lost
    state[EXCESS, stage] = excess


@inner_kernel
def _place_stage(shop: Arrays, state: Ints, stage: int, low: int, high: int) -> None:
    first, last = shop.stage_first[stage], shop.stage_first[stage + 1]
    for operation in range(first, last):
        state[KEY, operation] = wished_end(shop, state, operation)
        state[STAYS, operation] = state[HELD, operation] and _can_stay(shop, state, operation)
    _sort(state, first, last, KEY)
    for machine in range(len(shop.free_from)):
        state[FRONT, machine] = NEVER
        state[BLOCK, machine] = shop.blocked_first[machine + 1] - 1
    waiting, lost, excess = 0, 0, 0
    for position in range(last - 1, first - 1, -1):
        operation = state[ORDER, position]
        machine, start = state[MACHINE, operation], shop.pinned[operation]
        if state[STAYS, operation]:
            machine, start = shop.old[operation, 0], shop.old[operation, 1]
        elif start == NONE:
            if low <= state[KEY, operation] <= high:
                machine = _best_machine(shop, state, operation)
            start, state[BLOCK, machine] = _latest_start(shop, state, operation, machine)
            state[FRONT, machine] = start
        state[MACHINE, operation], state[START, operation] = machine, start
        lost += machine != shop.old[operation, 0] or start != shop.old[operation, 1]
        end = start + shop.duration[operation, machine]
        wait = _last_moment(shop, state, operation, machine) - end
        waiting += max(0, wait)
        excess += max(0, -wait, wait - shop.max_wait[operation])
        excess += max(0, max(shop.release[operation], shop.free_from[machine]) - start)
    state[COST, stage] = shop.weights[0] * waiting + shop.weights[4] * lost
    state[EXCESS, stage] = excess


@lean_kernel
def _can_stay(shop: Arrays, state: Ints, operation: int) -> bool:
    machine = shop.old[operation, 0]
    end = shop.old[operation, 1] + shop.duration[operation, machine]
    return 0 <= _last_moment(shop, state, operation, machine) - end <= shop.max_wait[operation]


@lean_kernel
def _last_moment(shop: Arrays, state: Ints, operation: int, machine: int) -> int:
    follower = shop.follower[operation]
    return state[START, follower] - shop.transport[machine, state[MACHINE, follower]]


@lean_kernel
def _latest_start(shop: Arrays, state: Ints, operation: int, machine: int) -> tuple[int, int]:
    """And the last blocked time before that."""
    wished = _last_moment(shop, state, operation, machine) - state[LEAD, operation]
    duration, block = shop.duration[operation, machine], state[BLOCK, machine]
    end = min(wished, state[FRONT, machine])
    while block >= shop.blocked_first[machine] and shop.blocked[block, 1] > end - duration:
        holder = shop.blocked[block, 2]
        if holder == NONE or state[STAYS, holder]:
            end = min(end, shop.blocked[block, 0])
        block -= 1
    return end - duration, block


@lean_kernel
def _best_machine(shop: Arrays, state: Ints, operation: int) -> int:
    """The one that lets it start late without excess, and leaves little of a gap behind it."""
    best, least = 0, NEVER
    for choice in range(shop.choice_count[operation]):
        machine = shop.choices[operation, choice]
        start, _ = _latest_start(shop, state, operation, machine)
        duration = shop.duration[operation, machine]
        wait = _last_moment(shop, state, operation, machine) - start - duration
        excess = max(0, shop.free_from[machine] - start) + max(0, wait - shop.max_wait[operation])
        gap = min(state[FRONT, machine] - start - duration, duration)
        score = 8 * (wait + 2 * excess) + 4 * duration + gap
        if score < least:
            best, least = machine, score
    return best
