"""Boards, pieces, the saw and cutting patterns: what both furniture models share."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from millplan_contracts.faults import Fault, fault
from millplan_contracts.lengths import micrometres
from millplan_contracts.marks import Among, Called, Length, Turnable
from millplan_contracts.quantities import (
    WHOLE,
    Count,
    Flag,
    Id,
    Minutes,
    Mm,
    Money,
    PositiveCount,
    PositiveMm,
    unit,
)
from millplan_contracts.rows import Ref, Row, added, derived
from millplan_contracts.vocabulary import NAME

Direction = Literal["length", "width"]

# Derived rows take no limits: their figures are sums, and are ignored on the way in.
DerivedMm = Annotated[float, unit("mm", 450)]
DerivedMinutes = Annotated[float, unit("min", 40)]
DerivedCount = Annotated[int, unit("count", 4), WHOLE]


class Board(Row):
    """One size of one material. Half boards and offcuts are sizes too."""

    id: Id
    """Names the board."""
    material: Id
    """A free label. Pieces are cut from boards of their own material."""
    thickness_mm: PositiveMm = Field(examples=[18])
    """Thickness in mm, which decides how many boards make a stack."""
    length_mm: Annotated[PositiveMm, Length("width_mm")]
    """Size along the grain, in mm."""
    width_mm: PositiveMm
    """Size across the grain, in mm."""
    cost: Money
    """The price of one board."""
    available: Count | None = None
    """Boards in stock for the whole plan. Leave it out for no limit."""
    end_trim_mm: Mm | None = added(examples=[15])
    """What comes off each of its two ends, in mm, in place of the saw's `edge_trim_mm`."""
    side_trim_mm: Mm | None = added(examples=[10])
    """What comes off each of its two long sides, in mm, in place of the saw's `edge_trim_mm`."""


class EdgeBand(Row):
    """A band that is glued to a piece's edge after cutting."""

    id: Id
    """Names the band."""
    thickness_mm: Mm = Field(examples=[2])
    """What it adds to a piece, in mm."""
    premill_mm: Mm = Field(0, examples=[1])
    """What the edge bander mills off the edge first, in mm."""
    overhang_mm: Mm = Field(0, examples=[30])
    """The band that each edge takes beyond its own length, in mm."""


class BoardPiece(Row):
    """A rectangle to be cut. Its sizes are finished sizes, with its bands on."""

    id: Annotated[Id, Called(f"part name, {NAME}")]
    """Names the piece."""
    material: Annotated[Id, Among("boards", "material", alike="thickness_mm")]
    """The material of the boards that it is cut from."""
    length_mm: Annotated[PositiveMm, Length("width_mm")]
    """Size in mm that lies along the board's length, unless the piece is rotated."""
    width_mm: PositiveMm
    """The other size, in mm."""
    rotatable: Annotated[Flag, Turnable()] = True
    """False where the grain must run along the piece's length."""
    thickness_mm: PositiveMm | None = added(examples=[18])
    """It is cut only from boards this thick, in mm. Leave it out for any board of its material."""
    edge_front: Annotated[
        Id | None, Ref("bands"), Called("front edge, front band, kante vorne")
    ] = added()
    """The band on one of the two edges that run along its length."""
    edge_back: Annotated[Id | None, Ref("bands"), Called("back edge, back band, kante hinten")] = (
        added()
    )
    """The band on the other of those edges."""
    edge_left: Annotated[Id | None, Ref("bands"), Called("left edge, left band, kante links")] = (
        added()
    )
    """The band on one of its two ends."""
    edge_right: Annotated[
        Id | None, Ref("bands"), Called("right edge, right band, kante rechts")
    ] = added()
    """The band on its other end."""
    stack: Annotated[Id | None, Called("cart, trolley, pilha, stapel")] = added()
    """The order or cart that it is stacked with. By default it has a stack of its own."""


class PanelSaw(Row):
    """The saw, which cuts a stack of boards in each cycle."""

    kerf_mm: Mm
    """What the blade takes between two neighbours, in mm."""
    stack_height_mm: PositiveMm
    """The tallest stack that it cuts, in mm."""
    cycle_minutes: Minutes
    """Minutes to cut one stack."""
    setup_minutes: Minutes
    """Minutes to set up one pattern."""
    cycle_cost: Money = 0
    """The cost of cutting one stack."""
    setup_cost: Money = 0
    """The cost of setting up one pattern."""
    edge_trim_mm: Mm = 0
    """What comes off each of a board's four edges, in mm."""
    strips_along: Literal["any", "length", "width"] = "any"
    """The side of the board that strips may run along."""
    exact: Flag = False
    """True if every piece must be just as deep as its strip, so that none is trimmed."""
    max_groups: Count | None = None
    """The most groups of strips with the same cross-cuts in a pattern. 1 is the checkerboard."""
    full_stacks: Flag = False
    """True if stacks may be short of full by at most one board for each cycle."""
    min_offcut_mm: Mm = 300
    """A rest with both sides at least this long, in mm, is reported as worth keeping."""
    stages: Annotated[int, unit("count", 3, ge=2, le=3), WHOLE] = added(2)
    """2, or 3 if a block of a strip may be recut into several pieces."""
    recut_trim_mm: Mm = added(0)
    """What comes off a block first, in mm, unless it is one piece as deep as its strip."""
    min_strip_mm: Mm = added(0, examples=[80])
    """The least depth of a strip, in mm."""
    offcut_value_share: Annotated[float, unit("share", 0.5, ge=0, lt=1)] = added(0)
    """What the rest beyond the last strip earns, as a share of its area's price. `cutting` only."""

    def stack(self, board: Board) -> int:
        """How many of these boards one cycle cuts."""
        return micrometres(self.stack_height_mm) // micrometres(board.thickness_mm)

    def check_groups(self) -> Iterator[Fault]:
        if self.max_groups == 0:
            message = "No pattern has 0 groups: give at least 1, or leave it out for no limit"
            yield fault("max_groups", message=message)


