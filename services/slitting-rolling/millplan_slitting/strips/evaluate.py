"""Checks a plan against every rule, and scores it."""

from collections import Counter
from collections.abc import Iterator

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres
from millplan_contracts.results import Evaluation, Finding, finding
from millplan_contracts.slitting import (
    SlitCoil,
    SlitSubcoil,
    StockCoil,
    StripOrder,
    StripsPlan,
    StripsProblem,
)
from millplan_slitting.common.wording import duration, kg, mm
from millplan_slitting.strips.plant import (
    KG_TOLERANCE,
    MINUTES_TOLERANCE,
    Plant,
    Supply,
    heat_of,
    lower_kg,
    required_kg,
    strip_excess_kg,
    upper_kg,
    weight_kg,
)

Breaches = Iterator[tuple[str, str]]
"""Codes, each with what is wrong. The caller adds which row it is."""


def evaluate(problem: StripsProblem, plan: StripsPlan) -> Evaluation:
    plant = Plant(problem)
    supplies = plant.supplies(plan)
    minutes = sum(
        plant.minutes(plant.coils[cut.coil_id], subcoil)
        for cut in plan.coils
        for subcoil in cut.subcoils
    )
    violations = [*_coils_used_once(plan), *_mill_minutes(plant, minutes)]
    for cut in plan.coils:
        violations += _coil_rules(plant, cut)
    for order in problem.orders:
        violations += _order_rules(order, supplies[order.id])
    delivered = [(order, sum(s.kg for s in supplies[order.id])) for order in problem.orders]
    costs = _costs(plant, plan, delivered, minutes)
    return Evaluation.of(violations, costs, _kpis(plant, plan, delivered, minutes))


def _coils_used_once(plan: StripsPlan) -> Iterator[Finding]:
    for name, uses in Counter(cut.coil_id for cut in plan.coils).items():
        if uses > 1:
            yield finding("coil_repeated", f"Coil {name} is cut {uses} times", name)


def _mill_minutes(plant: Plant, minutes: float) -> Iterator[Finding]:
    available = plant.mill.available_minutes
    if available is not None and minutes > available + MINUTES_TOLERANCE:
        overrun = duration(minutes - available)
        message = f"The mill needs {overrun} minutes more than its {duration(available)}"
        yield finding("mill_overloaded", message)


def _coil_rules(plant: Plant, cut: SlitCoil) -> Iterator[Finding]:
    coil = plant.coils[cut.coil_id]
    for code, text in _slitting(plant, coil, cut):
        yield finding(code, f"Coil {coil.id} {text}", coil.id)
    for number, subcoil in enumerate(cut.subcoils, 1):
        place = f"Sub-coil {number} of coil {coil.id}"
        for code, text in (*_reslitting(plant, subcoil), *_rolling(plant, coil, subcoil)):
            yield finding(code, f"{place} {text}", coil.id)
        for strip in subcoil.strips:
            for code, text in _suitability(plant, coil, subcoil, plant.orders[strip.order_id]):
                yield finding(code, f"{place} {text}", coil.id, strip.order_id)


def _slitting(plant: Plant, coil: StockCoil, cut: SlitCoil) -> Breaches:
    if micrometres(rest := plant.rest_mm(cut)) < -FIT_ALLOWANCE_UM:
        yield "coil_overfilled", f"is {mm(-rest)} mm too narrow for its sub-coils and trims"
    most = plant.trim(coil.thickness_mm).max_subcoils
    if most is not None and len(cut.subcoils) > most:
        yield "subcoils_too_many", f"has {len(cut.subcoils)} sub-coils; the slitter cuts {most}"
    rolled = {s.thickness_mm for s in cut.subcoils if s.thickness_mm < coil.thickness_mm}
    most = plant.mill.max_thicknesses_per_coil
    if rolled and plant.problem.mill is None:
        yield "mill_absent", "has a sub-coil that is thinner than it, and there is no mill"
    elif most is not None and len(rolled) > most:
        yield "thicknesses_too_many", f"is rolled to {len(rolled)} thicknesses; {most} are allowed"


def _reslitting(plant: Plant, subcoil: SlitSubcoil) -> Breaches:
    trim, width = plant.trim(subcoil.thickness_mm), subcoil.width_mm
    needed = plant.strips_mm(subcoil) + 2 * trim.reslitter_mm
    if micrometres(needed) > micrometres(width):
        yield "subcoil_overfilled", f"is {mm(width)} mm wide; strips and trims need {mm(needed)}"
    strips = sum(strip.count for strip in subcoil.strips)
    if trim.max_strips is not None and strips > trim.max_strips:
        yield "strips_too_many", f"has {strips} strips; the re-slitter cuts {trim.max_strips}"
    widest = plant.problem.reslitter_max_width_mm
    if widest is not None and width > widest:
        yield "subcoil_too_wide", f"is {mm(width)} mm wide; the re-slitter takes {mm(widest)}"


