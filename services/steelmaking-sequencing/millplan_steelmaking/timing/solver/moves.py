"""Random changes of the choices. Each returns the last stage that it touches, and a window of time
in which operations are to choose their machines anew."""

import numpy as np

from millplan_optim.kernels import Ints, inner_kernel, lean_kernel
from millplan_steelmaking.timing.solver.data import NEVER, NONE, Arrays
from millplan_steelmaking.timing.solver.placing import (
    HELD,
    KEY,
    LEAD,
    MACHINE,
    ORDER,
    START,
    cast_length,
    wished_end,
)

Touched = tuple[int, int, int]


@inner_kernel
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inner_kernel
def _chance(share: float) -> bool:
    return np.random.random() < share


@inner_kernel
def _step(most: int) -> int:
    """From 1 to `most` either way, with every order of magnitude as likely."""
    size = int((most + 1.0) ** np.random.random())
    return size if _chance(0.5) else -size


@inner_kernel
def _passed_over(shop: Arrays, state: Ints, operation: int) -> bool:
    """Most moves go to the part of the plan that has changed."""
    return shop.pinned[operation] != NONE or (state[HELD, operation] > 0 and _chance(0.8))


@inner_kernel
def move_operation(shop: Arrays, state: Ints, usual: int) -> Touched:
    """Changes an operation before the casters, alone or with its neighbours in the order."""
    stage, position = 0, _below(shop.stage_first[-2])
    while _passed_over(shop, state, state[ORDER, position]):
        position = _below(shop.stage_first[-2])
    while shop.stage_first[stage + 1] <= position:
        stage += 1
    first, last = shop.stage_first[stage], shop.stage_first[stage + 1] - 1
    operation = state[ORDER, position]
    other = state[ORDER, min(last, max(first, position + _step(5)))]
    machine = shop.choices[operation, _below(shop.choice_count[operation])]
    kind, key = _below(20), state[KEY, operation]
    state[HELD, operation] = 0
    if state[HELD, other] and _chance(0.5):
        state[HELD, other] = 0
    if _chance(0.5):
        state[LEAD, operation] = 0
    if kind < 3:
        state[MACHINE, operation] = machine
    elif kind < 7:
        _swap_machines(shop, state, operation, other)
    elif kind < 11:
        end = min(last, max(first, position + _step(2 * (last - first))))
        span = min(position, end), max(position, end) + 1
        _swap_work(shop, state, span, state[MACHINE, operation], machine)
    elif kind < 14:
        # It goes just before its neighbour.
        if _chance(0.5):
            state[LEAD, other] = 0
        state[LEAD, operation] = 0
        ahead = wished_end(shop, state, operation) - wished_end(shop, state, other)
        state[LEAD, operation] = max(0, ahead + 1)
        if _chance(0.5):
            _swap_machines(shop, state, operation, other)
    elif kind < 16:
        state[LEAD, operation] = max(0, state[LEAD, operation] + _step(usual))
    elif kind < 17:
        state[LEAD, operation] = 0
    else:
        # The operations just before it, here and in earlier stages, adapt to its new machine.
        state[MACHINE, operation] = machine
        return stage, key - _below(4 * usual), key - 1
    return stage, NEVER, NEVER


