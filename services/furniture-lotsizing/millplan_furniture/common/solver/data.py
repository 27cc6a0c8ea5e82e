"""One material's boards, pieces and patterns as integers, and their way back into a plan."""

import math
from collections.abc import Iterable, Mapping, Sequence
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
    RecutPiece,
    StripPiece,
)
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_furniture.common.solver import layout as tree
from millplan_furniture.common.solver.frames import Frame, Rules
from millplan_furniture.common.solver.layout import Node
from millplan_optim.kernels import Ints

NO_LIMIT = 2**50
"""Stands for an absent limit. Anything above half of it is still none."""

Problem = BoardCuttingProblem | LotsProblem


def as_limit(count: int) -> float:
    """A count as a programme takes it: infinite where it stands for no limit."""
    return count if count < NO_LIMIT / 2 else math.inf


@dataclass(frozen=True, eq=False, slots=True)
class Pattern:
    frame: Frame
    counts: Ints
    stack: int
    cycle_minutes: float
    setup_minutes: float
    source: Ints | Node
    """Its layout, which stays in a kernel's rows until it is needed."""
    rest: float
    """The share of the board in the rest beyond its strips, if that is worth keeping."""
    credit: float
    own_id: str | None = None

    @property
    def board(self) -> int:
        return self.frame.board

    @property
    def layout(self) -> Node:
        source = self.source
        return source if isinstance(source, tuple) else tree.from_rows(source.tolist())

    @property
    def key(self) -> tuple[int, bytes, float, str | None]:
        """Equal for patterns that a plan can swap for each other at the same cost."""
        return self.frame.board, self.counts.tobytes(), self.credit, self.own_id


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
    """Boards and pieces are numbered within their material.

    `aliases` gives further ids for the pieces' numbers, where one piece stands for equal ones.
    """

    def __init__(
        self,
        problem: Problem,
        boards: Sequence[Board],
        pieces: Sequence[BoardPiece],
        aliases: Mapping[str, int] | None = None,
    ) -> None:
        assert problem.saw is not None
        self.problem, self.boards, self.pieces = problem, boards, pieces
        self.saw, self.generate = problem.saw, problem.generate_patterns
        self.rules = Rules(self.saw)
        self.board_index = {board.id: index for index, board in enumerate(boards)}
        self.piece_index = dict(aliases or {piece.id: n for n, piece in enumerate(pieces)})
        height = micrometres(self.saw.stack_height_mm)
        self.stacks = [height // micrometres(board.thickness_mm) for board in boards]
        self.prices = np.array([board.cost for board in boards], dtype=np.float64)
        self.cut_sizes = cut_sizes(problem, pieces)
        sides = [[micrometres(board.length_mm), micrometres(board.width_mm)] for board in boards]
        whole = np.array(sides, dtype=np.float64).reshape(-1, 2)
        self.board_areas = whole.prod(axis=1)
        self.area_shares = np.outer(1 / self.board_areas, self.cut_sizes.prod(axis=1))
        """The share of each board that each piece takes."""
        self.fullest = (whole + FIT_ALLOWANCE_UM).prod(axis=1) / self.board_areas
        """The share of each board that pieces can take: a little above 1, by the fit allowance."""
        self._frames = self._all_frames()
        lengthwise = [self._frames[board, "length"] for board in range(len(boards))]
        self.usable_areas = np.array([float(f.along) * f.across for f in lengthwise])
        """After the trims, with a kerf added to each side."""
        self._sizes = {f.strips_along: f.sizes.tolist() for f in list(self._frames.values())[:2]}
        self._own_rows = {r.id: r for r in problem.patterns if r.board_id in self.board_index}
        self.own = [self.given(row, name) for name, row in self._own_rows.items()]
        self.frames = [
            frame
            for frame in (self._frames.values() if self.generate else ())
            if self.saw.strips_along in ("any", frame.strips_along) and len(frame.ways)
        ]
        """Those on which patterns may be generated."""
        self.holds = np.zeros((len(boards), len(pieces)), dtype=np.bool_)
        """Whether some pattern of each board holds each piece."""
        for frame in self.frames:
            self.holds[frame.board, frame.ways // 2] = True
        for pattern in self.own:
            self.holds[pattern.board] |= pattern.counts > 0
        self.usable_boards = [board for board, holds in enumerate(self.holds) if holds.any()]

    def generated(self, frame: Frame, counts: Ints, source: Ints | Node, used: int) -> Pattern:
        """`used` is the depth of all its strips."""
        minutes = self.saw.cycle_minutes, self.saw.setup_minutes
        return Pattern(
            frame, counts, self.stacks[frame.board], *minutes, source, *self._rest(frame, used)
        )

    def laid_out(self, frame: Frame, layout: Node) -> Pattern:
        """With each strip as shallow as it can be."""
        used = sum(copies * self.depth(frame, strip) for copies, strip in layout)
        return self.generated(frame, self._counts(layout), layout, used)

    def given(self, row: BoardLayout, own_id: str | None) -> Pattern:
        frame = self._frames[self.board_index[row.board_id], row.strips_along]
        layout = tree.joined(
            (strip.count, tree.joined((block.count, self._block(block)) for block in strip.pieces))
            for strip in row.strips
        )
        used = sum(s.count * (micrometres(s.size_mm) + self.rules.kerf) for s in row.strips)
        cycle, setup = self.saw.cycle_minutes, self.saw.setup_minutes
        if own_id is not None:
            own = self._own_rows[own_id]
            cycle = cycle if own.cycle_minutes is None else own.cycle_minutes
            setup = setup if own.setup_minutes is None else own.setup_minutes
        counts, stack, rest = (
            self._counts(layout),
            self.stacks[frame.board],
            self._rest(frame, used),
        )
        return Pattern(frame, counts, stack, cycle, setup, layout, *rest, own_id)

    def runs_of(self, rows: Iterable[BoardPattern]) -> list[Run]:
        """Those rows of a plan that are of this material."""
        ours = (row for row in rows if row.board_id in self.board_index)
        return [Run(self.given(row, row.pattern_id), row.boards) for row in ours]

    def row_of(self, run: Run) -> BoardPattern:
        pattern, frame = run.pattern, run.pattern.frame
        if pattern.own_id is not None:
            strips = self._own_rows[pattern.own_id].strips
        else:
            strips = [self._strip(frame, *entry) for entry in pattern.layout]
            strips.sort(key=lambda strip: -strip.size_mm)
        return BoardPattern(
            board_id=self.boards[frame.board].id,
            boards=run.boards,
            strips_along=frame.strips_along,
            strips=strips,
            pattern_id=pattern.own_id,
        )

    def sizes(self, frame: Frame) -> tree.Sizes:
        return self._sizes[frame.strips_along]

    def depth(self, frame: Frame, strip: Node) -> int:
        blocks, rules = (block for _, block in strip), self.rules
        return tree.strip_depth(blocks, self.sizes(frame), rules.recut_trim, rules.min_strip)

    def output(self, runs: Iterable[Run]) -> Ints:
        total = np.zeros(len(self.pieces), dtype=np.int64)
        for pattern, boards in runs:
            total += boards * pattern.counts
        return total

    def boards_cut(self, runs: Iterable[Run]) -> Ints:
        total = [0] * len(self.boards)
        for pattern, boards in runs:
            total[pattern.frame.board] += boards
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

    def _all_frames(self) -> dict[tuple[int, Direction], Frame]:
        with_kerf = self.cut_sizes + self.rules.kerf
        lengthwise = np.hstack([with_kerf, with_kerf[:, ::-1]]).reshape(-1, 2)
        sizes: dict[Direction, Ints] = {"length": lengthwise, "width": lengthwise[:, ::-1].copy()}
        turns = (with_kerf[:, 0] != with_kerf[:, 1]) & [piece.rotatable for piece in self.pieces]
        thickness = np.array([piece.thickness_mm or 0 for piece in self.pieces])
        frames = {}
        for number, board in enumerate(self.boards):
            suits = (thickness == 0) | (thickness == board.thickness_mm)
            allowed = np.column_stack([suits, suits & turns]).ravel()
            for along, each in sizes.items():
                frames[number, along] = Frame.of(number, board, along, self.saw, each, allowed)
        return frames

    def _rest(self, frame: Frame, used: int) -> tuple[float, float]:
        rest = frame.rest(used)
        return rest, rest * self.saw.offcut_value_share * self.boards[frame.board].cost

    def _counts(self, layout: Node) -> Ints:
        counts, held = np.zeros(len(self.pieces), dtype=np.int64), tree.pieces_in(layout)
        counts[list(held)] = list(held.values())
        return counts

    def _block(self, block: StripPiece) -> Node:
        def way(row: StripPiece | RecutPiece) -> int:
            return 2 * self.piece_index[row.piece_id] + row.rotated

        return tree.joined([(1, way(block)), *((row.count, way(row)) for row in block.recuts)])

    def _strip(self, frame: Frame, copies: int, strip: Node) -> BoardStrip:
        """Blocks go by falling length, so strips with the same lengths make one group."""
        sizes, entries = self.sizes(frame), []
        for repeats, block in sorted(strip, key=lambda each: -tree.block_length(each[1], sizes)):
            (count, own), *others = sorted(block, key=lambda each: -sizes[each[1]][0])
            recuts = [
                RecutPiece(piece_id=self.pieces[way // 2].id, count=n, rotated=bool(way % 2))
                for n, way in [(count - 1, own), *others]
                if n
            ]
            name, rotated = self.pieces[own // 2].id, bool(own % 2)
            entries.append(StripPiece(piece_id=name, count=repeats, rotated=rotated, recuts=recuts))
        size = millimetres(self.depth(frame, strip) - self.rules.kerf)
        return BoardStrip(size_mm=size, count=copies, pieces=entries)


def cut_sizes(problem: Problem, pieces: Sequence[BoardPiece]) -> Ints:
    """Each piece's length and width off the saw, in micrometres."""
    loss: dict[str | None, int] = {None: 0}
    loss |= {b.id: micrometres(b.thickness_mm) - micrometres(b.premill_mm) for b in problem.bands}
    sizes = [
        (
            micrometres(piece.length_mm) - loss[piece.edge_left] - loss[piece.edge_right],
            micrometres(piece.width_mm) - loss[piece.edge_front] - loss[piece.edge_back],
        )
        for piece in pieces
    ]
    return np.array(sizes, dtype=np.int64).reshape(-1, 2)


def materials_of(problem: Problem) -> list[Material]:
    """One for each material that has pieces, and for each thickness if all its pieces give one."""
    if problem.saw is None:
        return []
    undecided = {piece.material for piece in problem.pieces if piece.thickness_mm is None}

    def key(row: Board | BoardPiece) -> tuple[str, float | None]:
        return row.material, None if row.material in undecided else row.thickness_mm

    rows: dict[object, tuple[list[Board], list[BoardPiece]]] = {}
    for piece in problem.pieces:
        rows.setdefault(key(piece), ([], []))[1].append(piece)
    for board in problem.boards:
        if key(board) in rows:
            rows[key(board)][0].append(board)
    return [Material(problem, boards, pieces) for boards, pieces in rows.values()]
