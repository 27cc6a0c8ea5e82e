"""The rules for CP-SAT: an optional interval for each machine, and a cast as one block."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations, islice, pairwise
from typing import Any

from ortools.sat.python import cp_model

from millplan_steelmaking.timing.solver.bound import CastCosts
from millplan_steelmaking.timing.solver.data import NEVER, NONE, Book, Span
from millplan_steelmaking.timing.solver.drafts import Draft
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows

_weighted = cp_model.LinearExpr.weighted_sum


class Formulation:
    """Some casts, with starts within `span`.

    In the `unlimited` stages a machine may do any number of things at once. `by_orders` suits small
    books: see `_order_pairs`.
    """

    def __init__(
        self,
        book: Book,
        windows: Windows,
        casts: Iterable[int],
        span: Span,
        *,
        unlimited: Collection[int] = (),
        by_orders: bool = False,
    ) -> None:
        self._book, self._shop, self._windows = book, book.arrays, windows
        self._casts, self._span, self._by_orders = list(casts), span, by_orders
        self._unlimited = unlimited
        self.model = cp_model.CpModel()
        self._start: dict[int, Any] = {}
        self._on: dict[int, dict[int, Any]] = {}
        self._ends: dict[int, Any] = {}
        self._waits: list[Any] = []
        self._busy: dict[int, list[Any]] = defaultdict(list)
        self._with_setup: dict[int, list[Any]] = defaultdict(list)
        for cast in self._casts:
            self._unbroken_cast(cast)
            for route in book.routes_of(cast):
                for operation in route[:-1]:
                    self._operation(operation)
                for earlier, later in pairwise(route):
                    self._wait(earlier, later)
        self._one_at_a_time()

    def minimise_cost(self, cast_costs: CastCosts, below: int) -> None:
        """Among the plans that cost less than so many weights."""
        model, weights = self.model, self._shop.weights.tolist()
        makespan = model.new_int_var(0, self._span[1] + int(self._shop.duration.max()), "")
        costs = [weights[0] * sum(self._waits), weights[3] * makespan]
        for cast in self._casts:
            model.add(makespan >= self._end(self._book.casts[cast][-1]))
            costs.append(self._off_due(cast, cast_costs, below))
        model.add(sum(costs) < below)
        model.minimize(sum(costs))

    def limit_stages(self) -> None:
        """Implied by the machines, but it holds before they are chosen."""
        for own, machines in self._stages():
            if 1 < machines < len(own):
                intervals = [self._whole_interval(operation) for operation in own]
                self.model.add_cumulative(intervals, [1] * len(own), machines)

    def read(self, solution: Any, into: Draft) -> Draft:
        """A copy of `into`, with these casts as in the solution."""
        draft = Draft(into.machine.copy(), into.start.copy())
        for operation, on in self._on.items():
            draft.start[operation] = solution.value(self._start[operation])
            draft.machine[operation] = next(
                m for m, literal in on.items() if solution.value(literal)
            )
        return draft

    def _choose_machine(self, operation: int) -> dict[int, Any]:
        machines = self._book.choices[operation]
        if len(machines) == 1:
            return {machines[0]: self.model.new_constant(1)}
        on = {machine: self.model.new_bool_var("") for machine in machines}
        self.model.add_exactly_one(on.values())
        return on

    def _new_start(self, operation: int, on: dict[int, Any], earliest: Mapping[int, int]) -> Any:
        """`earliest` covers the release and when the machine is free."""
        low, high = self._span
        if self._shop.pinned[operation] != NONE:
            low = high = int(self._shop.pinned[operation])
        start = self._start[operation] = self.model.new_int_var(low, high, "")
        self._on[operation] = on
        if max(earliest[machine] for machine in on) > low:
            self.model.add(start >= _weighted([*on.values()], [earliest[m] for m in on]))
        return start

    def _operation(self, operation: int) -> None:
        on = self._choose_machine(operation)
        start = self._new_start(operation, on, self._windows.earliest[operation])
        durations = {machine: int(self._shop.duration[operation, machine]) for machine in on}
        self._ends[operation] = start + min(durations.values())
        if len(set(durations.values())) > 1:
            self._ends[operation] = self.model.new_int_var(0, self._span[1], "")
            self._apart(start, self._ends[operation], on, durations)
        for machine, literal in on.items():
            self._busy[machine].append((start, durations[machine], literal))

    def _apart(self, earlier: Any, later: Any, on: dict[int, Any], times: dict[int, int]) -> None:
        """A difference of two variables propagates best, and the sum serves the relaxation."""
        for machine, literal in on.items():
            self.model.add(later == earlier + times[machine]).only_enforce_if(literal)
        if len(on) > 1 and not self._by_orders:
            self.model.add(later == earlier + _weighted([*on.values()], [*times.values()]))

    def _unbroken_cast(self, cast: int) -> None:
        castings = self._book.casts[cast]
        on, earliest = self._choose_machine(castings.start), self._windows.cast_earliest[cast]
        offsets = {caster: self._book.offsets(cast, caster) for caster in on}
        for place, casting in enumerate(castings):
            own = {caster: earliest[caster] + offsets[caster][place] for caster in on}
            start = self._new_start(casting, on, own)
            if place:
                own = {caster: offsets[caster][place] for caster in on}
                self._apart(self._start[castings.start], start, on, own)
        for caster, literal in on.items():
            start, length = self._start[castings.start], offsets[caster][-1]
            self._busy[caster].append((start, length, literal))
            length += int(self._shop.setup[caster])
            self._with_setup[caster].append(self._interval(start, length, literal))

    def _wait(self, earlier: int, later: int) -> None:
        most = self._shop.max_wait[earlier]
        wait = self.model.new_int_var(0, self._span[1] if most == NEVER else int(most), "")
        way = self._way(earlier, later)
        self.model.add(self._start[later] == self._end(earlier) + way + wait)
        self._waits.append(wait)

    def _way(self, earlier: int, later: int) -> Any:
        sources, targets = self._on[earlier], self._on[later]
        ways = self._shop.transport[[*sources]][:, [*targets]]
        if ways.min() == ways.max():
            return int(ways.min())
        way = self.model.new_int_var(int(ways.min()), int(ways.max()), "")
        for literal, row in zip(sources.values(), ways.tolist(), strict=True):
            self.model.add(way == _weighted([*targets.values()], row)).only_enforce_if(literal)
        return way

    def _one_at_a_time(self) -> None:
        """A stop may fall into a setup, so casters have one limit for each."""
        fixed_size = self.model.new_fixed_size_interval_var
        for machine, work in self._busy.items():
            stops = self._book.stops[machine]
            covered = self._by_orders or machine in self._with_setup
            if self._book.stage_of[machine] in self._unlimited:
                continue
            if machine in self._with_setup:
                self.model.add_no_overlap(self._with_setup[machine])
            if stops or not covered:
                intervals = [fixed_size(begin, end - begin, "") for begin, end in stops]
                self.model.add_no_overlap(intervals + [self._interval(*each) for each in work])
        for own, machines in self._stages() if self._by_orders else ():
            self._order_pairs(own, machines)

    def _order_pairs(self, operations: list[int], machines: int) -> None:
        """A literal for each "ends before": what is learnt on it holds for any times and machines.

        Among more operations than machines, some two do not overlap.
        """
        model, apart = self.model, {}
        for pair in combinations(operations, 2):
            apart[pair] = model.new_bool_var(""), model.new_bool_var("")
            model.add_at_most_one(apart[pair])
            for literal, (one, other) in zip(apart[pair], (pair, pair[::-1]), strict=True):
                model.add(self._end(one) <= self._start[other]).only_enforce_if(literal)
                model.add(self._end(one) > self._start[other]).only_enforce_if(~literal)
            first, second = (self._on[operation] for operation in pair)
            for machine in first.keys() & second.keys():
                model.add_bool_or(~first[machine], ~second[machine], *apart[pair])
        for group in islice(combinations(operations, machines + 1), TUNING.most_groups):
            model.add_bool_or([each for pair in combinations(group, 2) for each in apart[pair]])

    def _stages(self) -> Iterator[tuple[list[int], int]]:
        """The operations of each limited stage before the casters, and their machines' number."""
        by_stage = defaultdict(list)
        for operation in sorted(self._ends):
            by_stage[self._book.operations[operation][1]].append(operation)
        for stage, own in by_stage.items():
            if stage not in self._unlimited:
                yield own, len({machine for operation in own for machine in self._on[operation]})

    def _whole_interval(self, operation: int) -> Any:
        durations = self._shop.duration[operation, [*self._on[operation]]].tolist()
        size = self.model.new_int_var(min(durations), max(durations), "")
        return self.model.new_interval_var(self._start[operation], size, self._end(operation), "")

    def _off_due(self, cast: int, cast_costs: CastCosts, most: int) -> Any:
        """One cost for all its early and late heats limits a cast's start far better than many."""
        first = self._book.casts[cast].start
        on, cost = self._on[first], self.model.new_int_var(0, most, "")
        self.model.add(cost >= _weighted([*on.values()], [cast_costs.least(cast, m) for m in on]))
        for caster, literal in on.items():
            for slope, intercept in cast_costs.lines(cast, caster):
                line = slope * self._start[first] + intercept
                self.model.add(cost >= line).only_enforce_if(literal)
        return cost

    def _end(self, operation: int) -> Any:
        if operation in self._ends:
            return self._ends[operation]
        on = self._on[operation]
        durations = self._shop.duration[operation, [*on]].tolist()
        return self._start[operation] + _weighted([*on.values()], durations)

    def _interval(self, start: Any, length: int, literal: Any) -> Any:
        return self.model.new_optional_fixed_size_interval_var(start, length, literal, "")
