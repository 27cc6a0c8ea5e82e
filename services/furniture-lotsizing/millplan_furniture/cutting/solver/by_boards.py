"""The stages that pack single boards, for one-off pieces and for a plan's remainder."""

import random

from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.packing import Packer, can_pack
from millplan_furniture.common.solver.task import Task
from millplan_furniture.cutting.solver.material import Part
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline


class BoardSearch:
    def __init__(self, part: Part, rng: random.Random) -> None:
        self.part, self._task, self._rng = part, part.task, rng
        self._whole = Packer(part.task, rng) if can_pack(part.task) else None
        self._seconds, self._effort = TUNING.packing_seconds[0], TUNING.polish_steps
        task, saw = part.task, part.material.saw
        self.lowers_more_than_boards = bool(
            saw.offcut_value_share or (task.need > task.required).any() or len(task.stock) > 1
        )

    @property
    def packs_whole(self) -> bool:
        return self._whole is not None

    @property
    def promising(self) -> bool:
        """Where the saw's work costs, single boards beat only a plan that has few long runs."""
        task, costs = self._task, self._task.costs
        if not self.part.valid:
            return self.packs_whole
        single = not task.material.saw.full_stacks and bool(task.material.frames)
        few = task.one_off or task.least_boards <= TUNING.tied_boards
        return single and (few or not (costs.setup or costs.cycle))

    def shelves(self) -> None:
        if self._whole is not None:
            self.part.consider(self._whole.shelves())

    def squeeze(self) -> None:
        """The first turns are short, as the bound may settle an easy job in between."""
        deadline = self.part.deadline.stage(self._seconds)
        self._seconds = min(2 * self._seconds, TUNING.packing_seconds[1])
        kept, free, packer = self._divided(TUNING.squeezed_boards)
        if packer and (found := packer.squeeze(free, deadline)) is not None:
            self.part.consider(kept + found)

    def polish(self) -> None:
        """Each turn is longer than the last, up to a limit."""
        self._polish(TUNING.squeezed_boards, self._effort, self.part.deadline.stage(share=0.3))
        self._effort = min(2 * self._effort, 16 * TUNING.polish_steps)

    def enlarge_rest(self, deadline: Deadline) -> None:
        self._polish(TUNING.tied_boards, TUNING.polish_steps, deadline)

    def _polish(self, boards: int, effort: int, deadline: Deadline) -> None:
        kept, free, packer = self._divided(boards)
        if packer and (found := packer.polish(free, effort, deadline)) is not None:
            self.part.consider(kept + found)

    def _divided(self, most: int) -> tuple[list[Run], list[Run], Packer | None]:
        """The runs that stay, those that are packed anew, and a packer for their pieces."""
        runs, task = self.part.draft or [], self._task
        few = sum(run.boards for run in runs) <= most
        if self._whole is not None and (few or task.one_off or not self.part.valid):
            return [], runs, self._whole
        kept, free = _shortest(task, runs, self._rng.randint(most // 2, most), self._rng)
        rest = task.after(kept)
        return kept, free, Packer(rest, self._rng) if can_pack(rest) else None


def _shortest(
    task: Task, runs: list[Run], boards: int, rng: random.Random
) -> tuple[list[Run], list[Run]]:
    """Short and empty runs first. Of a long run, one board is taken only if nothing else is."""
    fill = task.material.fill
    kept: list[Run] = []
    free: list[Run] = []
    for run in sorted(runs, key=lambda run: run.boards * fill(run.pattern) * rng.uniform(0.7, 1)):
        taken = run.boards if run.boards <= boards else int(not free)
        boards -= taken
        free += [Run(run.pattern, taken)] if taken else []
        kept += [Run(run.pattern, run.boards - taken)] if taken < run.boards else []
    return kept, free
