"""A layout as the saw cuts it: the cut list, each piece's place, and the rests."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from millplan_contracts.furniture import Board, BoardLayout, PanelSaw, StripPiece
from millplan_contracts.furniture.layouts import Pieces, along_and_across
from millplan_contracts.lengths import micrometres


class Cut(NamedTuple):
    """Equal cuts in one board. Sizes are in micrometres."""

    kind: Literal["edge", "rip", "cross", "trim"]
    size: int
    cuts: int
    length: int
    strip: int | None = None
    piece_id: str | None = None


class Patch(NamedTuple):
    """A piece or a rest, in micrometres along the strips and across them."""

    start: int
    level: int
    along: int
    across: int
    piece: StripPiece | None = None


def cut_list(layout: BoardLayout, board: Board, pieces: Pieces, saw: PanelSaw) -> Iterator[Cut]:
    """Edges, then all rips, then each strip's cross-cuts and trims.

    The last strip or piece needs no cut where it ends at the edge.
    """
    kerf, trim = micrometres(saw.kerf_mm), micrometres(saw.edge_trim_mm)
    along, across = (side - 2 * trim for side in along_and_across(board, layout.strips_along))
    if trim:
        yield Cut("edge", trim, 2, along + 2 * trim)
        yield Cut("edge", trim, 2, across)
    left = across + kerf
    for number, strip in enumerate(layout.strips, 1):
        size = micrometres(strip.size_mm)
        left -= (size + kerf) * strip.count
        if cuts := strip.count - (left <= 0):
            yield Cut("rip", size, cuts, along, number)
    for number, strip in enumerate(layout.strips, 1):
        size, left, trims = micrometres(strip.size_mm), along + kerf, []
        for row in strip.pieces:
            length, depth = along_and_across(pieces[row.piece_id], layout.strips_along, row.rotated)
            left -= (length + kerf) * row.count
            if cuts := row.count - (left <= 0):
                yield Cut("cross", length, cuts * strip.count, size, number, row.piece_id)
            if depth < size:
                cuts = row.count * strip.count
                trims.append(Cut("trim", depth, cuts, length, number, row.piece_id))
        yield from trims


def cut_length_m(cuts: Iterable[Cut]) -> float:
    return sum(cut.cuts * cut.length for cut in cuts) / 1e6


def patches(layout: BoardLayout, board: Board, pieces: Pieces, saw: PanelSaw) -> Iterator[Patch]:
    """Every piece and every rest. A rest that the kerf eats has a size of 0 or less."""
    kerf, trim = micrometres(saw.kerf_mm), micrometres(saw.edge_trim_mm)
    end, top = (side - trim for side in along_and_across(board, layout.strips_along))
    level = trim
    for strip in (each for each in layout.strips for _ in range(each.count)):
        size, start = micrometres(strip.size_mm), trim
        for row in (each for each in strip.pieces for _ in range(each.count)):
            length, depth = along_and_across(pieces[row.piece_id], layout.strips_along, row.rotated)
            yield Patch(start, level, length, depth, row)
            yield Patch(start, level + depth + kerf, length, size - depth - kerf)
            start += length + kerf
        yield Patch(start, level, end - start, size)
        level += size + kerf
    yield Patch(trim, level, end - trim, top - level)
