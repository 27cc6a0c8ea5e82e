"""Ruin and recreate: splits casts into stretches, and splices each in where it costs least.

Removing stretches, and passing over places at random, follow Christiaens and Vanden Berghe (2020).
"""

import math

from millplan_optim.kernels import inner_kernel
from millplan_steelmaking.common.solver.local.state import (
    CAST,
    CAST_PATTERN,
    CAST_PERIOD,
    CASTS,
    FIRST,
    LAST,
    LOOSE,
    NEXT,
    NEXT_CAST,
    NONE,
    ONE,
    PATTERN,
    PERIOD,
    PERIOD_CAST,
    PREVIOUS,
    TICKS,
    USED,
    WAITING_CASTS,
    ZERO,
    Facts,
    State,
    add,
    below,
    chance,
    claim,
    link,
    pop,
    push,
    put,
    release,
    unlink,
)

_SKIPPED = 0.03
"""The share of places that are passed over, so that the same ruin is not mended the same way."""


@inner_kernel
def change_cost(facts: Facts, state: State, earlier: int, later: int) -> float:
    if earlier == NONE or later == NONE:
        return 0.0
    return facts.change_cost[state.cells[earlier, CAST_PATTERN], state.cells[later, CAST_PATTERN]]


@inner_kernel
def _open_cast(facts: Facts, state: State, first: int) -> int:
    """Makes a cast of the heat `first` and those that follow it."""
    cells, cast = state.cells, claim(state, CASTS, NEXT_CAST)
    heat, last, ticks = first, first, 0
    while heat != NONE:
        put(state, heat, CAST, cast)
        ticks += facts.ticks[cells[heat, CAST_PATTERN]]
        heat, last = cells[heat, NEXT], heat
    put(state, first, PREVIOUS, NONE)
    put(state, cast, FIRST, first)
    put(state, cast, LAST, last)
    put(state, cast, TICKS, ticks)
    put(state, cast, LOOSE, ZERO)
    link(state, cells[first, CAST_PERIOD], PERIOD_CAST, cast, NEXT_CAST)
    add(state, cells[first, CAST_PERIOD], USED, facts.setup_ticks)
    state.cost[0] += facts.setup_cost
    return cast


@inner_kernel
def _close_cast(facts: Facts, state: State, cast: int) -> None:
    period = state.cells[state.cells[cast, FIRST], CAST_PERIOD]
    unlink(state, period, PERIOD_CAST, cast, NEXT_CAST)
    release(state, CASTS, cast, NEXT_CAST)
    put(state, cast, LOOSE, ZERO)
    add(state, period, USED, -facts.setup_ticks)
    state.cost[0] -= facts.setup_cost


@inner_kernel
def _loosen(state: State, cast: int) -> None:
    if not state.cells[cast, LOOSE]:
        put(state, cast, LOOSE, ONE)
        push(state, WAITING_CASTS, cast)


@inner_kernel
def _split_before(facts: Facts, state: State, heat: int) -> int:
    """Makes a cast of `heat` and those after it. There must be one before it."""
    earlier, old = state.cells[heat, PREVIOUS], state.cells[heat, CAST]
    state.cost[0] -= change_cost(facts, state, earlier, heat)
    put(state, earlier, NEXT, NONE)
    put(state, old, LAST, earlier)
    new = _open_cast(facts, state, heat)
    add(state, old, TICKS, -state.cells[new, TICKS])
    return new


@inner_kernel
def splice(facts: Facts, state: State, cast: int, target: int, earlier: int) -> None:
    """Moves a whole cast into `target`, after the heat `earlier`, or first if that is NONE."""
    cells = state.cells
    first, last = cells[cast, FIRST], cells[cast, LAST]
    later = cells[target, FIRST] if earlier == NONE else cells[earlier, NEXT]
    state.cost[0] += change_cost(facts, state, earlier, first)
    state.cost[0] += change_cost(facts, state, last, later)
    state.cost[0] -= change_cost(facts, state, earlier, later)
    heat = first
    while heat != NONE:
        put(state, heat, CAST, target)
        heat = cells[heat, NEXT]
    put(state, first, PREVIOUS, earlier)
    put(state, last, NEXT, later)
    put(state, target if earlier == NONE else earlier, FIRST if earlier == NONE else NEXT, first)
    put(state, target if later == NONE else later, LAST if later == NONE else PREVIOUS, last)
    add(state, target, TICKS, cells[cast, TICKS])
    _close_cast(facts, state, cast)


@inner_kernel
def _lift(facts: Facts, state: State, first: int, last: int, rejoin: bool) -> int:
    """Makes a cast of the stretch from `first` to `last`.

    The heats after it join those before it if `rejoin` and the rules allow, or else come loose.
    """
    cells = state.cells
    earlier, later = cells[first, PREVIOUS], cells[last, NEXT]
    tail = NONE if later == NONE else _split_before(facts, state, later)
    if earlier == NONE:
        return cells[first, CAST]
    stretch = _split_before(facts, state, first)
    if tail != NONE:
        if rejoin and change_cost(facts, state, earlier, later) < math.inf:
            splice(facts, state, tail, cells[earlier, CAST], earlier)
        else:
            _loosen(state, tail)
    return stretch


@inner_kernel
def _reversal_cost(facts: Facts, state: State, cast: int) -> float:
    heat, extra = state.cells[cast, FIRST], 0.0
    while heat != NONE:
        later = state.cells[heat, NEXT]
        extra += change_cost(facts, state, later, heat) - change_cost(facts, state, heat, later)
        heat = later
    return extra


