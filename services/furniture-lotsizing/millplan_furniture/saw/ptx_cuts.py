"""A pattern as the tree of cuts that PTX wants, written depth first. Sizes are in micrometres."""

from collections.abc import Iterator
from typing import NamedTuple

from millplan_contracts.furniture import BoardPattern, BoardStrip, StripPiece
from millplan_contracts.furniture.layouts import along_and_across, in_block, trims, usable
from millplan_contracts.lengths import micrometres
from millplan_furniture.common.cuts import Patch, worth_keeping
from millplan_furniture.common.shop import Shop

RIP, CROSS, RECUT, SHORTEN = 1, 2, 3, 4
TRIM = 90
"""Added to a phase, for the cut that trims its parent."""


class Cut(NamedTuple):
    function: int
    size: int
    repeats: int = 1
    """0 for an offcut, which is simply left over."""
    piece_id: str | None = None
    offcut: tuple[int, int] | None = None
    """Its sizes along the board's length and width."""


class Tree:
    """Each strip and block that is cut further has a row of its own: readers disagree on how to
    count the parts below a repeated one."""

    def __init__(self, shop: Shop, pattern: BoardPattern, stated: tuple[int, int]) -> None:
        """`stated` are the trims that MATERIALS gives: of the strips' ends, and of their sides."""
        self._shop, self._pattern, self._stated = shop, pattern, stated
        self._board, self._way = shop.boards[pattern.board_id], pattern.strips_along
        self._kerf = micrometres(shop.saw.kerf_mm)
        self._trims = trims(self._board, self._way, shop.saw)
        self._along, self._across = usable(self._board, self._way, shop.saw)

    def cuts(self) -> Iterator[Cut]:
        left = self._across
        yield from self._trim(RIP, self._trims[1], self._stated[1])
        for strip in self._pattern.strips:
            for _ in range(strip.count):
                yield from self._strip(strip)
                left -= micrometres(strip.size_mm) + self._kerf
        # No cross-cut touches the rest, so it keeps its end trims.
        if worth_keeping(Patch(0, 0, self._along, left), self._shop.saw):
            yield from self._offcut(RIP, self._along + 2 * self._trims[0], left)

    def _trim(self, phase: int, own: int, stated: int) -> Iterator[Cut]:
        """A trim includes its kerf, and a row's size does not."""
        if own != stated:
            yield Cut(TRIM + phase, own - self._kerf)

    def _strip(self, strip: BoardStrip) -> Iterator[Cut]:
        size, left = micrometres(strip.size_mm), self._along
        yield Cut(RIP, size)
        yield from self._trim(CROSS, self._trims[0], self._stated[0])
        for block in strip.pieces:
            length, depth = self._sides(block.piece_id, block.rotated)
            left -= (length + self._kerf) * block.count
            if depth == size and not block.recuts:
                yield Cut(CROSS, length, block.count, block.piece_id)
                continue
            for _ in range(block.count):
                yield Cut(CROSS, length)
                yield from self._block(block, length, size)
        yield from self._offcut(CROSS, left, size)

    def _block(self, block: StripPiece, length: int, size: int) -> Iterator[Cut]:
        left = size - micrometres(self._shop.saw.recut_trim_mm)
        for row, count in in_block(block):
            own_length, depth = self._sides(row.piece_id, row.rotated)
            left -= (depth + self._kerf) * count
            if own_length == length:
                yield Cut(RECUT, depth, count, row.piece_id)
                continue
            for _ in range(count):
                yield Cut(RECUT, depth)
                yield Cut(SHORTEN, own_length, 1, row.piece_id)
                yield from self._offcut(SHORTEN, length - own_length - self._kerf, depth)
        yield from self._offcut(RECUT, length, left)

    def _offcut(self, phase: int, along: int, across: int) -> Iterator[Cut]:
        if worth_keeping(Patch(0, 0, along, across), self._shop.saw):
            sides = (along, across) if self._way == "length" else (across, along)
            yield Cut(phase, across if phase % 2 else along, 0, offcut=sides)

    def _sides(self, piece_id: str, rotated: bool) -> tuple[int, int]:
        return along_and_across(self._shop.pieces[piece_id], self._way, rotated)


def sequence(cuts: list[Cut]) -> list[int]:
    """The saw's order: all rips, then cross-cuts, then recuts. An offcut has no turn."""
    turns, turn = [0] * len(cuts), 1
    for index in sorted(range(len(cuts)), key=lambda index: cuts[index].function % TRIM):
        if cuts[index].repeats:
            turns[index] = turn
            turn += cuts[index].repeats
    return turns
