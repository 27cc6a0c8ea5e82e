"""What runs make: tonnes by wire, and tonnes an hour over time."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from millplan_contracts.galvanizing import ChannelSlot, GalvanizingLine, ScheduleProblem, WinderRun


def hours(span: WinderRun | ChannelSlot) -> float:
    return max(0.0, span.end_h - span.start_h)


def heat_limit(line: GalvanizingLine) -> float:
    """The limit in t/h for the winders that are heated together."""
    return line.max_rate_t_per_h * (line.winders if line.shared_heat else 1)


def heated_together(line: GalvanizingLine, runs: list[WinderRun]) -> list[list[WinderRun]]:
    """The runs under each heat limit: all of them with shared heat, or else each winder's."""
    groups = defaultdict(list)
    for run in runs:
        groups[0 if line.shared_heat else run.winder].append(run)
    return [groups[key] for key in sorted(groups)]


class RateCurve:
    """Tonnes an hour as a step function: `steps` holds (from hour, to hour, rate)."""

    def __init__(self, flows: Iterable[tuple[float, float, float]]) -> None:
        changes: dict[float, float] = defaultdict(float)
        for start, end, rate in flows:
            if end > start:
                changes[start] += rate
                changes[end] -= rate
        self.steps: list[tuple[float, float, float]] = []
        self._made = [0.0]
        rate = 0.0
        for start, end in pairwise(sorted(changes)):
            rate += changes[start]
            self.steps.append((start, end, max(0.0, rate)))
            self._made.append(self._made[-1] + rate * (end - start))
        self._starts = [start for start, _, _ in self.steps]

    @property
    def peak(self) -> float:
        """Steps as short as rounding noise do not count."""
        return max((rate for start, end, rate in self.steps if end - start > 1e-5), default=0.0)

    def tonnes(self, start: float = 0.0, end: float = math.inf) -> float:
        return self._made_by(end) - self._made_by(start)

    def _made_by(self, hour: float) -> float:
        index = bisect_right(self._starts, hour) - 1
        if index < 0:
            return 0.0
        start, end, rate = self.steps[index]
        return self._made[index] + rate * (min(hour, end) - start)


class Output:
    """Turns slots into tonnes, for one book."""

    def __init__(self, problem: ScheduleProblem) -> None:
        self._soft_due = {
            wire.id: wire.due_h
            for wire in problem.wires
            if wire.due_h is not None and wire.late_h_per_t is not None
        }
        density = problem.line.density_t_per_m3
        self._tonnes_per_m = {
            wire.id: math.pi / 4 * (wire.diameter_mm / 1000) ** 2 * density
            for wire in problem.wires
        }

    def rate(self, wire_id: str, speed_m_per_min: float) -> float:
        """The tonnes an hour of one channel."""
        return self._tonnes_per_m[wire_id] * speed_m_per_min * 60

    def tonnes(self, run: WinderRun, slot: ChannelSlot) -> float:
        return self.rate(slot.wire_id, run.speed_m_per_min) * hours(slot)

    def by_wire(self, runs: Iterable[WinderRun]) -> dict[str, float]:
        made = dict.fromkeys(self._tonnes_per_m, 0.0)
        for run in runs:
            for slot in run.slots:
                made[slot.wire_id] += self.tonnes(run, slot)
        return made

    def late_tonnes(self, runs: Iterable[WinderRun]) -> dict[str, float]:
        """For each wire that may be late, what is made after it is due."""
        late = dict.fromkeys(self._soft_due, 0.0)
        for run in runs if late else ():
            for slot in run.slots:
                if slot.wire_id in late:
                    after = slot.end_h - max(slot.start_h, self._soft_due[slot.wire_id])
                    rate = self.rate(slot.wire_id, run.speed_m_per_min)
                    late[slot.wire_id] += rate * max(0.0, after)
        return late

    def curve(self, runs: Iterable[WinderRun]) -> RateCurve:
        return RateCurve(
            (slot.start_h, slot.end_h, self.rate(slot.wire_id, run.speed_m_per_min))
            for run in runs
            for slot in run.slots
        )
