"""Packs a task board by board, which suits pieces that are needed once or a few times."""

import math
import random
from collections.abc import Sequence
from itertools import product

import numpy as np

from millplan_furniture.common.solver import boards as cell
from millplan_furniture.common.solver.boards import Boards, Job
from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.recreate import SLOTS, WAITING, Dials, Walk, lay, wander
from millplan_furniture.common.solver.task import Task, merged
from millplan_furniture.common.solver.tuning import PACKING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats, Ints

_CHEAPER = 1e-7
"""A budget lies this many boards below the cost that is to be beaten."""


def can_pack(task: Task) -> bool:
    """Boards come out one by one, which full stacks do not allow."""
    material, copies = task.material, int(task.need.sum())
    if not material.frames or not 0 < copies <= PACKING.most_pieces:
        return False
    single = not material.saw.full_stacks or max(material.stacks) <= 2
    return single and math.prod(_room_for(task)) <= PACKING.most_cells


class Packer:
    """It cuts no surplus. With `max_groups`, each strip counts as a group."""

    def __init__(self, task: Task, rng: random.Random) -> None:
        self._task, self._rng, material = task, rng, task.material
        self._kinds = np.repeat(np.arange(len(task.need)), task.need)
        self._frames = {frame: number for number, frame in enumerate(material.frames)}
        self._job, self._uncut = _job(task, self._kinds)
        self._mean_area = float(self._job.areas.mean())
        areas = self._job.areas
        self._weights = areas * (1 + PACKING.size_bias * areas / (areas + self._mean_area))
        self._walk: Walk | None = None
        self._squeezing, self._steps = math.inf, 0

    def shelves(self) -> list[Run]:
        """The shelf rule: by falling depth, each piece into the strip that it fits best.

        Pieces for which the stock has no board are left out, as are those cheaper left uncut.
        """
        job, walks = self._job, []
        directions = set(job.frames[:, cell.CROSSWISE].tolist())
        for crosswise, thrift in product(sorted(directions), (0.0, self._thrift)):
            walks.append(self._started([], thrift, crosswise))

        def rank(walk: Walk) -> tuple[float, ...]:
            missing = job.areas[walk.waiting[: walk.counts[WAITING]]].sum()
            return walk.record[0], missing, *walk.record[1:]

        return self._runs(min(walks, key=rank).now)

    def squeeze(self, runs: Sequence[Run], deadline: Deadline) -> list[Run] | None:
        """Looks for cheaper boards that hold what `runs` hold, or for any if they are no plan.

        A later call goes on where this one ends, unless its runs are cheaper.
        """
        job, task = self._job, self._task
        prices = {frame.board: job.money[n, cell.PRICE] for frame, n in self._frames.items()}
        goal = sum(prices.get(run.pattern.board, 0) * run.boards for run in runs)
        goal = goal - _CHEAPER if task.met_by(runs) else math.inf
        if goal <= 0:
            return None
        if self._walk is None or goal < self._squeezing - _CHEAPER / 2:
            self._walk, self._squeezing, self._steps = self._started(runs), goal, 0
            self._set_goal(self._walk, runs, goal)
        walk = self._walk
        while not deadline.passed:
            self._wander(walk, self._temperature(), 0.0, deadline)
            if walk.counts[WAITING] == 0:
                self._walk = None
                return self._runs(walk.now)
        return None

    def polish(self, runs: Sequence[Run], effort: int, deadline: Deadline) -> list[Run] | None:
        """Anneals the whole cost, with offcuts and uncut pieces, then board area and the rest.

        `effort` is the steps for each piece.
        """
        # A step of the walk adds too few pieces to pay for a further board.
        walk = self._started(runs, self._rng.choice((None, self._thrift)))
        taken, steps = 0, effort * (len(self._kinds) + 10)
        seconds = deadline.seconds_left
        needed = np.isinf(self._uncut)
        walk.weights[:] = np.where(needed, PACKING.polish_weight * walk.weights, self._uncut)
        # A piece that is left out also leaves its area free, and must not earn the bonus for that.
        walk.weights[~needed] += PACKING.bonus * self._job.areas[~needed]
        hot, cold = PACKING.polish_temperatures
        while taken < steps and not deadline.passed:
            temperature = hot * (cold / hot) ** max(
                taken / steps, 1 - deadline.seconds_left / seconds
            )
            taken += self._wander(walk, temperature, 1.0, deadline, steps // 8 + 1)
        return self._runs(walk.best) if walk.record[0] < math.inf else None

    @property
    def _thrift(self) -> float:
        return PACKING.thrift * self._mean_area / self._job.per_area

    def _temperature(self) -> float:
        """Cools again and again, each time for twice as long."""
        hot, cold = PACKING.temperatures
        cooled = math.log2(1 + self._steps / (PACKING.first_cooling * len(self._kinds))) % 1
        return float(hot * (cold / hot) ** cooled)

    def _wander(
        self,
        walk: Walk,
        temperature: float,
        price_weight: float,
        deadline: Deadline,
        most: int = 2**30,
    ) -> int:
        dials = Dials(
            temperature * self._mean_area,
            price_weight,
            price_weight * PACKING.rest_weight,
            PACKING.bonus,
            PACKING.bonus_area * self._mean_area,
            PACKING.growth,
            PACKING.removed,
            PACKING.retried,
            PACKING.neighbours,
            PACKING.whole_board,
            self._thrift,
            PACKING.blink,
        )
        steps = wander(self._job, walk, dials, min(most, PACKING.steps))
        required = np.isinf(walk.uncut)
        walk.weights[required] = walk.weights.clip(None, PACKING.most_weight * self._weights)[
            required
        ]
        if not price_weight:
            walk.weights[:] += PACKING.decay * (self._weights - walk.weights)
        deadline.clock.count(steps * PACKING.step_work_s)
        self._steps += steps
        return steps

    def _set_goal(self, walk: Walk, runs: Sequence[Run], goal: float) -> None:
        """Optional pieces that the runs leave out stay out, and the others have to be placed."""
        spare = self._task.after(runs).need * np.isfinite(self._task.uncut)
        waiting = []
        for piece in walk.waiting[: walk.counts[WAITING]].tolist():
            spare[self._kinds[piece]] -= 1
            waiting += [piece] if spare[self._kinds[piece]] < 0 else []
        walk.waiting[: len(waiting)], walk.counts[WAITING] = waiting, len(waiting)
        walk.uncut[:] = math.inf
        frames = walk.now.heads[:, cell.FRAME]
        walk.budget[0] = goal - self._job.money[frames[frames >= 0], cell.PRICE].sum()

    def _started(
        self, runs: Sequence[Run], thrift: float | None = None, crosswise: int = 0
    ) -> Walk:
        """The pieces that the runs lack all wait, or with a `thrift` are laid by the shelf rule."""
        job, (slots, cells) = self._job, _room_for(self._task)
        walk = _walk(slots, cells, len(self._kinds), self._rng.getrandbits(62))
        walk = walk._replace(
            weights=self._weights.copy(), uncut=self._uncut.copy(), stock=self._task.stock.copy()
        )
        others = np.array(self._load(runs, walk), dtype=np.int64)
        laid = self._worth_a_board(others, walk) & (thrift is not None)
        order, waiting = others[laid], others[~laid]
        walk.waiting[: len(waiting)], walk.counts[WAITING] = waiting, len(waiting)
        turns = (job.turns[order] == 3).any(axis=1)
        depths = np.where(turns, job.sizes[order].min(axis=1), job.sizes[order, 1 - crosswise])
        order = order[np.lexsort((-job.areas[order], -depths, np.isfinite(self._uncut[order])))]
        lay(job, walk, order, thrift or 0.0, crosswise)
        return walk

    def _worth_a_board(self, pieces: Ints, walk: Walk) -> Bools:
        """The required ones, and the dearest by their area that pay for it and may find room."""
        job, in_use = self._job, walk.saved.heads[:, cell.FRAME]
        areas, prices = job.money[:, cell.AREA], job.money[:, cell.PRICE]
        boards, first = np.unique(job.frames[:, cell.BOARD], return_index=True)
        room = walk.stock[boards] @ areas[first] - areas[in_use[in_use >= 0]].sum()
        density = self._uncut[pieces] / job.areas[pieces]
        order, taken = np.argsort(-density, kind="stable"), np.zeros(len(pieces))
        taken[order] = job.areas[pieces[order]].cumsum() / PACKING.shelf_yield
        worth: Bools = (taken <= room) & (PACKING.shelf_yield * density > (prices / areas).min())
        return worth | np.isinf(density)

    def _load(self, runs: Sequence[Run], walk: Walk) -> list[int]:
        """Writes the boards that the kernels can take into `saved`. Returns the other pieces."""
        ends, stock = np.cumsum(self._task.need).tolist(), self._task.stock.copy()
        free = [list(range(end - n, end)) for end, n in zip(ends, self._task.need, strict=True)]
        heads, cells = walk.saved
        for pattern, boards in sorted(runs, key=lambda run: -self._task.material.fill(run.pattern)):
            if pattern.frame not in self._frames or pattern.counts.sum() > cells.shape[1]:
                continue
            strips = [strip for copies, strip in pattern.layout for _ in range(copies)]
            blocks = [(n, b) for n, strip in enumerate(strips) for k, b in strip for _ in range(k)]
            ways = [
                (n, w) for n, (_, block) in enumerate(blocks) for k, w in block for _ in range(k)
            ]
            if len(strips) > self._job.most_strips:
                continue
            for _ in range(min(boards, stock[pattern.board], len(heads) - walk.counts[SLOTS])):
                rows = [(free[w // 2].pop(), w % 2, block) for block, w in ways if free[w // 2]]
                if not rows:
                    break
                board = walk.counts[SLOTS]
                heads[board, : cell.PIECES + 1] = self._frames[pattern.frame], len(rows)
                cells[board, : len(rows), : cell.IN_BLOCK + 1] = rows
                cells[board, : len(blocks), cell.IN_STRIP] = [strip for strip, _ in blocks]
                walk.counts[SLOTS] += 1
                stock[pattern.board] -= 1
        return [piece for pieces in free for piece in pieces]

    def _runs(self, boards: Boards) -> list[Run]:
        material, runs = self._task.material, []
        for board in (boards.heads[:, cell.FRAME] >= 0).nonzero()[0].tolist():
            head = boards.heads[board].tolist()
            cells = boards.cells[board, : head[cell.PIECES]]
            kinds, blocks = self._kinds[cells[:, cell.PIECE]], cells[:, cell.IN_BLOCK]
            ones, ways = np.ones_like(kinds), 2 * kinds + cells[:, cell.TURNED]
            rows = np.column_stack([cells[blocks, cell.IN_STRIP], ones, blocks, ones, ways, ones])
            counts = np.bincount(kinds, minlength=len(self._task.need))
            frame = material.frames[head[cell.FRAME]]
            runs.append(Run(material.generated(frame, counts, rows, head[cell.USED_DEPTH]), 1))
        return merged(runs)


def _room_for(task: Task) -> tuple[int, int]:
    """How many boards to provide for, and how many pieces on one."""
    material, copies = task.material, int(task.need.sum())
    shares, usable = material.area_shares[material.usable_boards], material.usable_boards
    limited = np.minimum(task.stock[usable], 4 * (shares @ task.need) + 8)
    smallest = np.sort(np.repeat(shares.min(axis=0), task.need))
    pieces = int(np.searchsorted(np.cumsum(smallest), material.fullest.max() + 1e-9)) + 1
    return max(1, min(copies, int(limited.sum()))), pieces


def _job(task: Task, kinds: Ints) -> tuple[Job, Floats]:
    """With what each piece costs if it stays uncut. Money is counted in the dearest board."""
    material, costs, rules = task.material, task.costs, task.material.rules
    frames, sizes = material.frames, (material.cut_sizes + rules.kerf)[kinds]
    numbers = [frame.board for frame in frames]
    areas = np.array([float(frame.along) * frame.across for frame in frames])
    per_area = 1 / areas.max()
    shares = sizes.astype(np.float64).prod(axis=1) * per_area
    prices, uncut = costs.boards[numbers] + costs.cycle + costs.setup, task.uncut[kinds]
    optional = np.isfinite(uncut)
    a_board_uncut = np.median((uncut / shares)[optional]) if optional.any() else 0.0
    unit = max(prices.max(), a_board_uncut) or 1.0
    rest_prices = (
        material.saw.offcut_value_share * material.prices / material.board_areas / per_area
    )
    places = np.unique(np.column_stack([prices / areas, areas]), axis=0, return_inverse=True)[1]
    money = [prices / unit, rest_prices[numbers] / unit, areas * per_area, places / len(frames)]
    turns = np.zeros((len(task.need), len(frames)), dtype=np.int64)
    for number, frame in enumerate(frames):
        np.add.at(turns[:, number], frame.ways // 2, 1 << frame.ways % 2)
    table = [
        (f.board, f.along, f.across, f.strips_along == "width", f.usable_length, f.usable_depth)
        for f in frames
    ]
    limits = rules.recut_trim, rules.min_strip, rules.min_rest, material.saw.max_groups or 2**30
    tables = np.array(table, dtype=np.int64), np.column_stack(money)
    recuts = rules.three_stages, rules.equal_lengths
    return Job(sizes, shares, turns[kinds], *tables, per_area, *limits, *recuts), uncut / unit


def _walk(slots: int, cells: int, pieces: int, seed: int) -> Walk:
    def boards() -> Boards:
        heads = np.zeros((slots, cell.FILLED + 1), dtype=np.int64)
        heads[:, cell.FRAME] = -1
        return Boards(heads, np.zeros((slots, cells, cell.STRIP_LENGTH + 1), dtype=np.int64))

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    return Walk(
        now=boards(),
        saved=boards(),
        best=boards(),
        record=np.full(3, math.inf),
        waiting=whole(pieces),
        weights=np.ones(pieces),
        uncut=np.full(pieces, math.inf),
        stock=whole(1),
        budget=np.full(1, math.inf),
        counts=whole(4),
        seed=np.array([seed], dtype=np.int64),
        touched=whole(slots),
        among=whole(3 * slots + PACKING.neighbours),
        queue=whole(pieces),
        keys=np.zeros(pieces),
        marks=whole(3, cells),
    )


def warm() -> None:
    sizes, turns = np.ones((1, 2), dtype=np.int64), np.ones((1, 1), dtype=np.int64)
    frames = np.array([[0, 2, 2, 0, 2, 2]], dtype=np.int64)
    job = Job(sizes, np.ones(1) / 4, turns, frames, np.ones((1, 4)), 0.25, 0, 0, 1, 2, False, False)
    walk = _walk(1, 4, 1, 0)
    lay(job, walk, np.zeros(1, dtype=np.int64), 0.0, 0)
    wander(job, walk, Dials(1.0, 0.0, 0.0, 0.5, 1.0, 0.0, 4.0, 1, 1, 0.1, 0.0, 0.0), 1)
