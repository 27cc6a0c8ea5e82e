"""A card for each coil, which goes with it from the slitter to the mill and the re-slitter."""

from collections.abc import Iterator

from millplan_contracts.lengths import micrometres, millimetres
from millplan_contracts.slitting import SlitCoil, StockCoil, StripsPlan, StripsProblem
from millplan_service.cards import Card, Cards
from millplan_service.drawing import Line, Table, marks_for
from millplan_service.language import num, tr
from millplan_service.lettering import Marks, numbers
from millplan_slitting.common.drawing import knife_list, size, weight
from millplan_slitting.strips.drawing import draw_coil
from millplan_slitting.strips.plant import Plant

_MOST_PASSES = 40
_GAUGE_UM = 10
"""A pass is set to a hundredth of a millimetre, where the mill's limit allows it."""


def stations(problem: StripsProblem) -> dict[str, str]:
    return {"slitter": tr("Slitter"), "mill": tr("Mill"), "re-slitter": tr("Re-slitter")}


def cards(problem: StripsProblem, plan: StripsPlan) -> Iterator[Card]:
    plant = Plant(problem)
    marks = marks_for(plant.orders)
    for cut in plan.coils:
        coil, rolling = plant.coils[cut.coil_id], Table.of("Mill", _mill(plant, cut))
        yield Card(
            tr("Coil {id}", id=coil.id),
            ["slitter", *(["mill"] if rolling.rows else []), "re-slitter"],
            [
                ("Grade", coil.grade),
                ("Heat", coil.heat),
                ("Size", size(coil.thickness_mm, coil.width_mm)),
                ("Weight", weight(coil.weight_kg)),
                ("Knives (mm)", knife_list(cut.knives_mm)),
            ],
            draw_coil(plant, cut, coil.width_mm, marks),
            [
                Table.of("Slitter", _slitter(cut)),
                rolling,
                Table.of("Re-slitter", _reslitter(plant, cut, marks)),
            ],
            rows=[{"Coil": coil.id}],
        )


def pass_list(plant: Plant, coil: StockCoil, final_mm: float) -> str:
    """The thickness after each pass.

    Each pass takes the same share, as the mill's minutes assume, but never more than its limit.
    """
    mill, passes = plant.mill, plant.passes(coil, final_mm)
    most = micrometres(
        mill.max_pass_reduction_by_grade_mm.get(coil.grade, mill.max_pass_reduction_mm)
    )
    start, final = micrometres(coil.thickness_mm), micrometres(final_mm)
    after = [start]
    for done in range(1, min(passes, _MOST_PASSES)):
        even = int(start * (final / start) ** (done / passes) + 1e-6)
        rounded = even - even % _GAUGE_UM
        after.append(max(rounded if final < rounded < after[-1] else even, after[-1] - most))
    texts = [num(millimetres(each)) for each in after[1:]] + ["…"] * (passes > _MOST_PASSES)
    return " → ".join([*texts, num(final_mm)])


def _slitter(cut: SlitCoil) -> Iterator[Line]:
    for number, subcoil in enumerate(cut.subcoils, 1):
        yield {
            "Sub-coil": number,
            "Width (mm)": subcoil.width_mm,
            "Weight (kg)": subcoil.weight_kg,
            "Goes to": tr("Mill") if subcoil.passes else tr("Re-slitter"),
        }
    if cut.leftover_mm:
        yield {
            "Sub-coil": len(cut.subcoils) + 1,
            "Width (mm)": cut.leftover_mm,
            "Weight (kg)": cut.leftover_kg,
            "Goes to": tr("Back to stock"),
        }


def _mill(plant: Plant, cut: SlitCoil) -> Iterator[Line]:
    coil = plant.coils[cut.coil_id]
    for number, subcoil in enumerate(cut.subcoils, 1):
        if subcoil.passes:
            yield {
                "Sub-coil": number,
                "Width (mm)": subcoil.width_mm,
                "From (mm)": coil.thickness_mm,
                "Passes": subcoil.passes,
                "After each pass (mm)": pass_list(plant, coil, subcoil.thickness_mm),
                "Time (min)": round(subcoil.minutes or 0),
            }


def _reslitter(plant: Plant, cut: SlitCoil, marks: Marks) -> Iterator[Line]:
    for number, subcoil in enumerate(cut.subcoils, 1):
        first = 0
        for strip in subcoil.strips:
            yield {
                "Sub-coil": number,
                "Strip no.": numbers(first + 1, strip.count),
                "Letter": marks[strip.order_id],
                "Order": strip.order_id,
                "Strips": strip.count,
                "Thickness (mm)": subcoil.thickness_mm,
                "Width (mm)": plant.orders[strip.order_id].width_mm,
                "Each (kg)": (strip.weight_kg or 0) / strip.count,
                "Knives (mm)": knife_list(
                    (subcoil.knives_mm or [])[first : first + strip.count + 1]
                ),
            }
            first += strip.count


CARDS = Cards(stations, cards)
