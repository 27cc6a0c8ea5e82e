"""Merges pieces that the saw cannot tell apart into kinds, and gives a plan their ids back."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT, Material, Run
from millplan_furniture.common.solver.layout import Node, joined, pieces_in
from millplan_furniture.common.solver.task import Costs, Task

Queues = dict[int, list[list[int]]]
"""For each kind, its pieces and how many of each are still to be placed. The last goes first."""


class Kinds:
    """Every plan for the pieces is one for the kinds, so a bound on `task` holds for both."""

    def __init__(self, pieces: Task) -> None:
        self._pieces, self._members = pieces, _members(pieces)
        self.task = pieces if len(self._members) == len(pieces.need) else self._merged()
        required = pieces.required > 0
        self.ids = np.array([required[members].sum() for members in self._members])
        """How many required pieces each kind stands for. Each has to be in some pattern."""

    @property
    def free_to_split(self) -> bool:
        """Whether a run costs as much in parts, which its boards' different ids may make of it."""
        saw = self._pieces.material.saw
        return not (saw.setup_cost or saw.cycle_cost or saw.full_stacks)

    def split(self, runs: Sequence[Run]) -> list[Run]:
        """The runs with the pieces' own numbers, each in as few parts as its ids allow."""
        if self.task is self._pieces:
            return list(runs)
        material, left, found = self._pieces.material, self._shares(runs), []
        own = {pattern.own_id: pattern for pattern in material.own}
        frames = {(frame.board, frame.strips_along): frame for frame in material.frames}
        for pattern, boards in sorted(runs, key=lambda run: -run.boards):
            if pattern.own_id is not None:
                found.append(Run(own[pattern.own_id], boards))
                continue
            frame, layout = frames[pattern.board, pattern.frame.strips_along], pattern.layout
            for alike, queues in _parts(pieces_in(layout), boards, left):
                found.append(Run(material.laid_out(frame, _relabelled(layout, queues)), alike))
        return found

    def _merged(self) -> Task:
        task, material = self._pieces, self._pieces.material
        firsts = [members[0] for members in self._members]
        aliases = {
            material.pieces[piece].id: kind
            for kind, members in enumerate(self._members)
            for piece in members
        }
        pieces = [material.pieces[piece] for piece in firsts]
        need = [sum(task.need[members].tolist()) for members in self._members]
        room = [min(NO_LIMIT, sum(task.room[members].tolist())) for members in self._members]
        costs = Costs.of(Material(material.problem, material.boards, pieces, aliases))
        limits = np.array(need), np.array(room), task.stock
        return Task(costs, *limits, task.holding[firsts], task.uncut[firsts])

    def _shares(self, runs: Sequence[Run]) -> Queues:
        """Each piece gets its need, and a kind's surplus goes to those that have room for it."""
        need, room = self._pieces.need.tolist(), self._pieces.room.tolist()
        surplus = (self.task.material.output(runs) - self.task.need).clip(0).tolist()
        shares: Queues = {}
        for kind, members in enumerate(self._members):
            shares[kind] = []
            for piece in members:
                more = (
                    surplus[kind]
                    if piece == members[-1]
                    else min(surplus[kind], room[piece] - need[piece])
                )
                surplus[kind] -= more
                shares[kind].append([piece, need[piece] + more])
        return shares


def _members(task: Task) -> list[list[int]]:
    """Pieces of one stack come together, so that they tend to get the same boards."""
    material = task.material
    kinds: dict[object, list[int]] = {}
    in_own = material.output(Run(pattern, 1) for pattern in material.own) > 0
    for number, (piece, size) in enumerate(
        zip(material.pieces, material.cut_sizes.tolist(), strict=True)
    ):
        key = *size, piece.rotatable, piece.thickness_mm, task.uncut[number]
        kinds.setdefault(number if in_own[number] else key, []).append(number)
    return [sorted(each, key=lambda n: material.pieces[n].stack or "") for each in kinds.values()]


def _parts(held: dict[int, int], boards: int, left: Queues) -> Iterator[tuple[int, Queues]]:
    """Numbers of boards that can have the same ids, each with the pieces of one of its boards."""

    def too_many(alike: int) -> bool:
        return any(sum(n // alike for _, n in left[kind]) < count for kind, count in held.items())

    while boards:
        alike = 1 + bisect_left(range(2, boards + 1), True, key=too_many)
        queues: Queues = {kind: [] for kind in held}
        for kind, count in held.items():
            for share in left[kind]:
                if taken := min(count, share[1] // alike):
                    queues[kind].insert(0, [share[0], taken])
                    share[1] -= taken * alike
                    count -= taken
            left[kind] = [share for share in left[kind] if share[1]]
        boards -= alike
        yield alike, queues


def _relabelled(node: Node, queues: Queues) -> Node:
    """Copies of a child stay one entry as long as the pieces that are next in line last."""
    entries = []
    for copies, child in node:
        held = pieces_in(child) if copies > 1 else {}
        while copies:
            alike = max(1, min([copies, *(queues[k][-1][1] // n for k, n in held.items())]))
            for kind, count in held.items():
                queues[kind][-1][1] -= (alike - 1) * count
            is_way = isinstance(child, int)
            entries.append(
                (alike, _next_way(child, queues) if is_way else _relabelled(child, queues))
            )
            copies -= alike
    return joined(entries)


def _next_way(way: int, queues: Queues) -> int:
    queue = queues[way // 2]
    piece = queue[-1][0]
    queue[-1][1] -= 1
    if not queue[-1][1]:
        queue.pop()
    return 2 * piece + way % 2
