"""Simulated annealing on the number of cuts, in which every step keeps the demand.

A step takes up to ten cuts, proposes new lengths for their runs, and only then seeks the patterns.
That includes the 2:1, 3:2 and 4:3 reductions of the literature (KOMBI, by Foerster and Wäscher),
and adds the steps that keep or raise the number of cuts, without which those soon run dry.

Pieces that no cut holds wait in a pool. Steps then also trade pieces with it, or place all of it.
"""

import numpy as np

from millplan_compartments.cutting.solver.reduction.filling import count_strips, fill
from millplan_compartments.cutting.solver.reduction.neighbourhood import (
    below,
    choose,
    copy_row,
    propose_runs,
    replace,
)
from millplan_compartments.cutting.solver.reduction.state import (
    CHOSEN,
    COILS,
    COST,
    CUTS,
    MILLIONTH,
    MOST_RUNS,
    PIECES,
    POOL_WIDTH,
    RUN,
    RUNS,
    UNREACHABLE,
    WORK,
    ZERO,
    Rules,
    Scratch,
    State,
)
from millplan_compartments.cutting.solver.tuning import ODDS
from millplan_optim.kernels import Ints, inner_kernel, kernel, lean_kernel

_REGROUP, _TRADE, _PLACE = np.arange(3)


@kernel
def anneal(
    rules: Rules,
    state: State,
    scratch: Scratch,
    best: Ints,
    best_cost: float,
    temperature: float,
    work: int,
    seed: int,
) -> float:
    """Returns the least cost so far. Cuts that match it go into `best`, up to a run of 0."""
    np.random.seed(seed)
    totals = state.totals
    totals[WORK] = 0
    while totals[WORK] < work:
        if _step(rules, state, scratch, temperature) and totals[POOL_WIDTH] == 0:
            cost = totals[CUTS] + rules.coil_cost * totals[COILS]
            for piece in range(len(rules.price)):
                cost += rules.price[piece] * state.made[piece]
            for cut in range(totals[CUTS]):
                cost += MILLIONTH * state.rows[cut, COST] * state.rows[cut, RUN]
            if cost <= best_cost + 1e-9:
                best_cost, best[totals[CUTS], RUN] = min(cost, best_cost), 0
                for cut in range(totals[CUTS]):
                    copy_row(best[cut], state.rows[cut])
    return best_cost


@inner_kernel
def _step(rules: Rules, state: State, scratch: Scratch, temperature: float) -> bool:
    totals = state.totals
    owed, kind, added = rules.fewest_coils - totals[COILS], _REGROUP, ZERO
    if rules.keeps_rest:
        kind = _TRADE
    elif totals[POOL_WIDTH] > 0 and np.random.random() < ODDS.pool_steps:
        kind = _TRADE if np.random.random() < ODDS.trades else _PLACE
    elif totals[POOL_WIDTH] == 0 and owed > 0 and np.random.random() < ODDS.pool_steps:
        kind = _PLACE
    wanted = 1 + below(ODDS.most_for_a_trade) if kind == _TRADE else 2 + below(ODDS.most_chosen - 1)
    idle = choose(rules, state, scratch, wanted, kind != _REGROUP)
    if kind == _PLACE:
        added, idle, temperature = owed, idle + owed * rules.room - totals[POOL_WIDTH], np.inf
    elif kind == _TRADE and not rules.keeps_rest:
        _press(state)
        added, temperature = _traded_coils(rules, owed), 1.0
        spare = owed * rules.room - totals[POOL_WIDTH]
        idle += int(spare * min(1.0, 2 * np.random.random() * np.random.random()))
    elif kind == _REGROUP and totals[POOL_WIDTH] == 0 and np.random.random() < ODDS.coil_steps:
        added = (
            -1 if owed < 0 and np.random.random() < 0.5 else int(totals[COILS] < rules.most_coils)
        )
    for _ in range(ODDS.proposals):
        if _attempt(rules, state, scratch, kind, added, idle, temperature):
            replace(rules, state, scratch, kind != _REGROUP)
            return True
    return False


@lean_kernel
def _press(state: State) -> None:
    for piece in range(len(state.pool)):
        waits = state.pool[piece] > 0
        state.pressure[piece] += ODDS.pressure_growth * (
            waits - state.pressure[piece] / ODDS.most_pressure
        )


