"""Draws patterns to scale."""

from collections.abc import Sequence

from millplan_contracts.furniture import Board, BoardArea, BoardPattern, PlacedPiece
from millplan_contracts.furniture.layouts import trims
from millplan_contracts.lengths import millimetres
from millplan_furniture.common.shop import Shop, pieces_per_board
from millplan_service.drawing import MUTED, REUSABLE, WASTE, Canvas, Entry, Figure, marks_for
from millplan_service.language import num, tr
from millplan_service.lettering import TEXT, Marks, Text, text_width

TURNED = "↻"

_WIDEST, _TALLEST = 560, 225
"""Two drawings of this height fit a printed page."""
_MARGIN, _LINE = 20, TEXT + 2
_MOST_BOXES = 40_000
"""A browser copes with this many. Patterns beyond them are in the tables only."""


def draw_patterns(shop: Shop, titled: Sequence[tuple[str, Sequence[BoardPattern]]]) -> list[Figure]:
    """A figure for each material of each list. Patterns keep their numbers within their list."""
    legend = [(WASTE, tr("Waste and kerf")), (REUSABLE, tr("Offcut worth keeping"))]
    figures, boxes, marks = [], 0, marks_for(shop.pieces)
    for title, patterns in titled:
        by_material: dict[str, list[tuple[int, BoardPattern]]] = {}
        for number, pattern in enumerate(patterns, 1):
            material = shop.boards[pattern.board_id].material
            by_material.setdefault(material, []).append((number, pattern))
        for material, numbered in by_material.items():
            scale = min(scale_for(shop.boards[each.board_id], _TALLEST) for _, each in numbered)
            canvases = []
            for number, pattern in numbered:
                boxes += len(pattern.positions or [])
                if boxes <= _MOST_BOXES:
                    canvases.append(_captioned(shop, number, pattern, scale, marks))
            caption = tr(
                "To scale, with cut sizes in mm. The figures in the margin number the strips, "
                "and {turned} marks a turned piece.",
                turned=TURNED,
            )
            if left_out := len(numbered) - len(canvases):
                caption += " " + tr("Patterns in the tables only: {count}.", count=left_out)
            figures.append(Figure(f"{title}: {material}", caption, canvases, legend))
    return figures


def scale_for(board: Board, tallest: float) -> float:
    return min((_WIDEST - 2 * _MARGIN) / board.length_mm, tallest / board.width_mm)


def size(*sides_mm: float) -> str:
    return " × ".join(map(num, sides_mm))


def pattern_name(number: int, pattern: BoardPattern) -> str:
    own = f" ({pattern.pattern_id})" if pattern.pattern_id else ""
    return tr("Pattern {number}", number=number) + own


def direction(pattern: BoardPattern) -> str:
    return tr("along the length") if pattern.strips_along == "length" else tr("along the width")


def draw_board(shop: Shop, pattern: BoardPattern, scale: float, marks: Marks) -> Canvas:
    board = shop.boards[pattern.board_id]
    length, width = board.length_mm * scale, board.width_mm * scale
    canvas = Canvas(max(length + 2 * _MARGIN, 200), max(width, 12) + 2 * _MARGIN)
    labels = [tr("Too many pieces to draw")] if pattern.positions is None else []
    canvas.box(_MARGIN, _MARGIN, length, width, WASTE, labels=labels)
    _surround(canvas, board, length, width)
    if pattern.positions is not None:
        _number_strips(canvas, shop, pattern, scale)
    for place in pattern.positions or []:
        _piece(canvas, place, scale, marks[place.piece_id])
    for offcut in pattern.offcuts or []:
        sides = size(offcut.length_mm, offcut.width_mm)
        labels, tip = [f"{tr('Offcut')} {sides}", sides], _tip(tr("Offcut"), offcut)
        canvas.box(*_scaled(offcut, scale), REUSABLE, labels=labels, tip=tip)
    return canvas


