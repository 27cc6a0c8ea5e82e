"""Says why a piece cannot be cut at all."""

from collections.abc import Iterable, Iterator
from itertools import product

from millplan_contracts.furniture import Board, BoardPiece
from millplan_contracts.furniture.layouts import along_and_across, usable
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.shop import Shop, area_m2, pieces_per_board

Size = tuple[int, int]


def uncuttable(shop: Shop, piece_ids: Iterable[str]) -> Iterator[Finding]:
    """Those of the pieces that no allowed pattern can hold."""
    in_own = {piece_id for own in shop.own.values() for piece_id in pieces_per_board(own)}
    for piece in (shop.pieces[piece_id] for piece_id in piece_ids):
        if cause := _why_no_board(shop, piece):
            size = _text(along_and_across(piece, "length"))
            message = f"Piece {piece.id} ({size}) fits no board of {piece.material}: {cause}"
            yield finding("piece_fits_no_board", message, piece.id)
        elif not shop.generate and piece.id not in in_own:
            message = f"Piece {piece.id} is in none of the plant's patterns"
            yield finding("piece_in_no_pattern", message, piece.id)


def _why_no_board(shop: Shop, piece: BoardPiece) -> str | None:
    boards = shop.boards_for(piece)
    if not boards:
        return _why_no_material(shop, piece)
    size = along_and_across(piece, "length")
    turned = [size[::-1]]
    ways = [size, *turned] if piece.rotatable else [size]
    if any(_fits(ways, _usable(shop, board)) for board in boards):
        in_a_strip = any(_fits_a_strip(shop, ways, board) for board in boards)
        least = f"{shop.saw.min_strip_mm:g} mm"
        return None if in_a_strip else f"no strip of at least min_strip_mm, {least}, can give it"
    for board in boards:
        if _fits(ways, whole := along_and_across(board, "length")):
            left = _text(_usable(shop, board))
            return f"the trim leaves {left} of board {board.id}, which is {_text(whole)}"
    if any(_fits(turned, _usable(shop, board)) for board in boards):
        return "its size fits only across the grain, and it is not rotatable"
    largest = max(boards, key=area_m2)
    whole = along_and_across(largest, "length")
    return f"its size is too large for each, of which {largest.id} is the largest, {_text(whole)}"


def _why_no_material(shop: Shop, piece: BoardPiece) -> str:
    if others := shop.boards_of.get(piece.material):
        sizes = ", ".join(f"{mm:g}" for mm in sorted({board.thickness_mm for board in others}))
        return f"its thickness is {piece.thickness_mm:g} mm, and the boards are {sizes} mm thick"
    names = list(shop.boards_of)
    listed = ", ".join(names[:10]) + (" and others" if len(names) > 10 else "")
    return "no board is of this material" + (f", only of {listed}" if names else "")


def _usable(shop: Shop, board: Board) -> Size:
    length, width = usable(board, "length", shop.saw)
    return max(0, length), max(0, width)


def _fits_a_strip(shop: Shop, ways: Iterable[Size], board: Board) -> bool:
    """A piece that is too shallow for a strip of its own has to be trimmed out of a deeper one."""
    saw, room = shop.saw, _usable(shop, board)
    least, trim = micrometres(saw.min_strip_mm), micrometres(saw.recut_trim_mm)
    sides = {"length": [1], "width": [0], "any": [0, 1]}[saw.strips_along]
    for way, side in product(ways, sides):
        if _fits([way], room) and way[side] >= least:
            return True
        trimmed = max(least, way[side] + trim) <= room[side] + FIT_ALLOWANCE_UM
        if _fits([way], room) and trimmed and not (saw.exact and saw.stages == 2):
            return True
    return False


def _fits(ways: Iterable[Size], room: Size) -> bool:
    return any(max(way[0] - room[0], way[1] - room[1]) <= FIT_ALLOWANCE_UM for way in ways)


def _text(size: Size) -> str:
    return f"{millimetres(size[0]):.10g} × {millimetres(size[1]):.10g} mm"
