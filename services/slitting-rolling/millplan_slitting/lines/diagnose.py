"""Quick proofs that a book has no plan, in a planner's words."""

from collections import defaultdict
from collections.abc import Iterator

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, millimetres
from millplan_contracts.results import Finding, finding
from millplan_contracts.slitting import LineCoil, LineOrder, LinesPlan, LinesProblem
from millplan_service.pins import invalid_pins
from millplan_slitting.common.wording import listed, mm, tonnes
from millplan_slitting.lines.centre import KG_TOLERANCE, Centre, suits
from millplan_slitting.lines.evaluate import evaluate
from millplan_slitting.lines.hurdles import Outlook


def diagnose(problem: LinesProblem, pinned: LinesPlan) -> list[Finding]:
    # More runs can mend a shortage, and nothing else: a rest that is too light gives no run.
    violations = evaluate(problem, pinned).violations
    if broken := invalid_pins(each for each in violations if each.code != "order_short"):
        return broken
    centre = Centre(problem)
    outlook = Outlook(centre, pinned.runs)
    open_orders = [centre.orders[each.ids[0]] for each in violations]
    unservable = list(_unservable(problem, outlook, open_orders))
    return unservable or list(_short_steel(centre, outlook, open_orders))


def _unservable(
    problem: LinesProblem, outlook: Outlook, orders: list[LineOrder]
) -> Iterator[Finding]:
    for order in orders:
        if hurdle := outlook.hurdle(order, problem.horizon_periods):
            size = f"{mm(order.thickness_mm)} × {mm(order.width_mm)} mm"
            message = f"Order {order.id} ({size}) must be met, and can get no run. {hurdle.why}"
            code = "minutes_short" if hurdle.reason == "minutes" else "order_fits_no_coil"
            yield finding(code, message, order.id)


def _short_steel(centre: Centre, outlook: Outlook, orders: list[LineOrder]) -> Iterator[Finding]:
    """Weighs the orders that only some grades can serve against those grades' coils."""
    by_thickness: defaultdict[float, list[LineOrder]] = defaultdict(list)
    for order in orders:
        by_thickness[order.thickness_mm].append(order)
    steels = {(order.thickness_mm, frozenset(order.grades)): order for order in orders}
    for (thickness, grades), one in steels.items():
        rivals = [order for order in by_thickness[thickness] if grades.issuperset(order.grades)]
        needed = sum(order.weight_kg - outlook.got[order.id] for order in rivals)
        coils = [coil for coil in centre.problem.coils if suits(coil, one)]
        held = sum(outlook.left[coil.id] * _usable_share(centre, coil) for coil in coils)
        if needed - held > KG_TOLERANCE * (len(rivals) + len(coils)):
            names = [order.id for order in rivals]
            message = (
                f"{mm(thickness)} mm {' or '.join(sorted(grades))} is at least "
                f"{tonnes(needed - held)} short: orders {listed(names)} need {tonnes(needed)}, and "
                f"its coils hold {tonnes(held)} after trims"
            )
            yield finding("stock_short", message, *names)


def _usable_share(centre: Centre, coil: LineCoil) -> float:
    slitters = (each for each in centre.problem.slitters if not centre.refusal(each, coil))
    trims = [trim.trim_mm for each in slitters if (trim := centre.trim(each, coil))]
    least = min(trims, default=coil.width_mm) - millimetres(FIT_ALLOWANCE_UM)
    return max(0.0, 1 - least / coil.width_mm)
