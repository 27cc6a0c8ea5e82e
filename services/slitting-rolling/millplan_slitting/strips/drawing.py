"""Draws each coil across its width, and each order against what it gets."""

from millplan_contracts.slitting import (
    SlitCoil,
    SlitSubcoil,
    StripDelivery,
    StripsPlan,
    StripsProblem,
)
from millplan_service.drawing import PAGE_WIDTH, REUSABLE, WASTE, Canvas, Figure, marks_for
from millplan_service.language import num, tr, trn
from millplan_service.lettering import Marks
from millplan_slitting.common import drawing
from millplan_slitting.common.drawing import LEFT, SPAN, size, weight
from millplan_slitting.strips.plant import Plant

_ROLLED, _UNROLLED = "#ffe0b2", "#ffffff"
_BAND = 18


def draw(problem: StripsProblem, plan: StripsPlan) -> list[Figure]:
    plant = Plant(problem)
    marks, deliveries = marks_for(plant.orders), plan.deliveries or []
    widest = max((plant.coils[cut.coil_id].width_mm for cut in plan.coils), default=1)
    heaviest = max(
        (max(each.weight_kg, plant.orders[each.order_id].weight_kg) for each in deliveries),
        default=1,
    )
    caption = tr(
        "Each coil across its width, to scale: numbered sub-coils above, and their numbered "
        "strips below, with their order's letter. The figures underneath are the slitter's "
        "knives, in mm."
    )
    coils = Figure(
        tr("Coils"),
        caption if plan.coils else tr("No coil is cut."),
        [draw_coil(plant, cut, widest, marks) for cut in plan.coils],
        [
            (_ROLLED, tr("Rolled sub-coil")),
            (_UNROLLED, tr("Sub-coil that is not rolled")),
            (WASTE, tr("Trim and scrap")),
            (REUSABLE, tr("Back to stock")),
        ],
    )
    orders = Figure(
        tr("Orders"),
        tr("What each order gets, coil by coil. The upright line is the weight ordered."),
        [_order(plant, each, heaviest, marks) for each in deliveries],
    )
    return [coils, orders] if deliveries else [coils]


def draw_coil(plant: Plant, cut: SlitCoil, widest_mm: float, marks: Marks) -> Canvas:
    coil, scale = plant.coils[cut.coil_id], SPAN / widest_mm
    facts = [coil.grade, size(coil.thickness_mm, coil.width_mm), weight(coil.weight_kg)]
    facts.append(tr("yield {share:.1%}", share=cut.yield_share or 0))
    if plant.problem.mill:
        facts.append(tr("mill {minutes:.0f} min", minutes=cut.minutes or 0))
    canvas = Canvas(PAGE_WIDTH, 100, coil.id, " · ".join(facts))
    orders = dict.fromkeys(strip.order_id for subcoil in cut.subcoils for strip in subcoil.strips)
    canvas.ids = [coil.id]
    canvas.key = [drawing.entry(plant.orders[name], marks[name]) for name in orders]
    tip = tr("Scrap: {weight}", weight=weight(cut.scrap_kg or 0))
    canvas.box(LEFT, 2, coil.width_mm * scale, 78, WASTE, tip=tip)
    knives = cut.knives_mm or []
    for number, (subcoil, knife) in enumerate(zip(cut.subcoils, knives, strict=False), 1):
        _subcoil(canvas, number, subcoil, LEFT + knife * scale, scale)
        _strips(canvas, plant, subcoil, LEFT + knife * scale, scale, marks)
    if cut.leftover_mm:
        width = f"{num(cut.leftover_mm)} mm"
        tip = f"{tr('Back to stock')}: {width}, {weight(cut.leftover_kg or 0)}"
        left = LEFT + knives[-2] * scale
        canvas.box(left, 2, cut.leftover_mm * scale, 78, REUSABLE, labels=[tip, width], tip=tip)
    drawing.knives(canvas, knives, scale, 0)
    return canvas


def _subcoil(canvas: Canvas, number: int, subcoil: SlitSubcoil, left: float, scale: float) -> None:
    short = f"{number}: {size(subcoil.thickness_mm, subcoil.width_mm)}"
    work = trn("{n} pass", "{n} passes", subcoil.passes) if subcoil.passes else tr("not rolled")
    fill, tip = _ROLLED if subcoil.passes else _UNROLLED, f"{short}, {work}"
    length = subcoil.width_mm * scale
    canvas.box(left, 2, length, _BAND, fill, labels=[tip, short], mark=str(number), tip=tip)


def _strips(
    canvas: Canvas, plant: Plant, subcoil: SlitSubcoil, left: float, scale: float, marks: Marks
) -> None:
    orders = [plant.orders[s.order_id] for s in subcoil.strips for _ in range(s.count)]
    centres = []
    for order, knife in zip(orders, subcoil.knives_mm or [], strict=False):
        x, length = left + knife * scale, order.width_mm * scale
        drawing.strip(canvas, x, 36, length, order, marks[order.id])
        centres.append(x + length / 2)
    canvas.numbering(28, centres)


def _order(plant: Plant, delivery: StripDelivery, heaviest: float, marks: Marks) -> Canvas:
    order, got = plant.orders[delivery.order_id], delivery.weight_kg
    parts = [
        (
            s.weight_kg,
            "",
            f"{s.coil_id}: {s.strips} × {num(order.width_mm)} mm, {weight(s.weight_kg)}",
        )
        for s in delivery.sources
    ]
    figures = tr("{got:,.0f} of {ordered}", got=got, ordered=weight(order.weight_kg))
    if order.optional_value_per_t is not None:
        figures = tr("{got:,.0f} kg, optional", got=got)
    is_short = delivery.short_kg > 0.001
    return drawing.order_bar(order, marks[order.id], parts, heaviest, figures, is_short)
