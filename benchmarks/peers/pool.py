"""A fixed pool of cutting patterns, made before solving, as in Santos's thesis."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import nlargest
from typing import NamedTuple

from benchmarks.peers.protocol import Json
from millplan_contracts.furniture import (
    Board,
    BoardCuttingProblem,
    BoardPiece,
    LotsProblem,
    PanelSaw,
)
from millplan_contracts.lengths import micrometres, millimetres

_MIXED_PER_PIECE = 4


@dataclass(frozen=True)
class Pattern:
    board: Board
    layout: Json
    """A plan's pattern, but for its `boards`."""
    cycle_minutes: float
    setup_minutes: float

    @property
    def pieces(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for strip in self.layout["strips"]:
            for row in strip["pieces"]:
                counts[row["piece_id"]] += strip["count"] * row["count"]
        return counts


class _Shape(NamedTuple):
    """A piece as it lies in a strip. Here every length is in micrometres, with one kerf added."""

    piece_id: str
    rotated: bool
    along: int
    across: int
    area: float


class _Strip(NamedTuple):
    direction: str
    size: int
    area: float
    rows: tuple[tuple[_Shape, int], ...]


Layout = list[tuple[_Strip, int]]


def pattern_pool(problem: BoardCuttingProblem | LotsProblem, saw: PanelSaw) -> list[Pattern]:
    """The plant's own patterns, and for each piece: alone, and in its tightest mixes."""
    boards, pool = {board.id: board for board in problem.boards}, []
    for own in problem.patterns:
        layout = own.model_dump(include={"board_id", "strips_along", "strips"})
        cycle = saw.cycle_minutes if own.cycle_minutes is None else own.cycle_minutes
        setup = saw.setup_minutes if own.setup_minutes is None else own.setup_minutes
        pool.append(Pattern(boards[own.board_id], layout | {"pattern_id": own.id}, cycle, setup))
    for board in problem.boards if problem.generate_patterns else []:
        pieces = [piece for piece in problem.pieces if piece.material == board.material]
        made = (_pattern(board, saw, layout) for layout in _layouts(board, pieces, saw))
        pool += {frozenset(pattern.pieces.items()): pattern for pattern in made}.values()
    return pool


def _layouts(board: Board, pieces: Sequence[BoardPiece], saw: PanelSaw) -> Iterator[Layout]:
    alone: dict[str, list[Layout]] = defaultdict(list)
    mixed: dict[str, list[Layout]] = defaultdict(list)
    margin = micrometres(saw.kerf_mm - 2 * saw.edge_trim_mm)
    length, width = micrometres(board.length_mm) + margin, micrometres(board.width_mm) + margin
    for direction, along, across in (("length", length, width), ("width", width, length)):
        if saw.strips_along not in ("any", direction):
            continue
        shapes = [s for s in _shapes(pieces, saw, direction) if s.along <= along]
        shapes = [shape for shape in shapes if shape.across <= across]
        strips = [strip for s in shapes for strip in _strips(s, shapes, along, direction, saw)]
        for strip in strips:
            name, layout = strip.rows[0][0].piece_id, [(strip, across // strip.size)]
            (alone if len(strip.rows) == 1 else mixed)[name].append(layout)
            if saw.max_groups != 1:
                mixed[name] += _with_second_strip(strip, strips, across)
    for name, layouts in alone.items():
        (strip, _), *_ = best = max(layouts, key=_area)
        # One strip and one piece make up small quantities, where little stock is allowed.
        yield from (best, [(strip, 1)], [(strip._replace(rows=((strip.rows[0][0], 1),)), 1)])
        by_partners = {_names(layout): layout for layout in sorted(mixed[name], key=_area)}
        yield from nlargest(_MIXED_PER_PIECE, by_partners.values(), key=_area)


def _shapes(pieces: Sequence[BoardPiece], saw: PanelSaw, direction: str) -> Iterator[_Shape]:
    for piece in pieces:
        sides = (
            micrometres(piece.length_mm + saw.kerf_mm),
            micrometres(piece.width_mm + saw.kerf_mm),
        )
        for rotated in (False, True) if piece.rotatable else (False,):
            along, across = sides[::-1] if rotated == (direction == "length") else sides
            yield _Shape(piece.id, rotated, along, across, piece.length_mm * piece.width_mm)


def _strips(
    lead: _Shape, shapes: list[_Shape], room: int, direction: str, saw: PanelSaw
) -> Iterator[_Strip]:
    """A strip of one piece, and the fullest with a second piece if that is fuller."""
    most = room // lead.along
    yield (plain := _Strip(direction, lead.across, most * lead.area, ((lead, most),)))
    mixes = [
        (count * lead.area + others * other.area, ((lead, count), (other, others)))
        for other in shapes
        if other.across == lead.across or (other.across < lead.across and not saw.exact)
        for count in range((most + 1) // 2, most + 1)
        if (others := (room - count * lead.along) // other.along)
    ]
    if mixes and (best := max(mixes))[0] > plain.area:
        yield _Strip(direction, lead.across, *best)


def _with_second_strip(first: _Strip, strips: list[_Strip], room: int) -> Iterator[Layout]:
    """For each number of strips that fills half the board or more, the best strips for the rest."""
    most = room // first.size
    for count in range((most + 1) // 2, most + 1):
        rest = room - count * first.size
        _, second = max((rest // strip.size * strip.area, strip) for strip in strips)
        if second.size <= rest:
            yield [(first, count), (second, rest // second.size)]


def _area(layout: Layout) -> float:
    return sum(strip.area * count for strip, count in layout)


def _names(layout: Layout) -> frozenset[str]:
    return frozenset(shape.piece_id for strip, _ in layout for shape, _ in strip.rows)


def _pattern(board: Board, saw: PanelSaw, layout: Layout) -> Pattern:
    strips = [
        {
            "size_mm": millimetres(strip.size - micrometres(saw.kerf_mm)),
            "count": count,
            "pieces": [
                {"piece_id": shape.piece_id, "count": n, "rotated": shape.rotated}
                for shape, n in strip.rows
            ],
        }
        for strip, count in layout
    ]
    row = {"board_id": board.id, "strips_along": layout[0][0].direction, "strips": strips}
    return Pattern(board, row, saw.cycle_minutes, saw.setup_minutes)
