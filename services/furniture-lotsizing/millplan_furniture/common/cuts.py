"""A layout as the saw cuts it: the cut list, each piece's place, and the rests."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from millplan_contracts.furniture import (
    Board,
    BoardLayout,
    Direction,
    PanelSaw,
    RecutPiece,
    StripPiece,
)
from millplan_contracts.furniture.layouts import Pieces, along_and_across, in_block, trims, usable
from millplan_contracts.lengths import micrometres


class Cut(NamedTuple):
    """Equal cuts in one board. Sizes are in micrometres."""

    kind: Literal["edge", "rip", "cross", "trim", "recut"]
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
    piece: StripPiece | RecutPiece | None = None


def cut_list(layout: BoardLayout, board: Board, pieces: Pieces, saw: PanelSaw) -> Iterator[Cut]:
    """Edges, then all rips, then each strip's cross-cuts, recuts and trims.

    The last strip or piece needs no cut where it ends at the edge.
    """
    direction, kerf = layout.strips_along, micrometres(saw.kerf_mm)
    (along, across), (end, side) = usable(board, direction, saw), trims(board, direction, saw)
    if side:
        yield Cut("edge", side, 2, along + 2 * end)
    if end:
        yield Cut("edge", end, 2, across)
    left = across + kerf
    for number, strip in enumerate(layout.strips, 1):
        size = micrometres(strip.size_mm)
        left -= (size + kerf) * strip.count
        if cuts := strip.count - (left <= 0):
            yield Cut("rip", size, cuts, along, number)
    for number, strip in enumerate(layout.strips, 1):
        size, left = micrometres(strip.size_mm), along + kerf
        for block in strip.pieces:
            length = along_and_across(pieces[block.piece_id], direction, block.rotated)[0]
            left -= (length + kerf) * block.count
            if cuts := block.count - (left <= 0):
                name = None if block.recuts else block.piece_id
                yield Cut("cross", length, cuts * strip.count, size, number, name)
        for block in strip.pieces:
            for cut in _block_cuts(block, size, direction, pieces, saw):
                yield cut._replace(cuts=cut.cuts * block.count * strip.count, strip=number)


def cut_length_m(cuts: Iterable[Cut]) -> float:
    return sum(cut.cuts * cut.length for cut in cuts) / 1e6


def patches(layout: BoardLayout, board: Board, pieces: Pieces, saw: PanelSaw) -> Iterator[Patch]:
    """Every piece and every rest. A rest that the kerf eats has a size of 0 or less."""
    direction, kerf = layout.strips_along, micrometres(saw.kerf_mm)
    along, (end, level) = usable(board, direction, saw)[0], trims(board, direction, saw)
    for strip in (each for each in layout.strips for _ in range(each.count)):
        size, start = micrometres(strip.size_mm), end
        for block in (each for each in strip.pieces for _ in range(each.count)):
            length = along_and_across(pieces[block.piece_id], direction, block.rotated)[0]
            area = Patch(start, level, length, size)
            yield from _block_patches(block, area, direction, pieces, saw)
            start += length + kerf
        yield Patch(start, level, end + along - start, size)
        level += size + kerf
    yield last_rest(layout, board, saw)


def last_rest(layout: BoardLayout, board: Board, saw: PanelSaw) -> Patch:
    """What lies beyond the last strip and its kerf."""
    direction, kerf = layout.strips_along, micrometres(saw.kerf_mm)
    (along, across), (end, side) = usable(board, direction, saw), trims(board, direction, saw)
    used = sum((micrometres(strip.size_mm) + kerf) * strip.count for strip in layout.strips)
    return Patch(end, side + used, along, across - used)


def worth_keeping(rest: Patch, saw: PanelSaw) -> bool:
    return min(rest.along, rest.across) >= max(1, micrometres(saw.min_offcut_mm))


def _block_cuts(
    block: StripPiece, size: int, direction: Direction, pieces: Pieces, saw: PanelSaw
) -> Iterator[Cut]:
    length, depth = along_and_across(pieces[block.piece_id], direction, block.rotated)
    if depth == size and not block.recuts:
        return
    kerf, trim = micrometres(saw.kerf_mm), micrometres(saw.recut_trim_mm)
    if trim:
        yield Cut("trim", trim, 1, length)
    left = size - trim + kerf
    for row, count in in_block(block):
        own_length, depth = along_and_across(pieces[row.piece_id], direction, row.rotated)
        left -= (depth + kerf) * count
        if cuts := count - (left <= 0):
            yield Cut("recut" if block.recuts else "trim", depth, cuts, length, None, row.piece_id)
        if own_length < length:
            yield Cut("trim", own_length, count, depth, None, row.piece_id)


def _block_patches(
    block: StripPiece, area: Patch, direction: Direction, pieces: Pieces, saw: PanelSaw
) -> Iterator[Patch]:
    kerf, (start, level, length, size, _) = micrometres(saw.kerf_mm), area
    depth = along_and_across(pieces[block.piece_id], direction, block.rotated)[1]
    if block.recuts or depth != size:
        level += micrometres(saw.recut_trim_mm)
    for row in (each for each, count in in_block(block) for _ in range(count)):
        own_length, depth = along_and_across(pieces[row.piece_id], direction, row.rotated)
        yield Patch(start, level, own_length, depth, row)
        if own_length < length:
            yield Patch(start + own_length + kerf, level, length - own_length - kerf, depth)
        level += depth + kerf
    yield Patch(start, level, length, area.level + size - level)
