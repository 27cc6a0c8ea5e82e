"""Turns tonnes into the whole units that the search counts in, and back."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from millplan_contracts.steelmaking import BatchingPlan, OrderBook
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Programme
from millplan_steelmaking.common.solver.data import DraftHeat, Orders
from millplan_steelmaking.common.solver.drafts import piece_cost

_KG, _GRAMS = 1000, 1_000_000
"""In a tonne."""
_NOISE_T = 1e-9
_LIGHTEST_T = 0.001
"""No allocation may be lighter."""
_MISS_T = 0.00095
"""By a little more than this the rules let an order or a heat miss its weight."""
_MOST_SLACK_G = 20

Pieces = dict[int, float]
"""A heat's tonnes by order."""


class Scale:
    """The unit is a kg, or a gram where any weight is finer than that.

    Fine weights were mostly converted and rounded, so orders that fill a heat on paper may miss
    its limit by a gram each. Drafts get that slack. A plan's steel is then shared out again,
    by an LP with the true weights.
    """

    def __init__(self, problem: OrderBook, pinned: BatchingPlan) -> None:
        self._limits_t = problem.caster.min_heat_t, problem.caster.max_heat_t
        self._surplus_allowed = problem.costs.surplus_per_t is not None
        weights = [*self._limits_t, *(order.weight_t for order in problem.orders)]
        weights += [each.weight_t for heat in pinned.heats for each in heat.allocations]
        fine = sum(abs(weight - round(weight, 3)) > _NOISE_T for weight in weights)
        self.per_tonne = _GRAMS if fine else _KG
        self._slack = min(fine, _MOST_SLACK_G)
        self._least, self._most = (round(limit * self.per_tonne) for limit in self._limits_t)
        self._settled: dict[Hashable, Pieces] = {}
        self.limits = max(0, self._least - self._slack), self._most + self._slack
        """The least and most weight of a draft's heats."""

    def settle(self, heat: DraftHeat, tonnes: Pieces) -> None:
        """A heat of a previous plan keeps its very weights wherever a draft has it."""
        self._settled[_key(heat)] = tonnes

    def order_weight(self, tonnes: float) -> int:
        """An order that misses whole heats by less than a kg counts as filling them."""
        weight = round(tonnes * self.per_tonne)
        fewest = math.ceil(weight / self._most)
        for whole in ((fewest - 1) * self._most, max(weight, fewest * self._least)):
            if self._slack and whole and abs(tonnes - whole / _GRAMS) < _MISS_T:
                return whole
        return weight

    def rounding(self, tonnes: Floats, weights: Ints) -> int:
        """How much wider a proof's limits must be, to leave out no plan of the unrounded orders.

        An order's error is spread over its heats, each of which holds at most a full one.
        """
        if not self._slack:
            return 0
        errors = np.abs(tonnes * self.per_tonne - weights)
        in_a_heat = min(errors.sum(), (errors / tonnes).max(initial=0.0) * self._limits_t[1])
        return max(0, math.ceil(in_a_heat + 0.5 - self._slack))

    def cost_shares(self, tonnes: Floats, weights: Ints) -> Floats | float:
        """What proofs charge of each order: not what rounding adds, or its heats take back."""
        if not self._slack:
            return 1.0
        kept = tonnes * self.per_tonne - self._slack * np.ceil(weights / self._most)
        return np.minimum(1.0, kept / weights)

    def tonnes(
        self, heats: Sequence[DraftHeat], orders: Orders, open_t: Sequence[float]
    ) -> list[tuple[Pieces, float]]:
        """Each heat's pieces and surplus."""
        shares = [{o: w / self.per_tonne for o, w in sorted(h.pieces.items())} for h in heats]
        while self._slack and (shared := self._shared_again(heats, shares, orders, open_t)):
            shares = [_heavy_enough(pieces) for pieces in shared]
            if shares == shared:
                break
        least = self._limits_t[0] if self._surplus_allowed else 0.0
        return [
            (pieces, max(0.0, round(least - sum(pieces.values()), 9)))
            for pieces in map(_heavy_enough, shares)
        ]

    def _shared_again(
        self,
        heats: Sequence[DraftHeat],
        shares: list[Pieces],
        orders: Orders,
        open_t: Sequence[float],
    ) -> list[Pieces]:
        """The cheapest weights for these pieces. An order misses its weight before a heat does."""
        programme, made = Programme("GLOP"), Counter[int]()
        of_order: dict[int, list[int]] = defaultdict(list)
        surplus_cost = orders.surplus_cost * _GRAMS if self._surplus_allowed else 0.0
        columns: list[dict[int, int]] = []
        dearest = 1 + surplus_cost
        for heat, pieces in zip(heats, shares, strict=True):
            made.update(heat.pieces)
            columns.append({})
            settled = self._settled.get(_key(heat), {})
            for order in pieces:
                cost = _GRAMS * piece_cost(orders, order, heat)
                low, high = settled.get(order, 0.0), settled.get(order, math.inf)
                columns[-1][order] = programme.add_column(cost, low=low, high=high)
                dearest = max(dearest, cost)
                of_order[order].append(columns[-1][order])
        for order, own in of_order.items():
            complete = made[order] == orders.weight[order]
            _add_soft_row(programme, own, open_t[order] * complete, open_t[order], 100 * dearest)
        for in_heat in columns:
            surplus = [programme.add_column(surplus_cost)] if self._surplus_allowed else []
            _add_soft_row(programme, [*in_heat.values(), *surplus], *self._limits_t, 1000 * dearest)
        solution = programme.solve(Deadline())
        values = solution.values.round(9).tolist()
        return [{o: values[c] for o, c in own.items()} for own in columns if solution.found]


def _key(heat: DraftHeat) -> Hashable:
    return heat.pattern, heat.period, frozenset(heat.pieces.items())


def _add_soft_row(
    programme: Programme, columns: list[int], low: float, high: float, price: float
) -> None:
    misses = [(programme.add_column(price, high=_MISS_T), sign) for sign in (1, -1)]
    programme.add_row([*((column, 1) for column in columns), *misses], low, high)


def _heavy_enough(pieces: Pieces) -> Pieces:
    return {order: tonnes for order, tonnes in pieces.items() if tonnes >= _LIGHTEST_T}
