"""Adds each operation's end and wait, and each cast's caster and times."""

from millplan_contracts.steelmaking import CastOutcome, HeatOperation, TimingPlan, TimingProblem
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable


def describe(problem: TimingProblem, plan: TimingPlan) -> TimingPlan:
    table = Timetable(Shop(problem), plan.operations)
    waits = {later: wait for _, later, wait in table.waits()}

    def described(operation: HeatOperation) -> HeatOperation:
        work = table.at[operation.heat_id, table.shop.stage_of[operation.machine_id]]
        end, wait = work.end / PER_MINUTE, waits.get(work, 0) / PER_MINUTE
        return operation.model_copy(update={"end_minute": end, "wait_minutes": wait})

    casts = []
    for cast in problem.casts:
        castings = list(filter(None, table.castings(cast)))
        outcome = CastOutcome(
            cast_id=cast.id,
            machine_id=castings[0].machine,
            start_minute=castings[0].start / PER_MINUTE,
            end_minute=castings[-1].end / PER_MINUTE,
        )
        casts.append(outcome)
    operations = [described(operation) for operation in plan.operations]
    return plan.model_copy(update={"operations": operations, "casts": casts})
