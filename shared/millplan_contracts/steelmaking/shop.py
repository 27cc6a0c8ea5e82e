"""The melt shop: its stages and machines, for `timing` and for the hand-offs to it."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Protocol

from pydantic import AfterValidator, Field

from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Due, Release
from millplan_contracts.quantities import Id, Money, unit
from millplan_contracts.rows import Ref, Row

MAX_MINUTE = 1_000_000
MAX_STAGES = 20
MAX_MACHINES = 100


def _to_hundredth(value: float) -> float:
    return round(value, 2)


def _to_positive_hundredth(value: float) -> float:
    if round(value, 2) == 0:
        raise ValueError("Must be at least 0.01: times are exact to 0.01 minute")
    return round(value, 2)


ShopMinutes = Annotated[float, unit("min", 10, ge=0, le=MAX_MINUTE), AfterValidator(_to_hundredth)]
WorkMinutes = Annotated[
    float, unit("min", 40, gt=0, le=MAX_MINUTE), AfterValidator(_to_positive_hundredth)
]


class ShopStage(Row):
    """A step on the steel's way, such as the converters."""

    id: Id
    """The stage's name."""
    transport_minutes: ShopMinutes = 0
    """Minutes that a heat travels to this stage."""
    max_wait_minutes: ShopMinutes | None = None
    """The most minutes that a heat may wait before this stage. By default, any."""


class ShopMachine(Row):
    """A converter, furnace or caster."""

    id: Id
    """The machine's name."""
    stage_id: Annotated[Id, Ref("stages")]
    """Its stage."""
    free_from_minute: Annotated[ShopMinutes, Release()] = 0
    """The minute from which it can work."""
    setup_minutes: ShopMinutes = 0
    """Casters only: the least minutes between two casts."""


class ShopTransport(Row):
    """The way between two machines, in place of the later stage's `transport_minutes`."""

    from_machine_id: Annotated[Id, Ref("machines")]
    """The machine that the heat leaves."""
    to_machine_id: Annotated[Id, Ref("machines")]
    """The machine that it goes to, in a later stage."""
    minutes: ShopMinutes
    """Minutes that it travels."""


class ShopStop(Row):
    """A time in which a machine cannot work."""

    machine_id: Annotated[Id, Ref("machines")]
    """The machine."""
    start_minute: Annotated[ShopMinutes, Release()]
    """The minute at which it stops."""
    end_minute: Annotated[ShopMinutes, Due()]
    """The minute from which it can work again."""

    def check_order(self) -> Iterator[Fault]:
        if self.end_minute <= self.start_minute:
            message = f"Must be after start_minute ({self.start_minute:g}): correct one of them"
            yield fault("end_minute", message=message)


class TimingCosts(Row):
    """The prices of time."""

    wait_per_minute: Money = 0
    """Money for each minute that a heat waits between two operations."""
    early_per_minute: Money = 0
    """Money for each minute by which a heat's casting ends before its `due_minute`."""
    late_per_minute: Money = 0
    """Money for each minute by which it ends after that."""
    makespan_per_minute: Money = 0
    """Money for each minute from 0 to the end of the last cast."""


class MeltShopStage(ShopStage):
    """A step on the steel's way, and the grades that do without it."""

    skipped_by_grades: Annotated[list[Id], Ref("grades")] = []
    """Grades whose heats skip this stage. None can skip the casters."""


class MeltShopMachine(Row):
    """A converter, furnace or caster, and how long it takes for a heat."""

    id: Id
    """The machine's name."""
    stage_id: Annotated[Id, Ref("stages")]
    """Its stage."""
    minutes: WorkMinutes | None = None
    """Minutes for one heat. A caster takes the grade's `casting_minutes` unless this is given."""
    free_from_minute: Annotated[ShopMinutes, Release()] = 0
    """The minute from which it can work."""
    setup_minutes: ShopMinutes | None = None
    """Casters only: the least minutes between two casts. By default, `caster.setup_minutes`."""


class MeltShop(Row):
    """The furnaces and casters that will make the casts. Only the hand-off `timing` reads it."""

    stages: Annotated[list[MeltShopStage], Field(min_length=1, max_length=MAX_STAGES)]
    """The stages in the order of the steel's way. The last is the casters."""
    machines: Annotated[list[MeltShopMachine], Field(min_length=1, max_length=MAX_MACHINES)]
    """The machines of all stages."""
    transports: list[ShopTransport] = []
    """Ways between machines with minutes of their own."""
    stops: list[ShopStop] = []
    """Times in which a machine cannot work."""
    costs: TimingCosts | None = None
    """The prices of time. By default, a minute of waiting and a minute of makespan cost 1 each."""

    def check_setups(self) -> Iterator[Fault]:
        yield from misplaced_setups(self.stages, self.machines)

    def check_transports(self) -> Iterator[Fault]:
        yield from bad_transports(self.stages, self.machines, self.transports)

    def check_minutes(self) -> Iterator[Fault]:
        for index, machine in enumerate(self.machines):
            if machine.minutes is None and machine.stage_id in {s.id for s in self.stages[:-1]}:
                message = f"{machine.id} is no caster, so it needs its minutes for a heat: add them"
                yield fault("machines", index, "minutes", message=message)

    def check_stages(self) -> Iterator[Fault]:
        for index, stage in enumerate(self.stages):
            if all(machine.stage_id != stage.id for machine in self.machines):
                message = f"No machine is in {stage.id}: add one to machines, or drop the stage"
                yield fault("stages", index, message=message)
        if self.stages[-1].skipped_by_grades:
            message = "The last stage is the casters, which no grade can skip: empty this list"
            yield fault("stages", len(self.stages) - 1, "skipped_by_grades", message=message)


class _Machine(Protocol):
    id: str
    stage_id: str

    @property
    def setup_minutes(self) -> float | None: ...


def misplaced_setups(stages: Sequence[ShopStage], machines: Sequence[_Machine]) -> Iterator[Fault]:
    for index, machine in enumerate(machines):
        if machine.setup_minutes and machine.stage_id in {stage.id for stage in stages[:-1]}:
            message = (
                f"Only the casters, in the last stage ({stages[-1].id}), have a setup: "
                f"add it to the minutes of a heat on {machine.id}"
            )
            yield fault("machines", index, "setup_minutes", message=message)


def bad_transports(
    stages: Sequence[ShopStage], machines: Sequence[_Machine], transports: Sequence[ShopTransport]
) -> Iterator[Fault]:
    number = {stage.id: index for index, stage in enumerate(stages)}
    stage_of = {each.id: number[each.stage_id] for each in machines if each.stage_id in number}
    seen = set()
    for index, transport in enumerate(transports):
        way = source, target = transport.from_machine_id, transport.to_machine_id
        if way in seen:
            message = f"The way from {source} to {target} is listed twice: keep one row"
            yield fault("transports", index, message=message)
        elif source in stage_of and target in stage_of and stage_of[source] >= stage_of[target]:
            message = f"{target} is in no later stage than {source}: swap them, or drop the row"
            yield fault("transports", index, "to_machine_id", message=message)
        seen.add(way)
