"""The next period's problem: what is left in stock, and what is still to be made."""

from collections.abc import Iterator

from millplan_contracts.slitting import StockCoil, StripOrder, StripsPlan, StripsProblem
from millplan_slitting.strips.plant import (
    KG_TOLERANCE,
    Plant,
    Supply,
    lower_kg,
    upper_kg,
    weight_kg,
)

# The contract's limits on an id and on a tolerance, which the next problem must keep.
_MAX_ID_LENGTH = 500
_MAX_TOLERANCE = 1_000_000


def next_problem(problem: StripsProblem, plan: StripsPlan) -> StripsProblem:
    plant = Plant(problem)
    cut = {each.coil_id for each in plan.coils}
    coils = [coil for coil in problem.coils if coil.id not in cut] + list(_leftovers(plant, plan))
    supplies = plant.supplies(plan)
    remains = (_remainder(order, supplies[order.id]) for order in problem.orders)
    orders = [order for order in remains if order is not None]
    return problem.model_copy(update={"coils": coils, "orders": orders})


def _leftovers(plant: Plant, plan: StripsPlan) -> Iterator[StockCoil]:
    taken = set(plant.coils)
    for cut in plan.coils:
        coil, width = plant.coils[cut.coil_id], plant.leftover_mm(cut)
        weight = weight_kg(coil, width)
        if weight >= KG_TOLERANCE:
            name = _free_id(coil.id, taken)
            taken.add(name)
            yield coil.model_copy(update={"id": name, "width_mm": width, "weight_kg": weight})


def _free_id(parent: str, taken: set[str]) -> str:
    suffix, number = "-rest", 1
    while (name := parent[: _MAX_ID_LENGTH - len(suffix)] + suffix) in taken:
        number += 1
        suffix = f"-rest-{number}"
    return name


def _remainder(order: StripOrder, supplies: list[Supply]) -> StripOrder | None:
    """The rest of an order, with tolerances that keep its limits in kg where they were."""
    got = sum(supply.kg for supply in supplies)
    optional = order.optional_value_per_t is not None
    missing = (order.weight_kg if optional else lower_kg(order)) - got
    if missing <= KG_TOLERANCE:
        return None
    if not supplies:
        return order
    weight = order.weight_kg - got
    changes: dict[str, object] = {"weight_kg": weight}
    if not optional:
        changes["under_tolerance"] = max(0.0, 1 - missing / weight)
    if order.over_tolerance is not None:
        changes["over_tolerance"] = min(_MAX_TOLERANCE, (upper_kg(order) - got) / weight - 1)
    if not order.mix_grades:
        changes["grades"] = [supplies[0].coil.grade]
    return order.model_copy(update=changes)
