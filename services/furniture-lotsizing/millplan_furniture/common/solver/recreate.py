"""Ruin and recreate on boards, with simulated annealing.

Pieces that find no place wait outside at a price, which grows while they wait. Free areas earn a
bonus that favours few large ones. Both follow the goal-driven method of Gardeyn and Wauters.
"""

import math
from typing import NamedTuple

from millplan_furniture.common.solver.boards import (
    ACROSS,
    ALONG,
    AREA,
    BLOCK_DEPTH,
    BLOCK_LENGTH,
    BLOCKS,
    BOARD,
    CROSSWISE,
    DEARNESS,
    FILLED,
    FRAME,
    IN_BLOCK,
    IN_STRIP,
    PIECE,
    PIECES,
    PRICE,
    REST_PRICE,
    STRIP_DEPTH,
    STRIP_LENGTH,
    STRIPS,
    USABLE_DEPTH,
    USABLE_LENGTH,
    USED_DEPTH,
    Boards,
    Job,
    best_place,
    copy_board,
    draw,
    empty,
    put,
    refill,
)
from millplan_optim.kernels import Floats, Ints, inner_kernel, kernel, lean_kernel

WAITING, SLOTS, TOUCHED, QUEUED = range(4)
"""In `Walk.counts`. Boards from `SLOTS` on have never been in use."""


class Walk(NamedTuple):
    now: Boards
    saved: Boards
    """The boards that a step has touched, as they were before it."""
    best: Boards
    record: Floats
    """The best boards' cost, their area, and their largest rest, negated."""
    waiting: Ints
    weights: Floats
    """What each piece costs the walk while it waits."""
    uncut: Floats
    """What it costs a plan to leave each piece out. Infinite for one that must be cut."""
    stock: Ints
    budget: Floats
    """Its one entry is the money that is left for further boards."""
    counts: Ints
    seed: Ints
    touched: Ints
    among: Ints
    queue: Ints
    keys: Floats
    marks: Ints


class Dials(NamedTuple):
    """See `tuning` for their values and reasons."""

    temperature: float
    price_weight: float
    """0 while the budget alone keeps boards out, and 1 when their cost is to be lowered."""
    rest_weight: float
    bonus: float
    bonus_area: float
    growth: float
    removed: float
    retried: int
    neighbours: int
    whole_board: float
    thrift: float
    blink: float


@kernel
def lay(job: Job, walk: Walk, order: Ints, thrift: float, crosswise: int) -> None:
    """Takes the boards in `saved`, and adds the pieces in `order`, each where it fits best."""
    counts = walk.counts
    for board in range(counts[SLOTS]):
        walk.among[board] = board
        walk.marks[0, :] = 0
        refill(job, walk.now, walk.saved, board, walk.marks)
        _claim(job, walk, walk.now.heads[board, FRAME], 1)
    for piece in order:
        slots = counts[SLOTS]
        place = best_place(job, walk.now, walk.among[:slots], piece, thrift, 0.0, walk.seed)
        if place[0] >= 0:
            put(job, walk.now, place[0], piece, place[1], place[2], place[3])
            continue
        board = _start_board(job, walk, piece, thrift, crosswise)
        if board >= 0:
            walk.among[board], counts[TOUCHED] = board, 0
        else:
            walk.waiting[counts[WAITING]] = piece
            counts[WAITING] += 1
    _record(job, walk)


@kernel
def wander(job: Job, walk: Walk, dials: Dials, steps: int) -> int:
    """Returns the steps taken. Under a budget it ends as soon as no piece waits."""
    counts = walk.counts
    while walk.budget[0] < 0:
        _give_up_a_board(job, walk)
    for step in range(steps):
        counts[TOUCHED] = counts[QUEUED] = 0
        retried = _retry_some(walk, dials)
        limit = -dials.temperature * math.log(1 - draw(walk.seed))
        for row in range(retried):
            limit += walk.weights[walk.queue[row]]
        _ruin(job, walk, dials)
        failed, change = _recreate(job, walk, dials, limit)
        for board in walk.touched[: counts[TOUCHED] if failed >= 0 else 0]:
            change += _energy(job, walk.now, board, dials) - _energy(job, walk.saved, board, dials)
        if failed < 0 or change > limit:
            _undo(job, walk)
            continue
        counts[WAITING] += failed - retried
        for row in range(failed):
            walk.waiting[counts[WAITING] - 1 - row] = walk.queue[row]
        if dials.price_weight or counts[WAITING] == 0:
            _record(job, walk)
        if not dials.price_weight and counts[WAITING] == 0:
            return step + 1
    return steps


