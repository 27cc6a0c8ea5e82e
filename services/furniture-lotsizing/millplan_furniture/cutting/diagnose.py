"""Quick proofs that a list of pieces cannot be cut."""

from collections import Counter
from collections.abc import Iterator

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.diagnose import uncuttable
from millplan_furniture.common.shop import Shop, pieces_cut
from millplan_furniture.cutting.evaluate import pieces_over
from millplan_service.pins import invalid_pins


def diagnose(problem: BoardCuttingProblem, pinned: BoardCuttingPlan) -> list[Finding]:
    """Boards that are short are left to the solver, whose bound says by how many."""
    shop, pins = Shop(problem), pinned.patterns
    cut = pieces_cut(pins)
    broken = [*shop.broken_patterns(pins), *shop.boards_short(pins), *pieces_over(problem, cut)]
    needed = (p.id for p in problem.pieces if cut[p.id] < p.demand and p.uncut_cost is None)
    return (
        invalid_pins(broken)
        or list(uncuttable(shop, needed))
        or list(_between_full_stacks(problem, shop, cut))
    )


def _between_full_stacks(
    problem: BoardCuttingProblem, shop: Shop, cut: Counter[str]
) -> Iterator[Finding]:
    """Stacks of s or s − 1 boards give k(s − 1) to ks of a piece, for some whole k."""
    for piece in problem.pieces if problem.saw.full_stacks else []:
        need = piece.demand - cut[piece.id]
        if need <= 0 or piece.max_surplus is None or piece.uncut_cost is not None:
            continue
        stacks = [problem.saw.stack(board) for board in shop.boards_for(piece)]
        least = -(-need // max(stacks)) * (min(stacks) - 1)
        if least > need + piece.max_surplus:
            message = (
                f"Piece {piece.id}: full stacks give at least {least} for the {need} needed, "
                f"and its max_surplus is {piece.max_surplus}"
            )
            yield finding("piece_over", message, piece.id)
