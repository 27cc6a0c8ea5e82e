"""Hands one period's heats on to `sequencing`."""

from millplan_contracts.faults import InvalidInput, fault
from millplan_contracts.steelmaking import (
    BatchingPlan,
    BatchingProblem,
    Heat,
    SequencingCaster,
    SequencingCosts,
    SequencingProblem,
)


def sequencing_problem(
    problem: BatchingProblem, plan: BatchingPlan, period: int
) -> SequencingProblem:
    horizon = len(problem.period_minutes)
    if not 1 <= period <= horizon:
        raise InvalidInput([fault("period", message=f"Must be from 1 to {horizon}")])
    _require_cast_fields(problem)
    return SequencingProblem(
        grades=problem.grades,
        mixes=problem.mixes,
        caster=SequencingCaster(**problem.caster.model_dump()),
        costs=SequencingCosts(**problem.costs.model_dump()),
        heats=[
            Heat(id=heat.id, grade=heat.grade, width_mm=heat.width_mm, metadata=heat.metadata)
            for heat in plan.heats
            if heat.period == period
        ],
        metadata=problem.metadata,
    )


def _require_cast_fields(problem: BatchingProblem) -> None:
    message = "Sequencing needs this field: add it to the batching request, and solve that again"
    missing = [
        fault("problem", part, name, message=message)
        for part, needs in (("caster", SequencingCaster), ("costs", SequencingCosts))
        for name, field in needs.model_fields.items()
        if field.is_required() and getattr(getattr(problem, part), name) is None
    ]
    if missing:
        raise InvalidInput(missing)
