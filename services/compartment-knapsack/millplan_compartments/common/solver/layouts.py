"""Branch and bound for one coil's best layout, on exact widths and under every limit.

It picks a compartment's group and size, then its strips, then the next compartment. The tables
bound each choice, so where they are exact it seldom has to back up.
"""

import numpy as np

from millplan_compartments.common.solver.workspace import FRAME_FIELDS, Workspace
from millplan_optim.kernels import Floats, Ints, kernel

# A frame of the search is one choice: of a compartment's shape, or of an item and its count.
_SHAPE, _PLACE, _COUNT, _CELLS, _WIDTH, _STRIPS, _WIDTHS = range(7)
_ROOM, _CLOSED, _LEAD, _STAGE = range(7, FRAME_FIELDS)
# NumPy's integers, because Python's would have `_push` compiled once for each of them.
_CHOOSE_SHAPE, _TRY_CLOSING, _CHOOSE_STRIPS = np.arange(3)
_VALUE, _BEYOND = range(2)

_ASPIRATIONS = (1e-7, 0.03, 0.2, 1.0)
"""Shares of the way from the tables' bound down to the threshold. A high aim prunes far more."""
NOISE = 1e-11


@kernel
def ranked(shapes: Ints, bounds: Floats, threshold: float) -> tuple[Ints, Floats]:
    """The shapes whose bound is above `threshold`, best first: a heap sort, in place."""
    kept = 0
    for shape in range(len(bounds)):
        if bounds[shape] > threshold:
            _swap(shapes, bounds, shape, kept)
            kept += 1
    for step in range(kept + kept // 2 - 1, 0, -1):
        parent, end = max(0, step - kept), min(step, kept)
        if step < kept:
            _swap(shapes, bounds, 0, step)
        while 2 * parent + 1 < end:
            child = 2 * parent + 1
            if child + 1 < end and bounds[child + 1] < bounds[child]:
                child += 1
            if bounds[parent] <= bounds[child]:
                break
            _swap(shapes, bounds, parent, child)
            parent = child
    return shapes[:kept], bounds[:kept]


@kernel
def _swap(shapes: Ints, bounds: Floats, one: int, other: int) -> None:
    shapes[one, 0], shapes[other, 0] = shapes[other, 0], shapes[one, 0]
    shapes[one, 1], shapes[other, 1] = shapes[other, 1], shapes[one, 1]
    bounds[one], bounds[other] = bounds[other], bounds[one]


@kernel
def best_layout(
    work: Workspace,
    shapes: Ints,
    bounds: Floats,
    values: Floats,
    limits: Ints,
    costs: Floats,
    room: int,
    threshold: float,
    steps: int,
) -> tuple[int, float]:
    """Seeks the best layout worth more than `threshold`, from `ranked` shapes and their tables.

    Returns how many rows of `work.layout` it takes (0 if none was found), and a value that no
    layout exceeds. Each aspiration gets `steps`; if they suffice, that value is the layout's.
    """
    if len(bounds) == 0 or work.max_compartments == 0:
        return 0, threshold
    ceiling = bounds[0]
    for share in _ASPIRATIONS:
        aim = bounds[0] - share * (bounds[0] - threshold)
        rows, best, done = _search(work, shapes, bounds, values, limits, costs, room, aim, steps)
        if done:
            ceiling = best
        if rows > 0:
            return rows, ceiling
    return 0, ceiling


@kernel
def _search(
    work: Workspace,
    shapes: Ints,
    bounds: Floats,
    values: Floats,
    limits: Ints,
    costs: Floats,
    room: int,
    best: float,
    steps: int,
) -> tuple[int, float, bool]:
    """One loop over an explicit stack, because compiled recursion cannot be cached."""
    frames, sums, inner = work.frames, work.frame_values, work.inner
    used = np.zeros(len(values), dtype=np.int64)
    noise = NOISE * abs(bounds[0])
    rows = top = 0
    for field in range(FRAME_FIELDS):
        frames[0, field] = 0
    frames[0, _ROOM], frames[0, _STAGE], sums[0, _VALUE] = room, _CHOOSE_SHAPE, 0.0
    while top >= 0 and steps > 0 and top + 1 < len(frames):
        steps -= 1
        shape, value, child = frames[top, _SHAPE], sums[top, _VALUE], top + 1
        if shape == len(bounds) or bounds[shape] <= best + noise:
            if frames[top, _COUNT] > 0:
                used[work.active[frames[top, _PLACE]]] -= frames[top, _COUNT]
            top -= 1
            continue
        group = shapes[shape, 0]
        span, layers, first = work.span[group], work.layers[group], work.first[group]
        if frames[top, _STAGE] == _CHOOSE_SHAPE:
            # Shapes come in rank order, and equal shapes by their first item: no layout twice.
            lead, cells = max(first, frames[top, _LEAD]), shapes[shape, 1]
            frames[top, _SHAPE], frames[top, _LEAD] = shape + 1, 0
            left = frames[top, _ROOM] // work.unit - cells - work.trim[group] // work.unit
            if left < 0:
                continue
            others = len(work.outer) - 1 - frames[top, _CLOSED] if work.counts_compartments else 0
            value, beyond = value - costs[group], work.outer[others, left]
            filled = inner[work.offset[group] + (layers - 1) * span + cells]
            if value + filled + beyond <= best + noise:
                continue
            _push(frames, top, _CHOOSE_STRIPS)
            frames[child, _SHAPE], frames[child, _PLACE], frames[child, _CELLS] = shape, lead, cells
            frames[child, _WIDTH] = frames[child, _STRIPS] = frames[child, _WIDTHS] = 0
            frames[child, _ROOM] -= work.trim[group]
            sums[child, _VALUE], sums[child, _BEYOND] = value, beyond
            top = child
        elif frames[top, _STAGE] == _TRY_CLOSING:
            frames[top, _STAGE] = _CHOOSE_STRIPS
            if frames[top, _WIDTH] < work.low[group]:
                continue
            if value > best + noise and not is_barred(work.barred, _signature(work, top)):
                best, rows = value, _record(work, top)
            if frames[top, _CLOSED] + 1 < work.max_compartments:
                _push(frames, top, _CHOOSE_SHAPE)
                frames[child, _CLOSED] += 1
                sums[child, _VALUE] = value
                top = child
        else:
            place, count, cells = frames[top, _PLACE], frames[top, _COUNT], frames[top, _CELLS]
            if count > 0:
                used[work.active[place]] -= count
            knives = work.max_items[group] - frames[top, _STRIPS]
            space = min(work.high[group] - frames[top, _WIDTH], frames[top, _ROOM])
            widths, by_widths = work.max_widths[group] - frames[top, _WIDTHS], work.by_widths[group]
            layer = min(widths if by_widths else knives, layers - 1)
            end = work.active_end[group] if widths > 0 else first
            needed = best + noise - value - sums[top, _BEYOND]
            item, accepted = 0, False
            while place < end and not accepted:
                at = work.offset[group] + ((place - first) * layers + layer) * span + cells
                if inner[at] <= needed or (cells == 0 and work.size[work.active[end - 1]] > 0):
                    break
                item = work.active[place]
                size = work.size[item]
                if count == 0 and size <= cells:
                    count = 1 + min(limits[item] - used[item], knives, space // work.width[item])
                    if (count - 1) * size > cells:
                        count = 1 + cells // size
                stride = size + (span if layers > 1 and not by_widths else 0)
                below = at + (layers - 1 if by_widths else layers) * span
                while count > 1 and not accepted:
                    count -= 1
                    steps -= 1
                    rest = inner[below - count * stride]
                    accepted = count * values[item] + rest > needed
                if not accepted:
                    place, count = place + 1, 0
            if not accepted:
                top -= 1
                continue
            used[item] += count
            frames[top, _PLACE], frames[top, _COUNT] = place, count
            cells -= count * work.size[item]
            _push(frames, top, _TRY_CLOSING if cells == 0 else _CHOOSE_STRIPS)
            if frames[top, _STRIPS] == 0:
                frames[child, _LEAD] = place
            frames[child, _PLACE], frames[child, _CELLS] = place + 1, cells
            frames[child, _STRIPS] += count
            frames[child, _WIDTHS] += 1
            frames[child, _WIDTH] += count * work.width[item]
            frames[child, _ROOM] -= count * work.width[item]
            sums[child, _VALUE] = value + count * values[item]
            sums[child, _BEYOND] = sums[top, _BEYOND]
            top = child
    return rows, best, top < 0


@kernel
def _push(frames: Ints, top: int, stage: np.integer) -> None:
    for field in range(FRAME_FIELDS):
        frames[top + 1, field] = frames[top, field]
    frames[top + 1, _STAGE], frames[top + 1, _COUNT] = stage, 0


@kernel
def is_barred(barred: Ints, signature: int) -> bool:
    place = 0
    while barred[place] != 0 and barred[place] != signature:
        place += 1
    return barred[place] != 0


@kernel
def _signature(work: Workspace, top: int) -> int:
    signature = 0
    for frame in range(top):
        if work.frames[frame, _COUNT] > 0:
            item = work.active[work.frames[frame, _PLACE]]
            signature += work.keys[item] * work.frames[frame, _COUNT]
    return signature


@kernel
def _record(work: Workspace, top: int) -> int:
    frames, rows = work.frames, 0
    for frame in range(top):
        if frames[frame, _COUNT] > 0:
            work.layout[rows, 0] = frames[frame, _CLOSED]
            work.layout[rows, 1] = work.active[frames[frame, _PLACE]]
            work.layout[rows, 2] = frames[frame, _COUNT]
            rows += 1
    return rows
