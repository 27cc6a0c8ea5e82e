"""What both models say of a pattern when a plan is changed."""

from collections.abc import Sequence

from millplan_contracts.furniture import Board, BoardPattern, PanelSaw
from millplan_furniture.common.shop import pieces_per_board


def pattern_label(pattern: BoardPattern) -> str:
    pieces = " + ".join(f"{count} × {name}" for name, count in pieces_per_board(pattern).items())
    return f"{pattern.boards} × {pattern.board_id}, each into {pieces or 'nothing'}"


def dearest_pattern(boards: Sequence[Board], saw: PanelSaw | None) -> float:
    """What one more piece can cost: a pattern of its own, perhaps on a full stack."""
    if saw is None:
        return 0.0
    stacks = (board.cost * (saw.stack(board) if saw.full_stacks else 1) for board in boards)
    return max(stacks, default=0) + saw.setup_cost + saw.cycle_cost
