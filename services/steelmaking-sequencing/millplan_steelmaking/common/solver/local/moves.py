"""The annealing loop, and its moves that keep the set of heats."""

import math

import numpy as np

from millplan_optim.kernels import Floats, Ints, inner_kernel, kernel
from millplan_steelmaking.common.solver.local.casts import (
    change_cost,
    needs_rechaining,
    place_loose_casts,
    rechain,
    ruin_casts,
    splice,
)
from millplan_steelmaking.common.solver.local.heats import (
    has_spare_piece,
    move_heat,
    open_heat,
    pour,
    too_light,
    unit_cost,
)
from millplan_steelmaking.common.solver.local.keeping import (
    OldHeats,
    identify,
    identify_changed,
    restore,
)
from millplan_steelmaking.common.solver.local.refill import any_piece, refill, related_order
from millplan_steelmaking.common.solver.local.state import (
    CAST,
    CHANGED_HEATS,
    DONE,
    HEAT,
    HEATS,
    IN_USE,
    KEPT,
    LOAD,
    LOOSE,
    NEXT_ALIKE,
    NEXT_OF_ORDER,
    NONE,
    ONE,
    OPEN,
    ORDER,
    ORDER_PIECE,
    PATTERN,
    PERIOD,
    PIECES,
    TICKS,
    USED,
    WEIGHT,
    ZERO,
    Facts,
    State,
    begin_move,
    below,
    chance,
    claim,
    undo_move,
)

_MOVES_PER_PRICE = 200


@inner_kernel
def _trade(facts: Facts, state: State, order: int) -> None:
    """Moves an order's piece to another heat, which may give a piece back."""
    cells, orders = state.cells, facts.orders
    piece = any_piece(state, cells[order, ORDER_PIECE], NEXT_OF_ORDER)
    partner = related_order(facts, order)
    other = any_piece(state, cells[partner, ORDER_PIECE], NEXT_OF_ORDER)
    if piece == NONE or not has_spare_piece(state):
        return
    here, out = cells[piece, HEAT], cells[piece, WEIGHT]
    returns = unit_cost(facts, partner, cells[here, PATTERN], ZERO) < math.inf
    if cells[partner, OPEN] and returns and partner != order and chance() < 0.7:
        _swap_for_open_steel(facts, state, piece, partner)
        return
    if other == NONE or cells[other, HEAT] == here:
        return
    there = cells[other, HEAT]
    if unit_cost(facts, order, cells[there, PATTERN], ZERO) == math.inf:
        return
    back = cells[other, WEIGHT] if returns and partner != order and chance() < 0.8 else 0
    # The net amount that leaves this heat is held to what both heats' weights allow.
    most = min(
        max(0, cells[here, LOAD] - orders.min_weight), orders.max_weight - cells[there, LOAD]
    )
    least = -min(
        max(0, cells[there, LOAD] - orders.min_weight), orders.max_weight - cells[here, LOAD]
    )
    if orders.surplus_cost < math.inf and chance() < 0.5:
        most, least = orders.max_weight - cells[there, LOAD], cells[here, LOAD] - orders.max_weight
    out, back = min(out, back + most), min(back, out - least)
    if out:
        pour(facts, state, order, here, -out)
        pour(facts, state, order, there, out)
    if back:
        pour(facts, state, partner, there, -back)
        pour(facts, state, partner, here, back)


@inner_kernel
def _swap_for_open_steel(facts: Facts, state: State, piece: int, partner: int) -> None:
    cells, orders = state.cells, facts.orders
    heat, order = cells[piece, HEAT], cells[piece, ORDER]
    short = orders.min_weight - cells[heat, LOAD]
    out = 0 if chance() < 0.2 else cells[piece, WEIGHT]
    back = min(cells[partner, OPEN], orders.max_weight - cells[heat, LOAD] + out)
    if chance() < 0.5:
        back = max(0, min(back, short + out))
    if too_light(facts, cells[heat, LOAD] - out + back) or chance() < 0.5:
        out = max(0, min(out, back - short))
    if out:
        pour(facts, state, order, heat, -out)
    if back:
        pour(facts, state, partner, heat, back)


@inner_kernel
def _retime(facts: Facts, state: State, heat: int) -> None:
    """Moves a heat to another period, which may pass one back, or on to a third."""
    cells, periods = state.cells, len(facts.period_ticks)
    origin = cells[heat, PERIOD]
    step = (1 + int(chance() ** 4 * (periods - 1))) * (1 if chance() < 0.5 else -1)
    period = origin + step
    while 0 <= period < periods:
        other = NONE
        for _ in range(6 * periods if period != origin and chance() < 0.8 else 0):
            drawn = facts.given + below(facts.most_heats - facts.given)
            if cells[drawn, PATTERN] != NONE and cells[drawn, PERIOD] == period:
                other = drawn
                break
        move_heat(facts, state, heat, period)
        if other == NONE:
            return
        heat, period = other, origin if chance() < 0.7 else period + step


@inner_kernel
def _any_order(facts: Facts, state: State) -> int:
    """A random order, more likely one that is made before or after its due period."""
    due, last = facts.orders.due, len(facts.period_ticks) - 1
    order = below(len(due))
    for _ in range(below(6 * ONE)):
        if state.cells[order, DONE] == min(due[order], last):
            order = below(len(due))
    return order


