"""Draws each slitter's day run by run, and each order against what it gets."""

from collections import defaultdict

from millplan_contracts.slitting import LineDelivery, LinesPlan, LinesProblem, SlitRun, SlitterDay
from millplan_service.drawing import PAGE_WIDTH, WASTE, Canvas, Figure, marks_for
from millplan_service.language import num, period_name, tr, trn
from millplan_service.lettering import Marks
from millplan_slitting.common import drawing
from millplan_slitting.common.drawing import LEFT, SPAN, size, weight
from millplan_slitting.lines.centre import Centre


def draw(problem: LinesProblem, plan: LinesPlan) -> list[Figure]:
    centre = Centre(problem)
    marks, work = marks_for(centre.orders), defaultdict(list)
    widest = max((centre.coils[run.coil_id].width_mm for run in plan.runs), default=1)
    for number, run in enumerate(plan.runs, 1):
        work[run.slitter_id, run.period].append(draw_run(centre, number, run, widest, marks))
    figures = [
        Figure(
            f"{tr('Slitter {id}', id=day.slitter_id)} · {period_name(day.period)}",
            _caption(day),
            work[day.slitter_id, day.period],
            [(WASTE, tr("Trim"))],
        )
        for day in plan.days or []
    ] or [Figure(tr("Slitters"), tr("No coil is slit."), [])]
    shown = [d for d in plan.deliveries or [] if d.weight_kg or d.short_kg]
    if shown:
        heaviest = max(max(d.weight_kg, centre.orders[d.order_id].weight_kg) for d in shown)
        caption = tr("What each order gets, period by period. The upright line is its need.")
        bars = [_order(centre, each, heaviest, marks) for each in shown]
        figures.append(Figure(tr("Orders"), caption, bars))
    return figures


def knife_change(run: SlitRun) -> str:
    moved = run.knives_moved
    return trn("set {n} knife", "set {n} knives", moved) if moved else tr("knives stay")


def draw_run(centre: Centre, number: int, run: SlitRun, widest_mm: float, marks: Marks) -> Canvas:
    coil, scale = centre.coils[run.coil_id], SPAN / widest_mm
    facts = [
        coil.grade,
        size(coil.thickness_mm, coil.width_mm),
        f"{weight(run.weight_kg)}, {num(run.length_m or 0, ',.0f')} m",
        trn("{n} piece", "{n} pieces", run.pieces),
        tr("Setting {number}: {change}", number=run.setting, change=knife_change(run)),
    ]
    title = tr("Run {number}: coil {id}", number=number, id=coil.id)
    canvas, centres = Canvas(PAGE_WIDTH, 80, title, " · ".join(facts)), []
    canvas.ids = [coil.id, run.slitter_id]
    tip = f"{tr('Trim')}: {num(run.scrap_mm or 0)} mm, {weight(run.scrap_kg or 0)}"
    canvas.box(LEFT, 16, coil.width_mm * scale, 44, WASTE, tip=tip)
    for strips in run.strips:
        order, mark = centre.orders[strips.order_id], marks[strips.order_id]
        canvas.key.append(drawing.entry(order, mark))
        for position in strips.positions_mm or []:
            left, length = LEFT + position * scale, order.width_mm * scale
            drawing.strip(canvas, left, 16, length, order, mark)
            centres.append(left + length / 2)
    canvas.numbering(8, sorted(centres))
    drawing.knives(canvas, run.knives_mm or [], scale, 14)
    return canvas


def _caption(day: SlitterDay) -> str:
    minutes = num(day.minutes, ".0f")
    if day.available_minutes is not None:
        minutes += f" / {num(day.available_minutes, '.0f')}"
    return tr(
        "Runs: {runs}. Settings: {settings}. Minutes: {minutes}. The runs are in cutting order and "
        "to scale, with numbered strips. The figures underneath are the knives, in mm.",
        runs=day.runs,
        settings=day.settings,
        minutes=minutes,
    )


def _order(centre: Centre, delivery: LineDelivery, heaviest: float, marks: Marks) -> Canvas:
    order = centre.orders[delivery.order_id]
    parts = [
        (kg, str(period), f"{period_name(period)}: {weight(kg)}")
        for period, kg in enumerate(delivery.kg_by_period, 1)
        if kg
    ]
    figures = tr("{got:,.0f} of {ordered}", got=delivery.weight_kg, ordered=weight(order.weight_kg))
    figures += f", {tr('late')}" if delivery.late_kg > delivery.short_kg + 0.001 else ""
    is_unmet = delivery.reason is not None
    return drawing.order_bar(order, marks[order.id], parts, heaviest, figures, is_unmet)
