"""Draws each coil across its width, and each order against what it gets."""

from millplan_contracts.slitting import (
    SlitCoil,
    SlitSubcoil,
    StripDelivery,
    StripsPlan,
    StripsProblem,
)
from millplan_service.drawing import (
    ALERT,
    INK,
    MUTED,
    PAGE_WIDTH,
    REUSABLE,
    WASTE,
    Canvas,
    Figure,
    colour,
)
from millplan_slitting.common.wording import kg, mm
from millplan_slitting.strips.plant import Plant

_ROLLED, _UNROLLED = "#ffe0b2", "#ffffff"
_LEFT, _SPAN = 190, 785
_BAR_LEFT, _BAR_SPAN = 150, 200


def draw(problem: StripsProblem, plan: StripsPlan) -> list[Figure]:
    plant = Plant(problem)
    fills = {order.id: colour(index) for index, order in enumerate(problem.orders)}
    widest = max((plant.coils[cut.coil_id].width_mm for cut in plan.coils), default=1)
    deliveries = plan.deliveries or []
    heaviest = max(
        (max(each.weight_kg, plant.orders[each.order_id].weight_kg) for each in deliveries),
        default=1,
    )
    coils = Figure(
        "Coils",
        "Each coil across its width, to scale: sub-coils above, and their strips below in the "
        "colour of their order. The figures underneath are the slitter's knives, in mm."
        if plan.coils
        else "No coil is cut.",
        [_coil(plant, cut, _SPAN / widest, fills) for cut in plan.coils],
        [
            (_ROLLED, "Rolled sub-coil"),
            (_UNROLLED, "Sub-coil that is not rolled"),
            (WASTE, "Trim and scrap"),
            (REUSABLE, "Back to stock"),
        ],
    )
    orders = Figure(
        "Orders",
        "What each order gets, coil by coil. The upright line is the weight ordered.",
        [_order(plant, each, _BAR_SPAN / heaviest, fills[each.order_id]) for each in deliveries],
    )
    return [coils, orders] if deliveries else [coils]


def _coil(plant: Plant, cut: SlitCoil, scale: float, fills: dict[str, str]) -> Canvas:
    coil, canvas = plant.coils[cut.coil_id], Canvas(PAGE_WIDTH, 70)
    room = _LEFT - 6
    canvas.text(0, 12, f"{coil.id} · {coil.grade}", bold=True, max_width=room)
    size = f"{mm(coil.thickness_mm)} × {mm(coil.width_mm)} mm, {kg(coil.weight_kg)}"
    canvas.text(0, 28, size, size=10, fill=MUTED, max_width=room)
    result = f"yield {cut.yield_share or 0:.1%}"
    result += f", mill {cut.minutes or 0:.0f} min" if plant.problem.mill else ""
    canvas.text(0, 42, result, size=10, fill=MUTED, max_width=room)
    canvas.box(_LEFT, 4, coil.width_mm * scale, 46, WASTE, tip=f"Scrap: {kg(cut.scrap_kg or 0)}")
    knives = cut.knives_mm or []
    for subcoil, knife in zip(cut.subcoils, knives, strict=False):
        _subcoil(canvas, plant, subcoil, _LEFT + knife * scale, scale, fills)
    if cut.leftover_mm:
        width = f"{mm(cut.leftover_mm)} mm"
        tip = f"Back to stock: {width}, {kg(cut.leftover_kg or 0)}"
        left = _LEFT + knives[-2] * scale
        canvas.box(left, 4, cut.leftover_mm * scale, 46, REUSABLE, labels=[tip, width], tip=tip)
    labelled = 0.0
    for knife in knives:
        x = _LEFT + knife * scale
        canvas.line([(x, 2), (x, 55)])
        if x - labelled > 44:
            canvas.text(x, 61, mm(knife), size=9, anchor="middle", fill=MUTED)
            labelled = x
    return canvas


def _subcoil(
    canvas: Canvas,
    plant: Plant,
    subcoil: SlitSubcoil,
    left: float,
    scale: float,
    fills: dict[str, str],
) -> None:
    size = f"{mm(subcoil.thickness_mm)} × {mm(subcoil.width_mm)}"
    passes = "1 pass" if subcoil.passes == 1 else f"{subcoil.passes} passes"
    work = f"{passes}, {subcoil.minutes or 0:.0f} min" if subcoil.passes else "not rolled"
    tip = f"{size} mm, {work}"
    fill = _ROLLED if subcoil.passes else _UNROLLED
    canvas.box(left, 4, subcoil.width_mm * scale, 16, fill, labels=[tip, size], tip=tip)
    orders = [plant.orders[s.order_id] for s in subcoil.strips for _ in range(s.count)]
    for order, knife in zip(orders, subcoil.knives_mm or [], strict=False):
        canvas.box(
            left + knife * scale,
            20,
            order.width_mm * scale,
            30,
            fills[order.id],
            labels=[f"{order.id} · {mm(order.width_mm)}", order.id],
            tip=f"Order {order.id}: {mm(order.thickness_mm)} × {mm(order.width_mm)} mm",
        )


def _order(plant: Plant, delivery: StripDelivery, scale: float, fill: str) -> Canvas:
    order, canvas = plant.orders[delivery.order_id], Canvas(PAGE_WIDTH * 0.48, 22)
    name = f"{order.id} · {mm(order.thickness_mm)} × {mm(order.width_mm)}"
    canvas.text(0, 11, name, size=10, max_width=_BAR_LEFT - 4)
    x = float(_BAR_LEFT)
    for source in delivery.sources:
        tip = f"Coil {source.coil_id}: {source.strips} × {mm(order.width_mm)} mm"
        width = source.weight_kg * scale
        canvas.box(x, 4, width, 14, fill, tip=f"{tip}, {kg(source.weight_kg)}")
        x += width
    ordered = _BAR_LEFT + order.weight_kg * scale
    canvas.line([(ordered, 1), (ordered, 21)], width=1.5)
    figures = f"{delivery.weight_kg:,.0f} of {kg(order.weight_kg)}"
    if order.optional_value_per_t is not None:
        figures = f"{delivery.weight_kg:,.0f} kg, optional"
    ink = ALERT if delivery.short_kg > 0.001 else INK
    canvas.text(_BAR_LEFT + _BAR_SPAN + 6, 11, figures, size=10, fill=ink)
    return canvas
