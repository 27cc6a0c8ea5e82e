"""A row is a pattern, with its number of boards. A list without a plan may stay partly uncut."""

from collections.abc import Hashable, Iterator, Sequence

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem, BoardPattern
from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_furniture.common.pins import pattern_identity
from millplan_furniture.common.replanning import dearest_pattern, pattern_label
from millplan_service.replanning.relaxing import allowed, last_resort
from millplan_service.replanning.rows import PlanRows

_LEAST_PIECES = 0.1
"""One more piece may also undo a few other patterns."""


class Rows(PlanRows[BoardCuttingProblem, BoardCuttingPlan, BoardPattern]):
    noun = "Pattern"

    def plan(self, rows: Sequence[BoardPattern], *like: BoardCuttingPlan) -> BoardCuttingPlan:
        """The list is the cutting order, in which each material's patterns stand together."""
        materials = {board.id: board.material for board in self.problem.boards}
        places = {name: n for n, name in enumerate(dict.fromkeys(materials.values()))}
        return super().plan(sorted(rows, key=lambda row: places[materials[row.board_id]]))

    def identity(self, row: BoardPattern) -> Hashable:
        return pattern_identity(row)

    def label(self, row: BoardPattern) -> str:
        return pattern_label(row)


def relax(problem: BoardCuttingProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    price = last_resort(dearest_pattern(problem.boards, problem.saw), _LEAST_PIECES)
    return allowed(problem.pieces, "uncut_cost", price, "Pieces may stay uncut")
