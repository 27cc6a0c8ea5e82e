"""The elementary changes to heats, each of which keeps the cost and the time up to date."""

import math

from millplan_optim.kernels import inner_kernel
from millplan_steelmaking.common.solver.local.state import (
    CHANGED_HEATS,
    DONE,
    FREED_ORDERS,
    HEAT,
    HEAT_PIECE,
    HEATS,
    IN_USE,
    LOAD,
    NEXT_ALIKE,
    NEXT_OF_HEAT,
    NEXT_OF_ORDER,
    NONE,
    OPEN,
    ORDER,
    ORDER_PIECE,
    PATTERN,
    PATTERN_HEAT,
    PERIOD,
    PIECES,
    USED,
    WEIGHT,
    ZERO,
    Facts,
    State,
    add,
    claim,
    link,
    push,
    put,
    release,
    unlink,
)


@inner_kernel
def unit_cost(facts: Facts, order: int, pattern: int, period: int) -> float:
    orders = facts.orders
    holding = orders.holding_cost * max(0, orders.due[order] - period)
    return orders.fit_cost[orders.pattern[order], pattern] + holding


@inner_kernel
def _surplus_cost(facts: Facts, load: int) -> float:
    """0 where surplus is forbidden: there a move may pass through a light heat, but not end so."""
    orders = facts.orders
    return (
        0.0
        if orders.surplus_cost == math.inf
        else orders.surplus_cost * max(0, orders.min_weight - load)
    )


@inner_kernel
def too_light(facts: Facts, load: int) -> bool:
    return load < facts.orders.min_weight and facts.orders.surplus_cost == math.inf


@inner_kernel
def _update_lateness(facts: Facts, state: State, order: int) -> None:
    cells, done = state.cells, len(facts.period_ticks)
    if cells[order, OPEN] == 0:
        piece, done = cells[order, ORDER_PIECE], 0
        while piece != NONE:
            done = max(done, cells[cells[piece, HEAT], PERIOD])
            piece = cells[piece, NEXT_OF_ORDER]
    late_cost = facts.orders.late_cost
    state.cost[0] += late_cost[order, done] - late_cost[order, cells[order, DONE]]
    put(state, order, DONE, done)


@inner_kernel
def pour(facts: Facts, state: State, order: int, heat: int, weight: int) -> None:
    """Gives an order `weight` more of a heat, or less if that is negative."""
    cells = state.cells
    piece = cells[heat, HEAT_PIECE]
    while piece != NONE and cells[piece, ORDER] != order:
        piece = cells[piece, NEXT_OF_HEAT]
    if piece == NONE:
        piece = claim(state, PIECES, NEXT_OF_HEAT)
        put(state, piece, ORDER, order)
        put(state, piece, HEAT, heat)
        link(state, heat, HEAT_PIECE, piece, NEXT_OF_HEAT)
        link(state, order, ORDER_PIECE, piece, NEXT_OF_ORDER)
    add(state, piece, WEIGHT, weight)
    if cells[piece, WEIGHT] == 0:
        unlink(state, heat, HEAT_PIECE, piece, NEXT_OF_HEAT)
        unlink(state, order, ORDER_PIECE, piece, NEXT_OF_ORDER)
        release(state, PIECES, piece, NEXT_OF_HEAT)
    load = cells[heat, LOAD]
    state.cost[0] += weight * unit_cost(facts, order, cells[heat, PATTERN], cells[heat, PERIOD])
    state.cost[0] += _surplus_cost(facts, load + weight) - _surplus_cost(facts, load)
    add(state, heat, LOAD, weight)
    add(state, order, OPEN, -weight)
    _update_lateness(facts, state, order)


@inner_kernel
def has_spare_piece(state: State) -> bool:
    return state.cells[PIECES, IN_USE] + 4 < len(state.cells)


@inner_kernel
def _book_time(facts: Facts, state: State, heat: int) -> None:
    add(state, state.cells[heat, PERIOD], USED, facts.ticks[state.cells[heat, PATTERN]])
    push(state, CHANGED_HEATS, heat)


@inner_kernel
def _free_time(facts: Facts, state: State, heat: int) -> None:
    add(state, state.cells[heat, PERIOD], USED, -facts.ticks[state.cells[heat, PATTERN]])
    push(state, CHANGED_HEATS, heat)


@inner_kernel
def open_heat(facts: Facts, state: State, heat: int, pattern: int, period: int) -> None:
    put(state, heat, PATTERN, pattern)
    put(state, heat, PERIOD, period)
    if heat >= facts.given:
        link(state, pattern, PATTERN_HEAT, heat, NEXT_ALIKE)
        state.cost[0] += _surplus_cost(facts, ZERO)
    _book_time(facts, state, heat)


@inner_kernel
def close_heat(facts: Facts, state: State, heat: int) -> None:
    cells = state.cells
    while cells[heat, HEAT_PIECE] != NONE:
        piece = cells[heat, HEAT_PIECE]
        push(state, FREED_ORDERS, cells[piece, ORDER])
        pour(facts, state, cells[piece, ORDER], heat, -cells[piece, WEIGHT])
    _free_time(facts, state, heat)
    state.cost[0] -= _surplus_cost(facts, ZERO)
    unlink(state, cells[heat, PATTERN], PATTERN_HEAT, heat, NEXT_ALIKE)
    release(state, HEATS, heat, NEXT_ALIKE)
    put(state, heat, PATTERN, NONE)


@inner_kernel
def move_heat(facts: Facts, state: State, heat: int, period: int) -> None:
    cells = state.cells
    pattern, old = cells[heat, PATTERN], cells[heat, PERIOD]
    _free_time(facts, state, heat)
    put(state, heat, PERIOD, period)
    _book_time(facts, state, heat)
    piece = cells[heat, HEAT_PIECE]
    while piece != NONE:
        order = cells[piece, ORDER]
        change = unit_cost(facts, order, pattern, period) - unit_cost(facts, order, pattern, old)
        state.cost[0] += cells[piece, WEIGHT] * change
        _update_lateness(facts, state, order)
        piece = cells[piece, NEXT_OF_HEAT]
