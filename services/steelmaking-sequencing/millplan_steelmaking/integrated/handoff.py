"""Rolls the book on by one period, or hands one period's casts on to `timing`."""

from millplan_contracts.faults import InvalidInput, fault
from millplan_contracts.steelmaking import (
    BatchingPlan,
    IntegratedPlan,
    IntegratedProblem,
    TimingProblem,
)
from millplan_steelmaking.common.balance import balances, used_minutes
from millplan_steelmaking.common.heats import progress
from millplan_steelmaking.timing.from_casts import timing_problem


def next_problem(problem: IntegratedProblem, plan: IntegratedPlan) -> IntegratedProblem:
    if len(problem.period_minutes) == 1:
        message = "The book has one period, so none is left after it: plan two or more"
        raise InvalidInput([fault("problem", "period_minutes", message=message)])
    made = BatchingPlan(heats=[heat for heat in plan.heats if heat.period == 1])
    orders = [
        state.order.model_copy(
            update={
                "weight_t": round(state.order.weight_t - state.made_t, 6),
                "due_period": max(1, state.order.due_period - 1),
            }
        )
        for state in progress(problem, made).values()
        if not state.complete
    ]
    balance = round(balances(problem, used_minutes(problem, plan))[0], 6) + 0.0
    return problem.model_copy(
        update={
            "caster": problem.caster.model_copy(update={"opening_balance_minutes": balance}),
            "period_minutes": problem.period_minutes[1:],
            "orders": orders,
        }
    )


def timed_problem(problem: IntegratedProblem, plan: IntegratedPlan, period: int) -> TimingProblem:
    horizon = len(problem.period_minutes)
    if not 1 <= period <= horizon:
        raise InvalidInput([fault("period", message=f"Must be from 1 to {horizon}")])
    casts = {number: cast for number, cast in enumerate(plan.casts, 1) if cast.period == period}
    return timing_problem(problem, plan.heats, casts)
