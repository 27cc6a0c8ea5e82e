"""Leaves off the pieces that nobody ordered, wherever that costs nothing."""

from collections.abc import Sequence

from millplan_furniture.common.solver.data import Material, Run
from millplan_furniture.common.solver.layout import groups, without
from millplan_furniture.common.solver.task import Task, merged
from millplan_optim.kernels import Ints


def without_surplus(task: Task, runs: Sequence[Run]) -> list[Run]:
    """First from whole runs, then from boards that are split off. Own patterns stay as they are."""
    material = task.material
    surplus = (material.output(runs) - task.need).clip(0)
    done = [run for run in runs if run.pattern.own_id is not None]
    free = sorted((run for run in runs if run.pattern.own_id is None), key=lambda r: -r.boards)
    free = [_leaner(material, run, surplus) for run in free]
    while not material.saw.setup_cost and any(run.pattern.counts @ surplus for run in free):
        run = max(free, key=lambda each: _spare_area(material, each, surplus))
        free.remove(run)
        boards = _boards_to_split(task, run, surplus)
        part = _leaner(material, Run(run.pattern, boards), surplus) if boards else run
        if (part.pattern.counts == run.pattern.counts).all():
            done.append(run)
        else:
            free += [part, Run(run.pattern, run.boards - boards)]
    return merged(run for run in (*done, *free) if run.boards and run.pattern.counts.any())


def _spare_area(material: Material, run: Run, surplus: Ints) -> float:
    return float(material.area_shares[run.pattern.board] @ run.pattern.counts.clip(None, surplus))


def _boards_to_split(task: Task, run: Run, surplus: Ints) -> int:
    """As many as can lose all they hold of some piece, or what keeps the stacks. Else 0."""
    (pattern, boards), material = run, task.material
    held = (pattern.counts * surplus > 0).nonzero()[0]
    if not len(held):
        return 0
    most = min(boards, max(1, int((surplus[held] // pattern.counts[held]).min())))
    for split in (most, most - most % pattern.stack, boards % pattern.stack, pattern.stack):
        if not 0 < split <= min(boards, surplus[held].max()):
            continue
        parts = [Run(pattern, n) for n in (split, boards - split) if n]
        allowed = all(material.at_most(part.boards, pattern.stack) == part.boards for part in parts)
        if allowed and sum(map(task.costs.of_run, parts)) <= task.costs.of_run(run) * (1 + 1e-12):
            return split
    return 0


def _leaner(material: Material, run: Run, surplus: Ints) -> Run:
    """Takes what it can off every board of the run, and off `surplus`."""
    pattern, boards = run
    layout, sizes, limit = pattern.layout, material.sizes(pattern.frame), material.saw.max_groups
    spare = pattern.counts.clip(None, surplus // boards)
    for piece in spare.nonzero()[0].tolist():
        most = int(spare[piece])
        # Where groups are short, a few less than the most may still keep them.
        for fewer, evenly in (
            (n, e) for n in range(most, max(0, most - 32), -1) for e in (False, True)
        ):
            leaner = without(layout, piece, fewer, evenly)
            if limit is None or groups(leaner, sizes) <= limit:
                layout = leaner
                surplus[piece] -= fewer * boards
                break
    return Run(material.laid_out(pattern.frame, layout), boards)
