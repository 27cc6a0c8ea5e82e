"""Turns an order book and its pins into arrays, and drafts into plans and back."""

import math
from collections import Counter, defaultdict
from itertools import count, groupby

import numpy as np

from millplan_contracts.steelmaking import (
    BatchingPlan,
    HeatAllocation,
    IntegratedPlan,
    IntegratedProblem,
    OrderBook,
    PeriodCast,
    PlannedHeat,
)
from millplan_optim.kernels import Floats
from millplan_steelmaking.common import tolerances
from millplan_steelmaking.common.patterns import fitting_patterns
from millplan_steelmaking.common.solver.data import (
    Book,
    CasterTime,
    Casting,
    Draft,
    DraftHeat,
    Orders,
    cast_cost,
    casting_of,
)
from millplan_steelmaking.common.solver.drafts import can_make
from millplan_steelmaking.common.solver.weights import Pieces, Scale


class Translation:
    """Stands between the contracts and the solvers of `batching` and `integrated`."""

    def __init__(self, problem: OrderBook, pinned: BatchingPlan) -> None:
        self._problem, self._pinned = problem, pinned
        self._grades = {grade.id: grade for grade in problem.grades}
        self._fits = fitting_patterns(problem)
        self._patterns = list(self._fits)
        self._number = {pattern: index for index, pattern in enumerate(self._patterns)}
        self._pinned_casts = pinned.casts if isinstance(pinned, IntegratedPlan) else []
        in_casts = {name for cast in self._pinned_casts for name in cast.heat_ids}
        self._chained = isinstance(problem, IntegratedProblem)
        self._loose = [h for h in pinned.heats if self._chained and h.id not in in_casts]
        self._order_ids: list[str] = []
        self._open_t: list[float] = []
        self._scale = Scale(problem, pinned)
        casting, (orders, settled_cost) = self._casting(), self._open_orders()
        open_t = np.array(self._open_t)
        self.book = Book(
            orders=orders,
            casting=casting,
            caster_time=self._caster_time(casting),
            chained=self._chained,
            given=[
                DraftHeat(self._pattern_of(heat), heat.period - 1, given=index)
                for index, heat in enumerate(self._loose)
            ],
            fixed_cost=settled_cost + self._pinned_cost(casting, orders),
            rounding=self._scale.rounding(open_t, orders.weight),
            cost_shares=self._scale.cost_shares(open_t, orders.weight),
        )

    def plan(self, draft: Draft) -> BatchingPlan:
        draft = sorted(draft, key=lambda cast: (cast[0].period, cast[0].pattern))
        new = self._new_heats([each for cast in draft for each in cast if each.given < 0])
        heats, casts, in_turn = [*self._pinned.heats, *new], list(self._pinned_casts), iter(new)
        for cast in draft:
            own = [self._loose[each.given] if each.given >= 0 else next(in_turn) for each in cast]
            casts.append(PeriodCast(period=own[0].period, heat_ids=[heat.id for heat in own]))
        if self._chained:
            return IntegratedPlan(heats=heats, casts=casts)
        return BatchingPlan(heats=heats)

    def draft(self, plan: BatchingPlan) -> Draft:
        """A valid plan that keeps the pins, as nearly as whole units can tell it."""
        pinned_ids = {heat.id for heat in self._pinned.heats}
        number = {name: index for index, name in enumerate(self._order_ids)}
        open_weight = self.book.orders.weight.tolist()
        drafted = {heat.id: each for heat, each in zip(self._loose, self.book.given, strict=True)}
        for heat in plan.heats:
            if heat.id in pinned_ids:
                continue
            new = drafted[heat.id] = DraftHeat(self._pattern_of(heat), heat.period - 1)
            room = self.book.orders.max_weight
            for allocation in heat.allocations:
                order = number.get(allocation.order_id)
                if order is None:
                    continue
                weight = round(allocation.weight_t * self._scale.per_tonne)
                if weight >= open_weight[order] - tolerances.TONNES * self._scale.per_tonne:
                    weight = open_weight[order]
                if weight := min(weight, room):
                    new.pieces[order] = new.pieces.get(order, 0) + weight
                    open_weight[order] -= weight
                    room -= weight
        if not isinstance(plan, IntegratedPlan):
            return [[each] for each in drafted.values()]
        casts = [cast.heat_ids for cast in plan.casts if cast.heat_ids[0] in drafted]
        return [[drafted[name] for name in cast] for cast in casts]

    def remains(self, previous: BatchingPlan) -> Draft:
        """The heats of a plan for another book that this one could still have, in their casts."""
        number = {name: index for index, name in enumerate(self._order_ids)}
        drafted = {heat.id: each for heat, each in zip(self._loose, self.book.given, strict=True)}
        pinned_ids = {heat.id for heat in self._pinned.heats}
        open_weight = self.book.orders.weight.tolist()
        for heat in previous.heats:
            tonnes: Pieces = defaultdict(float)
            for each in heat.allocations:
                tonnes[number.get(each.order_id, -1)] += each.weight_t
            pattern = self._number.get((heat.grade, heat.width_mm), -1)
            if heat.id in pinned_ids or min([pattern, *tonnes]) < 0:
                continue
            old = DraftHeat(pattern, heat.period - 1)
            for order, weight_t in tonnes.items():
                weight = round(weight_t * self._scale.per_tonne)
                if abs(weight - open_weight[order]) < tolerances.TONNES * self._scale.per_tonne:
                    weight = open_weight[order]
                old.pieces[order] = weight
                open_weight[order] -= weight
            if can_make(self.book, old):
                drafted[heat.id] = old
                self._scale.settle(old, tonnes)
        casts = previous.casts if isinstance(previous, IntegratedPlan) else []
        draft = [[drafted.pop(name) for name in cast.heat_ids if name in drafted] for cast in casts]
        runs = (run for cast in draft for _, run in groupby(cast, lambda heat: heat.period))
        return [*map(list, runs), *([heat] for heat in drafted.values())]

    def _new_heats(self, heats: list[DraftHeat]) -> list[PlannedHeat]:
        taken = {heat.id for heat in self._pinned.heats}
        names = (name for number in count(1) if (name := f"H{number}") not in taken)
        weights = self._scale.tonnes(heats, self.book.orders, self._open_t)
        return [
            PlannedHeat(
                id=next(names),
                period=heat.period + 1,
                grade=self._patterns[heat.pattern][0],
                width_mm=self._patterns[heat.pattern][1],
                allocations=[
                    HeatAllocation(order_id=self._order_ids[order], weight_t=tonnes)
                    for order, tonnes in pieces.items()
                ],
                surplus_t=surplus_t,
            )
            for heat, (pieces, surplus_t) in zip(heats, weights, strict=True)
        ]

    def _pattern_of(self, heat: PlannedHeat) -> int:
        return self._number[heat.grade, heat.width_mm]

    def _casting(self) -> Casting:
        if isinstance(self._problem, IntegratedProblem):
            return casting_of(self._problem, self._patterns)
        minutes = [self._grades[grade].casting_minutes for grade, _ in self._patterns]
        return Casting(np.array(minutes, dtype=np.float64), np.zeros((0, 0)), math.inf, 0.0, 0.0)

    def _caster_time(self, casting: Casting) -> CasterTime:
        minutes = np.array(self._problem.period_minutes, dtype=np.float64)
        loose_ids = {heat.id for heat in self._loose}
        for heat in self._pinned.heats:
            if heat.id not in loose_ids:
                minutes[heat.period - 1] -= casting.minutes[self._pattern_of(heat)]
        for cast in self._pinned_casts:
            minutes[cast.period - 1] -= casting.setup_minutes
        caster = self._problem.caster
        return CasterTime(
            minutes, float(caster.carry_minutes), float(caster.opening_balance_minutes)
        )

    def _open_orders(self) -> tuple[Orders, float]:
        """The orders that pins do not complete, and the lateness cost of those that they do."""
        problem, made, last = self._problem, Counter[str](), Counter[str]()
        for heat in self._pinned.heats:
            for allocation in heat.allocations:
                made[allocation.order_id] += round(allocation.weight_t * 1e6)
                last[allocation.order_id] = max(last[allocation.order_id], heat.period)
        periods = np.arange(1, len(problem.period_minutes) + 2)
        rows, late_costs, settled_cost = [], [], 0.0
        for order in problem.orders:
            late = np.maximum(0, np.maximum(periods, last[order.id]) - order.due_period)
            late_cost = late * (problem.costs.late_per_t_period * float(order.weight_t))
            open_t = order.weight_t - made[order.id] / 1e6
            if made[order.id] and open_t <= tolerances.TONNES:
                settled_cost += late_cost[0]
                continue
            pattern = self._number[order.grade, order.width_mm]
            rows.append((self._scale.order_weight(open_t), order.due_period - 1, pattern))
            late_costs.append(late_cost)
            self._order_ids.append(order.id)
            self._open_t.append(open_t)
        weight, due, patterns = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
        surplus = problem.costs.surplus_per_t
        orders = Orders(
            weight,
            due,
            patterns,
            np.array(late_costs, dtype=np.float64).reshape(-1, len(periods)),
            self._fit_costs(),
            problem.costs.holding_per_t_period / self._scale.per_tonne,
            math.inf if surplus is None else surplus / self._scale.per_tonne,
            *self._scale.limits,
        )
        return orders, float(settled_cost)

    def _fit_costs(self) -> Floats:
        cost = np.full((len(self._patterns), len(self._patterns)), np.inf)
        value = np.array([self._grades[grade].value_per_t for grade, _ in self._patterns])
        width = np.array([width for _, width in self._patterns])
        for own, pattern in enumerate(self._patterns):
            fits = [self._number[other] for other in self._fits[pattern]]
            trim = self._problem.costs.trim_per_t * (width[fits] - width[own]) / width[own]
            cost[own, fits] = np.maximum(0.0, value[fits] - value[own]) + trim
        return cost / self._scale.per_tonne

    def _pinned_cost(self, casting: Casting, orders: Orders) -> float:
        by_id, costs = {order.id: order for order in self._problem.orders}, self._problem.costs
        total = 0.0
        for heat in self._pinned.heats:
            total += heat.surplus_t * (costs.surplus_per_t or 0.0)
            for allocation in heat.allocations:
                order = by_id[allocation.order_id]
                own = self._number[order.grade, order.width_mm]
                holding = orders.holding_cost * max(0, order.due_period - heat.period)
                per_unit = orders.fit_cost[own, self._pattern_of(heat)] + holding
                total += self._scale.per_tonne * allocation.weight_t * per_unit
        patterns = {heat.id: self._pattern_of(heat) for heat in self._pinned.heats}
        for cast in self._pinned_casts:
            total += cast_cost(casting, [patterns[name] for name in cast.heat_ids])
        return float(total)