@inner_kernel
def move_cast(shop: Arrays, state: Ints, usual: int, far: bool) -> Touched:
    """Shifts casts by a little, or with `far` also gives them other casters and places."""
    stage, upstream = len(shop.stage_first) - 2, shop.stage_first[-2]
    position = _below(shop.casts)
    cast = state[ORDER, upstream + position]
    other = state[ORDER, upstream + (position + _step(shop.casts // 2 + 1)) % shop.casts]
    caster = shop.choices[cast, _below(shop.choice_count[cast])]
    start, kind = state[START, cast], _below(10) if far else 0
    low, high = min(start, state[START, other]), max(start, state[START, other])
    casters = state[MACHINE, cast], state[MACHINE, other], caster
    if kind < 4:
        _shift(shop, state, cast, _step(4 * usual if far else usual // 2))
        low = high = start
    elif kind < 5:
        state[MACHINE, cast] = caster
        state[START, cast] += _step(usual)
        low = high = start
    elif kind < 6:
        span = upstream + position, upstream + shop.casts
        _swap_work(shop, state, span, state[MACHINE, cast], caster)
    elif kind < 7:
        _swap_machines(shop, state, cast, other)
    elif kind < 8:
        state[START, cast], state[START, other] = state[START, other], start
        if _chance(0.5):
            _swap_machines(shop, state, cast, other)
    else:
        # It takes over from the other cast, or goes before it.
        after = cast_length(shop, state, other) if _chance(2 / 3) else 0
        state[MACHINE, cast], state[START, cast] = caster, state[START, other] + after - 1
    if stage == 0 and kind >= 4 and _chance(0.7):
        _close_up(shop, state, casters, cast, min(low, state[START, cast]))
    if not far:
        return stage, NEVER, NEVER
    low, high = low - (stage + 1) * usual, high + cast_length(shop, state, cast)
    if shop.weights[4] and _chance(0.5):
        _hold(shop, state, low, NEVER if _chance(0.3) else high, _chance(0.2))
    return stage, low, high


@inner_kernel
def move_back(shop: Arrays, state: Ints, usual: int) -> Touched:
    """Holds the operations and casts of a span of time in their old places, or frees them."""
    upstream, operation = shop.stage_first[-2], _below(len(shop.old))
    low = high = shop.old[operation, 1] if _chance(0.5) else state[START, operation]
    if _chance(0.7):
        reach = usual * _step(len(shop.old) // 2) // 4
        low, high = low + min(0, reach), high + max(0, reach)
    held = _chance(0.7)
    _hold(shop, state, low, high, held)
    for position in range(upstream, upstream + (shop.casts if held and _chance(0.7) else 0)):
        cast = state[ORDER, position]
        for casting in range(cast, shop.cast_end[cast]):
            if max(0, low) <= shop.old[casting, 1] <= high:
                state[MACHINE, cast], state[START, cast] = (
                    shop.old[casting, 0],
                    shop.old[casting, 2],
                )
    stage = len(shop.stage_first) - 2
    return (stage, low - usual, high + 2 * usual) if _chance(0.5) else (stage, NEVER, NEVER)


@inner_kernel
def _hold(shop: Arrays, state: Ints, low: int, high: int, held: bool) -> None:
    for operation in range(shop.stage_first[-2]):
        if max(0, low) <= shop.old[operation, 1] <= high:
            state[HELD, operation] = held


@inner_kernel
def _close_up(
    shop: Arrays, state: Ints, casters: tuple[int, int, int], moved: int, low: int
) -> None:
    """Late casts come forward into the room that a move has made, if no stage has to feed them."""
    upstream = shop.stage_first[-2]
    for position in range(upstream, upstream + shop.casts):
        cast = state[ORDER, position]
        if cast != moved and state[MACHINE, cast] in casters and state[START, cast] > low:
            middle, on_time = (cast + shop.cast_end[cast]) // 2, 0
            if shop.due[middle] != NONE:
                on_time = shop.due[middle] - cast_length(shop, state, cast) // 2
            low += 1
            state[START, cast] = min(state[START, cast], max(low, on_time))


@inner_kernel
def _shift(shop: Arrays, state: Ints, cast: int, step: int) -> None:
    """The cast alone, with all later or all earlier ones, or with the later ones of its caster."""
    upstream, scope = shop.stage_first[-2], _below(6)
    start, caster = state[START, cast], state[MACHINE, cast]
    for position in range(upstream, upstream + shop.casts):
        each = state[ORDER, position]
        later = state[START, each] >= start
        along = later and (scope == 0 or (scope == 1 and state[MACHINE, each] == caster))
        if shop.pinned[each] == NONE and (each == cast or along or (scope == 2 and not later)):
            state[START, each] += step


@lean_kernel
def _swap_machines(shop: Arrays, state: Ints, one: int, other: int) -> None:
    if shop.duration[one, state[MACHINE, other]] and shop.duration[other, state[MACHINE, one]]:
        state[MACHINE, one], state[MACHINE, other] = state[MACHINE, other], state[MACHINE, one]


@inner_kernel
def _swap_work(shop: Arrays, state: Ints, span: tuple[int, int], one: int, other: int) -> None:
    """Two machines exchange all that they can within a span of the order."""
    for position in range(span[0], span[1]):
        operation = state[ORDER, position]
        machine = state[MACHINE, operation]
        if machine in (one, other) and shop.duration[operation, one + other - machine]:
            state[MACHINE, operation] = one + other - machine
