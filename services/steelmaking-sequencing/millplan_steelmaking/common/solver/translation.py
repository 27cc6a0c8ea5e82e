"""Turns an order book and its pins into arrays, and drafts into plans and back."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import count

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

_NOISE_KG = 1e-6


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
        self._unrounded_kg: list[float] = []
        casting, (orders, settled_cost) = self._casting(), self._open_orders()
        unrounded = np.array(self._unrounded_kg)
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
            rounding_kg=_rounding_kg(unrounded, orders),
            cost_shares=np.where(
                orders.weight - unrounded > _NOISE_KG, unrounded / orders.weight, 1.0
            ),
        )

    def plan(self, draft: Draft) -> BatchingPlan:
        heats, casts, names = list(self._pinned.heats), list(self._pinned_casts), self._new_ids()
        for cast in sorted(draft, key=lambda cast: (cast[0].period, cast[0].pattern)):
            own = [
                self._loose[each.given] if each.given >= 0 else self._heat(each, next(names))
                for each in cast
            ]
            heats += [heat for heat, each in zip(own, cast, strict=True) if each.given < 0]
            casts.append(PeriodCast(period=own[0].period, heat_ids=[heat.id for heat in own]))
        if self._chained:
            return IntegratedPlan(heats=heats, casts=casts)
        return BatchingPlan(heats=heats)

    def draft(self, plan: BatchingPlan) -> Draft:
        """A valid plan that keeps the pins, as nearly as whole kg can tell it."""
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
                if weight := min(round(allocation.weight_t * 1000), open_weight[order], room):
                    new.pieces[order] = new.pieces.get(order, 0) + weight
                    open_weight[order] -= weight
                    room -= weight
        if not isinstance(plan, IntegratedPlan):
            return [[each] for each in drafted.values()]
        casts = [cast.heat_ids for cast in plan.casts if cast.heat_ids[0] in drafted]
        return [[drafted[name] for name in cast] for cast in casts]

    def _new_ids(self) -> Iterator[str]:
        taken = {heat.id for heat in self._pinned.heats}
        return (name for number in count(1) if (name := f"H{number}") not in taken)

    def _heat(self, heat: DraftHeat, name: str) -> PlannedHeat:
        grade, width = self._patterns[heat.pattern]
        allocations = [
            HeatAllocation(order_id=self._order_ids[order], weight_t=weight / 1000)
            for order, weight in sorted(heat.pieces.items())
        ]
        return PlannedHeat(
            id=name,
            period=heat.period + 1,
            grade=grade,
            width_mm=width,
            allocations=allocations,
            surplus_t=max(0, self.book.orders.min_weight - sum(heat.pieces.values())) / 1000,
        )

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
            rows.append((round(open_t * 1000), order.due_period - 1, pattern))
            late_costs.append(late_cost)
            self._order_ids.append(order.id)
            self._unrounded_kg.append(open_t * 1000)
        weight, due, patterns = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
        surplus = problem.costs.surplus_per_t
        orders = Orders(
            weight,
            due,
            patterns,
            np.array(late_costs, dtype=np.float64).reshape(-1, len(periods)),
            self._fit_costs(),
            problem.costs.holding_per_t_period / 1000,
            math.inf if surplus is None else surplus / 1000,
            *self._heat_limits(),
        )
        return orders, float(settled_cost)

    def _heat_limits(self) -> tuple[int, int]:
        """Weights finer than a kg are rounded, so their heats get the kg that the rules allow."""
        caster = self._problem.caster
        weights = [order.weight_t for order in self._problem.orders]
        weights += [each.weight_t for heat in self._pinned.heats for each in heat.allocations]
        weights += [caster.min_heat_t, caster.max_heat_t]
        slack = int(any(abs(weight - round(weight, 3)) > 1e-9 for weight in weights))
        least = math.ceil(round(caster.min_heat_t * 1000, 6)) - slack
        return max(0, least), math.floor(round(caster.max_heat_t * 1000, 6)) + slack

    def _fit_costs(self) -> Floats:
        cost = np.full((len(self._patterns), len(self._patterns)), np.inf)
        value = np.array([self._grades[grade].value_per_t for grade, _ in self._patterns])
        width = np.array([width for _, width in self._patterns])
        for own, pattern in enumerate(self._patterns):
            fits = [self._number[other] for other in self._fits[pattern]]
            trim = self._problem.costs.trim_per_t * (width[fits] - width[own]) / width[own]
            cost[own, fits] = (np.maximum(0.0, value[fits] - value[own]) + trim) / 1000
        return cost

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
                total += 1000 * allocation.weight_t * per_unit
        patterns = {heat.id: self._pattern_of(heat) for heat in self._pinned.heats}
        for cast in self._pinned_casts:
            total += cast_cost(casting, [patterns[name] for name in cast.heat_ids])
        return float(total)


def _rounding_kg(unrounded: Floats, orders: Orders) -> int:
    """An order's error is spread over its heats, each of which holds at most `max_kg`."""
    errors = np.abs(unrounded - orders.weight)
    errors[errors < _NOISE_KG] = 0
    return math.ceil(min(errors.sum(), (errors / unrounded).max(initial=0.0) * orders.max_weight))
