"""Says why one material has no plan, or what the best attempt at one lacks."""

from collections.abc import Sequence

import numpy as np

from millplan_contracts.results import Finding, finding
from millplan_furniture.common.solver.data import Material, Run
from millplan_furniture.common.solver.task import Task

_MOST_NAMED = 20


def boards_short(material: Material, boards: Sequence[int], amount: str) -> Finding:
    rows = [material.boards[board] for board in boards]
    stock = ", ".join(f"{row.available} of {row.id}" for row in rows)
    message = f"Boards of {rows[0].material} are short {amount}: there are {stock}"
    return finding("stock_short", message, *(row.id for row in rows))


def limits_passed(task: Task, runs: list[Run] | None, nearest: bool) -> list[Finding]:
    """For a task that has no plan. `nearest` says that no runs pass its limits by less."""
    pieces, reasons = task.material.pieces, []
    plan = "the nearest plan" if nearest else "a plan that may not be the nearest"
    if runs is not None:
        rest = task.after(runs)
        for board in (rest.stock < 0).nonzero()[0].tolist():
            amount = f"by {-rest.stock[board]} in {plan}"
            reasons.append(boards_short(task.material, [board], amount))
        for index in (rest.room < 0).nonzero()[0].tolist():
            piece, over = pieces[index].id, -rest.room[index]
            message = f"Piece {piece}: {plan} cuts {over} more than max_surplus allows"
            reasons.append(finding("piece_over", message, piece))
    needed = [pieces[index].id for index in task.required.nonzero()[0].tolist()]
    message = f"No patterns give the pieces of {pieces[0].material} within all limits"
    return reasons or [finding("no_combination", message, *needed)]


def pieces_missed(task: Task, runs: Sequence[Run]) -> list[Finding]:
    """What an attempt lacks once its boards beyond the stock, the emptiest first, are left out."""
    material, kept = task.material, []
    excess = np.maximum(-task.after(runs).stock, 0)
    for pattern, boards in sorted(runs, key=lambda run: material.fill(run.pattern)):
        dropped = min(boards, int(excess[pattern.board]))
        excess[pattern.board] -= dropped
        kept.append(Run(pattern, material.at_most(boards - dropped, pattern.stack)))
    need = task.after(kept).required
    short = {material.pieces[index].id: need[index] for index in need.nonzero()[0].tolist()}
    if not short:
        return []
    listed = ", ".join(f"{n} of {name}" for name, n in list(short.items())[:_MOST_NAMED])
    if len(short) > _MOST_NAMED:
        listed += f" and {len(short) - _MOST_NAMED} other pieces"
    name = material.pieces[0].material
    message = f"No plan for {name} was found in time. The best attempt lacks {listed}"
    return [finding("piece_short", message, *short)]
