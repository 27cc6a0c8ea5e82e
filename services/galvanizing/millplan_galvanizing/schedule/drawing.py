"""Draws each winder's channels over time, above its heat curve."""

import math
from dataclasses import dataclass

from millplan_contracts.galvanizing import ChannelSlot, SchedulePlan, ScheduleProblem, WinderRun
from millplan_galvanizing.schedule.output import Output, RateCurve, heat_limit
from millplan_galvanizing.schedule.tables import joined
from millplan_galvanizing.schedule.tolerances import TIME_H
from millplan_service.drawing import (
    ALERT,
    GRID,
    INK,
    MUTED,
    PAGE_WIDTH,
    WASTE,
    Canvas,
    Entry,
    Figure,
    marks_for,
    ticks,
    time_ticks,
)
from millplan_service.language import at_hour, num, tr
from millplan_service.lettering import Marks

_LEFT, _WIDTH = 62, PAGE_WIDTH - 70
_TOP, _ROW, _HEAT_HEIGHT = 22, 13, 64
_SLOTS_PER_CHANNEL = 9
"""A longer schedule is cut into pages of about this many slots to a channel."""
_MAX_PAGES = 24
_POOL = "#1565c0"


@dataclass(frozen=True)
class _Page:
    start: float
    end: float

    def x(self, hour: float) -> float:
        share = (hour - self.start) / (self.end - self.start)
        return _LEFT + _WIDTH * min(1.0, max(0.0, share))

    def shows(self, start: float, end: float) -> bool:
        return start < self.end and end > self.start


def draw(problem: ScheduleProblem, plan: SchedulePlan) -> list[Figure]:
    line, output = problem.line, Output(problem)
    end = max((run.end_h for run in plan.runs), default=0.0)
    if end < TIME_H:
        return []
    wires = {wire.id: wire for wire in problem.wires}
    marks = marks_for(wires)
    legend = [
        (WASTE, tr("Empty channel")),
        (INK, tr("Rate of the winder")),
        (ALERT, tr("Heat limit")),
    ]
    pool = [(_POOL, output.curve(plan.runs))] if line.shared_heat else []
    if pool:
        legend.append((_POOL, tr("Rate of all winders")))
    caption = tr(
        "Each row is a channel. The band above gives each run's speed in m/min. The curve below "
        "is the heat load, against the limit of {limit} t/h.",
        limit=heat_limit(line),
    )
    if line.rate_limit == "average":
        caption += " " + tr(
            "The curve may pass the limit for a while: only its mean is held to it."
        )
    winders = sorted({run.winder for run in plan.runs})
    runs_of = {winder: [run for run in plan.runs if run.winder == winder] for winder in winders}
    spells_of = {winder: joined(runs) for winder, runs in runs_of.items()}
    # All winders on one scale, so that an hour stands at the same place in each.
    pages = _pages(end, max(map(len, spells_of.values())) / line.channels_per_winder)
    figures = []
    for winder, runs in runs_of.items():
        curves = [*pool, (INK, output.curve(runs))]
        title, canvases = tr("Winder {number}", number=winder), []
        for page in pages:
            base = _TOP + line.channels_per_winder * _ROW + 12 + _HEAT_HEIGHT
            canvas = Canvas(PAGE_WIDTH, base + 22, title, _span(page.start, page.end))
            shown = [each for each in spells_of[winder] if page.shows(each.start_h, each.end_h)]
            canvas.key = [
                Entry(marks[name], name, f"{num(wires[name].diameter_mm)} mm")
                for name in dict.fromkeys(each.wire_id for each in sorted(shown, key=_by_start))
            ]
            _draw_runs(canvas, page, runs, line.channels_per_winder)
            _draw_spells(canvas, page, shown, marks)
            _draw_axis(canvas, page, base - _HEAT_HEIGHT, base)
            _draw_heat(canvas, page, curves, heat_limit(line), base)
            canvases.append(canvas)
        figures.append(Figure(title, caption, canvases, legend))
    return figures


def draw_run(problem: ScheduleProblem, run: WinderRun, marks: Marks) -> Canvas | None:
    if run.end_h <= run.start_h:
        return None
    channels, page = problem.line.channels_per_winder, _Page(run.start_h, run.end_h)
    bottom = _TOP + channels * _ROW
    canvas = Canvas(PAGE_WIDTH, bottom + 22)
    _draw_runs(canvas, page, [run], channels)
    _draw_spells(canvas, page, joined([run]), marks, call_out=True)
    _draw_axis(canvas, page, bottom, bottom)
    return canvas


