"""Chooses a few cuts, proposes other lengths for their runs, and puts new cuts in their place."""

import numpy as np

from millplan_compartments.cutting.solver.reduction.filling import signature
from millplan_compartments.cutting.solver.reduction.state import (
    CHOSEN,
    COILS,
    CUTS,
    ENTRIES,
    KEY,
    LENGTH,
    MOST_PIECES,
    PIECES,
    POOL_WIDTH,
    RUN,
    RUNS,
    SIGNATURE,
    WORK,
    ZERO,
    Rules,
    Scratch,
    State,
)
from millplan_compartments.cutting.solver.tuning import ODDS
from millplan_optim.kernels import Ints, inner_kernel, lean_kernel


@lean_kernel
def below(count: int) -> int:
    return int(np.random.random() * count)


@inner_kernel
def choose(rules: Rules, state: State, scratch: Scratch, wanted: int, with_pool: bool) -> int:
    """Returns the idle width of the cuts that it chose, over all their coils."""
    rows, held, cuts = state.rows, scratch.held, state.totals[CUTS]
    distinct = chosen = idle = total = ZERO
    for piece in range(len(held)):
        held[piece] = state.pool[piece] * with_pool
        distinct += held[piece] > 0
    while chosen < min(wanted, cuts):
        cut = _related(state, scratch, chosen, 1 + below(ODDS.rivals if distinct else 2))
        row = rows[cut]
        if distinct + row[LENGTH] > MOST_PIECES:
            break
        idle, total = idle + row[RUN] * rules.room, total + signature(row[KEY], row[RUN])
        for entry in range(ENTRIES, ENTRIES + 2 * row[LENGTH], 2):
            piece, amount = row[entry], row[RUN] * row[entry + 1]
            distinct += held[piece] == 0
            held[piece] += amount
            idle -= amount * rules.width[piece]
        scratch.chosen[chosen] = cut
        chosen += 1
    scratch.sizes[CHOSEN], scratch.sizes[PIECES], scratch.sizes[SIGNATURE] = chosen, 0, total
    for piece in range(len(held)):
        if held[piece] > 0:
            scratch.pieces[scratch.sizes[PIECES]] = piece
            scratch.sizes[PIECES] += 1
    state.totals[WORK] += 3 * len(held) + 10 * ODDS.rivals * (1 + chosen)
    return idle


@lean_kernel
def _related(state: State, scratch: Scratch, chosen: int, rivals: int) -> int:
    rows, cuts, best, most = state.rows, state.totals[CUTS], 0, -1.0
    for _ in range(rivals):
        cut, place = below(cuts), 0
        while place < chosen:
            is_taken = scratch.chosen[place] == cut
            cut, place = ((cut + 1) % cuts, 0) if is_taken else (cut, place + 1)
        shared = 0
        for entry in range(rows[cut, LENGTH]):
            shared += scratch.held[rows[cut, ENTRIES + 2 * entry]] > 0
        merit = shared / rows[cut, LENGTH] + ODDS.short_run / rows[cut, RUN]
        if merit > most:
            best, most = cut, merit
    return best


@inner_kernel
def propose_runs(state: State, scratch: Scratch, least: int, added: int, singles: int) -> None:
    """The chosen runs with `added` coils and a few changes, longest first. There may be none.

    Up to `singles` coils become runs of their own.
    """
    runs, count = scratch.runs, scratch.sizes[CHOSEN]
    for place in range(count):
        runs[place] = state.rows[scratch.chosen[place], RUN]
    place = below(count)
    if added >= least and (count == 0 or np.random.random() < 0.5):
        runs[count], count = added, count + 1
    elif count > 0 and runs[place] + added >= least:
        runs[place] += added
    elif count > 0:
        runs[place], count = runs[count - 1], count - 1
    for _ in range(below(4) if count > 0 else 0):
        count = _change(runs, count, least)
    for _ in range(singles if count > 0 and least == 1 else 0):
        place = below(count)
        if runs[place] > 1:
            runs[place], runs[count], count = runs[place] - 1, 1, count + 1
    for place in range(1, count):
        for earlier in range(place):
            if runs[place] > runs[earlier]:
                runs[place], runs[earlier] = runs[earlier], runs[place]
    scratch.sizes[RUNS] = count


@inner_kernel
def _change(runs: Ints, count: int, least: int) -> int:
    """Keeps the runs' sum, and returns their number."""
    giver, taker, kind = below(count), below(count), np.random.random()
    if kind < ODDS.split:
        if runs[giver] < 2 * least:
            return count
        runs[count] = least + below(runs[giver] - 2 * least + 1)
        runs[giver] -= runs[count]
        return count + 1
    moved = runs[giver] if kind < ODDS.merge else 1 + below(runs[giver])
    if ODDS.merge <= kind < ODDS.level and runs[taker] < runs[giver]:
        moved = runs[taker]
    if giver == taker or 0 < runs[giver] - moved < least:
        return count
    third = below(count)
    part = below(moved + 1) if kind < ODDS.share_out and third != giver else 0
    runs[giver] -= moved
    runs[third] += part
    runs[taker] += moved - part
    if runs[giver] > 0:
        return count
    runs[giver] = runs[count - 1]
    return count - 1


@inner_kernel
def replace(rules: Rules, state: State, scratch: Scratch, with_pool: bool) -> None:
    """Puts `path` in the place of the chosen cuts. Equal patterns become one cut."""
    rows, totals = state.rows, state.totals
    for place in range(scratch.sizes[CHOSEN]):
        _count(state, rows[scratch.chosen[place]], -1)
        rows[scratch.chosen[place], RUN] = 0
    for level in range(scratch.sizes[RUNS]):
        new, cut = scratch.path[level], 0
        _count(state, new, 1)
        while cut < totals[CUTS] and rows[cut, KEY] != new[KEY]:
            cut += 1
        run = new[RUN] + (rows[cut, RUN] if cut < totals[CUTS] else 0)
        copy_row(rows[cut], new)
        rows[cut, RUN], totals[CUTS] = run, max(totals[CUTS], cut + 1)
    for cut in range(totals[CUTS] - 1, -1, -1):
        if rows[cut, RUN] == 0:
            totals[CUTS] -= 1
            copy_row(rows[cut], rows[totals[CUTS]])
    for place in range(scratch.sizes[PIECES] if with_pool else 0):
        piece = scratch.pieces[place]
        growth = scratch.need[piece] - state.pool[piece]
        state.pool[piece] += growth
        state.made[piece] += growth
        totals[POOL_WIDTH] += growth * rules.width[piece]
    totals[WORK] += totals[CUTS] * (scratch.sizes[RUNS] + 2)


@lean_kernel
def _count(state: State, row: Ints, sign: int) -> None:
    state.totals[COILS] += sign * row[RUN]
    for entry in range(ENTRIES, ENTRIES + 2 * row[LENGTH], 2):
        state.made[row[entry]] += sign * row[RUN] * row[entry + 1]


@lean_kernel
def copy_row(target: Ints, source: Ints) -> None:
    for field in range(ENTRIES + 2 * source[LENGTH]):
        target[field] = source[field]
