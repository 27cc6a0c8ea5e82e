"""Draws the machines over time, coloured by cast."""

import math
from collections.abc import Sequence

from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_service.drawing import (
    ALERT,
    GRID,
    PAGE_WIDTH,
    WASTE,
    Canvas,
    Entry,
    Figure,
    colour,
    marks_for,
    time_ticks,
)
from millplan_service.language import at_minute, tr
from millplan_service.lettering import Marks, text_width
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable, Work, hundredths

_ROW, _WIDEST_NAME = 24, 250
_HEATS_IN_A_CHART = 24
_MOST_CHARTS = 60


def draw(problem: TimingProblem, plan: TimingPlan) -> list[Figure]:
    table, title = Timetable(Shop(problem), plan.operations), tr("Melt shop")
    if not table.work:
        return [Figure(title, tr("No heats."), [])]
    painter, begin = Painter(table), table.work[0].start
    usual = sum(each.end - each.start for each in table.work) / len(table.work)
    count = min(_MOST_CHARTS, math.ceil((table.end - begin) / (_HEATS_IN_A_CHART * usual)))
    length, machines = (table.end - begin) / count, list(table.shop.machines)
    charts = [painter.chart(table.work, machines, begin + n * length, length) for n in range(count)]
    legend = [(colour(n), tr("Cast {id}", id=cast.id)) for n, cast in enumerate(problem.casts)]
    caption = tr(
        "Time runs left to right, and each chart goes on where the one above it ends. "
        "A red line above a heat shows how long it waits for that machine."
    )
    legend += [(WASTE, tr("Stopped, or not yet free")), (ALERT, tr("Waiting"))]
    return [Figure(title, caption, charts, legend)]


def heat_marks(problem: TimingProblem) -> Marks:
    fills = {heat: colour(n) for n, cast in enumerate(problem.casts) for heat in cast.heat_ids}
    return marks_for(fills, fills)


def when(time: float) -> str:
    return at_minute(time / PER_MINUTE)


class Painter:
    def __init__(self, table: Timetable) -> None:
        problem = table.shop.problem
        self.table, self.marks = table, heat_marks(problem)
        self.cast_of = {heat: cast.id for cast in problem.casts for heat in cast.heat_ids}
        self.waits = {later: wait for _, later, wait in table.waits()}

    def chart(
        self, work: Sequence[Work], machines: Sequence[str], begin: float, span: float
    ) -> Canvas:
        shop = self.table.shop
        chart = _Chart(sorted(machines, key=lambda name: shop.stage_of[name]), begin, span)
        for name in machines:
            free = hundredths(shop.machines[name].free_from_minute)
            chart.bar(name, 0, free, WASTE, tr("Not yet free"))
        for stop in (each for each in shop.problem.stops if each.machine_id in machines):
            start, end = hundredths(stop.start_minute), hundredths(stop.end_minute)
            chart.bar(stop.machine_id, start, end, WASTE, tr("Stop"), [tr("Stop")])
        for each in work:
            mark, name = self.marks[each.heat], tr("Heat {id}", id=each.heat)
            labels = [] if mark == each.heat else [f"{mark} · {each.heat}"]
            chart.bar(each.machine, each.start, each.end, mark.fill, name, labels, mark)
            chart.wait(each, self.waits.get(each, 0))
        heats = dict.fromkeys(w.heat for w in work if w.start < begin + span and w.end > begin)
        chart.canvas.ids = [*machines, *(self.cast_of[heat] for heat in heats)]
        chart.canvas.key = [Entry(self.marks[heat], heat) for heat in heats]
        return chart.canvas


class _Chart:
    def __init__(self, machines: Sequence[str], begin: float, span: float) -> None:
        self._begin, self._span = begin, span
        self._left = min(_WIDEST_NAME, 1.1 * max(map(text_width, machines)) + 8)
        self._top = {name: 6 + row * _ROW for row, name in enumerate(machines)}
        self.canvas = Canvas(PAGE_WIDTH, _ROW * len(machines) + 24)
        self._axis(_ROW * len(machines) + 6)
        for name, top in self._top.items():
            self.canvas.text(0, top + 9, name, bold=True, max_width=self._left - 6)

    def bar(
        self,
        machine: str,
        start: int,
        end: int,
        fill: str,
        what: str,
        labels: Sequence[str] = (),
        mark: str = "",
    ) -> None:
        left, right, top = self._x(start), self._x(end), self._top[machine]
        if right > left:
            tip = f"{what}: {tr('{start} to {end}', start=when(start), end=when(end))}"
            size = right - left, _ROW - 6
            self.canvas.box(left, top, *size, fill, labels=labels, mark=mark, tip=tip)

    def wait(self, work: Work, wait: int) -> None:
        left, right = self._x(work.start - wait), self._x(work.start)
        if right > left:
            y = self._top[work.machine] - 2
            self.canvas.line([(left, y), (right, y)], ALERT, width=1.5)

    def _x(self, time: float) -> float:
        share = min(1.0, max(0.0, (time - self._begin) / self._span))
        return self._left + (PAGE_WIDTH - 4 - self._left) * share

    def _axis(self, bottom: float) -> None:
        times = time_ticks(self._begin / PER_MINUTE, (self._begin + self._span) / PER_MINUTE, "min")
        places = [(self._x(minute * PER_MINUTE), label) for minute, label in times]
        for x, _ in places:
            self.canvas.line([(x, 0), (x, bottom)], GRID)
        self.canvas.scale(bottom + 9, places)