def _rolling(plant: Plant, coil: StockCoil, subcoil: SlitSubcoil) -> Breaches:
    mill, thickness = plant.mill, subcoil.thickness_mm
    if thickness > coil.thickness_mm:
        yield "subcoil_too_thick", f"is {mm(thickness)} mm thick; its coil, {mm(coil.thickness_mm)}"
    if thickness >= coil.thickness_mm or plant.problem.mill is None:
        return
    if not mill.min_width_mm <= subcoil.width_mm <= mill.max_width_mm:
        takes = f"{mm(mill.min_width_mm)} to {mm(mill.max_width_mm)}"
        yield "subcoil_outside_mill", f"is {mm(subcoil.width_mm)} mm wide; the mill takes {takes}"
    if plant.too_thin(coil, thickness):
        least = mill.min_thickness_ratio * coil.thickness_mm
        yield "subcoil_too_thin", f"is rolled to {mm(thickness)} mm; the least is {mm(least)}"


def _suitability(
    plant: Plant, coil: StockCoil, subcoil: SlitSubcoil, order: StripOrder
) -> Breaches:
    if order.thickness_mm != subcoil.thickness_mm:
        wanted = f"order {order.id} needs {mm(order.thickness_mm)}"
        yield "thickness_wrong", f"is {mm(subcoil.thickness_mm)} mm thick; {wanted}"
    if coil.grade not in plant.grades[order.id]:
        yield "grade_wrong", f"is of grade {coil.grade}, which order {order.id} does not accept"
    if (excess := strip_excess_kg(coil, order)) > 0:
        yield "strip_too_heavy", f"gives order {order.id} strips {kg(excess)} above max_strip_kg"
    elif excess < 0:
        yield "strip_too_light", f"gives order {order.id} strips {kg(-excess)} below min_strip_kg"


def _order_rules(order: StripOrder, supplies: list[Supply]) -> Iterator[Finding]:
    got, name = sum(supply.kg for supply in supplies), order.id
    if (short := required_kg(order) - got) > KG_TOLERANCE:
        message = f"Order {name} gets {kg(got)}, {kg(short)} below its lower limit"
        yield finding("order_short", message, name)
    if (over := got - upper_kg(order)) > KG_TOLERANCE:
        message = f"Order {name} gets {kg(got)}, {kg(over)} above its upper limit"
        yield finding("order_over", message, name)
    grades = sorted({supply.coil.grade for supply in supplies})
    if not order.mix_grades and len(grades) > 1:
        message = f"Order {name} must come from one grade, and comes from {', '.join(grades)}"
        yield finding("grades_mixed", message, name)
    heats = {heat_of(supply.coil) for supply in supplies}
    if order.single_heat and len(heats) > 1:
        message = f"Order {name} must come from one heat, and comes from {len(heats)}"
        yield finding("heats_mixed", message, name)


def _costs(
    plant: Plant, plan: StripsPlan, delivered: list[tuple[StripOrder, float]], minutes: float
) -> dict[str, float]:
    costs = dict.fromkeys(("coils", "rolling", "surplus", "shortage", "optional", "leftovers"), 0.0)
    costs["rolling"] = plant.mill.cost_per_minute * minutes
    share = plant.problem.leftover.credit_share if plant.problem.leftover else 0.0
    for cut in plan.coils:
        coil = plant.coils[cut.coil_id]
        cost = coil.cost_per_t * coil.weight_kg / 1000
        costs["coils"] += cost
        costs["leftovers"] -= share * cost * plant.leftover_mm(cut) / coil.width_mm
    for order, got in delivered:
        costs["surplus"] += order.surplus_cost_per_t * max(0, got - order.weight_kg) / 1000
        costs["shortage"] += (order.shortage_cost_per_t or 0) * max(0, lower_kg(order) - got) / 1000
        costs["optional"] -= (order.optional_value_per_t or 0) * min(got, order.weight_kg) / 1000
    return costs


def _kpis(
    plant: Plant, plan: StripsPlan, delivered: list[tuple[StripOrder, float]], minutes: float
) -> dict[str, float]:
    cuts = [(plant.coils[cut.coil_id], cut) for cut in plan.coils]
    taken = sum(coil.weight_kg for coil, _ in cuts)
    leftover = sum(weight_kg(coil, plant.leftover_mm(cut)) for coil, cut in cuts)
    strips = sum(got for _, got in delivered)
    shortages = [max(0, lower_kg(order) - got) for order, got in delivered]
    return {
        "yield_share": strips / (taken - leftover) if taken > leftover else 0.0,
        "coils": len(cuts),
        "rolling_minutes": minutes,
        "strips_kg": strips,
        "scrap_kg": max(0.0, taken - leftover - strips),
        "leftover_kg": leftover,
        "surplus_kg": sum(max(0, got - order.weight_kg) for order, got in delivered),
        "shortage_kg": sum(shortages),
        "short_orders": sum(short > KG_TOLERANCE for short in shortages),
        "coils_kg": taken,
        "subcoils": sum(len(cut.subcoils) for _, cut in cuts),
        "rolled_subcoils": sum(
            subcoil.thickness_mm < coil.thickness_mm
            for coil, cut in cuts
            for subcoil in cut.subcoils
        ),
    }
