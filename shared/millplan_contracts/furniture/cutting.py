"""The `cutting` model: a fixed list of pieces, cut from boards at the least cost."""

from collections.abc import Iterator
from typing import Annotated

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault
from millplan_contracts.furniture.boards import (
    BandLength,
    Board,
    BoardPattern,
    BoardPiece,
    DerivedCount,
    EdgeBand,
    PanelSaw,
    PlantPattern,
)
from millplan_contracts.furniture.layouts import cut_size_faults, plant_pattern_faults, stack_faults
from millplan_contracts.marks import IfAbsent, Main, OnlyBoards
from millplan_contracts.quantities import Count, Flag, Money
from millplan_contracts.rows import Row, added, derived


class DemandedPiece(BoardPiece):
    """A piece, and how many of it are needed."""

    demand: Annotated[Count, IfAbsent(1)]
    """How many to cut at least."""
    max_surplus: Count | None = None
    """How many more may be cut. Leave it out for no limit."""
    uncut_cost: Money | None = added()
    """The cost of each that is short of the demand. Leave it out if all must be cut."""


class BoardCuttingProblem(Row):
    """Pieces to cut from boards on a panel saw."""

    boards: list[Board]
    """The boards that may be cut."""
    pieces: Annotated[list[DemandedPiece], Main(), OnlyBoards()]
    """The order book."""
    saw: PanelSaw
    """The saw's rules, times and costs."""
    patterns: list[PlantPattern] = []
    """The plant's own patterns."""
    generate_patterns: Flag = True
    """False to cut the plant's own patterns only."""
    bands: list[EdgeBand] = added([])
    """The edge bands that pieces name."""

    def check_cut_sizes(self) -> Iterator[Fault]:
        return cut_size_faults(self.pieces, self.bands)

    def check_stacks(self) -> Iterator[Fault]:
        return stack_faults(self.boards, self.saw)

    def check_patterns(self) -> Iterator[Fault]:
        return plant_pattern_faults(self.patterns, self.boards, self.pieces, self.bands, self.saw)


class PieceOutput(Row):
    """How many of a piece the plan gives."""

    piece_id: str
    """The piece."""
    cut: DerivedCount
    """How many are cut."""
    surplus: DerivedCount
    """How many of them are beyond the demand."""
    uncut: DerivedCount = added(0)
    """How many are short of the demand, which needs an `uncut_cost`."""


class BoardCuttingPlan(Row):
    """The patterns to cut."""

    patterns: list[BoardPattern] = []
    """Each is one setup of the saw, in cutting order."""
    output: list[PieceOutput] | None = derived()
    """What the patterns give of each piece."""
    band_lengths: list[BandLength] | None = derived()
    """What the pieces take of each band. Left out if the problem has none."""


CUTTING = ModelContract(
    service="furniture-lotsizing",
    name="cutting",
    summary="Cut a list of pieces from boards on a panel saw, at the least cost",
    problem_type=BoardCuttingProblem,
    plan_type=BoardCuttingPlan,
)
