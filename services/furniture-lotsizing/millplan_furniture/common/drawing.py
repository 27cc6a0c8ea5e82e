"""Draws patterns to scale."""

from collections.abc import Sequence

from millplan_contracts.furniture import BoardArea, BoardPattern
from millplan_furniture.common.shop import Shop
from millplan_service.drawing import MUTED, REUSABLE, WASTE, Canvas, Figure, colour

_WIDTH, _MARGIN, _HEAD = 490, 8, 40
_TALLEST = 420
_MOST_BOXES = 40_000
"""A browser copes with this many. Patterns beyond them are in the tables only."""


def draw_patterns(shop: Shop, titled: Sequence[tuple[str, Sequence[BoardPattern]]]) -> list[Figure]:
    """A figure for each material of each list. Patterns keep their numbers within their list."""
    fills = {piece_id: colour(index) for index, piece_id in enumerate(shop.pieces)}
    legend = [(WASTE, "Waste and kerf"), (REUSABLE, "Offcut worth keeping")]
    figures, boxes = [], 0
    for title, patterns in titled:
        by_material: dict[str, list[tuple[int, BoardPattern]]] = {}
        for number, pattern in enumerate(patterns, 1):
            material = shop.boards[pattern.board_id].material
            by_material.setdefault(material, []).append((number, pattern))
        for material, numbered in by_material.items():
            boards = [shop.boards[pattern.board_id] for _, pattern in numbered]
            scale = min(
                (_WIDTH - 2 * _MARGIN) / max(board.length_mm for board in boards),
                _TALLEST / max(board.width_mm for board in boards),
            )
            canvases = []
            for number, pattern in numbered:
                boxes += len(pattern.positions or [])
                if boxes <= _MOST_BOXES:
                    canvases.append(_board(shop, number, pattern, scale, fills))
            caption = "To scale, with the grain from left to right. Sizes are in mm."
            if left_out := len(numbered) - len(canvases):
                caption += f" {left_out} more patterns are in the tables only."
            figures.append(Figure(f"{title}: {material}", caption, canvases, legend))
    return figures


def _board(
    shop: Shop, number: int, pattern: BoardPattern, scale: float, fills: dict[str, str]
) -> Canvas:
    board = shop.boards[pattern.board_id]
    canvas = Canvas(_WIDTH, _HEAD + board.width_mm * scale + _MARGIN)
    own = f" ({pattern.pattern_id})" if pattern.pattern_id else ""
    size = f"{board.length_mm:g} × {board.width_mm:g}"
    head = f"Pattern {number}{own}: {pattern.boards} × {board.id}, {size}"
    facts = (
        f"Cycles {pattern.cycles} · {pattern.saw_minutes or 0:.1f} min · "
        f"waste {pattern.waste_share or 0:.1%} · strips along the {pattern.strips_along}"
    )
    canvas.text(_MARGIN, 13, head, size=12, bold=True, max_width=_WIDTH - 2 * _MARGIN)
    canvas.text(_MARGIN, 29, facts, fill=MUTED)

    def box(area: BoardArea, fill: str, name: str) -> None:
        label = f"{name} {area.length_mm:g}×{area.width_mm:g}"
        corner = _MARGIN + area.x_mm * scale, _HEAD + area.y_mm * scale
        sides = area.length_mm * scale, area.width_mm * scale
        tip = f"{label} at {area.x_mm:g}, {area.y_mm:g}"
        canvas.box(*corner, *sides, fill, labels=[label, name], tip=tip)

    labels = ["Too many pieces to draw"] if pattern.positions is None else []
    canvas.box(
        _MARGIN, _HEAD, board.length_mm * scale, board.width_mm * scale, WASTE, labels=labels
    )
    for place in pattern.positions or []:
        box(place, fills[place.piece_id], place.piece_id)
    for offcut in pattern.offcuts or []:
        box(offcut, REUSABLE, "Offcut")
    return canvas