@inner_kernel
def _mend_casts(facts: Facts, state: State, limit: float) -> bool:
    """False if the heats alone cost so far above `limit` that casts will not make up for it."""
    changed, count = state.lists[CHANGED_HEATS], state.lists[CHANGED_HEATS, 0]
    if count + 1 == len(changed):
        return False
    if count:
        saving = 0.0
        for place in range(1, count + 1):
            if needs_rechaining(state, changed[place]):
                saving = 1.5 * facts.setup_cost
        if state.cost[0] - saving > limit:
            return False
        for place in range(1, count + 1):
            rechain(facts, state, changed[place])
    place_loose_casts(facts, state)
    return True


@inner_kernel
def _propose(facts: Facts, state: State) -> None:
    heat, draw = below(facts.most_heats), chance()
    in_use = state.cells[heat, PATTERN] != NONE
    if chance() < facts.cast_share:
        if in_use:
            ruin_casts(facts, state, heat)
    elif draw < 0.35:
        refill(facts, state, _any_order(facts, state))
    elif draw < 0.6:
        _trade(facts, state, _any_order(facts, state))
    elif in_use and heat >= facts.given:
        _retime(facts, state, heat)


@inner_kernel
def _overrun_cost(facts: Facts, state: State, prices: Floats, decay: float) -> float:
    """Prices the ticks by which periods break the time balance. With a `decay`, prices adapt."""
    balance, total, last = facts.opening, 0.0, len(prices) - 1
    for period in range(last + 1):
        balance = min(facts.carry, balance + facts.period_ticks[period] - state.cells[period, USED])
        overrun = max(0, (0 if period == last else -facts.carry) - facts.slack - balance)
        balance += overrun
        if decay:
            prices[period] = min(
                1e30, max(1e-30, prices[period] * (1.05 if overrun else 1 - decay))
            )
        total += overrun * prices[period]
    return total


@inner_kernel
def _load(facts: Facts, state: State, heats: Ints, pieces: Ints) -> None:
    cells, earlier, entry = state.cells, NONE, 0
    for row in range(len(heats)):
        begin_move(state)
        heat = heats[row, 2] if heats[row, 2] != NONE else claim(state, HEATS, NEXT_ALIKE)
        open_heat(facts, state, heat, heats[row, 0], heats[row, 1])
        while entry < len(pieces) and pieces[entry, 0] == row:
            pour(facts, state, pieces[entry, 1], heat, pieces[entry, 2])
            entry += 1
        if facts.chained:
            rechain(facts, state, heat)
            cast = cells[heat, CAST]
            cells[cast, LOOSE] = 0
            if heats[row, 3] and change_cost(facts, state, earlier, heat) < math.inf:
                target = cells[earlier, CAST]
                if cells[target, TICKS] + cells[cast, TICKS] <= facts.life:
                    splice(facts, state, cast, target, earlier)
        earlier = heat


@inner_kernel
def _anneal(
    facts: Facts,
    old: OldHeats,
    state: State,
    prices: Floats,
    best: Ints,
    best_cost: float,
    moves: int,
    temperature: float,
    decay: float,
) -> float:
    cells, energy, copy_from = state.cells, 0.0, 0
    piece_cost = facts.piece_cost * temperature
    if len(old.heats):
        for heat in range(facts.given, facts.most_heats):
            identify(old, state, heat)
    for move in range(moves):
        if move % _MOVES_PER_PRICE == 0:
            overrun = _overrun_cost(facts, state, prices, decay)
            energy = state.cost[0] + overrun + piece_cost * cells[PIECES, IN_USE]
            energy -= old.price * cells[KEPT, IN_USE]
        begin_move(state)
        if move and cells[KEPT, IN_USE] < len(old.heats) and chance() < old.restoring_share:
            restore(facts, old, state)
        elif move:
            _propose(facts, state)
        if len(old.heats):
            identify_changed(old, state)
        limit = energy - temperature * math.log(1.0 - chance())
        # Each piece costs a little, or orders would split into many for nothing.
        extras = piece_cost * cells[PIECES, IN_USE] - old.price * cells[KEPT, IN_USE]
        if facts.chained and not _mend_casts(facts, state, limit - extras):
            undo_move(state)
            continue
        proposed = state.cost[0] + extras
        overrun = _overrun_cost(facts, state, prices, 0.0) if proposed <= limit else 0.0
        if proposed + overrun > limit:
            undo_move(state)
            continue
        energy = proposed + overrun
        merit = state.cost[0] + 1e-5 * cells[PIECES, IN_USE] - old.price * cells[KEPT, IN_USE]
        if overrun == 0 and merit < best_cost - 1e-6 and move >= copy_from:
            # A descent improves at almost every step, and copying each would take most of its time.
            best_cost, copy_from = merit, move + len(cells) // 40
            for row in range(len(cells)):
                for column in range(cells.shape[1]):
                    best[row, column] = cells[row, column]
    return best_cost


@kernel
def load(facts: Facts, state: State, heats: Ints, pieces: Ints) -> None:
    """Fills an empty state.

    A row of `heats` is pattern, period, number if it is given, and whether it follows the row
    before in a cast. A row of `pieces` is heat's row, order and weight.
    """
    _load(facts, state, heats, pieces)


@kernel
def anneal(
    facts: Facts,
    old: OldHeats,
    state: State,
    prices: Floats,
    best: Ints,
    best_cost: float,
    moves: int,
    temperature: float,
    decay: float,
    seed: int,
) -> float:
    """Tries moves. Copies each valid plan below `best_cost` to `best`, and returns its cost."""
    np.random.seed(seed)
    return _anneal(facts, old, state, prices, best, best_cost, moves, temperature, decay)
