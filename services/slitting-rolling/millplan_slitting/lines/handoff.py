"""The next period's problem: what is left in stock, and what is still to be made."""

from millplan_contracts.slitting import LineOrder, LinesPlan, LinesProblem, Slitter
from millplan_slitting.lines.centre import KG_TOLERANCE, Centre, limit


def next_problem(problem: LinesProblem, plan: LinesPlan) -> LinesProblem:
    """The same horizon one period on, as it stands once period 1 has been slit."""
    centre, runs = Centre(problem), [run for run in plan.runs if run.period == 1]
    left, made = centre.coils_left(runs), centre.deliveries(runs)
    slit = {run.coil_id for run in runs}
    coils = [
        coil.model_copy(update={"weight_kg": round(left[coil.id], 6)}) if coil.id in slit else coil
        for coil in problem.coils
        if coil.id not in slit or left[coil.id] > KG_TOLERANCE
    ]
    orders = [_remainder(order, made[order.id].get(1, 0.0)) for order in problem.orders]
    return problem.model_copy(
        update={
            "slitters": [
                _one_period_on(each, problem.horizon_periods) for each in problem.slitters
            ],
            "coils": coils,
            "orders": [order for order in orders if limit(order.max_weight_kg) > 0],
        }
    )


def _one_period_on(slitter: Slitter, horizon: int) -> Slitter:
    """Where its minutes run out, the new last period is like the one before it."""
    if (minutes := slitter.minutes_by_period) is None:
        return slitter
    later = minutes[1:] if len(minutes) > horizon else [*minutes[1:], minutes[-1]]
    return slitter.model_copy(update={"minutes_by_period": later})


def _remainder(order: LineOrder, got: float) -> LineOrder:
    def less(weight: float) -> float:
        return round(weight - got, 6) if weight - got > KG_TOLERANCE else 0.0

    return order.model_copy(
        update={
            "weight_kg": less(order.weight_kg),
            "max_weight_kg": order.max_weight_kg and less(order.max_weight_kg),
            "due_period": order.due_period and max(1, order.due_period - 1),
        }
    )
