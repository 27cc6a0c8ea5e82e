"""Quick proofs that a book has no plan, in a planner's words."""

from collections import defaultdict
from collections.abc import Iterator

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Finding, finding
from millplan_contracts.slitting import StockCoil, StripOrder, StripsPlan, StripsProblem
from millplan_service.pins import invalid_pins
from millplan_slitting.common.wording import kg, mm, tonnes
from millplan_slitting.strips.evaluate import evaluate
from millplan_slitting.strips.plant import (
    KG_TOLERANCE,
    Plant,
    required_kg,
    strip_excess_kg,
    upper_kg,
    weight_kg,
)

Missing = list[tuple[StripOrder, float]]
"""Orders, each with the kg that it needs beyond the pins."""
Stock = dict[str, list[StockCoil]]


def diagnose(problem: StripsProblem, pinned: StripsPlan) -> list[Finding]:
    if broken := invalid_pins(_beyond_mending(problem, pinned)):
        return broken
    plant = Plant(problem)
    cut = {each.coil_id for each in pinned.coils}
    stock: Stock = defaultdict(list)
    for coil in problem.coils:
        if coil.id not in cut:
            stock[coil.grade].append(coil)
    missing: Missing = []
    unservable: list[Finding] = []
    for name, supplies in plant.supplies(pinned).items():
        order, got = plant.orders[name], sum(supply.kg for supply in supplies)
        if required_kg(order) - got > KG_TOLERANCE:
            missing.append((order, required_kg(order) - got))
            unservable += _unservable(plant, order, stock, upper_kg(order) - got)
    return unservable or list(_short_grades(plant, missing, stock))


def _beyond_mending(problem: StripsProblem, pinned: StripsPlan) -> list[Finding]:
    """More coils can mend a shortage, and nothing else."""
    return [each for each in evaluate(problem, pinned).violations if each.code != "order_short"]


def _unservable(plant: Plant, order: StripOrder, stock: Stock, room_kg: float) -> Iterator[Finding]:
    """Names the furthest hurdle that any coil of the order's grades gets to."""
    furthest = 0, "there is no free coil of {grades} in stock"
    for grade in plant.grades[order.id]:
        for coil in stock[grade]:
            hurdle = _hurdle(plant, order, coil, room_kg)
            if hurdle is None:
                return
            furthest = max(furthest, hurdle)
    reason = furthest[1].format(grades="grade " + " or ".join(dict.fromkeys(order.grades)))
    size = f"{mm(order.thickness_mm)} × {mm(order.width_mm)} mm"
    yield finding("order_fits_no_coil", f"Order {order.id} ({size}): {reason}", order.id)


def _hurdle(
    plant: Plant, order: StripOrder, coil: StockCoil, room_kg: float
) -> tuple[int, str] | None:
    """The first reason why the coil cannot give one strip, with its rank."""
    mill, rolled = plant.mill, order.thickness_mm < coil.thickness_mm
    slitter, reslitter = plant.trim(coil.thickness_mm), plant.trim(order.thickness_mm)
    if order.thickness_mm > coil.thickness_mm:
        return 1, "no coil of {grades} is thick enough"
    if rolled and plant.problem.mill is None:
        return 2, "no coil of {grades} has that thickness, and there is no mill"
    if plant.too_thin(coil, order.thickness_mm) or (rolled and mill.max_thicknesses_per_coil == 0):
        return 2, "no coil of {grades} has that thickness, or may be rolled down to it"
    width = round(order.width_mm + 2 * reslitter.reslitter_mm, 3)
    width = max(width, mill.min_width_mm) if rolled else width
    needs = f"it needs a sub-coil of {mm(width)} mm"
    if micrometres(width + 2 * slitter.slitter_mm) > micrometres(coil.width_mm) + FIT_ALLOWANCE_UM:
        return 3, needs + ", and no coil of {grades} that is thick enough is wide enough"
    if rolled and width > mill.max_width_mm:
        return 4, f"{needs} to be rolled, and the mill takes {mm(mill.max_width_mm)}"
    widest = plant.problem.reslitter_max_width_mm
    if widest is not None and width > widest:
        return 5, f"{needs}, and the re-slitter takes {mm(widest)}"
    if slitter.max_subcoils == 0 or reslitter.max_strips == 0:
        return 6, "max_subcoils or max_strips in trims allows no cut"
    if strip_excess_kg(coil, order):
        return 7, "no coil that suits it gives a strip within min_strip_kg and max_strip_kg"
    if weight_kg(coil, order.width_mm) > room_kg + KG_TOLERANCE:
        return 8, f"one strip of any coil that suits it weighs more than the {kg(room_kg)} allowed"
    return None


def _short_grades(plant: Plant, missing: Missing, stock: Stock) -> Iterator[Finding]:
    """Weighs the orders that only some grades can serve against those grades' coils."""
    by_grades: defaultdict[frozenset[str], Missing] = defaultdict(list)
    for order, weight in missing:
        by_grades[frozenset(order.grades)].append((order, weight))
    usable = {grade: sum(_usable_kg(plant, c) for c in coils) for grade, coils in stock.items()}
    for grades, own in by_grades.items():
        alone = [by_grades.get(frozenset([grade]), []) for grade in grades if len(grades) > 1]
        orders = own + [each for some in alone for each in some]
        needed = sum(weight for _, weight in orders)
        held = sum(usable.get(grade, 0) for grade in grades)
        if needed - held > KG_TOLERANCE * len(orders):
            message = (
                f"Grade {' or '.join(sorted(grades))} is at least {tonnes(needed - held)} short: "
                f"its orders need {tonnes(needed)}, and its coils hold {tonnes(held)} after trims"
            )
            yield finding("stock_short", message, *(order.id for order, _ in orders))


def _usable_kg(plant: Plant, coil: StockCoil) -> float:
    trims = 2 * plant.trim(coil.thickness_mm).slitter_mm - millimetres(FIT_ALLOWANCE_UM)
    return weight_kg(coil, max(0, coil.width_mm - trims))
