"""Fills in the figures that a plan carries for its readers."""

from collections.abc import Iterable
from itertools import accumulate

from millplan_contracts.lengths import micrometres, millimetres
from millplan_contracts.slitting import (
    SlitCoil,
    SlitSubcoil,
    StockCoil,
    StripDelivery,
    StripOrder,
    StripSource,
    StripsPlan,
    StripsProblem,
)
from millplan_slitting.strips.plant import Plant, Supply, lower_kg, weight_kg


def describe(problem: StripsProblem, plan: StripsPlan) -> StripsPlan:
    plant = Plant(problem)
    supplies = plant.supplies(plan)
    coils = [_coil(plant, cut) for cut in plan.coils]
    deliveries = [_delivery(order, supplies[order.id]) for order in problem.orders]
    return plan.model_copy(update={"coils": coils, "deliveries": deliveries})


def _coil(plant: Plant, cut: SlitCoil) -> SlitCoil:
    coil = plant.coils[cut.coil_id]
    strips = weight_kg(coil, sum(plant.strips_mm(subcoil) for subcoil in cut.subcoils))
    leftover_mm = plant.leftover_mm(cut)
    consumed = weight_kg(coil, coil.width_mm - leftover_mm)
    widths = [subcoil.width_mm for subcoil in cut.subcoils] + ([leftover_mm] if leftover_mm else [])
    figures = {
        "subcoils": [_subcoil(plant, coil, subcoil) for subcoil in cut.subcoils],
        "knives_mm": _knives(plant.trim(coil.thickness_mm).slitter_mm, widths),
        "minutes": round(sum(plant.minutes(coil, subcoil) for subcoil in cut.subcoils), 6),
        "strips_kg": round(strips, 3),
        "scrap_kg": round(max(0.0, consumed - strips), 3),
        "leftover_mm": leftover_mm,
        "leftover_kg": round(weight_kg(coil, leftover_mm), 3),
        "yield_share": round(strips / consumed, 6) if consumed else 0.0,
    }
    return cut.model_copy(update=figures)


def _subcoil(plant: Plant, coil: StockCoil, subcoil: SlitSubcoil) -> SlitSubcoil:
    # The contract limits the strips across a coil, so a valid plan's list is short.
    widths: list[float] = []
    strips = []
    for strip in subcoil.strips:
        width = plant.orders[strip.order_id].width_mm
        widths += [width] * strip.count
        weight = round(weight_kg(coil, width * strip.count), 3)
        strips.append(strip.model_copy(update={"weight_kg": weight}))
    figures = {
        "strips": strips,
        "weight_kg": round(weight_kg(coil, subcoil.width_mm), 3),
        "passes": plant.passes(coil, subcoil.thickness_mm),
        "minutes": round(plant.minutes(coil, subcoil), 6),
        "knives_mm": _knives(plant.trim(subcoil.thickness_mm).reslitter_mm, widths),
    }
    return subcoil.model_copy(update=figures)


def _knives(trim_mm: float, widths_mm: Iterable[float]) -> list[float]:
    positions = accumulate(map(micrometres, widths_mm), initial=micrometres(trim_mm))
    return [millimetres(position) for position in positions]


def _delivery(order: StripOrder, supplies: list[Supply]) -> StripDelivery:
    got = sum(supply.kg for supply in supplies)
    return StripDelivery(
        order_id=order.id,
        weight_kg=round(got, 3),
        short_kg=round(max(0, lower_kg(order) - got), 3),
        surplus_kg=round(max(0, got - order.weight_kg), 3),
        grades=sorted({supply.coil.grade for supply in supplies}),
        sources=[
            StripSource(coil_id=supply.coil.id, strips=supply.strips, weight_kg=round(supply.kg, 3))
            for supply in supplies
        ],
    )
