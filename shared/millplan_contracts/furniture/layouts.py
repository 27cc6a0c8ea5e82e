"""The rules of a layout. The plant's own patterns are held to them, and so is every plan."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from millplan_contracts.faults import Fault, fault
from millplan_contracts.furniture.boards import (
    Board,
    BoardLayout,
    BoardPiece,
    BoardStrip,
    Direction,
    PanelSaw,
    PlantPattern,
)
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Finding, finding

Pieces = Mapping[str, BoardPiece]


def along_and_across(
    row: Board | BoardPiece, strips_along: Direction, rotated: bool = False
) -> tuple[int, int]:
    """The sizes along the strips and across them, in micrometres."""
    length, width = micrometres(row.length_mm), micrometres(row.width_mm)
    return (length, width) if (strips_along == "length") != rotated else (width, length)


def broken_layout_rules(
    layout: BoardLayout, board: Board, pieces: Pieces, saw: PanelSaw
) -> Iterator[Finding]:
    """Messages start in lower case, so that the caller can say first which pattern is meant."""
    if not layout.strips or not all(strip.pieces for strip in layout.strips):
        yield finding("pattern_empty", "it needs a strip, and each strip a piece", board.id)
    if saw.strips_along not in ("any", layout.strips_along):
        message = f"the saw cuts strips along the {saw.strips_along} only"
        yield finding("direction_not_allowed", message, board.id)
    yield from _fit(layout, board, pieces, saw)
    for strip in layout.strips:
        yield from _pieces_suit(strip, layout.strips_along, board, pieces, saw)
    if saw.max_groups is not None and (groups := count_groups(layout, pieces)) > saw.max_groups:
        message = f"it has {groups} groups of strips, and the saw allows {saw.max_groups}"
        yield finding("groups_too_many", message, board.id)


def count_groups(layout: BoardLayout, pieces: Pieces) -> int:
    """Strips with the same ordered cross-cut lengths are one group, whatever their pieces."""
    groups = set()
    for strip in layout.strips:
        runs = groupby(_cross_cuts(strip, layout.strips_along, pieces), key=lambda cut: cut[0])
        groups.add(tuple((length, sum(count for _, count in run)) for length, run in runs))
    return len(groups)


def _cross_cuts(strip: BoardStrip, direction: Direction, pieces: Pieces) -> list[tuple[int, int]]:
    return [
        (along_and_across(pieces[row.piece_id], direction, row.rotated)[0], row.count)
        for row in strip.pieces
    ]


def _fit(layout: BoardLayout, board: Board, pieces: Pieces, saw: PanelSaw) -> Iterator[Finding]:
    kerf, trims = micrometres(saw.kerf_mm), 2 * micrometres(saw.edge_trim_mm)
    along, across = (side - trims for side in along_and_across(board, layout.strips_along))
    used = sum((micrometres(s.size_mm) + kerf) * s.count for s in layout.strips) - kerf
    if used > across + FIT_ALLOWANCE_UM:
        message = f"its strips take {millimetres(used)} mm of {millimetres(across)} mm"
        yield finding("strips_too_wide", message, board.id)
    for number, strip in enumerate(layout.strips, 1):
        cuts = _cross_cuts(strip, layout.strips_along, pieces)
        used = sum((length + kerf) * count for length, count in cuts) - kerf
        if used > along + FIT_ALLOWANCE_UM:
            message = f"strip {number} takes {millimetres(used)} mm of {millimetres(along)} mm"
            yield finding("strip_too_long", message, board.id)


def _pieces_suit(
    strip: BoardStrip, direction: Direction, board: Board, pieces: Pieces, saw: PanelSaw
) -> Iterator[Finding]:
    for row in strip.pieces:
        piece = pieces[row.piece_id]
        if piece.material != board.material:
            message = f"piece {piece.id} is of {piece.material}, the board of {board.material}"
            yield finding("material_wrong", message, piece.id, board.id)
        if piece.thickness_mm not in (None, board.thickness_mm):
            message = f"piece {piece.id} is {piece.thickness_mm:g} mm thick, the board"
            message += f" {board.thickness_mm:g} mm"
            yield finding("thickness_wrong", message, piece.id, board.id)
        if row.rotated and not piece.rotatable:
            yield finding("piece_not_rotatable", f"piece {piece.id} may not be rotated", piece.id)
        depth, size = along_and_across(piece, direction, row.rotated)[1], micrometres(strip.size_mm)
        if depth > size or (saw.exact and depth < size):
            code = "piece_too_deep" if depth > size else "piece_not_exact"
            message = f"piece {piece.id} is {millimetres(depth)} mm deep, its strip {strip.size_mm}"
            yield finding(code, f"{message} mm", piece.id)


def stack_faults(boards: Sequence[Board], saw: PanelSaw) -> Iterator[Fault]:
    for index, board in enumerate(boards):
        if saw.stack(board) == 0:
            message = f"Thicker than the saw's stack of {saw.stack_height_mm} mm: correct either"
            yield fault("boards", index, "thickness_mm", message=message)


def plant_pattern_faults(
    patterns: Sequence[PlantPattern],
    boards: Sequence[Board],
    pieces: Sequence[BoardPiece],
    saw: PanelSaw,
) -> Iterator[Fault]:
    boards_by_id, pieces_by_id = {b.id: b for b in boards}, {p.id: p for p in pieces}
    for index, pattern in enumerate(patterns):
        named = {row.piece_id for strip in pattern.strips for row in strip.pieces}
        # Unknown ids have a fault of their own.
        if pattern.board_id in boards_by_id and named <= pieces_by_id.keys():
            board = boards_by_id[pattern.board_id]
            for broken in broken_layout_rules(pattern, board, pieces_by_id, saw):
                message = f"The saw cannot cut this pattern: {broken.message}. Mend or remove it"
                yield fault("patterns", index, message=message)
