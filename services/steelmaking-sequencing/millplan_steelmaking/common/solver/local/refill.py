"""Ruin and recreate: empties a few related heats, and fills new ones from the open orders."""

import math

from millplan_optim.kernels import inner_kernel
from millplan_steelmaking.common.solver.local.heats import (
    close_heat,
    has_spare_piece,
    open_heat,
    pour,
    too_light,
    unit_cost,
)
from millplan_steelmaking.common.solver.local.state import (
    FREED_ORDERS,
    FREED_PERIODS,
    HEAT,
    HEATS,
    IN_USE,
    LOAD,
    NEXT_ALIKE,
    NEXT_OF_ORDER,
    NONE,
    OPEN,
    ORDER_PIECE,
    PATTERN_HEAT,
    PERIOD,
    USED,
    WEIGHT,
    Facts,
    State,
    below,
    chance,
    claim,
    pop,
    push,
)


@inner_kernel
def any_fit(facts: Facts, order: int) -> int:
    """A pattern that the order fits, most often its own."""
    own = facts.orders.pattern[order]
    first, end = facts.fits_from[own], facts.fits_from[own + 1]
    return own if chance() < 0.3 else facts.fits[first + below(end - first)]


@inner_kernel
def any_piece(state: State, piece: int, chain: int) -> int:
    """A random piece of the list that starts with `piece`."""
    chosen, seen = piece, 0
    while piece != NONE:
        seen += 1
        if seen > 1 and chance() * seen < 1:
            chosen = piece
        piece = state.cells[piece, chain]
    return chosen


@inner_kernel
def related_order(facts: Facts, order: int) -> int:
    """An order that could share a heat with this one, and tends to be due near it."""
    pattern, due = any_fit(facts, order), facts.orders.due
    first, end = facts.takers_from[pattern], facts.takers_from[pattern + 1]
    best, least = order, math.inf
    for _ in range(1 + below(min(end - first, 8))):
        other = facts.takers[first + below(end - first)]
        if other != order and abs(due[other] - due[order]) < least:
            best, least = other, abs(due[other] - due[order])
    return best


@inner_kernel
def refill(facts: Facts, state: State, seed: int) -> None:
    cells, lists, order = state.cells, state.lists, seed
    emptied = 0
    for _ in range(int(chance() * 4) + (cells[seed, OPEN] == 0)):
        piece = any_piece(state, cells[order, ORDER_PIECE], NEXT_OF_ORDER)
        if piece != NONE:
            push(state, FREED_PERIODS, cells[cells[piece, HEAT], PERIOD])
            close_heat(facts, state, cells[piece, HEAT])
            emptied += 1
        else:
            push(state, FREED_ORDERS, order)
        order = lists[FREED_ORDERS, 1 + below(lists[FREED_ORDERS, 0])]
        if chance() < 0.8:
            order = related_order(facts, order)
    push(state, FREED_ORDERS, seed)
    wanted = emptied - (chance() < 0.05)
    if emptied == 0 or chance() < 0.15:
        # Lateness is charged until the last kg, so a large order gains only from all its heats.
        wanted += 1 + cells[seed, OPEN] // facts.orders.max_weight
    remake(facts, state, wanted)


@inner_kernel
def remake(facts: Facts, state: State, wanted: int) -> None:
    """Makes so many heats of the freed orders, and spreads what is left of them over others."""
    cells, lists, failures = state.cells, state.lists, 0
    while wanted > 0 and failures < 3 and cells[HEATS, IN_USE] < facts.most_heats:
        order = _open_order(state)
        if order == NONE or not has_spare_piece(state):
            break
        if _make_heat(facts, state, order):
            wanted -= 1
        else:
            failures += 1
    for place in range(1, lists[FREED_ORDERS, 0] + 1):
        _spread(facts, state, lists[FREED_ORDERS, place])


@inner_kernel
def _open_order(state: State) -> int:
    """A freed order that is still open; more likely one with much left."""
    best, most = NONE, 0.0
    for place in range(1, state.lists[FREED_ORDERS, 0] + 1):
        order = state.lists[FREED_ORDERS, place]
        if state.cells[order, OPEN]:
            score = state.cells[order, OPEN] * (0.01 + chance())
            if score > most:
                best, most = order, score
    return best


@inner_kernel
def _period_for(facts: Facts, state: State, order: int, pattern: int) -> int:
    """Mostly the period of an emptied heat; or else one with room, near the due period."""
    lists, last = state.lists, len(facts.period_ticks) - 1
    due = min(facts.orders.due[order], last)
    if lists[FREED_PERIODS, 0] and chance() < 0.85:
        best, least = 1, math.inf
        for place in range(1, lists[FREED_PERIODS, 0] + 1):
            distance = abs(lists[FREED_PERIODS, place] - due) + 1.5 * chance()
            if distance < least:
                best, least = place, distance
        return pop(state, FREED_PERIODS, best)
    needed = facts.ticks[pattern] + int(chance() * 2) * (facts.setup_ticks - facts.carry)
    side = 1 if chance() < 0.5 else -1
    for turn in range(2 * last + 1):
        period = due + (turn + 1) // 2 * (side if turn % 2 else -side)
        if 0 <= period <= last and state.cells[period, USED] + needed <= facts.period_ticks[period]:
            return period
    return due


