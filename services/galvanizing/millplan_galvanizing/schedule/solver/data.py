"""The book as arrays, and the parts that a schedule is made of."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from millplan_contracts.galvanizing import ScheduleProblem, WinderRun, Wire
from millplan_galvanizing.schedule.tolerances import HEAT_FACTOR, quantity_tolerance_t
from millplan_optim.kernels import Bools, Floats

NOISE_H = 1e-7
"""A shorter time is what a linear programme leaves behind, not work."""


class Book:
    """The wires that pinned runs leave unfinished, thinnest first, and the line.

    A wire's `weight` times a speed is the tonnes an hour of one channel. Its `due` hour has to be
    kept; after its `soft_due` hour a tonne costs `late_price` hours. One of the two is infinite.
    """

    def __init__(self, problem: ScheduleProblem, pinned: list[WinderRun]) -> None:
        line = problem.line
        self.pinned = pinned
        self.winders, self.channels = line.winders, line.channels_per_winder
        self.shared, self.instantaneous = line.shared_heat, line.rate_limit == "instantaneous"
        self.heat = line.max_rate_t_per_h * (line.winders if self.shared else 1)
        per_square_mm = math.pi / 4 * line.density_t_per_m3 * 60e-6
        self.weight_of = {wire.id: per_square_mm * wire.diameter_mm**2 for wire in problem.wires}
        left = self._tonnes_left(problem.wires)
        wires = sorted((w for w in problem.wires if w.id in left), key=lambda w: w.diameter_mm)
        self.ids = [wire.id for wire in wires]
        self.weight = np.array([self.weight_of[name] for name in self.ids])
        self.need = np.array([left[name] for name in self.ids])
        self.tolerance = np.array([quantity_tolerance_t(wire.quantity_t) for wire in wires])
        self.release = np.array([wire.release_h or 0.0 for wire in wires])
        due = np.array([math.inf if wire.due_h is None else wire.due_h for wire in wires])
        soft = np.array([wire.late_h_per_t is not None for wire in wires], dtype=np.bool_)
        self.due, self.soft_due = np.where(soft, math.inf, due), np.where(soft, due, math.inf)
        self.late_price = np.array([w.late_h_per_t or 0.0 for w in wires]) * np.isfinite(due)
        self.dates = {*self.release.tolist(), *due.tolist()}
        self.pinned_lateness = self._pinned_lateness(problem.wires)
        self.low, self.high = self._windows(problem, wires)
        if self.instantaneous:
            self._fit_one_channel()
        self.pinned_end = max((run.end_h for run in pinned), default=0.0)
        self.earliest_end = max([self.pinned_end, *self.release.tolist()])
        self.period_ends = self._period_ends(problem)

    @cached_property
    def top_speeds(self) -> Floats:
        return np.unique(self.high)

    def open_in(self, stretch: "Stretch") -> Bools:
        return (self.release <= stretch.start) & (self.due >= stretch.end)

    def late_costs(self, stretch: "Stretch") -> Floats:
        return self.late_price * (self.soft_due <= stretch.start)

    def runs_at(self, speed: float) -> Bools:
        return (self.low <= speed) & (speed <= self.high)

    def _tonnes_left(self, wires: list[Wire]) -> dict[str, float]:
        made = dict.fromkeys(self.weight_of, 0.0)
        for run in self.pinned:
            for slot in run.slots:
                metres = run.speed_m_per_min * max(0.0, slot.end_h - slot.start_h)
                made[slot.wire_id] += self.weight_of[slot.wire_id] * metres
        return {
            wire.id: wire.quantity_t - made[wire.id]
            for wire in wires
            if wire.quantity_t - made[wire.id] > quantity_tolerance_t(wire.quantity_t)
        }

    def _pinned_lateness(self, wires: list[Wire]) -> float:
        by_id, lateness = {wire.id: wire for wire in wires}, 0.0
        for run in self.pinned:
            for slot in run.slots:
                wire = by_id[slot.wire_id]
                if wire.late_h_per_t and wire.due_h is not None:
                    hours = max(0.0, slot.end_h - max(slot.start_h, wire.due_h))
                    tonnes = self.weight_of[wire.id] * run.speed_m_per_min * hours
                    lateness += wire.late_h_per_t * tonnes
        return lateness

    def _windows(self, problem: ScheduleProblem, wires: list[Wire]) -> tuple[Floats, Floats]:
        slowest, fastest = problem.line.min_speed_m_per_min, problem.line.max_speed_m_per_min
        low = np.array([max(wire.min_speed_m_per_min, slowest or 0.0) for wire in wires])
        high = np.array([min(wire.max_speed_m_per_min, fastest or math.inf) for wire in wires])
        # Windows that miss each other by less than the tolerance meet half way.
        high = np.maximum(high, (low + high) / 2)
        return np.minimum(low, high), high

    def _fit_one_channel(self) -> None:
        """Narrows each window to the speeds at which one channel keeps the heat limit."""
        # A wire that is too hot only within the tolerance gets its heat: it cannot go slower.
        needed = float((self.weight * self.low).max(initial=0.0))
        self.heat = max(self.heat, min(needed, self.heat * HEAT_FACTOR))
        self.high = np.minimum(self.high, self.heat / self.weight)
        self.low = np.minimum(self.low, self.high)

    def _period_ends(self, problem: ScheduleProblem) -> list[float]:
        """The hours that end a period of the average limit, whatever the schedule."""
        if self.instantaneous:
            return []
        cuts = {h for wire in problem.wires for h in (wire.release_h, wire.due_h) if h is not None}
        if self.shared:
            cuts.update(hour for run in self.pinned for hour in (run.start_h, run.end_h))
        return sorted(cuts)


@dataclass(frozen=True)
class Stretch:
    """A time in which the same winders are free, with the same heat, for the same wires.

    A team is the winders that share `heat`: one, or with shared heat all that are free.
    """

    start: float
    end: float
    winders: tuple[int, ...]
    team: int
    heat: float
    counted: bool
    """True after the book's `earliest_end`, where each hour of work lengthens the schedule."""
    budget: float | None = None
    """A limit on all its tonnes together, where `heat` is only the most that pins ever leave."""
    speeds: tuple[float, ...] | None = None
    """Where `heat` is only a mean: the speeds of the one block that spans the stretch."""

    @property
    def teams(self) -> int:
        return len(self.winders) // self.team

    @property
    def team_hours(self) -> float:
        return self.teams * (self.end - self.start)


