"""The melt shop as a plain CP-SAT model: an optional interval for each heat and machine."""

import math
from collections import defaultdict
from itertools import pairwise, product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peers.protocol import Answer, Budget
from millplan_contracts.steelmaking import TimingProblem

_GAP = 1e-4


class _Operation(NamedTuple):
    stage: int
    start: Any
    end: Any
    on: dict[str, Any]
    """A literal for each machine that can take it."""


def solve(problem: TimingProblem, budget: Budget) -> Answer:
    shop, solver = _Shop(problem), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = budget.left
    solver.parameters.num_workers = budget.cores
    solver.parameters.random_seed = budget.seed
    solver.parameters.relative_gap_limit = _GAP
    status = solver.solve(shop.model)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {shop.model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(infeasible=status == cp_model.INFEASIBLE)
    operations = [
        {
            "heat_id": heat,
            "machine_id": name,
            "start_minute": shop.minutes(solver.value(each.start)),
        }
        for heat, route in shop.routes.items()
        for each in route
        for name, literal in each.on.items()
        if solver.value(literal)
    ]
    return Answer({"operations": operations}, shop.minutes(solver.best_objective_bound))


class _Shop:
    """Time counts in the largest unit that makes all times of the book whole."""

    def __init__(self, problem: TimingProblem) -> None:
        self._problem, self.model = problem, cp_model.CpModel()
        self._machines = {machine.id: machine for machine in problem.machines}
        self._ways = {(t.from_machine_id, t.to_machine_id): t.minutes for t in problem.transports}
        dates, gaps, work = _times(problem)
        waits = [stage.max_wait_minutes or 0 for stage in problem.stages]
        self._unit = math.gcd(*map(_hundredths, dates + gaps + work + waits)) or 1
        steps = len(problem.heats) * (len(problem.stages) + 1)
        self._horizon = self._units(max(dates) + steps * (max(gaps) + max(work, default=0)))
        self._busy: dict[str, list[Any]] = defaultdict(list)
        self.routes = {heat.id: self._route(heat) for heat in problem.heats}
        self._one_at_a_time()
        self._unbroken_casts()
        self._minimise()

    def minutes(self, units: float) -> float:
        return units * self._unit / 100

    def _units(self, minutes: float) -> int:
        return _hundredths(minutes) // self._unit

    def _time(self) -> Any:
        return self.model.new_int_var(0, self._horizon, "")

    def _route(self, heat: Any) -> list[_Operation]:
        model, route = self.model, []
        for number, stage in enumerate(self._problem.stages):
            names = [name for name in heat.minutes if self._machines[name].stage_id == stage.id]
            if not names:
                continue
            start, end = self._time(), self._time()
            on = {name: model.new_bool_var("") for name in names}
            model.add_exactly_one(on.values())
            for name, literal in on.items():
                size, free = self._units(heat.minutes[name]), self._machines[name].free_from_minute
                self._busy[name].append(
                    model.new_optional_interval_var(start, size, end, literal, "")
                )
                model.add(start >= self._units(free)).only_enforce_if(literal)
            route.append(_Operation(number, start, end, on))
        model.add(route[0].start >= self._units(heat.release_minute))
        return route

    def _one_at_a_time(self) -> None:
        """Stops may overlap each other, so each starts where the earlier ones have ended."""
        for name, work in self._busy.items():
            stops, clock = [], 0
            own = [stop for stop in self._problem.stops if stop.machine_id == name]
            for stop in sorted(own, key=lambda stop: stop.start_minute):
                start, end = (
                    max(clock, self._units(stop.start_minute)),
                    self._units(stop.end_minute),
                )
                if start < end:
                    stops.append(self.model.new_fixed_size_interval_var(start, end - start, ""))
                    clock = end
            self.model.add_no_overlap(work + stops)

    def _unbroken_casts(self) -> None:
        model, blocks = self.model, defaultdict(list)
        minutes = {heat.id: heat.minutes for heat in self._problem.heats}
        for cast in self._problem.casts:
            castings = [self.routes[heat][-1] for heat in cast.heat_ids]
            for earlier, later in pairwise(castings):
                model.add(later.start == earlier.end)
                for name, literal in earlier.on.items():
                    model.add(literal == later.on.get(name, 0))
            for name, literal in castings[0].on.items():
                size = sum(self._units(minutes[heat].get(name, 0)) for heat in cast.heat_ids)
                size += self._units(self._machines[name].setup_minutes)
                block = model.new_optional_fixed_size_interval_var(
                    castings[0].start, size, literal, ""
                )
                blocks[name].append(block)
        for own in blocks.values():
            model.add_no_overlap(own)

    def _wait(self, earlier: _Operation, later: _Operation) -> Any:
        stage, wait = self._problem.stages[later.stage], self._time()
        if stage.max_wait_minutes is not None:
            self.model.add(wait <= self._units(stage.max_wait_minutes))
        ways = {
            pair: self._units(self._ways.get(pair, stage.transport_minutes))
            for pair in product(earlier.on, later.on)
        }
        for (source, target), way in ways.items():
            arrives = self.model.add(later.start == earlier.end + way + wait)
            if len(set(ways.values())) == 1:
                break
            arrives.only_enforce_if(earlier.on[source], later.on[target])
        return wait

    def _minimise(self) -> None:
        model, prices, makespan = self.model, self._problem.costs, self._time()
        costs = [prices.makespan_per_minute * makespan]
        for heat in self._problem.heats:
            route = self.routes[heat.id]
            costs += [prices.wait_per_minute * self._wait(*pair) for pair in pairwise(route)]
            model.add(makespan >= route[-1].end)
            if heat.due_minute is not None:
                early, late = self._time(), self._time()
                model.add(route[-1].end + early - late == self._units(heat.due_minute))
                costs += [prices.early_per_minute * early, prices.late_per_minute * late]
        model.minimize(sum(costs))


def _hundredths(minutes: float) -> int:
    return round(100 * round(minutes, 2))


def _times(problem: TimingProblem) -> tuple[list[float], list[float], list[float]]:
    """The book's dates, its transports and setups, and its times of work."""
    dates = [0.0, *(machine.free_from_minute for machine in problem.machines)]
    dates += [time for stop in problem.stops for time in (stop.start_minute, stop.end_minute)]
    dates += [
        time or 0 for heat in problem.heats for time in (heat.release_minute, heat.due_minute)
    ]
    gaps = [stage.transport_minutes for stage in problem.stages]
    gaps += [way.minutes for way in problem.transports]
    gaps += [machine.setup_minutes for machine in problem.machines]
    return dates, gaps, [time for heat in problem.heats for time in heat.minutes.values()]
