"""Among the solutions that are as short, finds one with few runs and few split wires.

The count of what is used is no linear cost. Charging each thing by the inverse of its last size is
close to it (reweighted L1 minimisation), and moves the small into the large.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from millplan_galvanizing.schedule.solver.data import NOISE_H
from millplan_galvanizing.schedule.solver.master import Activity, Master
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Solution


def consolidated(
    master: Master, solution: Solution, spare_h: float, deadline: Deadline
) -> Solution:
    """`spare_h` may be added to be rid of slivers. The master is of no further use afterwards."""
    programme = master.programme
    time = np.zeros(len(programme.columns))
    time[list(master.costs)] = list(master.costs.values())
    hours = solution.objective + NOISE_H / 100
    row = programme.add_row(master.costs, high=hours)
    solution = replace(solution, values=_padded(solution.values, len(time)))
    # Patterns are first judged by their shape alone: the sizes in hand favour the wide ones.
    sizes = np.ones(len(time)) if master.book.instantaneous else solution.values
    count = np.inf
    for _ in range(TUNING.reweighting_passes):
        if deadline.passed:
            return solution
        _charge(master, _costs(master, sizes))
        candidate = master.solve(deadline)
        if candidate.outcome != "optimal" or _count(master, candidate.values) >= count:
            break
        solution, sizes = candidate, candidate.values
        count = _count(master, sizes)
    if _slivers(master, solution.values):
        programme.set_row_limits(row, high=hours + spare_h)
        time_price = TUNING.spare_time_in_runs / max(spare_h, 1e-3) if spare_h else 0.0
        _charge(master, _costs(master, solution.values) + time_price * time)
        solution = _without_slivers(master, solution, deadline)
    return solution


def _without_slivers(master: Master, best: Solution, deadline: Deadline) -> Solution:
    """Forbids the shortest blocks one by one, as long as the others can take their work."""
    latest, needed = best, set()
    for each in master.activities.values():
        # A pattern that came in for a sliver would be a sliver itself.
        if each.pattern and best.values[each.column] <= NOISE_H:
            master.programme.set_column_limits(each.column, 0.0, 0.0)
    for _ in range(TUNING.sliver_tries):
        column = next((c for c in _slivers(master, latest.values) if c not in needed), None)
        if column is None or deadline.passed:
            break
        master.programme.set_column_limits(column, 0.0, 0.0)
        candidate = master.solve(deadline)
        if candidate.outcome != "optimal":
            master.programme.set_column_limits(column, 0.0)
            needed.add(column)
            continue
        latest = candidate
        if len(_slivers(master, latest.values)) < len(_slivers(master, best.values)):
            best = latest
    return best


def _slivers(master: Master, values: Floats) -> list[int]:
    """The columns of blocks that are short, and far shorter than most, the shortest first."""
    used = [each.column for each in master.activities.values() if values[each.column] > NOISE_H]
    short = min(TUNING.sliver_h, values[used].sum() / max(1, len(used)) / 10)
    return sorted((column for column in used if values[column] < short), key=values.item)


def _charge(master: Master, costs: Floats) -> None:
    for column, cost in enumerate(costs.tolist()):
        master.programme.set_cost(column, cost)


def _costs(master: Master, values: Floats) -> Floats:
    costs, need = np.zeros(len(values)), master.book.need
    at_speed = _hours_by_speed(master, values)
    used = [hours for hours in at_speed.values() if hours > NOISE_H]
    small = TUNING.new_below_share * sum(used) / len(used) if used else NOISE_H
    for each in master.activities.values():
        runs = sum(1 / (at_speed[each.stretch, speed] + small) for speed in set(each.speeds))
        costs[each.column] = runs + _block_cost(master, each) / (values[each.column] + small)
        for group in each.groups:
            wires, columns = list(group.tonnes), list(group.tonnes.values())
            costs[columns] = TUNING.split_in_runs / (
                values[columns] + 10 * TUNING.new_below_share * need[wires]
            )
    return costs


def _count(master: Master, values: Floats) -> float:
    runs = sum(hours > NOISE_H for hours in _hours_by_speed(master, values).values())
    used = [each for each in master.activities.values() if values[each.column] > NOISE_H]
    blocks = sum(_block_cost(master, each) for each in used)
    return runs + blocks + TUNING.split_in_runs * (np.count_nonzero(values > NOISE_H) - len(used))


def _block_cost(master: Master, activity: Activity) -> float:
    """A pattern ends with a change in all channels of a wire. Settings come cheap beside them."""
    if not activity.pattern:
        return 0.0 if master.book.instantaneous else TUNING.block_in_runs
    widest = max(len(wires) / len(set(wires)) for _, wires in activity.pattern)
    return TUNING.block_in_runs * widest


def _hours_by_speed(master: Master, values: Floats) -> dict[tuple[int, float], float]:
    hours: dict[tuple[int, float], float] = defaultdict(float)
    for each in master.activities.values():
        for speed in each.speeds:
            hours[each.stretch, speed] += values[each.column]
    return hours


def _padded(values: Floats, size: int) -> Floats:
    return np.append(values, np.zeros(size - len(values)))
