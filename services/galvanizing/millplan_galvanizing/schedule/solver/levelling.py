"""The plant's calculator rule (Penteado 1982, appendix), as a yardstick.

It takes speeds in rising steps. Each step makes the wires that can go no faster, and adds just
enough of the others to bring its mean rate to one level. The rule knows nothing of dates or pins:
here it starts after the pinned runs, and takes wires with the same dates together, earliest first.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from millplan_contracts.galvanizing import SchedulePlan
from millplan_contracts.results import finding
from millplan_galvanizing.schedule.solver.construction import whole_channels
from millplan_galvanizing.schedule.solver.data import NOISE_H, Block, Book, Load, Stretch
from millplan_optim.search import Search

_STEP_M_PER_MIN = 5


def level(book: Book, search: Search[SchedulePlan]) -> tuple[list[Stretch], list[Block]] | None:
    """None, with a remark, if the rule misses a due hour that has to be kept."""
    batches = defaultdict(list)
    stated = np.minimum(book.due, book.soft_due).tolist()
    for wire, dates in enumerate(zip(stated, book.release.tolist(), strict=True)):
        batches[dates].append(wire)
    limit, winders = _own_heat(book)
    clock, stretches, blocks = book.pinned_end, list[Stretch](), list[Block]()
    for (due, release), wires in sorted(batches.items()):
        names = [book.ids[wire] for wire in wires if book.due[wire] == due]
        own = [
            block
            for load in _steps(book, wires, limit)
            for block in _blocks(book, len(stretches), load, limit)
        ]
        start = max(clock, release)
        clock = start + sum(block.hours for block in own) / len(winders)
        if names and clock > due + NOISE_H:
            message = f"The levelling rule ends {clock - due:.4g} h after the due hour {due:g}"
            search.note(finding("wire_late", f"{message}: use the method auto", *names))
            return None
        # Shared heat is averaged between the changes of any winder, so all change together.
        team = len(winders) if book.shared else 1
        stretches.append(Stretch(start, clock, winders, team, team * limit, counted=False))
        blocks += [
            Block(block.stretch, block.hours / team, (block.loads[0].scaled(1 / team),) * team)
            for block in own
        ]
    return stretches, blocks


def _own_heat(book: Book) -> tuple[float, tuple[int, ...]]:
    """Each winder's equal share of the heat, and as many winders as can run any wire on it."""
    count = book.winders
    if book.shared and book.instantaneous:
        count = max(1, min(count, int(book.heat / (book.weight * book.high).max())))
    return book.heat / (count if book.shared else 1), tuple(range(1, count + 1))


def _steps(book: Book, wires: list[int], limit: float) -> Iterator[Load]:
    stepped = book.high // _STEP_M_PER_MIN * _STEP_M_PER_MIN
    last_step = np.where((stepped >= book.low) & (stepped > 0), stepped, book.high)
    hours = (book.need / (book.weight * last_step))[wires].sum() / book.channels
    target = min(book.need[wires].sum() / hours, limit) / book.channels
    left = {wire: book.need[wire].item() for wire in wires}
    for speed in np.unique(last_step[wires]).tolist():
        rate = (book.weight * speed).tolist()
        work = {
            wire: left.pop(wire) / rate[wire] for wire in list(left) if last_step[wire] == speed
        }
        surplus = sum(hours * (rate[wire] - target) for wire, hours in work.items())
        # Wires nearest the level come first: that leaves the most for faster steps.
        for wire in sorted(left, key=lambda wire: abs(rate[wire] - target)):
            if book.low[wire] <= speed and surplus * (rate[wire] - target) < -1e-12:
                work[wire] = min(left[wire] / rate[wire], surplus / (target - rate[wire]))
                surplus += work[wire] * (rate[wire] - target)
                left[wire] -= work[wire] * rate[wire]
        if work := {wire: hours for wire, hours in work.items() if hours > NOISE_H}:
            yield _slowed(book, Load(speed, work), target)


def _slowed(book: Book, load: Load, target: float) -> Load:
    """Equation 1 of the appendix, as far as the wires' windows allow."""
    mean = _tonnes(book, load) / sum(load.work.values())
    if mean <= target * (1 + 1e-9):
        return load
    speed = max(load.speed * target / mean, book.low[list(load.work)].max().item())
    return Load(speed, load.scaled(load.speed / speed).work)


def _blocks(book: Book, stretch: int, load: Load, limit: float) -> Iterator[Block]:
    """Channels stay empty where the load would pass the limit."""
    if not book.instantaneous:
        hours = max(sum(load.work.values()) / book.channels, _tonnes(book, load) / limit)
        yield Block(stretch, hours, (load,))
        return
    for ((speed, wires),), hours in whole_channels(book, (load,), limit):
        work = {wire: count * hours for wire, count in Counter(wires).items()}
        yield Block(stretch, hours, (Load(speed, work),))


def _tonnes(book: Book, load: Load) -> float:
    return load.speed * sum(book.weight[wire].item() * hours for wire, hours in load.work.items())