@inner_kernel
def _retry_some(walk: Walk, dials: Dials) -> int:
    """Queues some waiting pieces, moves them to the end of their list, and raises their prices."""
    count = min(walk.counts[WAITING], dials.retried)
    for row in range(count):
        last = walk.counts[WAITING] - 1 - row
        other = int(draw(walk.seed) * (last + 1))
        piece = walk.waiting[other]
        walk.waiting[other], walk.waiting[last] = walk.waiting[last], piece
        walk.queue[row] = piece
        if math.isinf(walk.uncut[piece]):
            walk.weights[piece] *= 1 + dials.growth
    walk.counts[QUEUED] = count
    return int(count)


@inner_kernel
def _ruin(job: Job, walk: Walk, dials: Dials) -> None:
    """Takes whole boards, strips, blocks or single pieces off some boards, emptier ones first."""
    heads, seed, counts = walk.now.heads, walk.seed, walk.counts
    wanted = counts[QUEUED] + 2 + int(draw(seed) * 2 * (dials.removed - 2))
    for _ in range(4 * wanted if counts[SLOTS] else 0):
        board, other = int(draw(seed) * counts[SLOTS]), int(draw(seed) * counts[SLOTS])
        if draw(seed) < 0.5 and 0 < heads[other, FILLED] < heads[board, FILLED]:
            board = other
        if heads[board, FRAME] < 0 or not _touch(walk, board):
            continue
        head, cells, kind = walk.saved.heads[board], walk.saved.cells[board], draw(seed)
        whole = draw(seed) * max(1.0, head[PIECES] / dials.removed) < dials.whole_board
        strip = int(draw(seed) * head[STRIPS]) if kind < 0.6 else -1
        second = int(draw(seed) * head[STRIPS]) if kind < 0.2 else -1
        block = int(draw(seed) * head[BLOCKS]) if kind >= 0.6 else -1
        chance = 1.5 * draw(seed) / head[BLOCKS]
        for row in range(head[PIECES]):
            own = cells[cells[row, IN_BLOCK], IN_STRIP]
            chosen = (own == strip) | (own == second) or cells[row, IN_BLOCK] == block
            walk.marks[0, row] = whole or chosen or draw(seed) < chance
            if walk.marks[0, row]:
                walk.queue[counts[QUEUED]] = cells[row, PIECE]
                counts[QUEUED] += 1
        refill(job, walk.now, walk.saved, board, walk.marks)
        if heads[board, PIECES] == 0:
            _claim(job, walk, heads[board, FRAME], -1)
            heads[board, FRAME] = -1
        if counts[QUEUED] >= wanted:
            return


@inner_kernel
def _recreate(job: Job, walk: Walk, dials: Dials, limit: float) -> tuple[int, float]:
    """Returns how many pieces found no place, and their price. They are then first in the queue.

    It gives up, with −1, once their price is unlikely to be made good within `limit`.
    """
    counts, seed = walk.counts, walk.seed
    _sort_queue(job, walk)
    near, failed, price = _neighbours(walk, dials), 0, 0.0
    thrift = dials.thrift * draw(seed) ** 2
    # Cheap pieces pay for no board one by one, so half of the steps leave them out.
    frugal = draw(seed) < 0.5
    for row in range(counts[QUEUED]):
        piece = walk.queue[row]
        place = best_place(job, walk.now, walk.among[:near], piece, thrift, dials.blink, seed)
        if place[0] >= 0 and not (walk.uncut[piece] < math.inf and draw(seed) < dials.blink):
            _touch(walk, place[0])
            put(job, walk.now, place[0], piece, place[1], place[2], place[3])
            continue
        opens = place[0] < 0 and not (frugal and dials.price_weight > 0)
        board = _start_board(job, walk, piece, thrift, -1) if opens else -1
        if board >= 0:
            walk.among[near] = board
            near += 1
            continue
        walk.queue[failed] = piece
        failed += 1
        price += walk.weights[piece]
        if not dials.price_weight and price > 1.5 * limit + dials.bonus_area / 4:
            return -1, price
    return failed, price


