"""The tables that the saw's operator works from."""

from collections import Counter
from collections.abc import Iterator, Sequence

from millplan_contracts.furniture import BoardPattern
from millplan_furniture.common.shop import Shop, boards_cut, pieces_cut, pieces_per_board
from millplan_service.drawing import Cell, Clock, Table, marks_for
from millplan_service.language import tr
from millplan_service.lettering import Marks, Text

PERIOD: dict[str, Clock] = {"Period": "period"}

Keyed = Sequence[tuple[Sequence[Cell], BoardPattern]]
"""Patterns, each with the cells that name it."""


def saw_tables(shop: Shop, key_headers: Sequence[str], keyed: Keyed) -> list[Table]:
    patterns = ["Board", "Own pattern", "Boards", "Cycles", "Saw (min)", "Waste (%)"]
    cuts = ["Step", "Cut", "Strip", "Size (mm)", "Cuts per board", "Cut length (mm)", "Piece"]
    offcuts = ["Material", "Length (mm)", "Width (mm)", "Count"]
    boards = ["Board", "Material", "Length (mm)", "Width (mm)", "Boards", "Available", "Cost"]
    marks = {"Piece": marks_for(shop.pieces)}
    return [
        Table(
            "Boards", boards, list(_boards(shop, keyed)), ids={"Board": "boards"}, money=["Cost"]
        ),
        Table(
            "Patterns",
            [*key_headers, *patterns, "Strips along", "Pieces per board"],
            list(_patterns(keyed)),
            times=PERIOD,
        ),
        Table("Cut list", [*key_headers, *cuts], list(_cuts(keyed)), marks=marks),
        Table("Offcuts", [*key_headers, *offcuts], list(_offcuts(shop, keyed))),
        *_band_tables(shop, [pattern for _, pattern in keyed], marks),
    ]


def _band_tables(
    shop: Shop, patterns: Sequence[BoardPattern], marks: dict[str, Marks]
) -> list[Table]:
    if (lengths := shop.band_lengths(patterns)) is None:
        return []
    sizes = ["Cut length (mm)", "Cut width (mm)", "Length (mm)", "Width (mm)"]
    banded: list[list[Cell]] = []
    for name, count in pieces_cut(patterns).items():
        cut, piece = shop.pieces[name], shop.finished[name]
        edges = piece.edge_front, piece.edge_back, piece.edge_left, piece.edge_right
        if any(edges):
            figures = cut.length_mm, cut.width_mm, piece.length_mm, piece.width_mm
            banded.append([name, count, *figures, *edges])
    metres: list[list[Cell]] = [[row.band_id, round(row.length_m, 2)] for row in lengths]
    return [
        Table(
            "Banding",
            ["Piece", "Cut", *sizes, "Front", "Back", "Left", "Right"],
            banded,
            marks=marks,
        ),
        Table("Band lengths", ["Band", "Length (m)"], metres, ids={"Band": "bands"}),
    ]


def _boards(shop: Shop, keyed: Keyed) -> Iterator[list[Cell]]:
    for board_id, count in boards_cut(pattern for _, pattern in keyed).items():
        board = shop.boards[board_id]
        size, cost = (board.length_mm, board.width_mm), round(count * board.cost, 2)
        yield [board.id, board.material, *size, count, board.available, cost]


def _patterns(keyed: Keyed) -> Iterator[list[Cell]]:
    for key, row in keyed:
        counts = pieces_per_board(row)
        pieces = Text(", ".join(f"{n} × {piece_id}" for piece_id, n in counts.items()), counts)
        work = row.boards, row.cycles, row.saw_minutes, round(100 * (row.waste_share or 0), 2)
        yield [*key, row.board_id, row.pattern_id, *work, Text(tr(row.strips_along)), pieces]


def _cuts(keyed: Keyed) -> Iterator[list[Cell]]:
    for key, pattern in keyed:
        for step, c in enumerate(pattern.cuts or [], 1):
            yield [
                *key,
                step,
                Text(tr(c.kind)),
                c.strip,
                c.size_mm,
                c.cuts,
                c.length_mm,
                c.piece_id,
            ]


def _offcuts(shop: Shop, keyed: Keyed) -> Iterator[list[Cell]]:
    for key, pattern in keyed:
        sizes = Counter((rest.length_mm, rest.width_mm) for rest in pattern.offcuts or [])
        for size, count in sizes.items():
            yield [*key, shop.boards[pattern.board_id].material, *size, count * pattern.boards]