def _captioned(
    shop: Shop, number: int, pattern: BoardPattern, scale: float, marks: Marks
) -> Canvas:
    canvas = draw_board(shop, pattern, scale, marks)
    canvas.ids = [*filter(None, (pattern.board_id, pattern.pattern_id))]
    canvas.title = f"{pattern_name(number, pattern)}: {pattern.boards} × {pattern.board_id}"
    canvas.note = tr(
        "Cycles {cycles} · {minutes:.1f} min · waste {waste:.1%} · strips {direction}",
        cycles=pattern.cycles,
        minutes=pattern.saw_minutes or 0,
        waste=pattern.waste_share or 0,
        direction=direction(pattern),
    )
    turned = {place.piece_id for place in pattern.positions or [] if place.rotated}
    for name, count in pieces_per_board(pattern).items():
        sides = size(shop.pieces[name].length_mm, shop.pieces[name].width_mm)
        detail = f"({count})\u00a0{sides.replace(' ', '')}" + f"\u00a0{TURNED}" * (name in turned)
        canvas.key.append(Entry(marks[name], name, detail))
    canvas.key.sort(key=lambda entry: (len(entry.mark), entry.mark))
    return canvas


def _surround(canvas: Canvas, board: Board, length: float, width: float) -> None:
    """The board's sizes, and the arrow of its grain."""
    y, grain = canvas.height - _MARGIN / 2, tr("Grain")
    canvas.text(_MARGIN, y, grain, fill=MUTED)
    left = _MARGIN + text_width(grain) + 5
    right = left + 40
    canvas.line([(left, y), (right, y)])
    for tip, barb in ((left, left + 6), (right, right - 6)):
        canvas.line([(barb, y - 3.5), (tip, y), (barb, y + 3.5)])
    middle = max(_MARGIN + length / 2, right + 36)
    canvas.text(middle, y, num(board.length_mm), anchor="middle", bold=True)
    beside = _MARGIN + length + _MARGIN / 2, _MARGIN + width / 2
    canvas.text(*beside, num(board.width_mm), anchor="middle", bold=True, upright=True)


def _number_strips(canvas: Canvas, shop: Shop, pattern: BoardPattern, scale: float) -> None:
    """Equal strips side by side have one number, as in the cut list."""
    level = millimetres(trims(shop.boards[pattern.board_id], pattern.strips_along, shop.saw)[1])
    places = []
    for number, strip in enumerate(pattern.strips, 1):
        for _ in range(strip.count):
            places.append((_MARGIN + (level + strip.size_mm / 2) * scale, str(number)))
            level += strip.size_mm + shop.saw.kerf_mm
    if pattern.strips_along == "width":
        canvas.scale(_MARGIN / 2, places)
        return
    free = 0.0
    for y, text in places:
        if y >= free:
            canvas.text(_MARGIN - 4, y, text, anchor="end", fill=MUTED)
            free = y + 0.8 * TEXT


def _piece(canvas: Canvas, place: PlacedPiece, scale: float, mark: Text) -> None:
    """Its sizes stand on its edges where there is room, and else beside its mark."""
    x, y, length, width = _scaled(place, scale)
    along, across = num(place.length_mm), num(place.width_mm)
    name, tip = mark + TURNED * place.rotated, _tip(place.piece_id, place)
    fits_along = max(text_width(along), 1.1 * text_width(name)) <= length - _LINE - 3
    if not (fits_along and max(text_width(across), 2 * _LINE) + 2 <= width):
        labels = [f"{name} {along}×{across}", name]
        canvas.box(x, y, length, width, mark.fill, labels=labels, mark=mark, tip=tip)
        return
    canvas.box(x, y, length, width, mark.fill, tip=tip)
    centre = x + (length + _LINE) / 2 if length < 80 else x + length / 2
    canvas.text(centre, y + _LINE / 2 + 1, along, anchor="middle")
    canvas.text(x + _LINE / 2 + 1, y + width / 2, across, anchor="middle", upright=True)
    canvas.text(centre, y + max(width / 2, 1.5 * _LINE + 1), name, anchor="middle", bold=True)


def _scaled(area: BoardArea, scale: float) -> tuple[float, float, float, float]:
    x, y = _MARGIN + area.x_mm * scale, _MARGIN + area.y_mm * scale
    return x, y, area.length_mm * scale, area.width_mm * scale


def _tip(name: str, area: BoardArea) -> str:
    sides = size(area.length_mm, area.width_mm)
    return tr("{name} {sides} at {x}; {y}", name=name, sides=sides, x=area.x_mm, y=area.y_mm)
