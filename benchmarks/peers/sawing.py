"""One period's work at the saw in a MIP: boards, cycles and a setup for each pattern of a pool."""

import math
from collections import defaultdict
from collections.abc import Iterable

from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.pool import Pattern
from benchmarks.peers.protocol import Json
from millplan_contracts.furniture import Board, PanelSaw


class Sawing:
    def __init__(self, mip: Mip, saw: PanelSaw) -> None:
        self._mip, self._saw = mip, saw
        self.boards: list[tuple[Pattern, int]] = []
        self.cut: dict[str, Terms] = defaultdict(list)
        self.minutes: Terms = []

    def add(self, pattern: Pattern, board_cost: float, most: int) -> None:
        mip, saw, stack = self._mip, self._saw, self._saw.stack(pattern.board)
        most = stack * math.ceil(most / stack) if saw.full_stacks else most
        boards, cycles = mip.integer(board_cost, most), mip.integer(saw.cycle_cost, most)
        setup = mip.binary(saw.setup_cost)
        mip.row([(boards, 1), (cycles, -stack)], high=0)
        mip.row([(boards, 1), (setup, -most)], high=0)
        if saw.full_stacks:
            mip.row([(boards, 1), (cycles, 1 - stack)], low=0)
        self.boards.append((pattern, boards))
        self.minutes += [(cycles, pattern.cycle_minutes), (setup, pattern.setup_minutes)]
        for name, count in pattern.pieces.items():
            self.cut[name].append((boards, count))

    def patterns(self, values: Values) -> list[Json]:
        return [p.layout | {"boards": n} for p, c in self.boards if (n := round(values[c]))]


def limit_boards(mip: Mip, boards: Iterable[Board], periods: list[Sawing]) -> None:
    for board in boards:
        used = (c for each in periods for pattern, c in each.boards if pattern.board is board)
        mip.row(ones(used), high=board.available)
