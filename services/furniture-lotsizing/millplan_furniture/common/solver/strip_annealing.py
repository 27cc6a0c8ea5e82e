"""Anneals the strips and lengths of runs, while the price of a missing piece rises.

At first a piece that is short costs little more than cutting it would, so only the best runs pay.
In the end none is short. Pieces that stay short get dearer sooner, which gives them a place.
"""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver import series as s
from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.layout import Node, joined
from millplan_furniture.common.solver.pricing import DEPTH, FIRST_WAY, LENGTH, TIGHT
from millplan_furniture.common.solver.strip_laying import MOST_REPEATS, Bench
from millplan_furniture.common.solver.strip_moves import SPARE_ROWS, anneal
from millplan_furniture.common.solver.task import Costs, merged
from millplan_furniture.common.solver.tuning import STRIPS, TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats, Ints

Runs = list[list[list[Run]]]
"""By period and material."""

_MOST_URGE = 1e4
"""Beyond it, sums would lose the costs that matter."""


class Supply(NamedTuple):
    """One material over the periods."""

    costs: Costs
    flow: Ints
    """By period and piece: what comes in without cutting, less what is used."""
    room: Ints
    """For what is left at a period's end."""
    holding: Floats
    stock: Ints
    prices: Floats | None = None
    """Each piece's share of a board in the LP."""