def _by_start(slot: ChannelSlot) -> float:
    return slot.start_h


def _span(start: float, end: float) -> str:
    return tr("{start} to {end}", start=at_hour(start), end=at_hour(end))


def _pages(end: float, slots_per_channel: float) -> list[_Page]:
    count = min(_MAX_PAGES, max(1, round(slots_per_channel / _SLOTS_PER_CHANNEL)))
    step = ticks(end / count, 20)[1]
    length = step * math.ceil(end / count / step)
    return [_Page(n * length, (n + 1) * length) for n in range(math.ceil(end / length - 1e-9))]


def _draw_runs(canvas: Canvas, page: _Page, runs: list[WinderRun], channels: int) -> None:
    canvas.text(_LEFT - 6, _TOP - 12, "m/min", anchor="end", fill=MUTED)
    canvas.text(14, _TOP + channels * _ROW / 2, tr("Channel"), anchor="middle", upright=True)
    for channel in range(channels):
        y = _TOP + (channel + 0.5) * _ROW
        canvas.text(_LEFT - 6, y, str(channel + 1), anchor="end", fill=MUTED)
    for run in runs:
        if page.shows(run.start_h, run.end_h):
            left, width = page.x(run.start_h), page.x(run.end_h) - page.x(run.start_h)
            speed = num(round(run.speed_m_per_min, 2))
            limit = tr("limited by {what}", what=tr(run.limited_by or "orders"))
            tip = f"{speed} m/min, {_span(run.start_h, run.end_h)}, {limit}"
            labels = [f"{speed}, {limit}", speed, num(run.speed_m_per_min, ".0f")]
            canvas.box(left, _TOP - 20, width, 16, "#f5f7fa", labels=labels, tip=tip)
            canvas.box(left, _TOP, width, channels * _ROW, WASTE, stroke="none")


def _draw_spells(
    canvas: Canvas, page: _Page, spells: list[ChannelSlot], marks: Marks, call_out: bool = False
) -> None:
    """Lines to the marks of short spells suit one run's card, and would hide a whole schedule."""
    # Wire by wire, so that short spells in neighbouring channels can share a mark.
    for spell in sorted(spells, key=lambda each: (each.wire_id, each.start_h, each.channel)):
        left, wire, mark = page.x(spell.start_h), spell.wire_id, marks[spell.wire_id]
        canvas.box(
            left,
            _TOP + (spell.channel - 1) * _ROW,
            page.x(spell.end_h) - left,
            _ROW,
            mark.fill,
            stroke=MUTED,
            labels=[f"{mark} · {wire}", mark] if mark != wire else [mark],
            mark=mark if call_out else "",
            tip=f"{wire}, {tr('Channel')} {spell.channel}, {_span(spell.start_h, spell.end_h)}",
        )


def _draw_axis(canvas: Canvas, page: _Page, top: float, base: float) -> None:
    times = [(page.x(hour), label) for hour, label in time_ticks(page.start, page.end, "h")]
    for x, _ in times:
        canvas.line([(x, top), (x, base + 4)], GRID)
    canvas.scale(base + 12, times, INK)


def _draw_heat(
    canvas: Canvas, page: _Page, curves: list[tuple[str, RateCurve]], limit: float, base: float
) -> None:
    highest = max(limit, *(curve.peak for _, curve in curves)) or 1.0

    def y(rate: float) -> float:
        return base - _HEAT_HEIGHT * min(1.0, rate / highest)

    canvas.text(14, base - _HEAT_HEIGHT / 2, "t/h", anchor="middle", upright=True)
    for rate in ticks(highest, 3):
        canvas.line([(_LEFT, y(rate)), (_LEFT + _WIDTH, y(rate))], GRID)
        canvas.text(_LEFT - 6, y(rate), num(rate), anchor="end", fill=MUTED)
    for stroke, curve in curves:
        shown = (step for step in curve.steps if page.shows(step[0], step[1]))
        points = [(page.x(h), y(rate)) for start, end, rate in shown for h in (start, end)]
        canvas.line(points, stroke, width=1.3)
    canvas.line([(_LEFT, y(limit)), (_LEFT + _WIDTH, y(limit))], ALERT, dashed=True)
