"""The three steelmaking plans."""

from typing import Annotated, Literal

from millplan_contracts.quantities import (
    WHOLE,
    Id,
    Period,
    PositiveMm,
    PositiveTonnes,
    Tonnes,
    unit,
)
from millplan_contracts.rows import Ref, Row, derived

LateReason = Literal["too_little_steel", "no_caster_time", "tundish_too_short", "cheaper_late"]

# Derived rows have units but no limits: they describe any plan, also one that breaks rules.
_Minutes = Annotated[float, unit("min", 40)]
_Tonnes = Annotated[float, unit("t", 160)]
_Money = Annotated[float, unit("money", 400)]
_Period = Annotated[int, unit("period", 1), WHOLE]
_Count = Annotated[int, unit("count", 1), WHOLE]


class HeatAllocation(Row):
    """The part of a heat that goes to one order."""

    order_id: Annotated[Id, Ref("orders")]
    """The order."""
    weight_t: PositiveTonnes
    """Tonnes of the heat that it gets."""


class PlannedHeat(Row):
    """A ladle of one grade and slab width, and the orders that it fills."""

    id: Id
    """The heat's number."""
    period: Period
    """The period in which it is cast, counted from 1."""
    grade: Annotated[Id, Ref("grades")]
    """Its grade."""
    width_mm: PositiveMm
    """Its slab width, in mm."""
    allocations: list[HeatAllocation]
    """The orders that it fills."""
    surplus_t: Tonnes = 0
    """Tonnes made for no order."""
    weight_t: float | None = derived("t")
    """Tonnes in all."""


class Cast(Row):
    """Heats that run through one tundish without a stop."""

    heat_ids: Annotated[list[Id], Ref("heats")]
    """Its heats, in casting order."""
    casting_minutes: float | None = derived("min")
    """Minutes of tundish life that it uses."""
    transition_cost: float | None = derived("money")
    """What its changes of grade and width cost, in money."""


class PeriodCast(Cast):
    """Heats that run through one tundish without a stop, within one period."""

    period: Period
    """The period in which it is cast, counted from 1."""


class CasterStep(Row):
    """One entry of the caster's timeline."""

    kind: Literal["setup", "heat"]
    """A change of tundish, or the casting of a heat."""
    period: _Period | None = None
    """Its period; null in `sequencing`."""
    cast: _Count | None = None
    """Its cast's place in `casts`, counted from 1; null in `batching`."""
    heat_id: str | None = None
    """The heat; null for a setup."""
    start_minutes: _Minutes
    """When it starts, in minutes after the first work of its period, or of the plan."""
    end_minutes: _Minutes
    """When it ends, in minutes on the same clock."""
    transition_cost: _Money = 0
    """What the change from the heat before costs, in money."""


class OrderOutcome(Row):
    """What becomes of one order."""

    order_id: str
    """The order."""
    status: Literal["on_time", "late", "incomplete", "not_due"]
    """`incomplete` is unmade in whole or in part; `not_due` is that, but due after the horizon."""
    made_t: _Tonnes
    """Tonnes made for it."""
    completed_period: _Period | None = None
    """The period of its last tonne; null unless it is complete."""
    periods_late: _Count
    """Periods of lateness that are charged."""
    reason: LateReason | None = None
    """Why it is late or incomplete."""
    explanation: str | None = None
    """The same for a planner, with the figures."""


class CasterPeriod(Row):
    """The caster's time in one period."""

    period: _Period
    """The period, counted from 1."""
    available_minutes: _Minutes
    """The period's own minutes."""
    used_minutes: _Minutes
    """Minutes of casting and of setups."""
    balance_minutes: _Minutes
    """Minutes carried into the next period; negative if borrowed from it."""


class BatchingPlan(Row):
    """Heats, period by period."""

    heats: list[PlannedHeat] = []
    """The heats to make."""
    orders: list[OrderOutcome] | None = derived()
    """What becomes of each order, and why if it is late."""
    periods: list[CasterPeriod] | None = derived()
    """The caster's time in each period."""
    timeline: list[CasterStep] | None = derived()
    """The caster's work, in order."""


class IntegratedPlan(BatchingPlan):
    """Heats, and the casts that they run in."""

    casts: list[PeriodCast] = []
    """The casts. Each heat is in exactly one."""


class SequencingPlan(Row):
    """Casts, in casting order."""

    casts: list[Cast] = []
    """The casts. Each heat is in exactly one."""
    timeline: list[CasterStep] | None = derived()
    """The caster's work, in order."""