@dataclass(frozen=True)
class Load:
    """What one winder makes at one speed: channel hours by wire."""

    speed: float
    work: dict[int, float]

    def scaled(self, share: float) -> "Load":
        return Load(self.speed, {wire: hours * share for wire, hours in self.work.items()})

    def divided(self, channel_hours: float) -> tuple["Load", "Load"]:
        """So many channel hours, and the rest, with at most one wire in both."""
        head, tail = {}, {}
        for wire, hours in self.work.items():
            taken = min(hours, channel_hours)
            channel_hours -= taken
            if taken > NOISE_H:
                head[wire] = taken
            if hours - taken > NOISE_H:
                tail[wire] = hours - taken
        return Load(self.speed, head), Load(self.speed, tail)


@dataclass(frozen=True)
class Block:
    """Hours of one team in one stretch, with a load for each winder that works."""

    stretch: int
    hours: float
    loads: tuple[Load, ...]
    cool: bool = False
    """True if its wires keep the heat limit however they are laid out."""

    def split(self, hours: float) -> tuple["Block", "Block"]:
        share = hours / self.hours
        if self.cool:
            parts = [load.divided(share * sum(load.work.values())) for load in self.loads]
        else:
            parts = [(load.scaled(share), load.scaled(1 - share)) for load in self.loads]
        return (
            replace(self, hours=hours, loads=tuple(head for head, _ in parts)),
            replace(self, hours=self.hours - hours, loads=tuple(tail for _, tail in parts)),
        )


@dataclass(frozen=True)
class Setting:
    """A speed for each winder of a team. The linear programme chooses the wires.

    Without `caps` the limit holds on average. With them each winder takes only wires up to that
    weight, and enough heat is held back to keep the limit at every moment.
    """

    speeds: tuple[float, ...]
    caps: tuple[float, ...] | None = None


Threading = tuple[float, tuple[int, ...]]
"""One winder's speed, and the wire in each channel that holds one."""

Pattern = tuple[Threading, ...]
"""A team at one moment."""
