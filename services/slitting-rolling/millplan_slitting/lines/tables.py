"""The tables that the slitters, the store and the planner work from."""

from collections.abc import Iterator

from millplan_contracts.slitting import LinesPlan, LinesProblem
from millplan_service.drawing import Clock, Line, Table, marks_for
from millplan_service.lettering import Marks
from millplan_slitting.common.drawing import knife_list
from millplan_slitting.lines.centre import Centre

_IDS = {"Coil": "coils", "Order": "orders"}
_PERIODS = ("Period", "Due period")


def tabulate(problem: LinesProblem, plan: LinesPlan) -> list[Table]:
    centre = Centre(problem)
    sheets = {
        "Runs": _runs(centre, plan),
        "Finished coils": _finished_coils(centre, plan),
        "Slitters": _slitters(plan),
        "Orders": _orders(centre, plan),
        "Deliveries": _deliveries(plan),
        "Back to stock": _rests(plan),
    }
    marks = marks_for(centre.orders)
    return [_table(title, lines, marks) for title, each in sheets.items() if (lines := list(each))]


def _table(title: str, lines: list[Line], marks: Marks) -> Table:
    headers = list(lines[0])
    ids = {header: name for header, name in _IDS.items() if header in headers}
    times: dict[str, Clock] = {header: "period" for header in _PERIODS if header in headers}
    return Table(
        title, headers, [list(line.values()) for line in lines], ids, times, {"Order": marks}
    )


def _runs(centre: Centre, plan: LinesPlan) -> Iterator[Line]:
    for number, run in enumerate(plan.runs, 1):
        coil = centre.coils[run.coil_id]
        yield {
            "Run": number,
            "Slitter": run.slitter_id,
            "Period": run.period,
            "Setting": run.setting,
            "Knives to set": run.knives_moved,
            "Coil": coil.id,
            "Grade": coil.grade,
            "Thickness (mm)": coil.thickness_mm,
            "Width (mm)": coil.width_mm,
            "Weight (kg)": round(run.weight_kg, 1),
            "Length (m)": run.length_m,
            "Pieces": run.pieces,
            "Knives (mm)": knife_list(run.knives_mm),
            "Scrap (mm)": run.scrap_mm,
            "Scrap (kg)": round(run.scrap_kg or 0, 1),
            "Time (min)": round(run.minutes or 0, 1),
        }


def _finished_coils(centre: Centre, plan: LinesPlan) -> Iterator[Line]:
    for number, run in enumerate(plan.runs, 1):
        for strips in run.strips:
            order = centre.orders[strips.order_id]
            yield {
                "Run": number,
                "Order": order.id,
                "Width (mm)": order.width_mm,
                "Strips": strips.count,
                "From the edge (mm)": knife_list(strips.positions_mm),
                "Finished coils": strips.finished_coils,
                "Each (kg)": round(strips.coil_kg or 0, 1),
                "Inner diameter (mm)": order.inner_diameter_mm,
                "Outer diameter (mm)": strips.outer_diameter_mm,
                "Weight (kg)": round(strips.weight_kg or 0, 1),
            }


def _slitters(plan: LinesPlan) -> Iterator[Line]:
    for day in plan.days or []:
        yield {
            "Slitter": day.slitter_id,
            "Period": day.period,
            "Runs": day.runs,
            "Settings": day.settings,
            "Knives to set": day.knives_moved,
            "Used (min)": round(day.minutes, 1),
            "Available (min)": day.available_minutes,
        }


def _orders(centre: Centre, plan: LinesPlan) -> Iterator[Line]:
    for each in sorted(plan.deliveries or [], key=lambda each: (-each.short_kg, -each.late_kg)):
        order = centre.orders[each.order_id]
        yield {
            "Order": order.id,
            "Thickness (mm)": order.thickness_mm,
            "Width (mm)": order.width_mm,
            "Due period": order.due_period,
            "Needed (kg)": order.weight_kg,
            "Planned (kg)": round(each.weight_kg, 1),
            "Short (kg)": round(each.short_kg, 1),
            "Late (kg)": round(each.late_kg, 1),
            "Ahead (kg)": round(each.ahead_kg, 1),
            "Why": each.why,
        }


def _deliveries(plan: LinesPlan) -> Iterator[Line]:
    for each in plan.deliveries or []:
        for period, weight in enumerate(each.kg_by_period, 1):
            if weight:
                yield {"Order": each.order_id, "Period": period, "Weight (kg)": round(weight, 1)}


def _rests(plan: LinesPlan) -> Iterator[Line]:
    for rest in plan.rests or []:
        yield {"Coil": rest.coil_id, "Rest (kg)": round(rest.weight_kg, 1)}