class RecutPiece(Row):
    """Equal pieces in a block, beside its own piece across the strip's depth."""

    piece_id: Annotated[Id, Ref("pieces")]
    """The piece. It is no longer than the block."""
    count: PositiveCount
    """How many of it one block gives."""
    rotated: Flag = False
    """True if its length lies along the board's width."""


class StripPiece(Row):
    """Equal blocks, one after another along a strip. Each is as long as its own piece."""

    piece_id: Annotated[Id, Ref("pieces")]
    """The piece."""
    count: PositiveCount
    """How many such blocks."""
    rotated: Flag = False
    """True if its length lies along the board's width."""
    recuts: list[RecutPiece] = added([])
    """Further pieces in each block, in order. They need a saw of three stages."""


class BoardStrip(Row):
    """Equal strips, side by side, and the pieces that each is cross-cut into."""

    size_mm: PositiveMm
    """The strip's depth, in mm."""
    count: PositiveCount
    """How many such strips one board gives."""
    pieces: list[StripPiece]
    """The pieces of one strip, in order."""


class BoardLayout(Row):
    """Guillotine stages: a board into strips, strips into blocks, and blocks into pieces."""

    board_id: Annotated[Id, Ref("boards")]
    """The board that is cut."""
    strips_along: Direction
    """The side of the board that the strips run along."""
    strips: list[BoardStrip]
    """The strips, in order."""


class PlantPattern(BoardLayout):
    """One of the plant's own patterns."""

    id: Id
    """Names the pattern."""
    cycle_minutes: Minutes | None = None
    """Minutes to cut one stack of it, in place of the saw's."""
    setup_minutes: Minutes | None = None
    """Minutes to set it up, in place of the saw's."""


class BoardArea(Row):
    """A rectangle on a board, measured from the untrimmed corner."""

    x_mm: DerivedMm
    """Where it starts along the board's length, in mm."""
    y_mm: DerivedMm
    """Where it starts along the board's width, in mm."""
    length_mm: DerivedMm
    """Its size along the board's length, in mm."""
    width_mm: DerivedMm
    """Its size along the board's width, in mm."""


class PlacedPiece(BoardArea):
    """Where one piece lies on the board."""

    piece_id: str
    """The piece."""
    rotated: bool
    """True if its length lies along the board's width."""


class BandLength(Row):
    """How much of a band the pieces that are cut take."""

    band_id: str
    """The band."""
    length_m: Annotated[float, unit("m", 42.5)]
    """The edges' finished lengths and their overhang, in m."""


class SawCut(Row):
    """Equal cuts at one setting of the fence."""

    kind: Literal["edge", "rip", "cross", "trim", "recut"]
    """`edge` trims the board, `rip` makes strips, `cross` makes blocks, `recut` divides a block,
    and `trim` cuts a piece to size or takes off the recut trim."""
    size_mm: DerivedMm
    """The size that each cut takes off, in mm."""
    cuts: DerivedCount
    """How many such cuts one board gets."""
    length_mm: DerivedMm
    """The length of each cut, in mm."""
    strip: DerivedCount | None = None
    """The row of `strips` that is cut, from 1."""
    piece_id: str | None = None
    """The piece that comes off."""


class BoardPattern(BoardLayout):
    """A pattern, and how many boards are cut to it."""

    boards: PositiveCount
    """How many boards."""
    pattern_id: Annotated[Id | None, Ref("patterns")] = None
    """The plant's own pattern that this is, cut for cut."""
    cycles: int | None = derived("count")
    """Stacks to cut."""
    saw_minutes: float | None = derived("min")
    """Minutes for the setup and all cycles."""
    waste_share: float | None = derived("share")
    """The share of the board's area that is in no piece."""
    cut_length_m: float | None = derived("m")
    """The length of all cuts in one board, in m."""
    positions: list[PlacedPiece] | None = derived()
    """Each piece's place. Left out for a board of more than 5,000 pieces."""
    cuts: list[SawCut] | None = derived()
    """The cut list, in saw order."""
    offcuts: list[BoardArea] | None = derived()
    """The rests of one board that are worth keeping. Left out together with `positions`."""