@inner_kernel
def _sort_queue(job: Job, walk: Walk) -> None:
    """By falling price, length or width, with noise."""
    by, noise = int(3 * draw(walk.seed)), draw(walk.seed) ** 2
    for row in range(walk.counts[QUEUED]):
        piece, place = walk.queue[row], row
        key = walk.weights[piece] if by == 2 else float(job.sizes[piece, by])
        key *= 1 - noise * draw(walk.seed)
        while place and walk.keys[place - 1] < key:
            walk.keys[place], walk.queue[place] = walk.keys[place - 1], walk.queue[place - 1]
            place -= 1
        walk.keys[place], walk.queue[place] = key, piece


@inner_kernel
def _neighbours(walk: Walk, dials: Dials) -> int:
    """Lists the boards that a step may use: all of a few, or else those ruined and some more."""
    slots, ruined = walk.counts[SLOTS], walk.counts[TOUCHED]
    if slots <= dials.neighbours + ruined:
        for board in range(slots):
            walk.among[board] = board
        return int(slots)
    first = int(draw(walk.seed) * slots)
    for row in range(ruined + dials.neighbours):
        walk.among[row] = walk.touched[row] if row < ruined else (first + row) % slots
    return int(ruined + dials.neighbours)


@inner_kernel
def _start_board(job: Job, walk: Walk, piece: int, thrift: float, crosswise: int) -> int:
    """The piece on a new board, or −1. With a direction, 0 or 1, the cheapest area is taken."""
    chosen, least = -1, math.inf
    for frame in range(len(job.frames)):
        affordable = job.money[frame, PRICE] <= walk.budget[0]
        if affordable and job.turns[piece, frame] and walk.stock[job.frames[frame, BOARD]] > 0:
            if crosswise < 0:
                rank = job.money[frame, DEARNESS] / 2 + draw(walk.seed)
            else:
                rank = job.money[frame, DEARNESS] + 1e-9 * (
                    job.frames[frame, CROSSWISE] ^ crosswise
                )
            if rank < least:
                chosen, least = frame, rank
    board = 0
    while chosen >= 0 and board < walk.counts[SLOTS] and walk.now.heads[board, FRAME] >= 0:
        board += 1
    if chosen < 0 or board == len(walk.now.heads):
        return -1
    walk.counts[SLOTS] = max(walk.counts[SLOTS], board + 1)
    _touch(walk, board)
    empty(walk.now, board, chosen)
    _claim(job, walk, chosen, 1)
    walk.marks[0, 0] = board
    place = best_place(job, walk.now, walk.marks[0, :1], piece, thrift, 0.0, walk.seed)
    turned = place[1]
    if crosswise < 0 and job.turns[piece, chosen] == 3:
        turned = int(2 * draw(walk.seed))
    put(job, walk.now, board, piece, turned, place[2], place[3])
    return board


@inner_kernel
def _give_up_a_board(job: Job, walk: Walk) -> None:
    """The one that holds the least for its price."""
    heads, chosen, least = walk.now.heads, -1, math.inf
    for board in range(walk.counts[SLOTS]):
        frame = heads[board, FRAME]
        held = heads[board, FILLED] / job.money[frame, PRICE]
        if frame >= 0 and held < least:
            chosen, least = board, held
    if chosen < 0:
        walk.budget[0] = 0
        return
    for row in range(heads[chosen, PIECES]):
        walk.waiting[walk.counts[WAITING]] = walk.now.cells[chosen, row, PIECE]
        walk.counts[WAITING] += 1
    _claim(job, walk, heads[chosen, FRAME], -1)
    empty(walk.now, chosen, -1)


