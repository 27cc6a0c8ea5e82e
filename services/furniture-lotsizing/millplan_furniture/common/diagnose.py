"""Says why a piece cannot be cut at all."""

from collections.abc import Iterable, Iterator

from millplan_contracts.furniture import Board, BoardPiece
from millplan_contracts.furniture.layouts import along_and_across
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
        return None
    for board in boards:
        if _fits(ways, whole := along_and_across(board, "length")):
            usable = _text(_usable(shop, board))
            return f"the trim leaves {usable} of board {board.id}, which is {_text(whole)}"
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
    length, width = along_and_across(board, "length")
    trims = 2 * micrometres(shop.saw.edge_trim_mm)
    return max(0, length - trims), max(0, width - trims)


def _fits(ways: Iterable[Size], room: Size) -> bool:
    return any(max(way[0] - room[0], way[1] - room[1]) <= FIT_ALLOWANCE_UM for way in ways)


def _text(size: Size) -> str:
    return f"{millimetres(size[0]):.10g} × {millimetres(size[1]):.10g} mm"
