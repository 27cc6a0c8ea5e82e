"""Draws the caster's timeline and the fate of the orders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from millplan_contracts.steelmaking import (
    BatchingPlan,
    CasterStep,
    OrderBook,
    PlannedHeat,
    SteelGrade,
)
from millplan_service.drawing import (
    ALERT,
    GRID,
    MUTED,
    PAGE_WIDTH,
    REUSABLE,
    WASTE,
    Canvas,
    Entry,
    Figure,
    colour,
    marks_for,
    time_ticks,
)
from millplan_service.language import at_minute, num, period_name, tr
from millplan_steelmaking.common.casts import AnyHeat

_LEFT, _SPAN = 4, PAGE_WIDTH - 8
_TOP, _TALLEST = 4, 84
_FLOOR = _TOP + _TALLEST
_HEATS_IN_A_ROW = 24
_MOST_ROWS = 400
_FATES_LEFT = 150
_FATES = {
    "on_time": (REUSABLE, "On time"),
    "late": ("#ffd591", "Late"),
    "incomplete": ("#f2a6a6", "Incomplete"),
    "not_due": (WASTE, "Open, and not yet due"),
}


class Timeline:
    """Draws heats to scale: as long as they take, as tall as they are wide, coloured by family."""

    def __init__(
        self,
        grades: Sequence[SteelGrade],
        heats: Sequence[AnyHeat],
        steps: Sequence[CasterStep] | None,
    ) -> None:
        # In casting order, so that the letters along a cast follow the alphabet.
        places = {step.heat_id: place for place, step in enumerate(steps or [])}
        self.heats = {heat.id: heat for heat in sorted(heats, key=lambda h: places.get(h.id, 0))}
        family = {grade.id: grade.family for grade in grades}
        used = sorted({family[heat.grade] for heat in heats})
        self._fills = {name: colour(index) for index, name in enumerate(used)}
        self.marks = marks_for(self.heats, {h.id: self._fills[family[h.grade]] for h in heats})
        self._widest = max((heat.width_mm for heat in heats), default=1.0)
        self._row_minutes = _HEATS_IN_A_ROW * max((g.casting_minutes for g in grades), default=1.0)

    def figure(
        self, rows: Mapping[str, Sequence[CasterStep]], limits: Mapping[str, float], remark: str
    ) -> Figure:
        """One line of steps for each title, wrapped if it is long, and marked at its limit."""
        lines = [(title, line) for title, steps in rows.items() for line in self._wrapped(steps)][
            :_MOST_ROWS
        ]
        lengths = [line[-1].end_minutes - line[0].start_minutes for _, line in lines if line]
        minutes = max([*lengths, min(max(limits.values(), default=1.0), self._row_minutes), 1e-6])
        canvases = [
            self._line(title, line, minutes, limits.get(title))
            if line
            else Canvas(PAGE_WIDTH, 1, title, tr("No heats."))
            for title, line in lines
        ]
        legend = [(fill, tr("Family {id}", id=name)) for name, fill in self._fills.items()]
        if any(step.kind == "setup" for _, line in lines for step in line):
            legend.append((WASTE, tr("New tundish")))
        caption = tr("Time runs left to right. A heat is drawn as tall as its slab is wide.")
        caption += f" {remark}"
        if len(lines) == _MOST_ROWS:
            caption += " " + tr("Only the first {most} lines are drawn.", most=_MOST_ROWS)
        title = tr("Caster timeline")
        return Figure(title, caption if self.heats else tr("No heats."), canvases, legend)

    def whole(self, steps: Sequence[CasterStep]) -> Canvas:
        """All of the steps in one line. A short cast does not fill it."""
        return self._line(
            "",
            steps,
            max(steps[-1].end_minutes - steps[0].start_minutes, self._row_minutes / 3),
            None,
        )

    def _wrapped(self, steps: Sequence[CasterStep]) -> list[list[CasterStep]]:
        lines: list[list[CasterStep]] = [[]]
        for step in steps:
            if lines[-1] and step.end_minutes - lines[-1][0].start_minutes > self._row_minutes:
                lines.append([])
            lines[-1].append(step)
        return lines

    def _line(
        self, title: str, steps: Sequence[CasterStep], minutes: float, limit: float | None
    ) -> Canvas:
        canvas = Canvas(PAGE_WIDTH, _FLOOR + 38, title)
        begin, scale = steps[0].start_minutes, _SPAN / minutes
        times = time_ticks(begin, begin + minutes, "min", steps[0].period)
        places = [(_LEFT + (minute - begin) * scale, label) for minute, label in times]
        for x, _ in places:
            canvas.line([(x, _FLOOR + 17), (x, _FLOOR + 22)], MUTED)
        canvas.scale(_FLOOR + 30, places)
        canvas.line([(_LEFT, _FLOOR + 17), (_LEFT + _SPAN, _FLOOR + 17)], GRID)
        for step in steps:
            x = _LEFT + (step.start_minutes - begin) * scale
            self._step(canvas, step, x, (step.end_minutes - step.start_minutes) * scale)
        if limit is not None and begin <= limit <= begin + minutes:
            x = _LEFT + (limit - begin) * scale
            canvas.line([(x, 0), (x, _FLOOR + 17)], ALERT, dashed=True)
        return canvas

    def _step(self, canvas: Canvas, step: CasterStep, x: float, length: float) -> None:
        start, end = (at_minute(m, step.period) for m in (step.start_minutes, step.end_minutes))
        when = tr("{start} to {end}", start=start, end=end)
        if step.heat_id is None:
            labels = [tr("Cast {id}", id=step.cast), f"{step.cast}"] if step.cast else []
            tip = f"{tr('New tundish')}, {when}"
            canvas.box(x, _FLOOR - 18, length, 18, WASTE, labels=labels, tip=tip)
            return
        heat, mark = self.heats[step.heat_id], self.marks[step.heat_id]
        width, height = num(heat.width_mm), _TALLEST * heat.width_mm / self._widest
        detail = f"{heat.grade}, {width} mm"
        tip = f"{tr('Heat {id}', id=heat.id)}: {heat.grade} {width} mm, {when}"
        if isinstance(heat, PlannedHeat):
            detail += f", {num(round(heat.weight_t or 0, 1))} t"
            tip += "".join(f"; {a.order_id}: {num(a.weight_t)} t" for a in heat.allocations)
            canvas.ids += [each.order_id for each in heat.allocations]
        labels = [f"{heat.grade} {width}", width]
        canvas.box(x, _FLOOR - height, length, height, mark.fill, labels=labels, tip=tip)
        canvas.box(x, _FLOOR, length, 16, stroke="none", mark=mark)
        canvas.key.append(Entry(mark, heat.id, detail))


def draw_periods(book: OrderBook, plan: BatchingPlan) -> list[Figure]:
    limits = {period_name(n): minutes for n, minutes in enumerate(book.period_minutes, 1)}
    rows: dict[str, list[CasterStep]] = {title: [] for title in limits}
    for step in plan.timeline or []:
        rows.setdefault(period_name(step.period or 1), []).append(step)
    remark = tr("The dashed line ends the period's own minutes.")
    return [
        Timeline(book.grades, plan.heats, plan.timeline).figure(rows, limits, remark),
        _orders(book, plan),
    ]


def _orders(book: OrderBook, plan: BatchingPlan) -> Figure:
    beyond = len(book.period_minutes) + 1
    tonnes: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    ids = defaultdict(list)
    for order, outcome in zip(book.orders, plan.orders or [], strict=False):
        tonnes[min(order.due_period, beyond)][outcome.status] += order.weight_t
        ids[min(order.due_period, beyond)].append(order.id)
    heaviest = max((sum(fates.values()) for fates in tonnes.values()), default=1.0)
    scale, canvases = (_SPAN - _FATES_LEFT) / heaviest, []
    for period, fates in sorted(tonnes.items()):
        canvas, x = Canvas(PAGE_WIDTH, 22), float(_FATES_LEFT)
        due = tr("Due in period {number}", number=period) if period < beyond else tr("Due later")
        canvas.ids = ids[period]
        canvas.text(0, 11, due, bold=True)
        for status, (fill, meaning) in _FATES.items():
            if weight := fates.get(status):
                label = f"{num(weight, ',.0f')} t"
                tip = f"{tr(meaning)}: {label}"
                canvas.box(x, 1, weight * scale, 20, fill, labels=[label], tip=tip)
                x += weight * scale
        canvases.append(canvas)
    caption = tr("Tonnes ordered for each period, by what becomes of their orders.")
    legend = [(fill, tr(meaning)) for fill, meaning in _FATES.values()]
    return Figure(tr("Orders"), caption if tonnes else tr("No orders."), canvases, legend)
