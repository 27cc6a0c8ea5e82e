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
    EdgeBand,
    PanelSaw,
    PlantPattern,
    RecutPiece,
    StripPiece,
)
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Finding, finding

Pieces = Mapping[str, BoardPiece]
"""By id, at their cut sizes: see `at_cut_sizes`."""


def at_cut_sizes(pieces: Sequence[BoardPiece], bands: Sequence[EdgeBand]) -> dict[str, BoardPiece]:
    """The pieces as they come off the saw: before pre-milling, and without their bands."""
    gains = {b.id: micrometres(b.premill_mm) - micrometres(b.thickness_mm) for b in bands}

    def cut(finished_mm: float, *edges: str | None) -> float:
        return millimetres(micrometres(finished_mm) + sum(gains.get(e or "", 0) for e in edges))

    def off_the_saw(piece: BoardPiece) -> BoardPiece:
        length = cut(piece.length_mm, piece.edge_left, piece.edge_right)
        width = cut(piece.width_mm, piece.edge_front, piece.edge_back)
        return piece.model_copy(update={"length_mm": length, "width_mm": width})

    return {piece.id: off_the_saw(piece) if bands else piece for piece in pieces}


def trims(board: Board, strips_along: Direction, saw: PanelSaw) -> tuple[int, int]:
    """What comes off each end of the strips, and off each side across them, in micrometres."""
    end, side = (
        micrometres(saw.edge_trim_mm if own is None else own)
        for own in (board.end_trim_mm, board.side_trim_mm)
    )
    return (end, side) if strips_along == "length" else (side, end)


def usable(board: Board, strips_along: Direction, saw: PanelSaw) -> tuple[int, int]:
    """The trimmed board along the strips and across them, in micrometres."""
    along, across = along_and_across(board, strips_along)
    end, side = trims(board, strips_along, saw)
    return along - 2 * end, across - 2 * side


def in_block(block: StripPiece) -> list[tuple[StripPiece | RecutPiece, int]]:
    """The pieces of one block across its depth, its own first, each with its count."""
    return [(block, 1), *((row, row.count) for row in block.recuts)]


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
        if strip.size_mm < saw.min_strip_mm:
            message = f"a strip is {strip.size_mm:g} mm deep, and the least is {saw.min_strip_mm:g}"
            yield finding("strip_too_narrow", f"{message} mm", board.id)
        for block in strip.pieces:
            yield from _pieces_suit(block, board, pieces)
            yield from _recuts_suit(block, layout.strips_along, pieces, saw)
            yield from _depth_suits(block, strip, layout.strips_along, pieces, saw)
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
    kerf, (along, across) = micrometres(saw.kerf_mm), usable(board, layout.strips_along, saw)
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


def _pieces_suit(block: StripPiece, board: Board, pieces: Pieces) -> Iterator[Finding]:
    for row, _ in in_block(block):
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


def _recuts_suit(
    block: StripPiece, direction: Direction, pieces: Pieces, saw: PanelSaw
) -> Iterator[Finding]:
    if block.recuts and saw.stages < 3:
        message = f"the block of piece {block.piece_id} has recuts, and the saw has two stages"
        yield finding("recut_not_allowed", message, block.piece_id)
    for row in block.recuts:
        room = along_and_across(pieces[block.piece_id], direction, block.rotated)[0]
        length = along_and_across(pieces[row.piece_id], direction, row.rotated)[0]
        if length > room or (saw.exact and length < room):
            code = "recut_too_long" if length > room else "piece_not_exact"
            message = f"piece {row.piece_id} is {millimetres(length)} mm long, its block"
            yield finding(code, f"{message} {millimetres(room)} mm", row.piece_id)


def _depth_suits(
    block: StripPiece, strip: BoardStrip, direction: Direction, pieces: Pieces, saw: PanelSaw
) -> Iterator[Finding]:
    name, kerf, size = block.piece_id, micrometres(saw.kerf_mm), micrometres(strip.size_mm)
    depth = along_and_across(pieces[name], direction, block.rotated)[1]
    for row in block.recuts:
        depth += row.count * (
            along_and_across(pieces[row.piece_id], direction, row.rotated)[1] + kerf
        )
    if depth == size and not block.recuts:
        return
    what = f"the block of piece {name}" if block.recuts else f"piece {name}"
    message = f"{what} is {millimetres(depth)} mm deep, its strip {strip.size_mm} mm"
    if depth > size:
        yield finding("piece_too_deep", message, name)
    elif saw.exact and saw.stages == 2:
        yield finding("piece_not_exact", message, name)
    elif depth + micrometres(saw.recut_trim_mm) > size:
        message += f", which leaves no room for the recut trim of {saw.recut_trim_mm:g} mm"
        yield finding("piece_too_deep", message, name)


def cut_size_faults(pieces: Sequence[BoardPiece], bands: Sequence[EdgeBand]) -> Iterator[Fault]:
    for index, piece in enumerate(pieces if bands else []):
        cut = at_cut_sizes([piece], bands)[piece.id]
        for name in ("length_mm", "width_mm"):
            if (size := getattr(cut, name)) <= 0:
                message = f"Without its bands this is {size:g} mm: give the finished size"
                yield fault("pieces", index, name, message=message)


def stack_faults(boards: Sequence[Board], saw: PanelSaw) -> Iterator[Fault]:
    for index, board in enumerate(boards):
        if saw.stack(board) == 0:
            message = f"Thicker than the saw's stack of {saw.stack_height_mm} mm: correct either"
            yield fault("boards", index, "thickness_mm", message=message)


def plant_pattern_faults(
    patterns: Sequence[PlantPattern],
    boards: Sequence[Board],
    pieces: Sequence[BoardPiece],
    bands: Sequence[EdgeBand],
    saw: PanelSaw,
) -> Iterator[Fault]:
    boards_by_id, pieces_by_id = {b.id: b for b in boards}, at_cut_sizes(pieces, bands)
    for index, pattern in enumerate(patterns):
        blocks = (block for strip in pattern.strips for block in strip.pieces)
        named = {row.piece_id for block in blocks for row, _ in in_block(block)}
        # Unknown ids have a fault of their own.
        if pattern.board_id in boards_by_id and named <= pieces_by_id.keys():
            board = boards_by_id[pattern.board_id]
            for broken in broken_layout_rules(pattern, board, pieces_by_id, saw):
                message = f"The saw cannot cut this pattern: {broken.message}. Mend or remove it"
                yield fault("patterns", index, message=message)
