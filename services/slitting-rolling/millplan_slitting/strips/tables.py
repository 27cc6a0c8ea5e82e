"""The tables that the slitter, the mill, the re-slitter and the planner work from."""

from collections.abc import Iterator
from dataclasses import replace

from millplan_contracts.slitting import SlitSubcoil, StockCoil, StripsPlan, StripsProblem
from millplan_service.drawing import Line, Table, marks_for
from millplan_service.lettering import Text, listing
from millplan_slitting.common.drawing import knife_list
from millplan_slitting.strips.cards import pass_list
from millplan_slitting.strips.plant import Plant

_IDS = {"Slitter": {"Coil": "coils"}, "Orders": {"Order": "orders"}}


def tabulate(problem: StripsProblem, plan: StripsPlan) -> list[Table]:
    plant = Plant(problem)
    sheets = {
        "Slitter": list(_slitter(plant, plan)),
        "Mill": list(_mill(plant, plan)),
        "Re-slitter": list(_reslitter(plant, plan)),
        "Orders": list(_orders(plant, plan)),
    }
    marks = {"Order": marks_for(plant.orders)}
    return [
        replace(Table.of(title, lines), ids=_IDS.get(title, {}), marks=marks)
        for title, lines in sheets.items()
        if lines
    ]


def _slitter(plant: Plant, plan: StripsPlan) -> Iterator[Line]:
    for cut in plan.coils:
        coil = plant.coils[cut.coil_id]
        yield {
            "Coil": coil.id,
            "Grade": coil.grade,
            "Heat": coil.heat,
            "Thickness (mm)": coil.thickness_mm,
            "Width (mm)": coil.width_mm,
            "Weight (kg)": coil.weight_kg,
            "Sub-coils (mm)": knife_list([subcoil.width_mm for subcoil in cut.subcoils]),
            "Knives (mm)": knife_list(cut.knives_mm),
            "Leftover (mm)": cut.leftover_mm,
            "Leftover (kg)": cut.leftover_kg,
            "Scrap (kg)": cut.scrap_kg,
            "Yield (%)": round(100 * (cut.yield_share or 0), 1),
        }


def _mill(plant: Plant, plan: StripsPlan) -> Iterator[Line]:
    for coil, number, subcoil in _subcoils(plant, plan):
        if subcoil.passes:
            yield {
                "Coil": coil.id,
                "Sub-coil": number,
                "Grade": coil.grade,
                "Width (mm)": subcoil.width_mm,
                "Weight (kg)": subcoil.weight_kg,
                "From (mm)": coil.thickness_mm,
                "To (mm)": subcoil.thickness_mm,
                "Passes": subcoil.passes,
                "Time (min)": round(subcoil.minutes or 0, 1),
                "After each pass (mm)": pass_list(plant, coil, subcoil.thickness_mm),
            }


def _reslitter(plant: Plant, plan: StripsPlan) -> Iterator[Line]:
    for coil, number, subcoil in _subcoils(plant, plan):
        first = 0
        for strip in subcoil.strips:
            yield {
                "Coil": coil.id,
                "Sub-coil": number,
                "Thickness (mm)": subcoil.thickness_mm,
                "Order": strip.order_id,
                "Strips": strip.count,
                "Strip width (mm)": plant.orders[strip.order_id].width_mm,
                "Weight (kg)": strip.weight_kg,
                "Knives (mm)": knife_list(
                    (subcoil.knives_mm or [])[first : first + strip.count + 1]
                ),
            }
            first += strip.count


def _orders(plant: Plant, plan: StripsPlan) -> Iterator[Line]:
    for delivery in plan.deliveries or []:
        order = plant.orders[delivery.order_id]
        sources = ", ".join(f"{each.coil_id} ({each.strips})" for each in delivery.sources)
        yield {
            "Order": order.id,
            "Thickness (mm)": order.thickness_mm,
            "Width (mm)": order.width_mm,
            "Ordered (kg)": order.weight_kg,
            "Planned (kg)": delivery.weight_kg,
            "Short (kg)": delivery.short_kg,
            "Surplus (kg)": delivery.surplus_kg,
            "Grades": listing(delivery.grades),
            "Coils (strips)": Text(sources, (each.coil_id for each in delivery.sources)),
        }


def _subcoils(plant: Plant, plan: StripsPlan) -> Iterator[tuple[StockCoil, int, SlitSubcoil]]:
    for cut in plan.coils:
        for number, subcoil in enumerate(cut.subcoils, 1):
            yield plant.coils[cut.coil_id], number, subcoil
