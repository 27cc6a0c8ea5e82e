"""What a problem says about its slitters and orders, and what a plan's runs amount to."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from millplan_contracts.lengths import micrometres
from millplan_contracts.slitting import (
    LineCoil,
    LineOrder,
    LinesProblem,
    SlitRun,
    Slitter,
    SlitterTrim,
)
from millplan_slitting.common.wording import kg, mm

KG_TOLERANCE = 0.001 + 1e-7
MINUTES_TOLERANCE = 1e-6

Setting = tuple[float, tuple[tuple[int, int], ...]]
"""A thickness, and how many strips there are of each width in micrometres."""


class Centre:
    """A problem with its rows at hand by id."""

    def __init__(self, problem: LinesProblem) -> None:
        self.problem = problem
        self.slitters = {slitter.id: slitter for slitter in problem.slitters}
        self.coils = {coil.id: coil for coil in problem.coils}
        self.orders = {order.id: order for order in problem.orders}
        self._trims: defaultdict[str, list[SlitterTrim]] = defaultdict(list)
        for trim in sorted(problem.trims, key=lambda trim: trim.max_thickness_mm):
            self._trims[trim.slitter_id].append(trim)

    def trim(self, slitter: Slitter, coil: LineCoil) -> SlitterTrim | None:
        rows = self._trims[slitter.id]
        return next((row for row in rows if row.max_thickness_mm >= coil.thickness_mm), None)

    def refusal(self, slitter: Slitter, coil: LineCoil) -> str | None:
        """Why the slitter does not take the coil."""
        if not accepts(coil, slitter):
            return "it is not among the coil's slitter_ids"
        if coil.width_mm < (slitter.min_width_mm or 0):
            return f"it takes coils from {mm(slitter.min_width_mm or 0)} mm wide"
        if coil.width_mm > limit(slitter.max_width_mm):
            return f"it takes coils up to {mm(slitter.max_width_mm or 0)} mm wide"
        if coil.weight_kg > limit(slitter.max_coil_kg) + KG_TOLERANCE:
            return f"it takes coils up to {kg(slitter.max_coil_kg or 0)}"
        if self.trim(slitter, coil) is None:
            return f"no row of its trims covers {mm(coil.thickness_mm)} mm"
        return None

    def max_scrap_um(self, coil: LineCoil) -> int:
        share = self.problem.max_trim_share
        return micrometres(coil.width_mm * (1 if share is None else share))

    def scrap_um(self, run: SlitRun) -> int:
        """The width that the strips leave; negative if they pass the coil's."""
        strips = sum(width * count for width, count in self.setting(run)[1])
        return micrometres(self.coils[run.coil_id].width_mm) - strips

    def scrap_kg(self, run: SlitRun) -> float:
        width = micrometres(self.coils[run.coil_id].width_mm)
        return run.weight_kg * max(0, self.scrap_um(run)) / width

    def setting(self, run: SlitRun) -> Setting:
        counts: Counter[int] = Counter()
        for strips in run.strips:
            counts[micrometres(self.orders[strips.order_id].width_mm)] += strips.count
        return self.coils[run.coil_id].thickness_mm, tuple(sorted(counts.items()))

    def strip_kg(self, run: SlitRun, order: LineOrder) -> float:
        return run.weight_kg * order.width_mm / self.coils[run.coil_id].width_mm

    def heaviest_coil_kg(self, order: LineOrder) -> float:
        """Of a finished coil, by its weight limit and its diameter."""
        ring = limit(order.max_outer_diameter_mm) ** 2 - order.inner_diameter_mm**2
        return min(limit(order.max_coil_kg), ring * self._kg_per_ring(order))

    def outer_diameter_mm(self, order: LineOrder, coil_kg: float) -> float:
        return math.sqrt(order.inner_diameter_mm**2 + coil_kg / self._kg_per_ring(order))

    def _kg_per_ring(self, order: LineOrder) -> float:
        """For each mm² of outer² − inner²."""
        return math.pi / 4 * order.width_mm * self.problem.density_t_per_m3 / 1e6

    def length_m(self, coil: LineCoil, weight_kg: float) -> float:
        section = coil.width_mm * coil.thickness_mm
        return 1000 * weight_kg / (section * self.problem.density_t_per_m3)

    def minutes(self, slitter: Slitter, coil: LineCoil, weight_kg: float, pieces: int) -> float:
        """Of one run, without its setting."""
        running = self.length_m(coil, weight_kg) / limit(slitter.speed_m_per_min)
        return slitter.run_minutes + (pieces - 1) * slitter.cross_cut_minutes + running

    def run_minutes(self, run: SlitRun) -> float:
        slitter, coil = self.slitters[run.slitter_id], self.coils[run.coil_id]
        return self.minutes(slitter, coil, run.weight_kg, run.pieces)

    def day_minutes(self, runs: list[SlitRun]) -> float:
        """Of the runs of one slitter in one period."""
        settings = sum(
            {self.setting(r): self.slitters[r.slitter_id].setting_minutes for r in runs}.values()
        )
        return settings + sum(map(self.run_minutes, runs))

    def deliveries(self, runs: Iterable[SlitRun]) -> dict[str, dict[int, float]]:
        """For every order, its kg by period."""
        made: dict[str, dict[int, float]] = {name: {} for name in self.orders}
        # In a fixed sequence, so that no sum depends on how a plan lists its runs.
        for run in sorted(runs, key=lambda run: (run.period, run.coil_id, run.weight_kg)):
            for strips in run.strips:
                own = made[strips.order_id]
                weight = strips.count * self.strip_kg(run, self.orders[strips.order_id])
                own[run.period] = own.get(run.period, 0.0) + weight
        return made

    def coils_left(self, runs: Iterable[SlitRun]) -> dict[str, float]:
        """For every coil, the kg that the runs leave; negative if they take too much."""
        left = {name: coil.weight_kg for name, coil in self.coils.items()}
        for run in runs:
            left[run.coil_id] -= run.weight_kg
        return left


def limit(value: float | None) -> float:
    return math.inf if value is None else value


def accepts(row: LineCoil | LineOrder, slitter: Slitter) -> bool:
    return row.slitter_ids is None or slitter.id in row.slitter_ids


def suits(coil: LineCoil, order: LineOrder) -> bool:
    return coil.thickness_mm == order.thickness_mm and coil.grade in order.grades


def available_minutes(slitter: Slitter, period: int) -> float:
    minutes = slitter.minutes_by_period
    return math.inf if minutes is None else minutes[period - 1]


def lack_kg(order: LineOrder, made: dict[int, float], period: float = math.inf) -> float:
    """What the order lacks at the end of a period, or else of the plan."""
    return max(0.0, order.weight_kg - sum(kgs for when, kgs in made.items() if when <= period))


def by_day(runs: Iterable[SlitRun]) -> dict[tuple[str, int], list[SlitRun]]:
    """By slitter and period."""
    days: defaultdict[tuple[str, int], list[SlitRun]] = defaultdict(list)
    for run in runs:
        days[run.slitter_id, run.period].append(run)
    return dict(days)
