"""Among the solutions that are as short, finds one with few runs and few split wires.

The count of what is used is no linear cost. Charging each thing by the inverse of its last size is
close to it, and moves the small into the large.
"""

from collections import defaultdict

import numpy as np

from millplan_galvanizing.schedule.solver.data import NOISE_H
from millplan_galvanizing.schedule.solver.master import Master
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Solution

_PASSES = 4
_SMALL = 0.02
"""Below this share of a typical size, a thing is charged as if it were new."""
_BLOCK, _SPLIT = 0.5, 0.1
"""What one more block, and one more wire in a block, count for against one more run."""


def consolidated(master: Master, solution: Solution, deadline: Deadline) -> Solution:
    """Spends the master: its costs are no longer hours afterwards."""
    programme = master.programme
    time = {each.column: master.cost(each.stretch) for each in master.activities.values()}
    programme.add_row(time, high=solution.objective + NOISE_H / 100)
    values = _padded(solution.values, len(programme.columns))
    count, costs = np.inf, np.zeros(len(values))
    for _ in range(_PASSES):
        costs, old = _costs(master, values), costs
        for column in np.flatnonzero(costs != old).tolist():
            programme.set_cost(column, costs[column])
        candidate = programme.solve(deadline)
        if candidate.outcome != "optimal" or _count(master, candidate.values) >= count:
            break
        solution, values = candidate, candidate.values
        count = _count(master, values)
    return solution


def _costs(master: Master, values: Floats) -> Floats:
    costs, need = np.zeros(len(values)), master.book.need
    at_speed = _hours_by_speed(master, values)
    small = _SMALL * sum(at_speed.values()) / max(1, np.count_nonzero(list(at_speed.values())))
    small = max(small, NOISE_H)
    for each in master.activities.values():
        runs = sum(1 / (at_speed[each.stretch, speed] + small) for speed in set(each.speeds))
        costs[each.column] = runs + _BLOCK / (values[each.column] + small)
        for group in each.groups:
            wires, columns = list(group.tonnes), list(group.tonnes.values())
            costs[columns] = _SPLIT / (values[columns] + 10 * _SMALL * need[wires])
    return costs


def _count(master: Master, values: Floats) -> float:
    runs = sum(hours > NOISE_H for hours in _hours_by_speed(master, values).values())
    blocks = sum(values[each.column] > NOISE_H for each in master.activities.values())
    return runs + _BLOCK * blocks + _SPLIT * (np.count_nonzero(values > NOISE_H) - blocks)


def _hours_by_speed(master: Master, values: Floats) -> dict[tuple[int, float], float]:
    hours: dict[tuple[int, float], float] = defaultdict(float)
    for each in master.activities.values():
        for speed in each.speeds:
            hours[each.stretch, speed] += values[each.column]
    return hours


def _padded(values: Floats, size: int) -> Floats:
    return np.append(values, np.zeros(size - len(values)))