@inner_kernel
def _make_heat(facts: Facts, state: State, order: int) -> bool:
    cells, orders, pattern = state.cells, facts.orders, any_fit(facts, order)
    steel = 0
    for place in range(facts.takers_from[pattern], facts.takers_from[pattern + 1]):
        steel += cells[facts.takers[place], OPEN]
    borrowing = chance() < 0.3
    reach = 2 * (orders.max_weight - orders.min_weight) * borrowing
    if facts.ticks[pattern] > facts.life or too_light(facts, steel + reach):
        return False
    heat, period = claim(state, HEATS, NEXT_ALIKE), _period_for(facts, state, order, pattern)
    open_heat(facts, state, heat, pattern, period)
    pour(facts, state, order, heat, min(cells[order, OPEN], orders.max_weight))
    _fill(facts, state, heat, pattern)
    if borrowing:
        _borrow(facts, state, heat, pattern)
    if too_light(facts, cells[heat, LOAD]):
        close_heat(facts, state, heat)
        push(state, FREED_PERIODS, period)
        return False
    return True


@inner_kernel
def _fill(facts: Facts, state: State, heat: int, pattern: int) -> None:
    """Adds open orders, whole and cheap ones first, with noise."""
    cells, orders, period = state.cells, facts.orders, state.cells[heat, PERIOD]
    eager = chance() < 0.5
    trifle = 0.17 / orders.max_weight  # It lets the noise decide among orders that cost nothing.
    while cells[heat, LOAD] < orders.max_weight and has_spare_piece(state):
        room, short = orders.max_weight - cells[heat, LOAD], orders.min_weight - cells[heat, LOAD]
        if short <= 0 and not eager:
            return
        best, least = NONE, math.inf
        for place in range(facts.takers_from[pattern], facts.takers_from[pattern + 1]):
            order = facts.takers[place]
            weight = cells[order, OPEN]
            if weight == 0:
                continue
            cost = unit_cost(facts, order, pattern, period)
            if cost >= orders.surplus_cost and (weight > room or not eager):
                continue
            if short <= 0 and weight > room and weight <= orders.max_weight:
                continue
            score = (cost + orders.holding_cost + trifle) * (0.2 + chance())
            score *= 6.0 if weight > room else 0.3 if weight >= short else 1.0
            if score < least:
                best, least = order, score
        if best == NONE:
            return
        weight = cells[best, OPEN]
        if weight > room:
            weight = room if eager else short
            push(state, FREED_ORDERS, best)
        pour(facts, state, best, heat, weight)


@inner_kernel
def _borrow(facts: Facts, state: State, heat: int, pattern: int) -> None:
    """Makes a light heat up with the cheapest steel that other heats can spare."""
    cells, min_weight = state.cells, facts.orders.min_weight
    while cells[heat, LOAD] < min_weight and has_spare_piece(state):
        best, best_order, least = NONE, NONE, math.inf
        for place in range(facts.takers_from[pattern], facts.takers_from[pattern + 1]):
            order = facts.takers[place]
            piece = cells[order, ORDER_PIECE]
            late = facts.orders.late_cost[order, cells[heat, PERIOD]] / facts.orders.weight[order]
            cost = unit_cost(facts, order, pattern, cells[heat, PERIOD]) + late
            while piece != NONE and cost < least:
                if cells[cells[piece, HEAT], LOAD] > min_weight:
                    best, best_order, least = piece, order, cost
                piece = cells[piece, NEXT_OF_ORDER]
        if best == NONE:
            return
        lender = cells[best, HEAT]
        weight = min(
            cells[best, WEIGHT], cells[lender, LOAD] - min_weight, min_weight - cells[heat, LOAD]
        )
        pour(facts, state, best_order, lender, -weight)
        pour(facts, state, best_order, heat, weight)


@inner_kernel
def _spread(facts: Facts, state: State, order: int) -> None:
    """Completes an order in the room that heats have left, if there is enough."""
    cells, orders, own = state.cells, facts.orders, facts.orders.pattern[order]
    while cells[order, OPEN] and has_spare_piece(state):
        best, least, room = NONE, math.inf, 0
        for place in range(facts.fits_from[own], facts.fits_from[own + 1]):
            pattern = facts.fits[place]
            heat = cells[pattern, PATTERN_HEAT]
            while heat != NONE:
                if cells[heat, LOAD] < orders.max_weight:
                    room += orders.max_weight - cells[heat, LOAD]
                    cost = cells[order, OPEN] * unit_cost(
                        facts, order, pattern, cells[heat, PERIOD]
                    )
                    cost += orders.late_cost[order, cells[heat, PERIOD]]
                    if cost < least:
                        best, least = heat, cost
                heat = cells[heat, NEXT_ALIKE]
        if room < cells[order, OPEN] or least >= orders.late_cost[order, -1]:
            return
        pour(
            facts,
            state,
            order,
            best,
            min(cells[order, OPEN], orders.max_weight - cells[best, LOAD]),
        )
