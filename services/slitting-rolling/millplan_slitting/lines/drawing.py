"""Draws each slitter's day run by run, and each order against what it gets."""

from millplan_contracts.slitting import LineDelivery, LinesPlan, LinesProblem, SlitRun, SlitterDay
from millplan_service.drawing import ALERT, INK, MUTED, PAGE_WIDTH, WASTE, Canvas, Figure, colour
from millplan_slitting.common.wording import kg, mm
from millplan_slitting.lines.centre import Centre, by_day

_LEFT, _SPAN = 215, 760
_BAR_LEFT, _BAR_SPAN = 130, 200


def draw(problem: LinesProblem, plan: LinesPlan) -> list[Figure]:
    centre, work = Centre(problem), by_day(plan.runs)
    served = dict.fromkeys(strips.order_id for run in plan.runs for strips in run.strips)
    fills = {name: colour(index) for index, name in enumerate(served)}
    scale = _SPAN / max((centre.coils[run.coil_id].width_mm for run in plan.runs), default=1)
    figures = [
        Figure(
            f"Slitter {day.slitter_id}, period {day.period}",
            _caption(day),
            [_run(centre, run, scale, fills) for run in work[day.slitter_id, day.period]],
            [(WASTE, "Trim")],
        )
        for day in plan.days or []
    ] or [Figure("Slitters", "No coil is slit.", [])]
    shown = [d for d in plan.deliveries or [] if d.weight_kg or d.short_kg]
    if shown:
        scale = _BAR_SPAN / max(each.weight_kg + each.short_kg for each in shown)
        caption = "What each order gets, period by period. The upright line is its need."
        bars = [_order(centre, each, scale, fills.get(each.order_id, WASTE)) for each in shown]
        figures.append(Figure("Orders", caption, bars))
    return figures


def _caption(day: SlitterDay) -> str:
    available = "" if day.available_minutes is None else f" of {day.available_minutes:.0f}"
    return (
        f"Runs: {day.runs}. Settings: {day.settings}. Minutes: {day.minutes:.0f}{available}. "
        "The runs are in cutting order and to scale. The figures underneath are the knives, in mm."
    )


def _run(centre: Centre, run: SlitRun, scale: float, fills: dict[str, str]) -> Canvas:
    coil, canvas, room = centre.coils[run.coil_id], Canvas(PAGE_WIDTH, 62), _LEFT - 6
    size = f"{mm(coil.thickness_mm)} × {mm(coil.width_mm)}"
    canvas.text(0, 10, f"{coil.id} · {coil.grade} · {size}", bold=True, max_width=room)
    pieces = "1 piece" if run.pieces == 1 else f"{run.pieces} pieces"
    length = f"{kg(run.weight_kg)}, {run.length_m or 0:.0f} m, {pieces}"
    canvas.text(0, 25, length, size=10, fill=MUTED, max_width=room)
    change = f"set {run.knives_moved} knives" if run.knives_moved else "knives stay"
    canvas.text(0, 39, f"Setting {run.setting}: {change}", size=10, fill=MUTED, max_width=room)
    tip = f"Trim: {mm(run.scrap_mm or 0)} mm, {kg(run.scrap_kg or 0)}"
    canvas.box(_LEFT, 4, coil.width_mm * scale, 38, WASTE, tip=tip)
    for strips in run.strips:
        order = centre.orders[strips.order_id]
        labels = [f"{order.id} · {mm(order.width_mm)}", order.id]
        finished = f"{kg(strips.coil_kg or 0)}, ⌀ {strips.outer_diameter_mm or 0:.0f} mm"
        tip = f"Order {order.id}: {mm(order.width_mm)} mm, finished coils of {finished}"
        for position in strips.positions_mm or []:
            left, width = _LEFT + position * scale, order.width_mm * scale
            canvas.box(left, 4, width, 38, fills[order.id], labels=labels, tip=tip)
    labelled = 0.0
    for knife in run.knives_mm or []:
        x = _LEFT + knife * scale
        canvas.line([(x, 2), (x, 47)])
        if x - labelled > 44:
            canvas.text(x, 53, mm(knife), size=9, anchor="middle", fill=MUTED)
            labelled = x
    return canvas


def _order(centre: Centre, delivery: LineDelivery, scale: float, fill: str) -> Canvas:
    order, canvas = centre.orders[delivery.order_id], Canvas(PAGE_WIDTH * 0.48, 22)
    name = f"{order.id} · {mm(order.thickness_mm)} × {mm(order.width_mm)}"
    canvas.text(0, 11, name, size=10, max_width=_BAR_LEFT - 4)
    x = float(_BAR_LEFT)
    for period, weight in enumerate(delivery.kg_by_period, 1):
        if weight:
            tip = f"Period {period}: {kg(weight)}"
            canvas.box(x, 4, weight * scale, 14, fill, labels=[str(period)], tip=tip)
            x += weight * scale
    need = _BAR_LEFT + order.weight_kg * scale
    canvas.line([(need, 1), (need, 21)], width=1.5)
    figures = f"{delivery.weight_kg:,.0f} of {kg(order.weight_kg)}"
    figures += ", late" if delivery.late_kg > delivery.short_kg + 0.001 else ""
    ink = ALERT if delivery.reason else INK
    canvas.text(_BAR_LEFT + _BAR_SPAN + 6, 11, figures, size=10, fill=ink)
    return canvas
