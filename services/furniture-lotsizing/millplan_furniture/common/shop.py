"""The rules and figures of patterns, for the `evaluate` and `describe` of both models."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby
from operator import itemgetter
from typing import TypeVar

from millplan_contracts.furniture import (
    BandLength,
    Board,
    BoardCuttingProblem,
    BoardLayout,
    BoardPattern,
    BoardPiece,
    LotsProblem,
    PanelSaw,
    StripPiece,
)
from millplan_contracts.furniture.layouts import at_cut_sizes, broken_layout_rules
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.cuts import Patch, cut_length_m, cut_list, last_rest, worth_keeping

T = TypeVar("T")

_NO_SAW = PanelSaw(kerf_mm=0, stack_height_mm=1, cycle_minutes=0, setup_minutes=0)
"""Stands in where a problem has no saw, and so no period in which a pattern is cut."""


def area_m2(row: Board | BoardPiece) -> float:
    return row.length_mm * row.width_mm / 1e6


def pieces_per_board(layout: BoardLayout) -> Counter[str]:
    counts: Counter[str] = Counter()
    for strip in layout.strips:
        for block in strip.pieces:
            counts[block.piece_id] += strip.count * block.count
            for row in block.recuts:
                counts[row.piece_id] += strip.count * block.count * row.count
    return counts


def pieces_cut(patterns: Iterable[BoardPattern]) -> Counter[str]:
    cut: Counter[str] = Counter()
    for pattern in patterns:
        for piece_id, count in pieces_per_board(pattern).items():
            cut[piece_id] += count * pattern.boards
    return cut


def boards_cut(patterns: Iterable[BoardPattern]) -> Counter[str]:
    cut: Counter[str] = Counter()
    for pattern in patterns:
        cut[pattern.board_id] += pattern.boards
    return cut


def cut_for_cut(layout: BoardLayout) -> tuple[object, ...]:
    """Equal for layouts with the same cuts in the same order, however their rows are split."""
    strips = [
        ((s.size_mm, _merged((_block(p), p.count) for p in s.pieces)), s.count)
        for s in layout.strips
    ]
    return layout.board_id, layout.strips_along, _merged(strips)


def _block(block: StripPiece) -> tuple[object, ...]:
    recuts = _merged(((row.piece_id, row.rotated), row.count) for row in block.recuts)
    return block.piece_id, block.rotated, recuts


def _merged(runs: Iterable[tuple[T, int]]) -> tuple[tuple[T, int], ...]:
    return tuple((key, sum(n for _, n in run)) for key, run in groupby(runs, itemgetter(0)))


class Shop:
    """A problem's boards, pieces, saw and own patterns, by id."""

    def __init__(self, problem: BoardCuttingProblem | LotsProblem) -> None:
        self.saw: PanelSaw = problem.saw or _NO_SAW
        self.boards = {board.id: board for board in problem.boards}
        self.finished: dict[str, BoardPiece] = {piece.id: piece for piece in problem.pieces}
        self.pieces = at_cut_sizes(problem.pieces, problem.bands)
        """At their cut sizes, which all rules and areas use."""
        self.bands = {band.id: band for band in problem.bands}
        self.own = {pattern.id: pattern for pattern in problem.patterns}
        self.generate = problem.generate_patterns
        self.boards_of: dict[str, list[Board]] = {}
        for board in problem.boards:
            self.boards_of.setdefault(board.material, []).append(board)

    def cycles(self, pattern: BoardPattern) -> int:
        return -(-pattern.boards // self.saw.stack(self.boards[pattern.board_id]))

    def minutes(self, pattern: BoardPattern) -> float:
        cycle, setup = self.saw.cycle_minutes, self.saw.setup_minutes
        if pattern.pattern_id is not None:
            own = self.own[pattern.pattern_id]
            cycle = cycle if own.cycle_minutes is None else own.cycle_minutes
            setup = setup if own.setup_minutes is None else own.setup_minutes
        return self.cycles(pattern) * cycle + setup

    def price(self, pattern: BoardPattern) -> float:
        return self.boards[pattern.board_id].cost * pattern.boards

    def waste_share(self, layout: BoardLayout) -> float:
        used = sum(area_m2(self.pieces[p]) * n for p, n in pieces_per_board(layout).items())
        return max(0.0, 1 - used / area_m2(self.boards[layout.board_id]))

    def cut_length_m(self, layout: BoardLayout) -> float:
        return cut_length_m(cut_list(layout, self.boards[layout.board_id], self.pieces, self.saw))

    def rest(self, layout: BoardLayout) -> Patch | None:
        """The rest beyond the last strip, if it is worth keeping."""
        rest = last_rest(layout, self.boards[layout.board_id], self.saw)
        return rest if worth_keeping(rest, self.saw) else None

    def credit(self, layout: BoardLayout) -> float:
        """What that rest of one board earns."""
        board, rest = self.boards[layout.board_id], self.rest(layout)
        share = rest.along * rest.across / 1e12 / area_m2(board) if rest else 0.0
        return self.saw.offcut_value_share * board.cost * share

    def band_lengths(self, patterns: Iterable[BoardPattern]) -> list[BandLength] | None:
        if not self.bands:
            return None
        mm = dict.fromkeys(self.bands, 0.0)
        for piece_id, count in pieces_cut(patterns).items():
            piece = self.finished[piece_id]
            for band, edge in (
                (piece.edge_front, piece.length_mm),
                (piece.edge_back, piece.length_mm),
                (piece.edge_left, piece.width_mm),
                (piece.edge_right, piece.width_mm),
            ):
                if band is not None:
                    mm[band] += count * (edge + self.bands[band].overhang_mm)
        return [BandLength(band_id=band, length_m=round(n / 1000, 6)) for band, n in mm.items()]

    def open_stacks(self, patterns: Sequence[BoardPattern]) -> int:
        """The most stacks that are between their first pattern and their last at one time."""
        spans: dict[str, list[int]] = {}
        for place, pattern in enumerate(patterns):
            for name in pieces_per_board(pattern):
                spans.setdefault(self.pieces[name].stack or name, [place, place])[1] = place
        changes = [0] * (len(patterns) + 1)
        for first, last in spans.values():
            changes[first] += 1
            changes[last + 1] -= 1
        return max(accumulate(changes))

    def saw_costs(self, patterns: Sequence[BoardPattern]) -> dict[str, float]:
        return {
            "cycles": self.saw.cycle_cost * sum(map(self.cycles, patterns)),
            "saw_setups": self.saw.setup_cost * len(patterns),
        }

    def kpis(self, patterns: Sequence[BoardPattern]) -> dict[str, float]:
        areas = [area_m2(self.boards[p.board_id]) * p.boards for p in patterns]
        waste = sum(area * self.waste_share(p) for area, p in zip(areas, patterns, strict=True))
        return {
            "boards": sum(pattern.boards for pattern in patterns),
            "waste_share": waste / sum(areas) if patterns else 0.0,
            "patterns": len(patterns),
            "cycles": sum(map(self.cycles, patterns)),
            "saw_minutes": sum(map(self.minutes, patterns)),
            "waste_m2": waste,
            "cut_length_m": sum(self.cut_length_m(p) * p.boards for p in patterns),
            "open_stacks": self.open_stacks(patterns),
        } | self._band_kpi(patterns)

    def broken_patterns(self, patterns: Iterable[BoardPattern], of: str = "") -> Iterator[Finding]:
        """The rules that each pattern keeps by itself. `of` names its period in messages."""
        for number, pattern in enumerate(patterns, 1):
            board = self.boards[pattern.board_id]
            for broken in (
                *broken_layout_rules(pattern, board, self.pieces, self.saw),
                *self._origin(pattern),
                *self._full_stacks(pattern, board),
            ):
                yield finding(broken.code, f"Pattern {number}{of}: {broken.message}", *broken.ids)

    def boards_short(self, patterns: Iterable[BoardPattern]) -> Iterator[Finding]:
        for board_id, used in boards_cut(patterns).items():
            available = self.boards[board_id].available
            if available is not None and used > available:
                message = f"{used} boards {board_id} are cut, and {available} are available"
                yield finding("stock_short", message, board_id)

    def boards_for(self, piece: BoardPiece) -> list[Board]:
        """Those of its material and, where it gives one, of its thickness."""
        boards = self.boards_of.get(piece.material, [])
        return [board for board in boards if piece.thickness_mm in (None, board.thickness_mm)]

    def _band_kpi(self, patterns: Sequence[BoardPattern]) -> dict[str, float]:
        bands = self.band_lengths(patterns)
        return {} if bands is None else {"band_m": sum(band.length_m for band in bands)}

    def _origin(self, pattern: BoardPattern) -> Iterator[Finding]:
        if pattern.pattern_id is None:
            if not self.generate:
                message = "it has no pattern_id, and only the plant's patterns may be cut"
                yield finding("pattern_not_own", message, pattern.board_id)
        elif cut_for_cut(pattern) != cut_for_cut(self.own[pattern.pattern_id]):
            message = f"its cuts are not those of the plant's pattern {pattern.pattern_id}"
            yield finding("pattern_differs", message, pattern.pattern_id)

    def _full_stacks(self, pattern: BoardPattern, board: Board) -> Iterator[Finding]:
        least = self.cycles(pattern) * (self.saw.stack(board) - 1)
        if self.saw.full_stacks and pattern.boards < least:
            message = f"its stacks hold {pattern.boards} boards, and full ones need {least}"
            yield finding("stack_not_full", message, board.id)