@inner_kernel
def _reverse(state: State, cast: int) -> None:
    cells = state.cells
    heat = first = cells[cast, FIRST]
    while heat != NONE:
        later = cells[heat, NEXT]
        put(state, heat, NEXT, cells[heat, PREVIOUS])
        put(state, heat, PREVIOUS, later)
        heat = later
    put(state, cast, FIRST, cells[cast, LAST])
    put(state, cast, LAST, first)


@inner_kernel
def _place(facts: Facts, state: State, cast: int, setup_worth: float) -> None:
    """Splices a cast, either way round, into another if that costs less than `setup_worth`."""
    cells, costs = state.cells, facts.change_cost
    head, tail = cells[cells[cast, FIRST], CAST_PATTERN], cells[cells[cast, LAST], CAST_PATTERN]
    reversal = _reversal_cost(facts, state, cast)
    best, best_target, best_earlier, backwards = setup_worth, NONE, NONE, False
    target = cells[cells[cells[cast, FIRST], CAST_PERIOD], PERIOD_CAST]
    while target != NONE:
        if not cells[target, LOOSE] and cells[target, TICKS] + cells[cast, TICKS] <= facts.life:
            earlier, later = NONE, cells[target, FIRST]
            while True:
                forth, back = 0.0, reversal
                if earlier != NONE:
                    forth += costs[cells[earlier, CAST_PATTERN], head]
                    back += costs[cells[earlier, CAST_PATTERN], tail]
                if later != NONE:
                    forth += costs[tail, cells[later, CAST_PATTERN]]
                    back += costs[head, cells[later, CAST_PATTERN]]
                extra = min(forth, back) - change_cost(facts, state, earlier, later)
                if extra < best and chance() > _SKIPPED:
                    best, best_target, best_earlier, backwards = (
                        extra,
                        target,
                        earlier,
                        back < forth,
                    )
                if later == NONE:
                    break
                earlier, later = later, cells[later, NEXT]
        target = cells[target, NEXT_CAST]
    put(state, cast, LOOSE, ZERO)
    if best_target != NONE:
        if backwards:
            _reverse(state, cast)
            state.cost[0] += reversal
        splice(facts, state, cast, best_target, best_earlier)


@inner_kernel
def place_loose_casts(facts: Facts, state: State) -> None:
    # Now and then a join is taken at any price, because it also frees a setup's minutes.
    setup_worth = math.inf if chance() < 0.3 else facts.setup_cost + 1e-9
    while state.lists[WAITING_CASTS, 0]:
        cast = pop(state, WAITING_CASTS, 1 + below(state.lists[WAITING_CASTS, 0]))
        if state.cells[cast, LOOSE]:
            _place(facts, state, cast, setup_worth)


@inner_kernel
def _similar_heat(facts: Facts, state: State, heat: int) -> int:
    """Of a few heats drawn from the same period, the one that is cheapest beside this one."""
    cells, best, least = state.cells, heat, math.inf
    draws = 2 + below(min(facts.most_heats, 60))
    for _ in range(10 * draws):
        other = below(facts.most_heats)
        if (
            cells[other, CAST_PATTERN] == NONE
            or cells[other, CAST_PERIOD] != cells[heat, CAST_PERIOD]
        ):
            continue
        cost = min(change_cost(facts, state, heat, other), change_cost(facts, state, other, heat))
        if other != heat and cost <= least and not cells[cells[other, CAST], LOOSE]:
            best, least = other, cost
        draws -= 1
        if draws == 0:
            break
    return best


@inner_kernel
def ruin_casts(facts: Facts, state: State, seed: int) -> None:
    """Loosens a few stretches around heats like `seed`, each whole or heat by heat."""
    cells, heat = state.cells, seed
    for turn in range(1 + below(4 * ONE)):
        if turn:
            heat = _similar_heat(facts, state, seed if chance() < 0.5 else heat)
        first = last = heat
        whole = chance() < 0.5
        for _ in range(int(chance() ** 2 * (14 if whole else 7))):
            if chance() < 0.5 and cells[first, PREVIOUS] != NONE:
                first = cells[first, PREVIOUS]
            elif cells[last, NEXT] != NONE:
                last = cells[last, NEXT]
        _loosen(state, _lift(facts, state, first, last, chance() < 0.7))
        while not whole and last != first:
            earlier = cells[last, PREVIOUS]
            _loosen(state, _split_before(facts, state, last))
            last = earlier


@inner_kernel
def needs_rechaining(state: State, heat: int) -> bool:
    cells = state.cells
    if cells[heat, PATTERN] != cells[heat, CAST_PATTERN]:
        return True
    return cells[heat, PATTERN] != NONE and cells[heat, PERIOD] != cells[heat, CAST_PERIOD]


@inner_kernel
def rechain(facts: Facts, state: State, heat: int) -> None:
    """Takes a changed heat out of its cast, and gives it a loose one if it still exists."""
    cells = state.cells
    if not needs_rechaining(state, heat):
        return
    if cells[heat, CAST_PATTERN] != NONE:
        # `chained` is always true here, and a plain True would compile `_lift` a second time.
        _close_cast(facts, state, _lift(facts, state, heat, heat, facts.chained))
    put(state, heat, CAST_PATTERN, cells[heat, PATTERN])
    put(state, heat, CAST_PERIOD, cells[heat, PERIOD])
    if cells[heat, PATTERN] != NONE:
        put(state, heat, NEXT, NONE)
        _loosen(state, _open_cast(facts, state, heat))
