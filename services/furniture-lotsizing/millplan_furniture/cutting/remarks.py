"""What a planner should know of a cut list, and of the pieces that its plan lacks."""

from collections.abc import Iterator

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_contracts.results import Finding
from millplan_furniture.common.remarks import open_thicknesses
from millplan_service.language import tr
from millplan_service.model import Shortfall


def remarks(problem: BoardCuttingProblem, pinned: BoardCuttingPlan) -> Iterator[Finding]:
    return open_thicknesses(problem.boards, problem.pieces)


def shortfalls(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> Iterator[Shortfall]:
    cuts = {row.piece_id: row.cut for row in plan.output or []}
    for piece in problem.pieces:
        if (cut := cuts.get(piece.id, 0)) < piece.demand:
            yield Shortfall(
                piece.id,
                "short" if cut else "unplanned",
                tr("{cut} of {demand} are cut", cut=cut, demand=piece.demand),
            )
