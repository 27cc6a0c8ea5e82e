"""Fills in a cutting plan's derived figures."""

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem, PieceOutput
from millplan_furniture.common.describe import describe_pattern
from millplan_furniture.common.shop import Shop, pieces_cut


def describe(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> BoardCuttingPlan:
    shop, cut = Shop(problem), pieces_cut(plan.patterns)
    output = [
        PieceOutput(
            piece_id=piece.id,
            cut=cut[piece.id],
            surplus=max(0, cut[piece.id] - piece.demand),
            uncut=0 if piece.uncut_cost is None else max(0, piece.demand - cut[piece.id]),
        )
        for piece in problem.pieces
    ]
    patterns = [describe_pattern(shop, pattern) for pattern in plan.patterns]
    bands = shop.band_lengths(plan.patterns)
    return plan.model_copy(update={"patterns": patterns, "output": output, "band_lengths": bands})
