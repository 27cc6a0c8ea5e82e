"""Completes a partial plan of one material, a pattern at a time."""

import math
import random
from collections.abc import Iterator

import numpy as np

from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.frames import Frame
from millplan_furniture.common.solver.pricing import MOST_STRIPS
from millplan_furniture.common.solver.repeating import Style, repeated_pattern
from millplan_furniture.common.solver.task import Task
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats


class Builder:
    """Each step tries some numbers of boards, and keeps the run that is cheapest for its pieces."""

    def __init__(self, task: Task, rng: random.Random) -> None:
        self.task, self.material, self.costs, self.rng = task, task.material, task.costs, rng
        self._draws = np.random.default_rng(rng.getrandbits(32))
        self._by_area = (self.costs.gross[:, None] * self.material.area_shares).min(axis=0)
        dearest = self.costs.gross.max() + self.costs.cycle + self.costs.setup
        self._optional = optional = np.isfinite(task.uncut)
        self._any_optional = bool(optional.any())
        dearest += (task.uncut[optional] / self.material.area_shares[:, optional]).max(initial=0)
        self.shortage_cost = TUNING.shortage_boards * dearest
        """The cost of a board that is not in stock. The search may pass through such plans."""
        self.use_prices(self._by_area)

    def use_prices(self, prices: Floats) -> None:
        """Takes what one more of each piece costs, before credits."""
        prices = np.minimum(prices, self.costs.gross.max())
        self.weights = (1 - TUNING.area_weight) * prices + TUNING.area_weight * self._by_area
        net = np.clip(prices - self.costs.credits.max(axis=0), 0, self.task.uncut)
        self._least_costs = TUNING.sure_share * (1 - self.material.saw.offcut_value_share) * net

    def complete(
        self, runs: list[Run], deadline: Deadline, budget: float = math.inf
    ) -> list[Run] | None:
        """Adds to `runs` until no more pays. None if that would cost more than `budget`."""
        runs, rest = list(runs), self.task.after(runs)
        # Favouring long runs by chance finds plans with few patterns where setups are free, too.
        setup_bias = self.rng.random() ** 2 * (2 * self.costs.setup + self.costs.unit / 2)
        while rest.need.any():
            if deadline.passed or self._least_costs.dot(rest.need) > budget:
                return None
            step = self._next(runs, rest, setup_bias, budget)
            if step is None:
                return None if rest.required.any() else runs
            cost, place, run = step
            budget -= cost
            rest = rest.after([run])
            if place < len(runs):
                runs[place] = Run(run.pattern, runs[place].boards + run.boards)
            else:
                runs.append(run)
        return runs

    def random_run(self, rest: Task, gains: Floats) -> Run | None:
        """A run of any length that is valuable at these gains for the needed pieces."""
        frame, total = self.rng.choice(self.material.frames), float(self.weights.dot(rest.need))
        boards = self._boards(frame, rest, total * self.rng.uniform(0.05, 1.1), finish=False)
        return self._attempt(frame, boards, rest, gains)

    def leaves_a_way(self, rest: Task, run: Run) -> bool:
        """Whether the run keeps within the room, and full stacks can then give what is missing."""
        output, stack = run.boards * run.pattern.counts, run.pattern.stack
        if self.material.saw.full_stacks:
            stacks = np.maximum(-((output - rest.need) // stack), 0) * (output > 0)
            output = output + stacks * (stack - 1)
        return bool((output <= rest.room).all())

    def _next(
        self, runs: list[Run], rest: Task, setup_bias: float, budget: float
    ) -> tuple[float, int, Run] | None:
        """The best further boards: their cost, and the place in `runs` that they go to."""
        best, best_rate = None, math.inf
        attempts = TUNING.attempts if budget < math.inf else TUNING.careful_attempts
        for place, run in self._candidates(runs, rest, setup_bias, attempts):
            output = run.boards * run.pattern.counts
            useful = np.minimum(output, rest.need)
            progress = self.weights.dot(useful)
            if progress <= 0:
                continue
            cost = self._added_cost(runs, place, run) + rest.holding.dot(output - useful)
            short = min(run.boards, run.boards - int(rest.stock[run.pattern.board]))
            cost += self.shortage_cost * max(0, short)
            only_optional = self._any_optional and not useful[~self._optional].any()
            if only_optional and cost >= rest.uncut_cost(useful):
                continue
            if cost <= budget < math.inf and (useful == rest.need).all():
                return cost, place, run
            rate = (cost + (setup_bias if place == len(runs) else 0)) / progress
            if rate < best_rate:
                best, best_rate = (cost, place, run), rate
        return best

    def _added_cost(self, runs: list[Run], place: int, run: Run) -> float:
        if place == len(runs):
            return self.costs.of_run(run)
        longer = Run(run.pattern, runs[place].boards + run.boards)
        return self.costs.of_run(longer) - self.costs.of_run(runs[place])

    def _candidates(
        self, runs: list[Run], rest: Task, setup_bias: float, attempts: int
    ) -> Iterator[tuple[int, Run]]:
        rng, material = self.rng, self.material
        for place in rng.sample(range(len(runs)), min(2, len(runs))):
            if (more := self._more_boards(runs[place], rest)) > 0:
                yield place, Run(runs[place].pattern, more)
        own = material.own
        for pattern in rng.sample(own, min(2, len(own))) if material.frames else own:
            if (more := self._more_boards(Run(pattern, 0), rest)) > 0:
                yield len(runs), Run(pattern, more)
        if material.frames:
            yield from ((len(runs), run) for run in self._new_runs(rest, setup_bias, attempts))

    def _new_runs(self, rest: Task, setup_bias: float, attempts: int) -> Iterator[Run]:
        rng, material = self.rng, self.material
        total, found = float(self.weights.dot(rest.need)), False
        # Credits are in money, so the gain for a needed piece must be: about its cost to cut.
        gains = self.weights * (rng.uniform(0.03, 0.3) + (self.costs.setup + setup_bias) / total)
        gains += self._least_costs
        in_stock = [frame for frame in material.frames if rest.stock[frame.board] > 0]
        for attempt in range(attempts + TUNING.last_attempts * len(material.frames)):
            if (last := attempt >= attempts) and found:
                return
            frame = rng.choice(in_stock if in_stock and not last else material.frames)
            stack = material.stacks[frame.board]
            if last:
                boards = material.at_least(rng.choice((1, stack)), stack)
            else:
                boards = self._boards(
                    frame, rest, total, finish=attempt == 0 and rng.random() < TUNING.finish_chance
                )
            if run := self._attempt(frame, boards, rest, gains):
                useful = run.pattern.counts.dot(rest.need > 0)
                found = found or bool(useful and boards <= rest.stock[frame.board])
                yield run

    def _more_boards(self, run: Run, rest: Task) -> int:
        """Further boards for a run: as many as exhaust one of its pieces."""
        counts, stack = run.pattern.counts, run.pattern.stack
        held = counts.nonzero()[0]
        wanted = [n for n in (-(-rest.need[held] // counts[held])).tolist() if n]
        if not wanted:
            return 0
        boards = self.material.at_least(run.boards + min(wanted), stack) - run.boards
        return boards if self.leaves_a_way(rest, Run(run.pattern, boards)) else 0

    def _boards(self, frame: Frame, rest: Task, total: float, finish: bool) -> int:
        """A number of boards worth trying: all that is left, or what exhausts some piece."""
        rng, stack = self.rng, self.material.stacks[frame.board]
        whole = total / self.costs.gross[frame.board]
        if finish:
            boards = math.ceil(whole * rng.uniform(0.98, 1.06))
        else:
            need = int(rest.need[rng.choice(rest.need.nonzero()[0])])
            boards = -(-need // math.ceil(need / max(1.0, whole * rng.uniform(0.1, 1))))
        if self.costs.cycle and boards > stack / 2 and rng.random() < TUNING.whole_stacks_chance:
            boards = max(1, int(boards / stack + rng.random())) * stack
        if (in_stock := int(rest.stock[frame.board])) > 0:
            boards = min(boards, in_stock)
        return self.material.at_most(boards, stack) or self.material.at_least(boards, stack)

    def _attempt(self, frame: Frame, boards: int, rest: Task, gains: Floats) -> Run | None:
        rng, saw = self.rng, self.material.saw
        few_groups = frame.rules.groups < MOST_STRIPS
        fills_up = few_groups or self.costs.credits[frame.board, 0] > 0
        style: Style = (
            max(0.0, rng.uniform(-0.7, 0.9)),
            rng.random() if fills_up and rng.random() < TUNING.overshoot_chance else 0.0,
            rng.choice(TUNING.value_noises),
            few_groups and rng.random() < 0.5,
        )
        counts, rows, depth = repeated_pattern(
            frame.blocks,
            frame.sizes,
            frame.shape,
            boards,
            self.material.stacks[frame.board] if saw.full_stacks else 0,
            (rest.need, rest.room),
            (gains, self.costs.credits[frame.board], rest.holding),
            style,
            self._draws.random((len(gains), 3)),
        )
        return (
            Run(self.material.generated(frame, counts, rows, depth), boards) if len(rows) else None
        )
