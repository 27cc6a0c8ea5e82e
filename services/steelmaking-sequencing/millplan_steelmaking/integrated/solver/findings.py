"""Says why `integrated` has no plan."""

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import IntegratedPlan, IntegratedProblem
from millplan_steelmaking.common.balance import spare_minutes, used_minutes


def no_time_for_casts(problem: IntegratedProblem, pinned: IntegratedPlan) -> Finding:
    in_casts = {name for cast in pinned.casts for name in cast.heat_ids}
    loose = [heat for heat in pinned.heats if heat.id not in in_casts]
    spare = spare_minutes(problem, used_minutes(problem, pinned))
    periods = sorted({heat.period for heat in loose})
    left = ", ".join(f"{spare[period - 1]:g} in period {period}" for period in periods)
    message = (
        "However the pinned heats are chained, their casts need more setups than there is time "
        f"for. Each takes {problem.caster.setup_minutes:g} minutes, and the pins leave {left}: "
        "unpin a heat, or add minutes"
    )
    return finding("no_combination", message, *(heat.id for heat in loose))