@inner_kernel
def _energy(job: Job, boards: Boards, board: int, dials: Dials) -> float:
    head, cells, frame = boards.heads[board], boards.cells[board], boards.heads[board, FRAME]
    if frame < 0:
        return 0.0
    along, free = job.frames[frame, ALONG], job.frames[frame, ACROSS] - head[USED_DEPTH]
    bonus = _bonus(job.per_area * along * free, dials)
    for strip in range(head[STRIPS]):
        left = along - cells[strip, STRIP_LENGTH]
        bonus += _bonus(job.per_area * left * cells[strip, STRIP_DEPTH], dials)
    for block in range(head[BLOCKS] if job.three_stages else 0):
        above = cells[cells[block, IN_STRIP], STRIP_DEPTH] - cells[block, BLOCK_DEPTH]
        bonus += _bonus(job.per_area * above * cells[block, BLOCK_LENGTH], dials)
    rest, area = _rest(job, head), job.money[frame, AREA]
    cost = job.money[frame, PRICE] - job.money[frame, REST_PRICE] * rest
    # A board is charged all the bonus that it could earn, so that opening one is no gain.
    unearned = dials.bonus * (area - bonus) + dials.rest_weight * (area - rest * rest / area)
    energy: float = dials.price_weight * cost + unearned
    return energy


@lean_kernel
def _bonus(area: float, dials: Dials) -> float:
    """Grows as the square of a small area, and stays below a large one."""
    return area * area / (area + dials.bonus_area)


@lean_kernel
def _rest(job: Job, head: Ints) -> float:
    along = job.frames[head[FRAME], USABLE_LENGTH]
    left = job.frames[head[FRAME], USABLE_DEPTH] - head[USED_DEPTH]
    return float(job.per_area * along * left) if min(along, left) >= job.min_rest else 0.0


@inner_kernel
def _record(job: Job, walk: Walk) -> None:
    """Keeps the boards if they are a plan, and the best so far."""
    cost = area = largest = 0.0
    for piece in walk.waiting[: walk.counts[WAITING]]:
        cost += walk.uncut[piece]
    for board in range(walk.counts[SLOTS] if cost < math.inf else 0):
        frame = walk.now.heads[board, FRAME]
        if frame >= 0:
            rest = _rest(job, walk.now.heads[board])
            cost += job.money[frame, PRICE] - job.money[frame, REST_PRICE] * rest
            area, largest = area + job.money[frame, AREA], max(largest, rest)
    record, same = walk.record, 1e-11 * (1 + area)
    if cost == math.inf or cost > record[0] + same:
        return
    if cost > record[0] - same and (
        area > record[1] + same or (area > record[1] - same and -largest > record[2] - same)
    ):
        return
    record[0], record[1], record[2] = cost, area, -largest
    for board in range(walk.counts[SLOTS]):
        copy_board(walk.now, walk.best, board)


@inner_kernel
def _touch(walk: Walk, board: int) -> bool:
    """Saves a board before a step changes it. False if it has been saved."""
    for row in range(walk.counts[TOUCHED]):
        if walk.touched[row] == board:
            return False
    walk.touched[walk.counts[TOUCHED]] = board
    walk.counts[TOUCHED] += 1
    copy_board(walk.now, walk.saved, board)
    return True


@inner_kernel
def _undo(job: Job, walk: Walk) -> None:
    for board in walk.touched[: walk.counts[TOUCHED]]:
        _claim(job, walk, walk.now.heads[board, FRAME], -1)
        copy_board(walk.saved, walk.now, board)
        _claim(job, walk, walk.now.heads[board, FRAME], 1)


@lean_kernel
def _claim(job: Job, walk: Walk, frame: int, boards: int) -> None:
    if frame >= 0:
        walk.stock[job.frames[frame, BOARD]] -= boards
        walk.budget[0] -= boards * job.money[frame, PRICE]
