"""Quick layouts: the paper's COMPMT, COMPREST and COMPRESTMT, and a greedy one.

The paper's heuristics put a value on every width of every group, choose widths by a plain
knapsack, and only then fill them. The MT variants value a width by the bound of Martello and Toth
instead of solving it.
"""

from collections.abc import Iterator

import numpy as np

from millplan_compartments.common.solver.layouts import best_layout, ranked
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.common.solver.workspace import (
    NO_LIMIT,
    Filling,
    Workspace,
    build_workspace,
    fillings,
)
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.knapsack import best_filling

_MOST_LAYERS = 12


def paper_layouts(
    knapsack: Knapsack, work: Workspace, deadline: Deadline
) -> Iterator[list[Filling]]:
    """COMPMT without counts; with them COMPRESTMT and COMPREST. `work` holds its tables."""
    unit = work.unit * -(-knapsack.room // work.unit // TUNING.heuristic_columns)
    copies = 1 if knapsack.has_counts else NO_LIMIT
    for solved in (False, True) if knapsack.has_counts else (False,):
        worth = np.zeros((len(knapsack.costs), knapsack.room // unit + 1))
        for group, cost in enumerate(knapsack.costs):
            strips = np.arange(worth.shape[1]) * unit - work.trim[group]
            # The last cell may be too wide: it then stands for the widest compartment.
            valid = (strips >= max(1, work.low[group])) & (strips < work.high[group] + unit)
            strips = np.minimum(strips[valid], work.high[group])
            value = _solved(work, group, strips) if solved else _estimated(knapsack, group, strips)
            worth[group, valid] = value - cost
        yield _filled(knapsack, _chosen(worth, copies, work.max_compartments), unit, deadline)


def repeated_best(knapsack: Knapsack, work: Workspace, deadline: Deadline) -> list[Filling]:
    """Takes the most promising compartment, again and again. It overwrites the tables."""
    limits, room = knapsack.limits.copy(), knapsack.room
    layout: list[Filling] = []
    while len(layout) < work.max_compartments and not deadline.passed:
        left = work._replace(max_compartments=1)
        data = knapsack.values, limits, knapsack.costs, room
        shapes, bounds = ranked(*tabulate(work, *data), 0.0)
        filling = _best_compartment(left, shapes, bounds, knapsack, limits, room)
        if not filling:
            break
        layout.append(filling)
        room -= work.trim[knapsack.group[filling[0][0]]]
        for item, count in filling:
            limits[item] -= count
            room -= work.width[item] * count
    return layout


def _best_compartment(
    work: Workspace, shapes: Ints, bounds: Floats, knapsack: Knapsack, limits: Ints, room: int
) -> Filling:
    """The best filling of the first shape that has one."""
    for shape in range(min(len(shapes), 200)):
        one = slice(shape, shape + 1)
        data = knapsack.values, limits, knapsack.costs, room
        rows, _ = best_layout(work, shapes[one], bounds[one], *data, 0.0, TUNING.compartment_steps)
        if rows:
            return fillings(work.layout[:rows], np.arange(len(limits)))[0]
    return ()


def _solved(work: Workspace, group: int, widths: Ints) -> Floats:
    begin = work.offset[group] + (work.layers[group] - 1) * work.span[group]
    return np.maximum.accumulate(work.inner[begin : begin + work.span[group]])[widths // work.unit]


def _estimated(knapsack: Knapsack, group: int, widths: Ints) -> Floats:
    """The bound of Martello and Toth: the better of leaving the critical strip and taking it."""
    items = np.flatnonzero(knapsack.group == group)
    items = items[np.argsort(-knapsack.values[items] / knapsack.width[items])]
    width, value, limit = knapsack.width[items], knapsack.values[items], knapsack.limits[items]
    filled, earned = np.cumsum([0, *(width * limit)]), np.cumsum([0, *(value * limit)])
    critical = np.minimum(np.searchsorted(filled, widths, "right") - 1, len(items) - 1)
    whole = np.minimum((widths - filled[critical]) // width[critical], limit[critical])
    rest = widths - filled[critical] - whole * width[critical]
    rates = np.append(value / width, 0.0)
    earlier = rates[np.where(whole > 0, critical, np.maximum(0, critical - 1))]
    taken = np.where(
        whole < limit[critical], value[critical] - (width[critical] - rest) * earlier, 0
    )
    return (
        earned[critical] + whole * value[critical] + np.maximum(rest * rates[critical + 1], taken)
    )


def _chosen(worth: Floats, copies: int, most: int) -> list[tuple[int, int]]:
    """The groups and cells of the compartments to cut, the most valuable for its width first."""
    room = worth.shape[1] - 1
    sizes = np.flatnonzero(worth.max(0) > 0)
    # Of each width only so many can fit, so only the groups that value it most are needed.
    places = [
        (int(group), int(size))
        for size in sizes
        for group in np.argsort(-worth[:, size])[: min(most, room // size) if copies == 1 else 1]
    ]
    if not places:
        return []
    groups, cells = np.array(places).T.copy()
    limits, counted = np.full(len(cells), copies), most if most <= _MOST_LAYERS else -1
    _, counts = best_filling(cells, worth[groups, cells], limits, room, counted)
    chosen = [place for place, count in zip(places, counts, strict=True) for _ in range(count)]
    return sorted(chosen, key=lambda place: -worth[place] / place[1])[:most]


def _filled(
    knapsack: Knapsack, chosen: list[tuple[int, int]], unit: int, deadline: Deadline
) -> list[Filling]:
    """Fills each width from the strips that remain, and passes what it leaves to the next."""
    limits, spare = knapsack.limits.copy(), knapsack.room - unit * sum(size for _, size in chosen)
    layout: list[Filling] = []
    for group, size in chosen:
        if deadline.passed:
            break
        items, only = np.flatnonzero(knapsack.group == group), np.array([group])
        room, width = spare + size * unit, knapsack.width[items]
        work = build_workspace(width, items * 0, knapsack.groups.only(only), room, 1, 10**6, 10**4)
        data = knapsack.values[items], limits[items], knapsack.costs[only], room
        shapes, bounds = ranked(*tabulate(work, *data), 0.0)
        rows, _ = best_layout(work, shapes, bounds, *data, 0.0, TUNING.compartment_steps)
        spare = room
        for filling in fillings(work.layout[:rows], items):
            layout.append(filling)
            spare -= int(work.trim[0])
            for item, count in filling:
                limits[item] -= count
                spare -= int(knapsack.width[item]) * count
    return layout