@lean_kernel
def _traded_coils(rules: Rules, owed: int) -> int:
    """The pool keeps a shortest run, so that it can still be placed."""
    choice = np.random.random()
    if choice < 0.3 and owed > rules.min_run:
        return 1 + below(owed - rules.min_run)
    return -1 if choice > 0.9 and owed < 2 * rules.min_run + ODDS.pool_room else 0


@inner_kernel
def _attempt(
    rules: Rules,
    state: State,
    scratch: Scratch,
    kind: np.integer,
    added: int,
    idle: int,
    temperature: float,
) -> bool:
    """Metropolis's test comes before the search for patterns, since the runs settle the cost."""
    singles = below(ODDS.most_singles) if kind == _PLACE else 0
    propose_runs(state, scratch, rules.min_run, added, singles)
    state.totals[WORK] += 30 * (1 + scratch.sizes[RUNS])
    rise, coils = _rise(state, scratch)
    allowed = temperature * -np.log(max(1e-12, np.random.random()))
    if kind == _REGROUP:
        rise, idle = rise + coils * rules.coil_cost, idle + coils * rules.room
    has_space = state.totals[CUTS] + 2 * MOST_RUNS < len(state.rows)
    too_few = coils < 0 and kind == _REGROUP and state.totals[COILS] + coils < rules.fewest_coils
    if scratch.sizes[RUNS] == 0 or rise > allowed or too_few or not has_space:
        return False
    largest, is_free = 0, kind == _REGROUP and state.totals[POOL_WIDTH] == 0
    for place in range(scratch.sizes[PIECES]):
        piece = scratch.pieces[place]
        scratch.need[piece] = scratch.held[piece]
        more = min(rules.most[piece] - state.made[piece], scratch.runs[0])
        largest = max(largest, scratch.held[piece] + more)
    if largest >= scratch.strips.shape[1]:
        return False
    count_strips(scratch, largest, rules.min_run if kind == _TRADE else largest + 1)
    state.totals[WORK] += 2 * largest * scratch.sizes[RUNS]
    for place in range(scratch.sizes[PIECES] if is_free else 0):
        piece = scratch.pieces[place]
        more = _new_amount(rules, state, scratch, piece) - scratch.held[piece]
        scratch.need[piece] += more
        rise, idle = rise + more * rules.price[piece], idle - more * rules.width[piece]
    budget = allowed - rise
    for cut in scratch.chosen[: scratch.sizes[CHOSEN]]:
        budget += MILLIONTH * state.rows[cut, COST] * state.rows[cut, RUN]
    if idle < 0 or (rise > allowed and len(rules.blocks) == 0):
        return False
    return fill(rules, state, scratch, idle, budget, kind == _TRADE)


@lean_kernel
def _rise(state: State, scratch: Scratch) -> tuple[float, int]:
    """What the proposed runs add to the cost of the cuts, and to the coils."""
    ratio, coils = 1.0, 0
    for level in range(scratch.sizes[RUNS]):
        ratio, coils = ratio * scratch.runs[level], coils + scratch.runs[level]
    for place in range(scratch.sizes[CHOSEN]):
        run = state.rows[scratch.chosen[place], RUN]
        ratio, coils = ratio / run, coils - run
    return scratch.sizes[RUNS] - scratch.sizes[CHOSEN] + ODDS.unevenness * np.log(ratio), coils


@lean_kernel
def _new_amount(rules: Rules, state: State, scratch: Scratch, piece: int) -> int:
    """Within the piece's tolerance: one that the runs make from few strips, and cheaply."""
    held, strips, reach = scratch.held[piece], scratch.strips[0], scratch.runs[0]
    low = held - min(state.made[piece] - rules.fewest[piece], held, reach)
    high = held + min(rules.most[piece] - state.made[piece], reach)
    if low == high or (strips[held] < UNREACHABLE and np.random.random() > ODDS.new_amounts):
        return int(held)
    best, least, thrift = held, np.inf, np.random.random()
    for amount in range(low, high + 1):
        share = amount * rules.width[piece] / rules.room
        cost = thrift * strips[amount] + amount * rules.price[piece] + share
        if strips[amount] < UNREACHABLE and cost < least:
            best, least = amount, cost
    state.totals[WORK] += 3 * (high - low)
    return int(best)
