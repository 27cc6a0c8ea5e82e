"""The `timing` problem and its plan."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Due, Main, Release
from millplan_contracts.quantities import Id, Minutes
from millplan_contracts.rows import Ref, Row, derived
from millplan_contracts.steelmaking.shop import (
    MAX_MACHINES,
    MAX_MINUTE,
    MAX_STAGES,
    ShopMachine,
    ShopMinutes,
    ShopStage,
    ShopStop,
    ShopTransport,
    TimingCosts,
    WorkMinutes,
    bad_transports,
    misplaced_setups,
)

MAX_TIMED_HEATS = 1_000
_MAX_HORIZON = 100 * MAX_MINUTE


class TimingHeat(Row):
    """A ladle of steel, and the machines that can take it."""

    id: Id
    """The heat's number."""
    minutes: Annotated[
        dict[Id, WorkMinutes], Ref("machines"), Field(examples=[{"BOF-1": 38, "CC-1": 42}])
    ]
    """Its minutes on each machine that can take it. It skips a stage in which it names none."""
    release_minute: Annotated[ShopMinutes, Release()] = 0
    """The minute from which its first operation can start."""
    due_minute: Annotated[ShopMinutes | None, Due()] = None
    """The minute at which its casting should end. By default, none."""


class TimingCast(Row):
    """Heats that run on one caster without a break."""

    id: Id
    """The cast's name."""
    heat_ids: Annotated[list[Id], Ref("heats"), Field(min_length=1)]
    """Its heats, in casting order."""


class TimingProblem(Row):
    """Casts to be made in a melt shop."""

    stages: Annotated[list[ShopStage], Field(min_length=1, max_length=MAX_STAGES)]
    """The stages in the order of the steel's way. The last is the casters."""
    machines: Annotated[list[ShopMachine], Field(max_length=MAX_MACHINES)]
    """The machines of all stages."""
    transports: list[ShopTransport] = []
    """Ways between machines with minutes of their own."""
    stops: list[ShopStop] = []
    """Times in which a machine cannot work."""
    heats: Annotated[list[TimingHeat], Field(max_length=MAX_TIMED_HEATS), Main()]
    """The heats to make."""
    casts: list[TimingCast]
    """The casts, in any order. Each heat is in exactly one."""
    costs: TimingCosts = Field(default_factory=TimingCosts)
    """What waiting, early and late heats and the makespan cost."""

    def check_setups(self) -> Iterator[Fault]:
        yield from misplaced_setups(self.stages, self.machines)

    def check_transports(self) -> Iterator[Fault]:
        yield from bad_transports(self.stages, self.machines, self.transports)

    def check_casters(self) -> Iterator[Fault]:
        last = self.stages[-1].id
        casters = {machine.id for machine in self.machines if machine.stage_id == last}
        for index, heat in enumerate(self.heats):
            if casters.isdisjoint(heat.minutes):
                message = f"{heat.id} names no caster: add its minutes on a machine of {last}"
                yield fault("heats", index, "minutes", message=message)

    def check_casts(self) -> Iterator[Fault]:
        cast_of: dict[str, str] = {}
        for index, cast in enumerate(self.casts):
            for place, name in enumerate(cast.heat_ids):
                if name in cast_of:
                    message = f"{name} is in cast {cast_of[name]} already: keep it in one place"
                    yield fault("casts", index, "heat_ids", place, message=message)
                cast_of.setdefault(name, cast.id)
        for index, heat in enumerate(self.heats):
            if heat.id not in cast_of:
                message = f"{heat.id} is in no cast: add it to the heat_ids of one"
                yield fault("heats", index, message=message)

    def check_horizon(self) -> Iterator[Fault]:
        """Even one heat at a time must end within the range of a plan's times."""
        ways = [each.minutes for each in self.transports]
        ways += [stage.transport_minutes for stage in self.stages]
        longest = max((m for heat in self.heats for m in heat.minutes.values()), default=0)
        longest += max(ways) + max((machine.setup_minutes for machine in self.machines), default=0)
        if longest * len(self.heats) * len(self.stages) > _MAX_HORIZON:
            message = f"One at a time they could take over {_MAX_HORIZON:,} minutes: check units"
            yield fault("heats", message=message)

    def pin_faults(self, pinned: "TimingPlan") -> Iterator[Fault]:
        for index, operation in enumerate(pinned.operations):
            if operation.start_minute > _MAX_HORIZON:
                message = f"Must be at most {_MAX_HORIZON:,}: check its unit"
                yield fault("operations", index, "start_minute", message=message)


class HeatOperation(Row):
    """One heat on one machine."""

    heat_id: Annotated[Id, Ref("heats")]
    """The heat."""
    machine_id: Annotated[Id, Ref("machines")]
    """The machine."""
    start_minute: Minutes
    """The minute at which it starts, read to 0.01."""
    end_minute: float | None = derived("min")
    """The minute at which it ends."""
    wait_minutes: float | None = derived("min")
    """Minutes that the heat waits before it, beyond its transport."""


class CastOutcome(Row):
    """Where and when a cast runs."""

    cast_id: str
    """The cast."""
    machine_id: str
    """Its caster."""
    start_minute: float | None = derived("min")
    """The minute at which its first heat starts casting."""
    end_minute: float | None = derived("min")
    """The minute at which its last heat ends."""


class TimingPlan(Row):
    """A machine and a time for each heat in each stage of its route."""

    operations: list[HeatOperation] = []
    """The operations, in any order."""
    casts: list[CastOutcome] | None = derived()
    """Each cast's caster and times."""
