"""Makes a timing problem of the casts that `sequencing` or `integrated` has planned."""

from collections.abc import Mapping, Sequence
from typing import Any

from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.steelmaking import (
    Cast,
    IntegratedProblem,
    MeltShop,
    SequencingProblem,
    SteelGrade,
    TimingCosts,
    TimingProblem,
)
from millplan_contracts.validation import parse
from millplan_steelmaking.common.casts import AnyHeat

_USUAL_COSTS = TimingCosts(wait_per_minute=1, makespan_per_minute=1)


def timing_problem(
    problem: SequencingProblem | IntegratedProblem,
    heats: Sequence[AnyHeat],
    casts: Mapping[int, Cast],
) -> TimingProblem:
    """`casts` are by their number in the plan."""
    shop = problem.shop
    if shop is None:
        message = "Timing needs the melt shop: add shop to the request, and solve that again"
        raise InvalidInput([fault("problem", "shop", message=message)])
    by_id = {heat.id: heat for heat in heats}
    minutes = {grade.id: _minutes(shop, grade) for grade in problem.grades}
    data = shop.model_dump(include={"transports", "stops"}) | {
        "stages": [stage.model_dump(exclude={"skipped_by_grades"}) for stage in shop.stages],
        "machines": _machines(shop, problem.caster.setup_minutes),
        "heats": [
            {"id": name, "minutes": minutes[by_id[name].grade], "metadata": by_id[name].metadata}
            for cast in casts.values()
            for name in cast.heat_ids
        ],
        "casts": [
            {"id": f"Cast {number}", "heat_ids": cast.heat_ids, "metadata": cast.metadata}
            for number, cast in casts.items()
        ],
        "costs": (shop.costs or _USUAL_COSTS).model_dump(),
        "metadata": problem.metadata,
    }
    try:
        return parse(TimingProblem, data)
    except InvalidInput as refusal:
        raise InvalidInput(map(_in_timing, refusal.faults)) from refusal


def _minutes(shop: MeltShop, grade: SteelGrade) -> dict[str, float]:
    skipped = {stage.id for stage in shop.stages if grade.id in stage.skipped_by_grades}
    return {
        machine.id: machine.minutes or grade.casting_minutes
        for machine in shop.machines
        if machine.stage_id not in skipped
    }


def _machines(shop: MeltShop, setup_minutes: float) -> list[dict[str, Any]]:
    rows = []
    for machine in shop.machines:
        usual = setup_minutes if machine.stage_id == shop.stages[-1].id else 0
        setup = usual if machine.setup_minutes is None else machine.setup_minutes
        rows.append(machine.model_dump(exclude={"minutes"}) | {"setup_minutes": setup})
    return rows


def _in_timing(found: Fault) -> Fault:
    """The caller never sent the problem that is at fault."""
    return fault(
        "problem", message=f"Timing cannot take these casts. {found.pointer}: {found.message}"
    )
