"""Draws each winder's channels over time, above its heat curve."""

import math
from dataclasses import dataclass

from millplan_contracts.galvanizing import ChannelSlot, SchedulePlan, ScheduleProblem, WinderRun
from millplan_galvanizing.schedule.channels import by_channel
from millplan_galvanizing.schedule.output import Output, RateCurve, heat_limit
from millplan_galvanizing.schedule.tolerances import TIME_H
from millplan_service.drawing import (
    ALERT,
    GRID,
    INK,
    MUTED,
    PAGE_WIDTH,
    WASTE,
    Canvas,
    Figure,
    colour,
    ticks,
)

_LEFT, _WIDTH = 62, PAGE_WIDTH - 80
_TOP, _ROW, _HEAT_HEIGHT = 42, 13, 64
_SLOTS_PER_CHANNEL = 9
"""A longer schedule is cut into pages of about this many slots to a channel."""
_MAX_PAGES = 24
_MAX_LEGEND = 40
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
    colours = {wire.id: colour(index) for index, wire in enumerate(problem.wires)}
    legend = [(WASTE, "Empty channel"), (INK, "Rate of the winder"), (ALERT, "Heat limit")]
    pool = [(_POOL, output.curve(plan.runs))] if line.shared_heat else []
    if pool:
        legend.append((_POOL, "Rate of all winders"))
    if len(colours) <= _MAX_LEGEND:
        legend += [(colours[w.id], f"{w.id} ({w.diameter_mm:g} mm)") for w in problem.wires]
    caption = (
        "Each row is a channel. The band above gives each run's speed in m/min. The curve below "
        f"is the heat load, against the {line.rate_limit} limit of {heat_limit(line):g} t/h."
    )
    if line.rate_limit == "average":
        caption += " The curve may pass the limit for a while: only its mean is held to it."
    winders = sorted({run.winder for run in plan.runs})
    runs_of = {winder: [run for run in plan.runs if run.winder == winder] for winder in winders}
    spells_of = {winder: _spells(runs) for winder, runs in runs_of.items()}
    # All winders on one scale, so that an hour stands at the same place in each.
    pages = _pages(end, max(map(len, spells_of.values())) / line.channels_per_winder)
    figures = []
    for winder, runs in runs_of.items():
        curves = [*pool, (INK, output.curve(runs))]
        canvases = []
        for page in pages:
            bottom = _TOP + line.channels_per_winder * _ROW
            canvas = Canvas(PAGE_WIDTH, bottom + _HEAT_HEIGHT + 44)
            canvas.text(0, 8, f"Winder {winder}, hours {page.start:g} to {page.end:g}", bold=True)
            _draw_runs(canvas, page, runs, line.channels_per_winder)
            _draw_spells(canvas, page, spells_of[winder], colours)
            _draw_heat(canvas, page, curves, heat_limit(line), bottom + 12 + _HEAT_HEIGHT)
            canvases.append(canvas)
        figures.append(Figure(f"Winder {winder}", caption, canvases, legend))
    return figures


def _spells(runs: list[WinderRun]) -> list[ChannelSlot]:
    """Slots, joined where a wire stays in its channel from one run to the next."""
    spells: list[ChannelSlot] = []
    for slots in by_channel(runs).values():
        spells.append(slots[0])
        for slot in slots[1:]:
            if slot.wire_id == spells[-1].wire_id and slot.start_h - spells[-1].end_h <= TIME_H:
                spells[-1] = spells[-1].model_copy(update={"end_h": slot.end_h})
            else:
                spells.append(slot)
    return spells


def _pages(end: float, slots_per_channel: float) -> list[_Page]:
    count = min(_MAX_PAGES, max(1, round(slots_per_channel / _SLOTS_PER_CHANNEL)))
    step = ticks(end / count, 20)[1]
    length = step * math.ceil(end / count / step)
    return [_Page(n * length, (n + 1) * length) for n in range(math.ceil(end / length - 1e-9))]


def _draw_runs(canvas: Canvas, page: _Page, runs: list[WinderRun], channels: int) -> None:
    canvas.text(_LEFT - 6, _TOP - 12, "m/min", size=10, anchor="end", fill=MUTED)
    canvas.text(14, _TOP + channels * _ROW / 2, "Channel", size=10, anchor="middle", upright=True)
    for channel in range(channels):
        y = _TOP + (channel + 0.5) * _ROW
        canvas.text(_LEFT - 6, y, str(channel + 1), size=9, anchor="end", fill=MUTED)
    for run in runs:
        if page.shows(run.start_h, run.end_h):
            left, width = page.x(run.start_h), page.x(run.end_h) - page.x(run.start_h)
            speed = f"{run.speed_m_per_min:.4g}"
            limit = f"limited by {run.limited_by}"
            tip = f"{speed} m/min from {run.start_h:.2f} to {run.end_h:.2f} h, {limit}"
            labels = [f"{speed}, {limit}", speed, f"{run.speed_m_per_min:.0f}"]
            canvas.box(left, _TOP - 20, width, 16, "#f5f7fa", labels=labels, tip=tip)
            canvas.box(left, _TOP, width, channels * _ROW, WASTE, stroke="none")


def _draw_spells(
    canvas: Canvas, page: _Page, spells: list[ChannelSlot], colours: dict[str, str]
) -> None:
    for spell in spells:
        if page.shows(spell.start_h, spell.end_h):
            left, wire = page.x(spell.start_h), spell.wire_id
            canvas.box(
                left,
                _TOP + (spell.channel - 1) * _ROW,
                page.x(spell.end_h) - left,
                _ROW,
                colours[wire],
                stroke=MUTED,
                labels=[wire],
                tip=f"{wire}, channel {spell.channel}, {spell.start_h:.2f} to {spell.end_h:.2f} h",
            )


def _draw_heat(
    canvas: Canvas, page: _Page, curves: list[tuple[str, RateCurve]], limit: float, base: float
) -> None:
    highest = max(limit, *(curve.peak for _, curve in curves)) or 1.0

    def y(rate: float) -> float:
        return base - _HEAT_HEIGHT * min(1.0, rate / highest)

    canvas.text(14, base - _HEAT_HEIGHT / 2, "t/h", size=10, anchor="middle", upright=True)
    for rate in ticks(highest, 4):
        canvas.line([(_LEFT, y(rate)), (_LEFT + _WIDTH, y(rate))], GRID)
        canvas.text(_LEFT - 6, y(rate), f"{rate:g}", size=9, anchor="end", fill=MUTED)
    for offset in ticks(page.end - page.start):
        x = page.x(page.start + offset)
        canvas.line([(x, base - _HEAT_HEIGHT), (x, base + 4)], GRID)
        canvas.text(x, base + 12, f"{page.start + offset:g} h", size=10, anchor="middle")
    for stroke, curve in curves:
        shown = (step for step in curve.steps if page.shows(step[0], step[1]))
        points = [(page.x(h), y(rate)) for start, end, rate in shown for h in (start, end)]
        canvas.line(points, stroke, width=1.3)
    canvas.line([(_LEFT, y(limit)), (_LEFT + _WIDTH, y(limit))], ALERT, dashed=True)
