"""Simulated annealing over the choices, with a price on excess that adapts."""

import math
from random import Random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints, inner_kernel, lean_kernel
from millplan_steelmaking.timing.solver.data import NEVER, NONE, Arrays, Book
from millplan_steelmaking.timing.solver.drafts import Draft
from millplan_steelmaking.timing.solver.moves import move_back, move_cast, move_operation
from millplan_steelmaking.timing.solver.placing import (
    COST,
    EXCESS,
    FRONT,
    HELD,
    LEAD,
    MACHINE,
    ORDER,
    ROWS,
    START,
    place,
)
from millplan_steelmaking.timing.solver.tuning import TUNING, Cooling

_OPERATION_WORK_S = 3e-8
"""About what it takes to place one operation."""


def state_of(book: Book, draft: Draft, leads: bool = True) -> Ints:
    """With `leads`, the operations stay where the draft has them."""
    count = len(book.operations)
    state = np.zeros((ROWS, max(count, len(book.machine_ids), len(book.problem.stages))), np.int64)
    state[MACHINE, :count], state[START, :count] = draft
    state[HELD, :count] = draft.kept(book)
    state[ORDER, :count] = np.arange(count)
    state[ORDER, book.upstream :][: len(book.casts)] = [cast.start for cast in book.casts]
    if leads:
        state[LEAD, : book.upstream] = draft.waits(book).clip(min=0)
    return state


def draft_in(book: Book, state: Ints) -> Draft:
    count = len(book.operations)
    return Draft(state[MACHINE, :count].copy(), state[START, :count].copy())


def affordable_moves(book: Book, deadline: Deadline) -> float:
    return deadline.seconds_left / (_OPERATION_WORK_S * len(book.operations))


def anneal(
    book: Book, state: Ints, cooling: Cooling, moves: int, rng: Random, deadline: Deadline
) -> Ints:
    """The state with the least excess, and then cost, that it meets.

    It cools sooner than `moves` if the deadline asks for that.
    """
    shop, best, trial, state = book.arrays, state.copy(), state.copy(), state.copy()
    weights = [weight for weight in shop.weights[:4].tolist() if weight] or [1]
    hot = cooling.hot * book.usual * max(weights)
    cold = cooling.cold * book.usual * min(weights)
    penalty = TUNING.first_penalty * max(weights)
    most = TUNING.most_penalty * max(*weights, int(shop.weights[4]))
    best[EXCESS, 0] = NEVER
    movable = (shop.pinned[: book.upstream] == NONE).any()
    shares = np.array(
        [cooling.cast_share if movable else 1.0, cooling.far_share, TUNING.back_share]
    )
    batch = max(
        1, min(moves // TUNING.least_batches, TUNING.batch_operations // len(book.operations))
    )
    seconds, done, progress = deadline.seconds_left, 0, 0.0
    while progress < 1:
        temperature = hot * (cold / hot) ** progress
        settings = temperature, float(penalty), book.usual, cooling.greedy, rng.getrandbits(31)
        valid = _walk(shop, state, trial, best, shares, batch, *settings)
        deadline.clock.count(_OPERATION_WORK_S * batch * len(book.operations))
        factor = TUNING.penalty_step ** (1 if valid < TUNING.valid_share else -1)
        penalty = min(max(penalty * factor, min(weights)), most)
        done += batch
        spent = (
            1 - deadline.seconds_left / seconds if 0 < seconds < math.inf else float(not seconds)
        )
        progress = max(done / moves, spent)
    return best


def place_greedily(book: Book, state: Ints) -> int:
    """Times all stages with each operation on the machine that suits it, and returns the excess."""
    # A walk of no moves: a kernel of its own would compile all the placing again.
    _walk(book.arrays, state, state, state, np.zeros(3), 0, 0.0, 0.0, 0, True, 0)
    return int(state[EXCESS].sum())


@inner_kernel
def _walk(
    shop: Arrays,
    state: Ints,
    trial: Ints,
    best: Ints,
    shares: Floats,
    moves: int,
    temperature: float,
    penalty: float,
    usual: int,
    greedy: bool,
    seed: int,
) -> float:
    """Returns the share of the moves after which the state had no excess."""
    np.random.seed(seed)
    stages = len(shop.stage_first) - 1
    current = place(shop, state, stages - 1, -NEVER if greedy else NEVER, NEVER, penalty, np.inf)
    excess = _keep_if_best(state, best, stages)
    _copy(state, trial)
    valid = 0
    for _ in range(moves):
        if shop.weights[4] and np.random.random() < shares[2]:
            stage, low, high = move_back(shop, trial, usual)
        elif np.random.random() < shares[0]:
            stage, low, high = move_cast(shop, trial, usual, np.random.random() < shares[1])
        else:
            stage, low, high = move_operation(shop, trial, usual)
        if greedy:
            low, high = -NEVER, NEVER
        limit = current - temperature * math.log(1.0 - np.random.random())
        cost = place(shop, trial, stage, low, high, penalty, limit)
        if cost <= limit:
            _copy(trial, state)
            current, excess = cost, _keep_if_best(state, best, stages)
        else:
            _copy(state, trial)
        valid += excess == 0
    return valid / max(1, moves)


@lean_kernel
def _keep_if_best(state: Ints, best: Ints, stages: int) -> int:
    excess, least = _sum(state, EXCESS, stages), _sum(best, EXCESS, stages)
    if excess < least or (excess == least and _sum(state, COST, stages) < _sum(best, COST, stages)):
        _copy(state, best)
    return excess


@lean_kernel
def _sum(state: Ints, row: int, stages: int) -> int:
    total = 0
    for stage in range(stages):
        total += state[row, stage]
    return total


@lean_kernel
def _copy(source: Ints, target: Ints) -> None:
    for row in range(FRONT):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
