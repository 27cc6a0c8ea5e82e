"""Tells a start plan's free rows from those that are pinned."""

from collections import Counter
from collections.abc import Iterable

from millplan_contracts.furniture import BoardPattern


def without_pins(
    pinned: Iterable[BoardPattern], rows: Iterable[BoardPattern]
) -> list[BoardPattern]:
    """Each pin claims one row that gives the same pieces from as many of the same boards."""
    unclaimed, free = Counter(map(_yield, pinned)), []
    for row in rows:
        unclaimed[key := _yield(row)] -= 1
        if unclaimed[key] < 0:
            free.append(row)
    return free


def pieces_of(row: BoardPattern) -> Counter[str]:
    """What one board gives."""
    pieces: Counter[str] = Counter()
    for strip in row.strips:
        for block in strip.pieces:
            for name, count in [
                (block.piece_id, 1),
                *((r.piece_id, r.count) for r in block.recuts),
            ]:
                pieces[name] += strip.count * block.count * count
    return pieces


def _yield(row: BoardPattern) -> tuple[object, ...]:
    return row.board_id, row.boards, row.pattern_id, frozenset(pieces_of(row).items())
