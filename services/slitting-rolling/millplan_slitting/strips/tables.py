"""The tables that the slitter, the mill, the re-slitter and the planner work from."""

from collections.abc import Iterator

from millplan_contracts.slitting import SlitSubcoil, StockCoil, StripsPlan, StripsProblem
from millplan_service.drawing import Cell, Table
from millplan_slitting.common.wording import mm
from millplan_slitting.strips.plant import Plant

Line = dict[str, Cell]
_IDS = {"Slitter": {"Coil": "coils"}, "Orders": {"Order": "orders"}}


def tabulate(problem: StripsProblem, plan: StripsPlan) -> list[Table]:
    plant = Plant(problem)
    sheets = {
        "Slitter": list(_slitter(plant, plan)),
        "Mill": list(_mill(plant, plan)),
        "Re-slitter": list(_reslitter(plant, plan)),
        "Orders": list(_orders(plant, plan)),
    }
    return [
        Table(title, list(lines[0]), [list(line.values()) for line in lines], _IDS.get(title, {}))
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
            "Sub-coils (mm)": _listed([subcoil.width_mm for subcoil in cut.subcoils]),
            "Knives (mm)": _listed(cut.knives_mm),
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
                "Knives (mm)": _listed((subcoil.knives_mm or [])[first : first + strip.count + 1]),
            }
            first += strip.count


def _orders(plant: Plant, plan: StripsPlan) -> Iterator[Line]:
    for delivery in plan.deliveries or []:
        order = plant.orders[delivery.order_id]
        yield {
            "Order": order.id,
            "Thickness (mm)": order.thickness_mm,
            "Width (mm)": order.width_mm,
            "Ordered (kg)": order.weight_kg,
            "Planned (kg)": delivery.weight_kg,
            "Short (kg)": delivery.short_kg,
            "Surplus (kg)": delivery.surplus_kg,
            "Grades": ", ".join(delivery.grades),
            "Coils (strips)": ", ".join(f"{s.coil_id} ({s.strips})" for s in delivery.sources),
        }


def _subcoils(plant: Plant, plan: StripsPlan) -> Iterator[tuple[StockCoil, int, SlitSubcoil]]:
    for cut in plan.coils:
        for number, subcoil in enumerate(cut.subcoils, 1):
            yield plant.coils[cut.coil_id], number, subcoil


def _listed(lengths: list[float] | None) -> str:
    return " | ".join(map(mm, lengths or []))
