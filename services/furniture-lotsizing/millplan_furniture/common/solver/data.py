"""One material's boards, pieces and patterns as integers, and their way back into a plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from millplan_contracts.furniture import (
    Board,
    BoardCuttingProblem,
    BoardLayout,
    BoardPattern,
    BoardPiece,
    BoardStrip,
    Direction,
    LotsProblem,
    PanelSaw,
    PlantPattern,
    StripPiece,
)
from millplan_contracts.furniture.layouts import along_and_across
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_furniture.common.solver.pricing import (
    DEPTH,
    LENGTH,
    MOST_STRIPS,
    PIECE,
    ROTATED,
    Shape,
    relaxed_pattern,
)
from millplan_optim.kernels import Floats, Ints

NO_LIMIT = 2**50
"""Stands for an absent limit. Anything above half of it is still none."""


def as_limit(count: int) -> float:
    """A count as a programme takes it: infinite where it stands for no limit."""
    return count if count < NO_LIMIT / 2 else math.inf


@dataclass(frozen=True, eq=False)
class Frame:
    """One board with its strips in one direction, as `pricing` takes it."""

    board: int
    strips_along: Direction
    items: Ints
    shape: Shape


@dataclass(frozen=True, eq=False, slots=True)
class Pattern:
    """`source` is a frame and its strips, or the layout as it was given."""

    board: int
    counts: Ints
    stack: int
    cycle_minutes: float
    setup_minutes: float
    source: tuple[Frame, Ints] | BoardLayout
    own_id: str | None = None

    @property
    def key(self) -> tuple[int, bytes, str | None]:
        """Equal for patterns that a plan can swap for each other."""
        return self.board, self.counts.tobytes(), self.own_id


class Run(NamedTuple):
    """A pattern, and the boards cut to it."""

    pattern: Pattern
    boards: int

    @property
    def cycles(self) -> int:
        return -(-self.boards // self.pattern.stack)

    @property
    def minutes(self) -> float:
        return self.cycles * self.pattern.cycle_minutes + self.pattern.setup_minutes


class Material:
    """Boards and pieces are numbered within their material."""

    def __init__(
        self,
        boards: Sequence[Board],
        pieces: Sequence[BoardPiece],
        saw: PanelSaw,
        own: Sequence[PlantPattern],
        generate: bool,
    ) -> None:
        self.boards, self.pieces, self.saw, self.generate = boards, pieces, saw, generate
        self.board_index = {board.id: index for index, board in enumerate(boards)}
        self.piece_index = {piece.id: index for index, piece in enumerate(pieces)}
        self.stacks = [saw.stack(board) for board in boards]
        self.prices = np.array([board.cost for board in boards], dtype=np.float64)
        self.area_shares = np.outer(1 / _areas(boards), _areas(pieces))
        """The share of each board that each piece takes."""
        self.fullest = _areas(boards, millimetres(FIT_ALLOWANCE_UM)) / _areas(boards)
        """The share of each board that pieces can take: a little above 1, by the fit allowance."""
        self._own_rows = {row.id: row for row in own}
        self.own = [self.given(row, row.id) for row in own]
        self.frames = [
            frame
            for board in range(len(boards) if generate else 0)
            for direction in ("length", "width")
            if saw.strips_along in ("any", direction)
            and len((frame := self._frame(board, direction)).items)
        ]
        self.holds = np.zeros((len(boards), len(pieces)), dtype=np.bool_)
        """Whether some pattern of each board holds each piece."""
        for frame in self.frames:
            self.holds[frame.board, frame.items[:, PIECE]] = True
        for pattern in self.own:
            self.holds[pattern.board] |= pattern.counts > 0
        self.usable_boards = [board for board, holds in enumerate(self.holds) if holds.any()]

    def generated(self, frame: Frame, counts: Ints, strips: Ints) -> Pattern:
        minutes = self.saw.cycle_minutes, self.saw.setup_minutes
        return Pattern(frame.board, counts, self.stacks[frame.board], *minutes, (frame, strips))

    def given(self, layout: BoardLayout, own_id: str | None) -> Pattern:
        counts = np.zeros(len(self.pieces), dtype=np.int64)
        for strip in layout.strips:
            for row in strip.pieces:
                counts[self.piece_index[row.piece_id]] += strip.count * row.count
        cycle, setup = self.saw.cycle_minutes, self.saw.setup_minutes
        if own_id is not None:
            own = self._own_rows[own_id]
            cycle = cycle if own.cycle_minutes is None else own.cycle_minutes
            setup = setup if own.setup_minutes is None else own.setup_minutes
        board = self.board_index[layout.board_id]
        return Pattern(board, counts, self.stacks[board], cycle, setup, layout, own_id)

    def runs_of(self, rows: Iterable[BoardPattern]) -> list[Run]:
        """Those rows of a plan that are of this material."""
        ours = (row for row in rows if row.board_id in self.board_index)
        return [Run(self.given(row, row.pattern_id), row.boards) for row in ours]

    def row_of(self, run: Run) -> BoardPattern:
        source = run.pattern.source
        if isinstance(source, BoardLayout):
            direction, strips = source.strips_along, source.strips
        else:
            direction = source[0].strips_along
            strips = [self._strip(source[0], strip) for strip in source[1]]
            strips.sort(key=lambda strip: -strip.size_mm)
        return BoardPattern(
            board_id=self.boards[run.pattern.board].id,
            boards=run.boards,
            strips_along=direction,
            strips=strips,
            pattern_id=run.pattern.own_id,
        )

    def output(self, runs: Iterable[Run]) -> Ints:
        total = np.zeros(len(self.pieces), dtype=np.int64)
        for pattern, boards in runs:
            total += boards * pattern.counts
        return total

    def boards_cut(self, runs: Iterable[Run]) -> Ints:
        total = [0] * len(self.boards)
        for pattern, boards in runs:
            total[pattern.board] += boards
        return np.array(total, dtype=np.int64)

    def fill(self, pattern: Pattern) -> float:
        """The share of its board that is in pieces."""
        return float(self.area_shares[pattern.board] @ pattern.counts)

    def stock(self) -> Ints:
        limits = [NO_LIMIT if b.available is None else b.available for b in self.boards]
        return np.array(limits, dtype=np.int64)

    def at_most(self, boards: int, stack: int) -> int:
        """The most boards, up to `boards`, that one pattern may have."""
        if self.saw.full_stacks and boards < -(-boards // stack) * (stack - 1):
            return boards - boards % stack
        return boards

    def at_least(self, boards: int, stack: int) -> int:
        """The fewest boards, from `boards` on, that one pattern may have."""
        return max(boards, -(-boards // stack) * (stack - 1)) if self.saw.full_stacks else boards

    def ceiling(self, board: int, values: Floats, limits: Ints) -> tuple[float, Ints]:
        """A value that no allowed pattern of the board passes, and counts that reach it.

        Pieces beyond `limits` count for nothing, and `values` are at least 0.
        """
        if self.generate:
            frames = (frame for frame in self.frames if frame.board == board)
            found = [relaxed_pattern(f.items, f.shape, values, limits) for f in frames]
        else:
            own = (np.minimum(p.counts, limits) for p in self.own if p.board == board)
            found = [(float(values @ counts), counts) for counts in own]
        return max(found, key=lambda each: each[0], default=(0.0, np.zeros_like(limits)))

    def _frame(self, board: int, direction: Direction) -> Frame:
        saw, kerf = self.saw, micrometres(self.saw.kerf_mm)
        lost = 2 * micrometres(saw.edge_trim_mm) - kerf - FIT_ALLOWANCE_UM
        along, across = (side - lost for side in along_and_across(self.boards[board], direction))
        items = []
        for index, piece in enumerate(self.pieces):
            if piece.thickness_mm not in (None, self.boards[board].thickness_mm):
                continue
            turns = piece.rotatable and piece.length_mm != piece.width_mm
            for rotated in (False, True) if turns else (False,):
                length, depth = (n + kerf for n in along_and_across(piece, direction, rotated))
                if length <= along and depth <= across:
                    items.append((index, length, depth, rotated))
        items.sort(key=lambda item: item[DEPTH])
        shape = along, across, saw.exact, min(saw.max_groups or MOST_STRIPS, MOST_STRIPS)
        return Frame(board, direction, np.array(items, dtype=np.int64).reshape(-1, 4), shape)

    def _strip(self, frame: Frame, strip: Ints) -> BoardStrip:
        """Pieces go by falling length, so strips with the same lengths make one group."""
        present = np.flatnonzero(strip[:-1])
        rows = sorted(
            zip(frame.items[present].tolist(), strip[present].tolist(), strict=True),
            key=lambda row: -row[0][LENGTH],
        )
        pieces = [
            StripPiece(piece_id=self.pieces[item[PIECE]].id, count=n, rotated=bool(item[ROTATED]))
            for item, n in rows
        ]
        depth = frame.items[present, DEPTH].max() - micrometres(self.saw.kerf_mm)
        return BoardStrip(size_mm=millimetres(depth), count=int(strip[-1]), pieces=pieces)


def materials_of(problem: BoardCuttingProblem | LotsProblem) -> list[Material]:
    """One for each material that has pieces."""
    if problem.saw is None:
        return []
    pieces: dict[str, list[BoardPiece]] = {}
    for piece in problem.pieces:
        pieces.setdefault(piece.material, []).append(piece)
    boards: dict[str, list[Board]] = {name: [] for name in pieces}
    own: dict[str, list[PlantPattern]] = {name: [] for name in pieces}
    material_of = {board.id: board.material for board in problem.boards}
    for board in problem.boards:
        if board.material in boards:
            boards[board.material].append(board)
    for pattern in problem.patterns:
        own[material_of[pattern.board_id]].append(pattern)
    return [
        Material(boards[name], pieces[name], problem.saw, own[name], problem.generate_patterns)
        for name in pieces
    ]


def _areas(rows: Sequence[Board] | Sequence[BoardPiece], more_mm: float = 0) -> Floats:
    areas = [(row.length_mm + more_mm) * (row.width_mm + more_mm) for row in rows]
    return np.array(areas, dtype=np.float64)
