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
    Figure,
    colour,
    ticks,
)
from millplan_steelmaking.common.casts import AnyHeat

_LEFT, _SPAN = 90, PAGE_WIDTH - 120
_TOP, _TALLEST = 8, 84
_HEATS_IN_A_ROW = 37
_MOST_ROWS = 400
_FATES = {
    "on_time": (REUSABLE, "On time"),
    "late": ("#ffd591", "Late"),
    "incomplete": ("#f2a6a6", "Incomplete"),
    "not_due": (WASTE, "Open, and not yet due"),
}


class Timeline:
    """Draws heats to scale: as long as they take, as tall as they are wide, coloured by family."""

    def __init__(self, grades: Sequence[SteelGrade], heats: Sequence[AnyHeat]) -> None:
        self._heats = {heat.id: heat for heat in heats}
        family = {grade.id: grade.family for grade in grades}
        used = sorted({family[heat.grade] for heat in heats})
        self._fills = {name: colour(index) for index, name in enumerate(used)}
        self._family = family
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
        canvases = [self._line(title, line, minutes, limits.get(title)) for title, line in lines]
        legend = [(fill, f"Family {name}") for name, fill in self._fills.items()]
        if any(step.kind == "setup" for _, line in lines for step in line):
            legend.append((WASTE, "New tundish"))
        caption = (
            "Minutes run left to right. A heat is drawn as tall as its slab is wide. " + remark
        )
        if len(lines) == _MOST_ROWS:
            caption += f" Only the first {_MOST_ROWS} lines are drawn."
        return Figure("Caster timeline", caption if self._heats else "No heats.", canvases, legend)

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
        canvas, floor = Canvas(PAGE_WIDTH, _TOP + _TALLEST + 38), _TOP + _TALLEST
        begin, scale = steps[0].start_minutes if steps else 0.0, _SPAN / minutes
        canvas.text(0, floor - _TALLEST / 2, title, bold=True, max_width=_LEFT - 6)
        # A wrapped line begins at any minute, and its marks still stand at round ones.
        offsets = ticks(minutes)
        first = -begin % offsets[1]
        for tick in (first + offset for offset in offsets if first + offset <= minutes):
            x = _LEFT + tick * scale
            canvas.line([(x, floor + 17), (x, floor + 22)], MUTED)
            canvas.text(x, floor + 29, f"{begin + tick:g}", size=9, anchor="middle", fill=MUTED)
        canvas.line([(_LEFT, floor + 17), (_LEFT + _SPAN, floor + 17)], GRID)
        for step in steps:
            x = _LEFT + (step.start_minutes - begin) * scale
            self._step(canvas, step, x, (step.end_minutes - step.start_minutes) * scale)
        if limit is not None and begin <= limit <= begin + minutes:
            x = _LEFT + (limit - begin) * scale
            canvas.line([(x, 0), (x, floor + 17)], ALERT, dashed=True)
        return canvas

    def _step(self, canvas: Canvas, step: CasterStep, x: float, length: float) -> None:
        floor, when = _TOP + _TALLEST, f"minute {step.start_minutes:g} to {step.end_minutes:g}"
        if step.heat_id is None:
            labels = [f"Cast {step.cast}", f"{step.cast}"]
            canvas.box(x, floor - 18, length, 18, WASTE, labels=labels, tip=f"New tundish, {when}")
            return
        heat = self._heats[step.heat_id]
        pattern, height = f"{heat.grade} {heat.width_mm:g}", _TALLEST * heat.width_mm / self._widest
        tip = f"Heat {heat.id}: {pattern} mm, {when}"
        if step.transition_cost:
            tip += f"; the change to it costs {step.transition_cost:,.2f}"
        if isinstance(heat, PlannedHeat):
            tip += "".join(f"; {a.order_id}: {a.weight_t:g} t" for a in heat.allocations)
        fill = self._fills[self._family[heat.grade]]
        canvas.box(x, floor - height, length, height, fill, labels=[pattern, heat.grade], tip=tip)
        canvas.text(x + length / 2, floor + 8, heat.id, size=9, anchor="middle", max_width=length)


def draw_periods(book: OrderBook, plan: BatchingPlan) -> list[Figure]:
    limits = {f"Period {n}": minutes for n, minutes in enumerate(book.period_minutes, 1)}
    rows: dict[str, list[CasterStep]] = {title: [] for title in limits}
    for step in plan.timeline or []:
        rows.setdefault(f"Period {step.period}", []).append(step)
    remark = "The dashed line ends the period's own minutes."
    return [Timeline(book.grades, plan.heats).figure(rows, limits, remark), _orders(book, plan)]


def _orders(book: OrderBook, plan: BatchingPlan) -> Figure:
    beyond = len(book.period_minutes) + 1
    tonnes: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for order, outcome in zip(book.orders, plan.orders or [], strict=False):
        tonnes[min(order.due_period, beyond)][outcome.status] += order.weight_t
    scale = _SPAN / max((sum(fates.values()) for fates in tonnes.values()), default=1.0)
    canvases = []
    for period, fates in sorted(tonnes.items()):
        canvas, x = Canvas(PAGE_WIDTH, 24), float(_LEFT)
        canvas.text(0, 12, f"Due in {period}" if period < beyond else "Due later", bold=True)
        for status, (fill, meaning) in _FATES.items():
            if weight := fates.get(status):
                label = f"{weight:,.0f} t"
                canvas.box(
                    x, 2, weight * scale, 20, fill, labels=[label], tip=f"{meaning}: {label}"
                )
                x += weight * scale
        canvases.append(canvas)
    caption = "Tonnes ordered for each period, by what becomes of their orders."
    return Figure("Orders", caption if tonnes else "No orders.", canvases, list(_FATES.values()))
