"""A board with its strips in one direction, and the blocks that the kernels may lay on it.

Every size is in micrometres and includes one kerf, the board's too, which leaves kerf between
neighbours only.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from millplan_contracts.furniture import Board, Direction, PanelSaw
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres
from millplan_furniture.common.solver.layout import Node, block_length
from millplan_furniture.common.solver.pricing import (
    DEPTH,
    FIRST_WAY,
    LENGTH,
    MOST_STRIPS,
    TIGHT,
    WAYS_IN_A_BLOCK,
    Shape,
)
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.kernels import Bools, Ints

_NO_TRIMMING = 2**40
_BLOCK_COLUMNS = FIRST_WAY + 2 * WAYS_IN_A_BLOCK


class Rules:
    """The saw's rules for a layout."""

    def __init__(self, saw: PanelSaw) -> None:
        self.kerf, self.three_stages = micrometres(saw.kerf_mm), saw.stages == 3
        self.equal_lengths = saw.exact and self.three_stages
        untrimmed = saw.exact and not self.three_stages
        self.recut_trim = _NO_TRIMMING if untrimmed else micrometres(saw.recut_trim_mm)
        """A saw that trims nothing is one whose recut trim never fits."""
        self.min_strip = micrometres(saw.min_strip_mm) + self.kerf
        self.min_rest = max(1, micrometres(saw.min_offcut_mm))
        self.groups = min(saw.max_groups or MOST_STRIPS, MOST_STRIPS)


@dataclass(frozen=True, eq=False)
class Frame:
    board: int
    strips_along: Direction
    along: int
    across: int
    sizes: Ints
    """Each way's length and depth."""
    allowed: Bools
    """The ways that the board's thickness and the grain allow."""
    rules: Rules
    rest_share: float
    """The share of the board in each micrometre of a rest's depth. 0 if no rest is long enough."""

    @classmethod
    def of(
        cls,
        number: int,
        board: Board,
        strips_along: Direction,
        saw: PanelSaw,
        sizes: Ints,
        allowed: Bools,
    ) -> "Frame":
        rules, whole = Rules(saw), (micrometres(board.length_mm), micrometres(board.width_mm))
        trims = (
            saw.edge_trim_mm if mm is None else mm for mm in (board.end_trim_mm, board.side_trim_mm)
        )
        length, width = (side - 2 * micrometres(mm) for side, mm in zip(whole, trims, strict=True))
        along, across = (length, width) if strips_along == "length" else (width, length)
        share = along / (whole[0] * whole[1]) if along >= rules.min_rest else 0.0
        more = rules.kerf + FIT_ALLOWANCE_UM
        return cls(number, strips_along, along + more, across + more, sizes, allowed, rules, share)

    @property
    def shape(self) -> Shape:
        rules = self.rules
        recuts = rules.three_stages, rules.equal_lengths, rules.recut_trim
        return self.along, self.across, rules.groups, *recuts

    @property
    def usable_length(self) -> int:
        return self.along - self.rules.kerf - FIT_ALLOWANCE_UM

    @property
    def usable_depth(self) -> int:
        return self.across - self.rules.kerf - FIT_ALLOWANCE_UM

    def rest(self, used: int) -> float:
        """The share of the board in the rest beyond strips this deep, if it is worth keeping."""
        left = self.usable_depth - used
        return left * self.rest_share if left >= self.rules.min_rest else 0.0

    @cached_property
    def ways(self) -> Ints:
        """Those that fit, by rising length."""
        ways = np.unique(self.singles[:, FIRST_WAY])
        return ways[np.argsort(self.sizes[ways, 0], kind="stable")]

    @cached_property
    def singles(self) -> Ints:
        """A block for each way. With a recut trim there are two: with room for it, and tight."""
        rules, ways = self.rules, self.allowed.nonzero()[0]
        blocks = [self._piles(ways, 1)]
        if rules.recut_trim:
            ways = ways[self.sizes[ways, 1] >= rules.min_strip]
            blocks.append(tight := self._piles(ways, 1))
            tight[:, DEPTH], tight[:, TIGHT] = self.sizes[ways, 1], 1
        return self._table(blocks)

    @cached_property
    def blocks(self) -> Ints:
        """With three stages, also piles of equal pieces that are no deeper than some single one."""
        if not self.rules.three_stages:
            return self.singles
        piles = np.vstack([self._piles(self.ways, n) for n in range(2, TUNING.highest_pile + 1)])
        return self._table([self.singles, piles[piles[:, DEPTH] <= self.singles[-1, DEPTH]]])

    def blocks_with(self, more: Iterable[Node]) -> Ints:
        rows = []
        for block in (each[:WAYS_IN_A_BLOCK] for each in more):
            rows.append(row := np.zeros(_BLOCK_COLUMNS, dtype=np.int64))
            depth = sum(count * self.sizes[way, 1] for count, way in block) + self.rules.recut_trim
            row[LENGTH] = block_length(block, self.sizes.tolist())
            row[DEPTH] = max(depth, self.rules.min_strip)
            members = [figure for count, way in block for figure in (way, count)]
            row[FIRST_WAY : FIRST_WAY + len(members)] = members
        return self._table([self.blocks, *rows])

    def _piles(self, ways: Ints, count: int) -> Ints:
        blocks = np.zeros((len(ways), _BLOCK_COLUMNS), dtype=np.int64)
        depths = count * self.sizes[ways, 1] + self.rules.recut_trim
        blocks[:, LENGTH], blocks[:, DEPTH] = self.sizes[ways, 0], depths.clip(self.rules.min_strip)
        blocks[:, FIRST_WAY], blocks[:, FIRST_WAY + 1] = ways, count
        return blocks

    def _table(self, parts: list[Ints]) -> Ints:
        blocks = np.vstack(parts)
        blocks = blocks[(blocks[:, LENGTH] <= self.along) & (blocks[:, DEPTH] <= self.across)]
        return blocks[np.lexsort((blocks[:, TIGHT], blocks[:, DEPTH]))]
