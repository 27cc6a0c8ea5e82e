"""Fills in a pattern's derived figures."""

from typing import Any

from millplan_contracts.furniture import BoardArea, BoardPattern, Direction, PlacedPiece, SawCut
from millplan_contracts.lengths import millimetres
from millplan_furniture.common.cuts import Patch, cut_length_m, cut_list, patches, worth_keeping
from millplan_furniture.common.shop import Shop, pieces_per_board

MAX_POSITIONS = 5000


def describe_pattern(shop: Shop, pattern: BoardPattern) -> BoardPattern:
    cuts = list(cut_list(pattern, shop.boards[pattern.board_id], shop.pieces, shop.saw))
    figures = {
        "cycles": shop.cycles(pattern),
        "saw_minutes": round(shop.minutes(pattern), 6),
        "waste_share": round(shop.waste_share(pattern), 6),
        "cut_length_m": round(cut_length_m(cuts), 3),
        "cuts": [
            SawCut(
                kind=cut.kind,
                size_mm=millimetres(cut.size),
                cuts=cut.cuts,
                length_mm=millimetres(cut.length),
                strip=cut.strip,
                piece_id=cut.piece_id,
            )
            for cut in cuts
        ],
    }
    return pattern.model_copy(update=figures | _places(shop, pattern))


def _places(shop: Shop, pattern: BoardPattern) -> dict[str, Any]:
    if pieces_per_board(pattern).total() > MAX_POSITIONS:
        return {"positions": None, "offcuts": None}
    positions, offcuts = [], []
    for patch in patches(pattern, shop.boards[pattern.board_id], shop.pieces, shop.saw):
        if (row := patch.piece) is not None:
            place = _on_board(patch, pattern.strips_along)
            positions.append(PlacedPiece(piece_id=row.piece_id, rotated=row.rotated, **place))
        elif worth_keeping(patch, shop.saw):
            offcuts.append(BoardArea(**_on_board(patch, pattern.strips_along)))
    return {"positions": positions, "offcuts": offcuts}


def _on_board(patch: Patch, strips_along: Direction) -> dict[str, float]:
    x, y, length, width = map(millimetres, patch[:4])
    if strips_along == "width":
        x, y, length, width = y, x, width, length
    return {"x_mm": x, "y_mm": y, "length_mm": length, "width_mm": width}
