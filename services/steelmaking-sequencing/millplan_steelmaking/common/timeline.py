"""Lays casts out on the caster's clock."""

from collections.abc import Iterator
from typing import TypeVar

from millplan_contracts.steelmaking import Cast, CasterStep
from millplan_steelmaking.common.casts import Casting

CastT = TypeVar("CastT", bound=Cast)


def described_cast(casting: Casting, cast: CastT) -> CastT:
    figures = {
        "casting_minutes": casting.minutes(cast.heat_ids),
        "transition_cost": round(sum(casting.step_costs(cast)), 6),
    }
    return cast.model_copy(update=figures)


def cast_steps(
    casting: Casting, cast: Cast, number: int, clock: float, *, period: int | None, setup: bool
) -> Iterator[CasterStep]:
    """The steps of one cast, from the minute `clock` on."""
    work: list[tuple[str | None, float, float]] = []
    if setup:
        work.append((None, casting.caster.setup_minutes, 0.0))
    for name, cost in zip(cast.heat_ids, casting.step_costs(cast), strict=False):
        work.append((name, casting.minutes([name]), cost))
    for heat_id, minutes, cost in work:
        yield CasterStep(
            kind="setup" if heat_id is None else "heat",
            period=period,
            cast=number,
            heat_id=heat_id,
            start_minutes=round(clock, 6),
            end_minutes=round(clock + minutes, 6),
            transition_cost=round(cost, 6),
        )
        clock += minutes
