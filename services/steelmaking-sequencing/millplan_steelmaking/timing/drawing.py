"""Draws the machines over time, coloured by cast."""

import math

from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_service.drawing import (
    ALERT,
    GRID,
    MUTED,
    PAGE_WIDTH,
    WASTE,
    Canvas,
    Figure,
    colour,
    ticks,
)
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable, Work, hundredths, shown

_LEFT, _SPAN, _ROW = 90, PAGE_WIDTH - 110, 26
_HEATS_IN_A_CHART = 24
_MOST_CHARTS = 60


def draw(problem: TimingProblem, plan: TimingPlan) -> list[Figure]:
    table = Timetable(Shop(problem), plan.operations)
    if not table.work:
        return [Figure("Melt shop", "No heats.", [])]
    fills = {cast.id: colour(index) for index, cast in enumerate(problem.casts)}
    begin = table.work[0].start
    usual = sum(each.end - each.start for each in table.work) / len(table.work)
    count = min(_MOST_CHARTS, math.ceil((table.end - begin) / (_HEATS_IN_A_CHART * usual)))
    length = (table.end - begin) / count
    charts = [_Chart(table, fills, begin + n * length, length).canvas for n in range(count)]
    legend = [(fill, f"Cast {name}") for name, fill in fills.items()]
    caption = (
        "Minutes run left to right, and each chart goes on where the one above it ends. "
        "A red line above a heat shows how long it waits for that machine."
    )
    return [Figure("Melt shop", caption, charts, [*legend, (WASTE, "Stopped, or not yet free")])]


class _Chart:
    def __init__(self, table: Timetable, fills: dict[str, str], begin: float, span: float) -> None:
        shop = table.shop
        self._begin, self._span = begin, span
        machines = sorted(shop.machines, key=lambda name: shop.stage_of[name])
        self._top = {name: 6 + row * _ROW for row, name in enumerate(machines)}
        self.canvas = Canvas(PAGE_WIDTH, _ROW * len(machines) + 30)
        self._axis(_ROW * len(machines) + 6)
        for name, top in self._top.items():
            self.canvas.text(0, top + 10, name, bold=True, max_width=_LEFT - 6)
            free = hundredths(shop.machines[name].free_from_minute)
            self._bar(name, 0, free, WASTE, [], "Not yet free")
        for stop in shop.problem.stops:
            start, end = hundredths(stop.start_minute), hundredths(stop.end_minute)
            self._bar(stop.machine_id, start, end, WASTE, ["Stop"], "Stop")
        cast_of = {heat: cast.id for cast in shop.problem.casts for heat in cast.heat_ids}
        for each in table.work:
            cast = cast_of[each.heat]
            tip = f"Heat {each.heat} of cast {cast}"
            self._bar(each.machine, each.start, each.end, fills[cast], [each.heat], tip)
        for _, later, wait in table.waits():
            self._wait(later, wait)

    def _x(self, time: float) -> float:
        return _LEFT + _SPAN * min(1.0, max(0.0, (time - self._begin) / self._span))

    def _axis(self, bottom: float) -> None:
        step = ticks(self._span / PER_MINUTE)[1] * PER_MINUTE
        last = math.floor((self._begin + self._span) / step)
        for number in range(math.ceil(self._begin / step), last + 1):
            x, label = self._x(number * step), shown(number * step)
            self.canvas.line([(x, 0), (x, bottom)], GRID)
            self.canvas.text(x, bottom + 8, label, size=9, anchor="middle", fill=MUTED)

    def _bar(
        self, machine: str, start: int, end: int, fill: str, labels: list[str], what: str
    ) -> None:
        left, right = self._x(start), self._x(end)
        if right > left:
            tip = f"{what}: minute {shown(start)} to {shown(end)}"
            top = self._top[machine]
            self.canvas.box(left, top, right - left, _ROW - 6, fill, labels=labels, tip=tip)

    def _wait(self, work: Work, wait: int) -> None:
        left, right = self._x(work.start - wait), self._x(work.start)
        if right > left:
            y = self._top[work.machine] - 2
            self.canvas.line([(left, y), (right, y)], ALERT, width=1.5)