class StripAnnealer:
    """All materials have one saw, with `minutes` in each period."""

    def __init__(
        self, supplies: Sequence[Supply], start: Runs, minutes: Floats, rng: random.Random
    ) -> None:
        self._materials = materials = [each.costs.material for each in supplies]
        self._frames = [(n, frame) for n, each in enumerate(materials) for frame in each.frames]
        self._saw = materials[0].saw
        self._leeway = STRIPS.leeway * self._saw.cycle_minutes
        self._minutes = minutes - self._leeway
        self._unit = float(np.mean([each.costs.unit for each in supplies]))
        self.minute_prices, self.overtime = np.zeros(len(minutes)), np.zeros(len(minutes))
        self._boards, self._cycles, self._credits = np.hstack([*map(self._takings, supplies)])
        self._read_blocks()
        rows = [self._row(*each) for each in _listed(start)]
        rows = [row for row in rows if row[1:, s.COPIES].any()]
        self.series = self._series(supplies, rows)
        dials = STRIPS.filler, STRIPS.noise, STRIPS.nudge, STRIPS.mixes
        chances = STRIPS.second, STRIPS.new, STRIPS.drop, STRIPS.resize, STRIPS.whole_stacks
        self.bench = Bench(
            seed=np.array([rng.getrandbits(31) | 1]),
            wanted=np.zeros(len(self.series.blocks) + 1, dtype=np.int64),
            mix=np.zeros((s.SLOTS, 4), dtype=np.int64),
            values=np.zeros((s.SLOTS, MOST_REPEATS + 1)),
            dials=np.array([*dials, *chances]),
        )
        self._urges = np.zeros(self.series.cells.shape[:2])
        self._count: int = anneal(self.series, self.bench, 0, len(rows), 0)

    def cool(self, deadline: Deadline, begin: float) -> Iterator[float]:
        """Yields how far it is, from `begin` to 1, after each batch of steps."""
        seconds, progress = deadline.seconds_left, begin
        while not deadline.passed:
            before, progress = progress, 1 - (1 - begin) * deadline.seconds_left / seconds
            self._urge(progress, progress - before)
            self._set_prices(progress)
            steps = STRIPS.steps_per_run * (self._count + 10)
            self._count = anneal(self.series, self.bench, self._count, self._count, steps)
            deadline.clock.count(steps * STRIPS.step_work_s)
            yield progress

    def ease(self, share: float) -> Floats:
        """Until the next batch, a piece that is short costs only this share of cutting it.

        Returns the rest of that cost, by piece and period.
        """
        cells, net = self.series.cells, self._gross() - self._credits[:, None]
        cells[:, :, s.PRICE], cells[:, :, s.CHARGE] = share * net, 0
        self.series.pieces[:, s.DUMPING] = 0
        return (1 - share) * net

    @property
    def spare_minutes(self) -> Floats:
        return self.series.periods[:, s.SPARE] + self._leeway

    @property
    def missing_minutes(self) -> Floats:
        """What the pieces that are short would take."""
        minutes: Floats = self._cycles @ self.series.cells[:, :, s.SHORT] * self._saw.cycle_minutes
        return minutes

    def cost(self) -> float:
        """Of the runs as they are now. Infinite if they pass a limit."""
        series, saw = self.series, self._saw
        least = min(series.boards[:, s.IN_STOCK].min(), self.spare_minutes.min())
        if least < 0 or self._faults().any():
            return np.inf
        heads = series.runs[: self._count, 0]
        cycles = -(-heads[:, s.BOARDS] // series.frames[heads[:, s.FRAME], s.STACK])
        spent = series.periods[:, s.SPENT].sum() + series.pieces[:, s.COST].sum()
        return float(spent + cycles.sum() * saw.cycle_cost + len(heads) * saw.setup_cost)

    def snapshot(self) -> Ints:
        return self.series.runs[: self._count].copy()

    def runs_of(self, snapshot: Ints) -> Runs:
        runs: Runs = [[[] for _ in self._materials] for _ in self._minutes]
        for head, *strips in snapshot.tolist():
            index, frame = self._frames[head[s.FRAME]]
            layout = joined((row[s.COPIES], self._strip(row)) for row in strips if row[s.COPIES])
            pattern = self._materials[index].laid_out(frame, layout)
            runs[head[s.PERIOD]][index].append(Run(pattern, head[s.BOARDS]))
        return [list(map(merged, by_material)) for by_material in runs]

    def _urge(self, progress: float, stride: float) -> None:
        faults, late = self._faults(), self.spare_minutes < 0
        if progress < STRIPS.closing:
            self._urges *= np.where(faults, 1 + STRIPS.growth, 1 - STRIPS.decay)
        elif faults.any() or late.any():
            everywhere, at_fault = np.exp(stride * np.array(STRIPS.closing_growths))
            self._urges *= everywhere * np.where(faults, at_fault + STRIPS.growth, 1)
            self.overtime *= everywhere * np.where(late, at_fault + STRIPS.growth, 1)
        self._urges = self._urges.clip(_between(STRIPS.urges, progress), _MOST_URGE)
        self.overtime = self.overtime.clip(max=_MOST_URGE * self._unit)

    def _faults(self) -> Bools:
        """By piece and period: whether it is short, or beyond its room."""
        cells, room = self.series.cells, self.series.pieces[:, [s.ROOM]]
        stocks = (cells[:, :, s.FLOW] + cells[:, :, s.SHORT]).cumsum(axis=1)
        faults: Bools = (cells[:, :, s.SHORT] > 0) | (stocks > room)
        return faults

    def _set_prices(self, progress: float) -> None:
        periods, cells, pieces = self.series.periods, self.series.cells, self.series.pieces
        cycle = self._saw.cycle_cost + self.minute_prices * self._saw.cycle_minutes
        setup = self._saw.setup_cost + self.minute_prices * self._saw.setup_minutes
        periods[:, s.CYCLE] = cycle + TUNING.cycle_tie * self._unit
        periods[:, s.SETUP] = setup + TUNING.setup_tie * self._unit
        scale, gross = periods[:, s.SETUP] + periods[:, s.CYCLE] / 2, self._gross()
        periods[:, s.TEMPERATURE] = scale * _between(STRIPS.temperatures, progress)
        periods[:, s.OVERTIME] = self.overtime
        cells[:, :, s.PRICE] = gross * (1 + STRIPS.margin * self._urges) - self._credits[:, None]
        cells[:, :, s.CHARGE] = STRIPS.charge * scale * self._urges
        pieces[:, s.DUMPING] = gross.max(axis=1)
        pieces[:, s.FEW] = STRIPS.few * (scale / gross).mean(axis=1)

    def _gross(self) -> Floats:
        """What a piece takes of boards and cycles, by period."""
        return self._boards[:, None] + np.outer(self._cycles, self.series.periods[:, s.CYCLE])

    def _takings(self, supply: Supply) -> Floats:
        """What each piece takes of its cheapest board in money and cycles, and its credit."""
        costs, material = supply.costs, supply.costs.material
        if not material.boards:
            return np.outer([self._unit, 0, 0], np.ones(len(material.pieces)))
        by_area = costs.gross[:, None] * material.area_shares
        board = np.where(material.holds, by_area, np.inf).argmin(axis=0)
        place = board, np.arange(len(board))
        shares = material.area_shares[place]
        # An LP that was cut short may still price a piece by the penalty for leaving it.
        if supply.prices is None or supply.prices.max() > 1.001:
            shares /= STRIPS.usual_yield
        else:
            by_lp = np.minimum(supply.prices * costs.gross.max() / costs.gross[board], 1)
            shares += STRIPS.lp_weight * (by_lp - shares).clip(0)
        money = shares * np.maximum(costs.boards[board], TUNING.board_tie * self._unit)
        return np.array([money, shares / np.array(material.stacks)[board], costs.credits[place]])

    def _read_blocks(self) -> None:
        self._piles: list[tuple[int, int]] = []
        """Each block's count and way."""
        self._places: dict[tuple[int, int, int], list[tuple[int, int, int]]] = {}
        for number, (_, frame) in enumerate(self._frames):
            columns = frame.blocks[:, [DEPTH, TIGHT, FIRST_WAY, FIRST_WAY + 1]]
            for depth, tight, way, pile in columns.tolist():
                place = len(self._piles), depth, tight
                self._places.setdefault((number, way, pile), []).append(place)
                self._piles.append((pile, way))

    def _series(self, supplies: Sequence[Supply], rows: list[Ints]) -> s.Series:
        flow = np.hstack([each.flow for each in supplies]).T
        cells, pieces = np.zeros((*flow.shape, 5)), np.ones((len(flow), 5))
        cells[:, :, s.FLOW] = flow
        pieces[:, s.HOLDING] = np.hstack([each.holding for each in supplies])
        pieces[:, s.ROOM] = np.hstack([each.room for each in supplies])
        prices = np.hstack([each.costs.boards for each in supplies])
        boards = np.full((len(prices), 3), 1e3 * (self._unit + self._saw.setup_cost))
        boards[:, s.BOARD_COST] = prices
        boards[:, s.IN_STOCK] = np.hstack([each.stock for each in supplies])
        periods = np.zeros((len(self._minutes), 8))
        periods[:, s.CYCLE_MINUTES] = self._saw.cycle_minutes
        periods[:, s.SETUP_MINUTES], periods[:, s.SPARE] = self._saw.setup_minutes, self._minutes
        most = 2 * len(rows) + 20 + SPARE_ROWS
        runs = np.zeros((most, *self._empty_row().shape), dtype=np.int64)
        runs[: len(rows)] = np.array(rows).reshape(-1, *runs.shape[1:])
        return s.Series(*_tables(supplies), boards, cells, pieces, periods, runs)

    def _empty_row(self) -> Ints:
        strips = min(self._materials[0].rules.groups, STRIPS.most_strips)
        return np.zeros((1 + strips, s.FIRST_SLOT + 2 * s.SLOTS), dtype=np.int64)

    def _row(self, period: int, material: int, run: Run) -> Ints:
        """As much of a run as the arrays can hold. The rest of its pieces is then short."""
        row, frame = self._empty_row(), run.pattern.frame
        if (material, frame) not in self._frames:
            return row
        number = self._frames.index((material, frame))
        row[0, : s.BOARDS + 1] = period, number, run.boards
        for cells, (copies, strip) in zip(row[1:], run.pattern.layout, strict=False):
            depth = self._materials[material].depth(frame, strip)
            slots = [
                (block, repeats)
                for repeats, ((pile, way), *_) in strip
                for block in self._suiting(number, way, pile, depth)[:1]
            ][: s.SLOTS]
            if slots:
                cells[: s.FIRST_SLOT + 2 * len(slots)] = copies, depth, *np.ravel(slots)
        return row

    def _suiting(self, frame: int, way: int, pile: int, depth: int) -> list[int]:
        """The blocks of such a pile that a strip this deep may hold."""
        places = self._places.get((frame, way, pile), ())
        return [n for n, own, tight in places if own == depth or (own < depth and not tight)]

    def _strip(self, row: list[int]) -> Node:
        slots = zip(row[s.FIRST_SLOT :: 2], row[s.FIRST_SLOT + 1 :: 2], strict=True)
        return joined((n, (self._piles[block],)) for block, n in sorted(slots) if n)


def warm() -> None:
    table, figures = np.zeros((0, 9), dtype=np.int64), np.zeros((0, 9))
    series = s.Series(
        table, np.zeros(0), table, figures, figures[None], figures, figures, table[None]
    )
    anneal(series, Bench(table.ravel(), table.ravel(), table, figures, np.zeros(0)), 0, 0, 0)


def _tables(supplies: Sequence[Supply]) -> tuple[Ints, Floats, Ints]:
    """The blocks, their credits and the frames."""
    blocks, credits = [], []
    frames: list[tuple[int, ...]] = []
    first_block = first_piece = first_board = 0
    for supply in supplies:
        material = supply.costs.material
        siblings = len(frames), len(frames) + len(material.frames)
        for frame in material.frames:
            pieces, piles = frame.blocks[:, FIRST_WAY] // 2, frame.blocks[:, FIRST_WAY + 1]
            sizes = frame.blocks[:, [LENGTH, DEPTH, TIGHT]]
            blocks.append(np.column_stack([sizes, first_piece + pieces, piles]))
            credits.append(supply.costs.credits[frame.board, pieces] * piles)
            span, stack = (first_block, first_block + len(piles)), material.stacks[frame.board]
            saw = (
                first_board + frame.board,
                stack,
                material.at_least(1, stack) * material.saw.full_stacks,
            )
            frames.append((frame.along, frame.across, *span, *saw, *siblings))
            first_block += len(piles)
        first_piece += len(material.pieces)
        first_board += len(material.boards)
    return np.ascontiguousarray(np.vstack(blocks)), np.hstack(credits), np.array(frames)


def _listed(runs: Runs) -> Iterator[tuple[int, int, Run]]:
    for period, by_material in enumerate(runs):
        for material, each in enumerate(by_material):
            yield from ((period, material, run) for run in each)


def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
