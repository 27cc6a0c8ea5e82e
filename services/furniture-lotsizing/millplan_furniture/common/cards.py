"""The card of a pattern: its board, its drawing with a key, and its cuts strip by strip."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from millplan_contracts.furniture import BoardPattern, BoardStrip, Direction, StripPiece
from millplan_contracts.furniture.layouts import along_and_across, in_block, trims
from millplan_contracts.lengths import micrometres, millimetres
from millplan_furniture.common.drawing import (
    TURNED,
    direction,
    draw_board,
    pattern_name,
    scale_for,
    size,
)
from millplan_furniture.common.shop import Shop, pieces_per_board
from millplan_service.cards import Card
from millplan_service.drawing import Line, Table
from millplan_service.language import num, period_name, tr, trn
from millplan_service.lettering import Marks
from millplan_service.replanning.rows import Name

SAW = "saw"

_TALLEST = 370
"""With its heading and a dozen strips, a card then fills one page."""


def pattern_card(
    shop: Shop, marks: Marks, number: int, pattern: BoardPattern, period: int | None = None
) -> Card:
    board, saw = shop.boards[pattern.board_id], shop.saw
    end, side = map(millimetres, trims(board, "length", saw))
    offcuts = Counter(size(each.length_mm, each.width_mm) for each in pattern.offcuts or [])
    kept = "; ".join(f"{sides} ({n * pattern.boards})" for sides, n in offcuts.items())
    facts = [
        ("Board", board.id),
        ("Material", board.material),
        ("Size (mm)", size(board.length_mm, board.width_mm, board.thickness_mm)),
        ("Boards", str(pattern.boards)),
        ("Stacks", _stacks(pattern.boards, saw.stack(board))),
        ("Strips", direction(pattern)),
        ("Trim (mm)", tr("ends {end}, sides {side}", end=end, side=side) if end or side else None),
        ("Recut trim (mm)", num(saw.recut_trim_mm) if saw.recut_trim_mm else None),
        ("Kerf (mm)", num(saw.kerf_mm)),
        ("Offcuts to keep", kept or None),
    ]
    title = pattern_name(number, pattern)
    name: Name = {"Pattern": number} if period is None else {"Period": period, "Pattern": number}
    return Card(
        title if period is None else f"{period_name(period)} · {title}",
        [SAW],
        facts,
        draw_board(shop, pattern, scale_for(board, _TALLEST), marks),
        [Table.of("Cuts in each board", _steps(shop, marks, pattern))],
        Table.of("Key", _key(shop, marks, pattern)),
        [name],
    )


def _stacks(boards: int, most: int) -> str:
    full, rest = divmod(boards, most)
    return " + ".join(
        trn("{n} stack of {boards}", "{n} stacks of {boards}", count, boards=height)
        for count, height in ((full, most), (1, rest))
        if count and height
    )


def _key(shop: Shop, marks: Marks, pattern: BoardPattern) -> Iterator[Line]:
    turned: Counter[str] = Counter()
    for strip in pattern.strips:
        for block in strip.pieces:
            for row, count in in_block(block):
                turned[row.piece_id] += row.rotated * count * block.count * strip.count
    counts = pieces_per_board(pattern)
    for name in sorted(counts, key=lambda name: (len(marks[name]), marks[name])):
        piece = shop.pieces[name]
        yield {
            "Letter": marks[name],
            "Piece": name,
            "Cut size (mm)": size(piece.length_mm, piece.width_mm).replace(" ", "\u00a0"),
            "Per board": counts[name],
            "Turned": turned[name] or None,
            "In all": counts[name] * pattern.boards if pattern.boards > 1 else None,
            "Stack": piece.stack,
        }


def _steps(shop: Shop, marks: Marks, pattern: BoardPattern) -> Iterator[Line]:
    for number, strip in enumerate(pattern.strips, 1):
        blocks = [_block(shop, marks, pattern.strips_along, strip, each) for each in strip.pieces]
        yield {
            "Strip no.": number,
            "Count": strip.count,
            "Rip (mm)": strip.size_mm,
            "Cross-cuts (mm)": " | ".join(cross for cross, _ in blocks),
            "Recuts and trims (mm)": " | ".join(recuts for _, recuts in blocks if recuts),
        }


def _block(
    shop: Shop, marks: Marks, way: Direction, strip: BoardStrip, block: StripPiece
) -> tuple[str, str]:
    """Its cross-cut, and what is cut from it after that."""

    def cut(count: int, size_um: int, name: str) -> str:
        times = f"{count}\u00a0×\u00a0" if count > 1 else ""
        return f"{times}{num(millimetres(size_um))}\u00a0{name}"

    length, depth = along_and_across(shop.pieces[block.piece_id], way, block.rotated)
    if not block.recuts:
        name, is_exact = (
            marks[block.piece_id] + TURNED * block.rotated,
            depth == micrometres(strip.size_mm),
        )
        return cut(block.count, length, name), "" if is_exact else cut(1, depth, name)
    names, recuts = [], []
    for (piece_id, rotated), rows in groupby(
        in_block(block), lambda r: (r[0].piece_id, r[0].rotated)
    ):
        own_length, depth = along_and_across(shop.pieces[piece_id], way, rotated)
        names.append(marks[piece_id] + TURNED * rotated)
        recuts.append(cut(sum(count for _, count in rows), depth, names[-1]))
        if own_length < length:
            recuts[-1] += f" ({tr('then to {length}', length=millimetres(own_length))})"
    return cut(block.count, length, f"[{'+'.join(names)}]"), f"[{' + '.join(recuts)}]"
