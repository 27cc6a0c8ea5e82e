"""Look-ups in a problem, and a plan's operations with their ends, in hundredths of a minute."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from millplan_contracts.steelmaking import HeatOperation, TimingCast, TimingProblem

PER_MINUTE = 100


def hundredths(minutes: float) -> int:
    return round(round(minutes, 2) * PER_MINUTE)


def shown(time: float) -> str:
    """As minutes, for a message."""
    return f"{time / PER_MINUTE:.2f}".rstrip("0").rstrip(".")


class Work(NamedTuple):
    """An operation."""

    start: int
    end: int
    heat: str
    machine: str
    stage: int


class Shop:
    def __init__(self, problem: TimingProblem) -> None:
        self.problem = problem
        self.heats = {heat.id: heat for heat in problem.heats}
        self.machines = {machine.id: machine for machine in problem.machines}
        number = {stage.id: index for index, stage in enumerate(problem.stages)}
        self.stage_of = {machine.id: number[machine.stage_id] for machine in problem.machines}
        self.casting = len(problem.stages) - 1
        self._ways = {(t.from_machine_id, t.to_machine_id): t.minutes for t in problem.transports}

    def route(self, heat: str) -> dict[int, dict[str, int]]:
        """The heat's time on each machine, by stage in order."""
        stages: dict[int, dict[str, int]] = defaultdict(dict)
        for machine, minutes in self.heats[heat].minutes.items():
            stages[self.stage_of[machine]][machine] = hundredths(minutes)
        return dict(sorted(stages.items()))

    def casters(self, cast: TimingCast) -> list[str]:
        """Those that can take all of its heats."""
        return [
            machine
            for machine, stage in self.stage_of.items()
            if stage == self.casting
            and all(machine in self.heats[h].minutes for h in cast.heat_ids)
        ]

    def transport(self, source: str, target: str) -> int:
        usual = self.problem.stages[self.stage_of[target]].transport_minutes
        return hundredths(self._ways.get((source, target), usual))

    def max_wait(self, stage: int) -> int | None:
        minutes = self.problem.stages[stage].max_wait_minutes
        return None if minutes is None else hundredths(minutes)


class Timetable:
    """The operations of a plan, or of pins, on machines that their heats name."""

    def __init__(self, shop: Shop, operations: Iterable[HeatOperation]) -> None:
        self.shop = shop
        self.work: list[Work] = []
        for each in operations:
            if minutes := shop.heats[each.heat_id].minutes.get(each.machine_id):
                start, stage = hundredths(each.start_minute), shop.stage_of[each.machine_id]
                end = start + hundredths(minutes)
                self.work.append(Work(start, end, each.heat_id, each.machine_id, stage))
        self.work.sort()
        self.at = {(each.heat, each.stage): each for each in self.work}
        self.end = max((each.end for each in self.work), default=0)

    def by_machine(self) -> dict[str, list[Work]]:
        found: dict[str, list[Work]] = {name: [] for name in self.shop.machines}
        for each in self.work:
            found[each.machine].append(each)
        return found

    def waits(self) -> Iterator[tuple[Work, Work, int]]:
        """Each two operations that follow each other on a route, and the wait between them."""
        for heat in self.shop.heats:
            for one, other in pairwise(self.shop.route(heat)):
                earlier, later = self.at.get((heat, one)), self.at.get((heat, other))
                if earlier and later:
                    way = self.shop.transport(earlier.machine, later.machine)
                    yield earlier, later, later.start - earlier.end - way

    def castings(self, cast: TimingCast) -> list[Work | None]:
        return [self.at.get((heat, self.shop.casting)) for heat in cast.heat_ids]

    def lateness(self) -> dict[str, int]:
        """How long after its due minute each heat's casting ends; negative if before."""
        return {
            heat.id: casting.end - hundredths(heat.due_minute)
            for heat in self.shop.heats.values()
            if heat.due_minute is not None
            and (casting := self.at.get((heat.id, self.shop.casting)))
        }
