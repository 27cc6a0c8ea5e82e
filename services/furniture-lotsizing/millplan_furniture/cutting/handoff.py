"""The shop once a plan has been cut."""

from millplan_contracts.furniture import Board, BoardCuttingPlan, BoardCuttingProblem, BoardPattern
from millplan_contracts.lengths import millimetres
from millplan_furniture.common.shop import Shop, boards_cut, pieces_cut, pieces_per_board

_LONGEST_NAME = 400
"""Leaves room for a rest's size within the 500 characters of an id."""


def next_problem(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> BoardCuttingProblem:
    """The boards that are left and the valued rests, with the pieces that are still to be cut."""
    shop, used, cut = Shop(problem), boards_cut(plan.patterns), pieces_cut(plan.patterns)
    boards = {board.id: _with_more(board, -used[board.id]) for board in problem.boards}
    for pattern in plan.patterns:
        if (rest := _rest_of(shop, pattern)) is not None:
            _return_to_stock(boards, rest, pattern.boards)
    in_own = {name for own in problem.patterns for name in pieces_per_board(own)}
    pieces = [
        piece.model_copy(update={"demand": max(0, piece.demand - cut[piece.id])})
        for piece in problem.pieces
        if cut[piece.id] < piece.demand or piece.id in in_own
    ]
    return problem.model_copy(update={"boards": list(boards.values()), "pieces": pieces})


def _rest_of(shop: Shop, pattern: BoardPattern) -> Board | None:
    """Its length runs along the grain, as the board's did."""
    if (rest := shop.rest(pattern)) is None:
        return None
    board, length, width = shop.boards[pattern.board_id], *map(millimetres, rest[2:4])
    if pattern.strips_along == "width":
        length, width = width, length
    name = f"{board.material[:_LONGEST_NAME]}-{board.thickness_mm:g}-rest-{length:g}x{width:g}"
    size = {"length_mm": length, "width_mm": width, "end_trim_mm": 0.0, "side_trim_mm": 0.0}
    stock = {"cost": round(shop.credit(pattern), 6), "available": 0}
    return board.model_copy(update={"id": name, **size, **stock})


def _return_to_stock(boards: dict[str, Board], rest: Board, count: int) -> None:
    """Equal rests share a row. One that differs from a row of its name gets a number."""
    name, number = rest.id, 1
    while (known := boards.setdefault(rest.id, rest)).model_copy(update={"available": 0}) != rest:
        number += 1
        rest = rest.model_copy(update={"id": f"{name}-{number}"})
    boards[rest.id] = _with_more(known, count)


def _with_more(board: Board, count: int) -> Board:
    if board.available is None:
        return board
    return board.model_copy(update={"available": board.available + count})
